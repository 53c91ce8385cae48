//! From rows to one record for each run, whatever the layout.

use super::cells;
use super::columns::{Columns, Field};
use super::sections::{Document, Section};
use super::text::Row;
use super::vocabulary::{Key, Wanted, gives, parts, usual_name};
use super::wording::on_line;
use crate::results::Metric;
use crate::results::marks::{NOT_RUN, OTHER_MINIMUM};
use crate::support::Fallible;

pub struct Record {
    pub line: usize,
    pub problem: String,
    /// Whatever else tells its problem from another of the same name.
    pub numbers: Vec<String>,
    pub n: String,
    pub start: String,
    pub method: String,
    /// Each quantity's usual name, and its text.
    pub cells: Vec<(String, String)>,
}

impl Record {
    /// The cell that gives `quantity`, with its own name.
    pub fn find(&self, quantity: &str) -> Option<&(String, String)> {
        self.cells.iter().find(|(name, _)| gives(name, quantity))
    }

    pub fn cell(&self, quantity: &str) -> &str {
        self.find(quantity).map_or("", |(_, text)| text)
    }
}

/// What the cells under a method's bare name hold: what the user says, or else a title, or else custom.
fn plain_quantities(document: &Document, wanted: &Wanted, given: Option<&str>) -> Fallible<Vec<String>> {
    if let Some(given) = given {
        return Ok(parts(given).into_iter().map(usual_name).collect());
    }
    let plain = document.sections.iter().filter(|section| section.columns.is_plain());
    let texts = plain.flat_map(|Section { columns, rows, .. }| {
        rows.iter().flat_map(|row| columns.fields.iter().map(|field| row.cell(field.column)))
    });
    let count = texts
        .filter(|text| cells::is_cost(text) && !cells::marks_failure(text))
        .map(|text| parts(text).len())
        .max();
    let mut words =
        document.asides.iter().flat_map(|row| &row.cells).flat_map(|cell| cell.split_whitespace());
    let titled = words.find_map(|word| wanted.costs_in(word).filter(|names| Some(names.len()) == count));
    match (count.unwrap_or(1), titled) {
        (1, _) => Ok(vec![wanted.metrics[0].clone()]),
        (_, Some(names)) => Ok(names),
        (2, None) => Ok([Metric::Iterations, Metric::Values].map(|metric| metric.name().to_owned()).into()),
        (count, None) => {
            Err(format!("The cells have {count} parts; say what they are, as in --cells NOI/NOF/CPU."))
        }
    }
}

/// A merged cell leaves the rows below it empty, up to the next change in a key to its left.
fn fill_down(rows: &mut [Row], columns: &Columns) {
    let mut above = vec![String::new(); columns.width];
    for row in rows {
        let mut has_changed = false;
        for &(column, key) in columns.keys.iter().filter(|(_, key)| *key != Key::Method) {
            if !row.cells[column].is_empty() {
                has_changed |= row.cells[column] != above[column] && key != Key::Number;
            } else if !has_changed || matches!(key, Key::Problem | Key::Number) {
                row.cells[column].clone_from(&above[column]);
            }
        }
        above.clone_from(&row.cells);
    }
}

/// Print centres a problem's name beside its rows, which begin wherever the first size or start returns.
fn lift_centred_names(rows: &mut [Row], columns: &Columns) {
    let (naming, inner): (Vec<_>, Vec<_>) =
        columns.keys.iter().partition(|(_, key)| matches!(key, Key::Problem | Key::Number));
    let is_unnamed = |row: &Row| naming.iter().all(|(column, _)| row.cells[*column].is_empty());
    let Some(first) = rows.first().filter(|row| is_unnamed(row)).cloned() else { return };
    let is_opening =
        |row: &Row| inner.iter().all(|(column, _): &(usize, Key)| row.cells[*column] == first.cells[*column]);
    for block in rows.chunk_by_mut(|_, next| !is_opening(next)) {
        for &(column, _) in &naming {
            let name = block.iter().map(|row| &row.cells[column]).find(|name| !name.is_empty());
            block[0].cells[column] = name.cloned().unwrap_or_default();
        }
    }
}

/// The text of each of a cell's quantities.
fn split(text: &str, quantities: &[String]) -> Fallible<Vec<(String, String)>> {
    let text = text.strip_suffix(OTHER_MINIMUM).unwrap_or(text);
    let is_whole = quantities.len() == 1 || text.is_empty() || cells::marks_failure(text);
    let texts = if is_whole { vec![text; quantities.len()] } else { parts(text) };
    if texts.len() != quantities.len() {
        return Err(format!(
            "'{text}' is not of the form {}, nor F or * for a failure.",
            quantities.join("/")
        ));
    }
    Ok(quantities.iter().cloned().zip(texts.into_iter().map(String::from)).collect())
}

fn records_of(row: &Row, columns: &Columns, plain: &[String]) -> Fallible<Vec<Record>> {
    let keyed = |key: Key| columns.key(key).map_or("", |column| row.cell(column)).to_owned();
    let naming = if columns.key(Key::Problem).is_some() { Key::Problem } else { Key::Number };
    if keyed(naming).is_empty() {
        return Err("the problem has no name.".to_owned());
    }
    // With a row for each run, a number beside the problem's name may well count the rows.
    let is_long = columns.key(Key::Method).is_some();
    let numbers = columns.keys.iter().filter(|&&(column, key)| {
        Some(column) != columns.key(naming) && (key == Key::Problem || (key == Key::Number && !is_long))
    });
    let numbers: Vec<_> = numbers.map(|(column, _)| row.cell(*column).to_owned()).collect();
    let mut records: Vec<Record> = Vec::new();
    for Field { column, method, quantities } in
        columns.fields.iter().filter(|field| row.cell(field.column) != NOT_RUN)
    {
        let method = method.clone().unwrap_or_else(|| keyed(Key::Method));
        if method.is_empty() {
            return Err("the method has no name.".to_owned());
        }
        let cells = split(row.cell(*column), if quantities.is_empty() { plain } else { quantities })?;
        match records.iter_mut().find(|record| record.method == method && !quantities.is_empty()) {
            Some(record) => record.cells.extend(cells),
            None => records.push(Record {
                line: row.line,
                problem: keyed(naming),
                numbers: numbers.clone(),
                n: keyed(Key::Size),
                start: keyed(Key::Start),
                method,
                cells,
            }),
        }
    }
    Ok(records)
}

/// `plain` is what the user says that a cell under a method's bare name holds.
pub fn read(document: &mut Document, wanted: &Wanted, plain: Option<&str>) -> Fallible<Vec<Record>> {
    let plain = plain_quantities(document, wanted, plain)?;
    if document.sections.iter().any(|section| section.columns.is_plain()) {
        eprintln!("note: each column is read as one method's {}; --cells says otherwise.", plain.join("/"));
    }
    let mut records = Vec::new();
    for Section { columns, rows, .. } in &mut document.sections {
        for row in rows.iter_mut() {
            let (filled, width) = (row.filled_width(), columns.width);
            if filled > width || (document.separator.is_blank() && filled < width) {
                let cause = format!(
                    "it has {filled} cells, and the heading has {width}; quote a cell that holds the separator."
                );
                return Err(on_line(row.line)(cause));
            }
            row.cells.resize(width, String::new());
        }
        lift_centred_names(rows, columns);
        fill_down(rows, columns);
        for row in rows.iter() {
            records.extend(records_of(row, columns, &plain).map_err(on_line(row.line))?);
        }
    }
    Ok(records)
}
