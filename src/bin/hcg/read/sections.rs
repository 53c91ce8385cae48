//! Finding the separator, the headings, and the rows that belong to each heading.

use super::cells;
use super::columns::{Columns, Field};
use super::text::{self, Row, Separator};
use super::vocabulary::{Key, Wanted, folded, is_among, without_count};
use super::wording::on_line;
use crate::results::marks::{NOT_RUN, OTHER_MINIMUM};
use crate::support::Fallible;

/// A paper's table may go on under a second heading, with other sizes or other methods.
pub struct Section {
    /// That of its heading.
    pub line: usize,
    pub columns: Columns,
    pub rows: Vec<Row>,
}

pub struct Document {
    pub separator: Separator,
    pub sections: Vec<Section>,
    /// Titles, totals and remarks.
    pub asides: Vec<Row>,
}

const TOTALS: &str =
    "total totals subtotal sum overall mean average median percentage percent solved failures wins";

fn has_number(row: &Row) -> bool {
    row.cells.iter().any(|cell| cells::has_number(cell))
}

fn is_rule(row: &Row) -> bool {
    row.cells.iter().all(|cell| cell.chars().all(|letter| "-=+:_".contains(letter)))
}

fn is_percentages(row: &Row) -> bool {
    row.filled().count() > 1 && row.filled().skip(1).all(|cell| cell.ends_with('%'))
}

/// Whether a row's folded label is that of a total, or of another summary of the runs.
fn is_total(label: &str, wanted: &Wanted) -> bool {
    let kinds = ["grand_", "overall_", "geometric_", "arithmetic_"];
    let label = without_count(kinds.iter().find_map(|kind| label.strip_prefix(kind)).unwrap_or(label));
    let (first, rest) = label.split_once('_').unwrap_or((label, ""));
    // A problem may be called sum-squares, or total-variation.
    let is_of_runs = rest.is_empty() || rest.starts_with("of_") || wanted.costs_in(rest).is_some();
    is_of_runs && is_among(first, TOTALS)
}

/// Whether the first of `rows` is a comment, a row of totals or a lone remark.
fn is_aside(rows: &[Row], columns: &Columns, wanted: &Wanted) -> bool {
    let row = &rows[0];
    let filled: Vec<_> = row.filled().collect();
    let lead = folded(filled[0]);
    let is_status = columns.key(Key::Method).is_some() && lead == "solved";
    // Papers also print their totals with no label, and their percentages under a heading of their own.
    let is_unlabelled = columns.keys.iter().all(|(column, _)| row.cell(*column).is_empty());
    let heads_percentages =
        rows.get(1).is_some_and(is_percentages) && !filled.iter().any(|cell| cells::is_cost(cell));
    (is_total(&lead, wanted) && !is_status)
        || is_unlabelled
        || is_percentages(row)
        || heads_percentages
        || filled.len() == 1
        || filled[0].starts_with("# ")
}

impl Section {
    /// Whether a row has costs where the heading puts them, as it would not under a title.
    fn has_costs(&self) -> bool {
        let has_cost =
            |row: &Row| self.columns.fields.iter().any(|field| cells::is_cost(row.cell(field.column)));
        self.rows.iter().any(has_cost)
    }

    /// A run may have a word of a heading in it, such as `no`, but it also has a number.
    fn could_hold(&self, row: &Row) -> bool {
        let is_headed =
            self.columns.key(Key::Problem).is_some_and(|column| folded(row.cell(column)) == "problem");
        !is_headed && has_number(row)
    }

    /// Gives each row the heading's number of cells where the text shows how.
    fn align(&mut self, separator: Separator) {
        let (width, keys) = (self.columns.width, self.columns.keys.len());
        let mut first_cell_end = usize::MAX;
        for row in &mut self.rows {
            if row.filled_width() > width || row.cells.iter().any(|cell| cell.starts_with(['(', '['])) {
                row.rejoin_brackets(separator);
            }
            // With blanks between cells, only the indentation shows that the first ones are empty.
            match width.saturating_sub(row.cells.len()) {
                0 => first_cell_end = row.indent + row.cells[0].chars().count(),
                lost if separator.is_blank() && lost < keys && row.indent >= first_cell_end => {
                    row.cells.splice(..0, vec![String::new(); lost]);
                }
                _ => {}
            }
        }
    }

    /// Among the bare names of methods may stand a column of remarks.
    fn leave_out_remarks(&mut self) {
        let Self { columns, rows, .. } = self;
        let is_cost = |cell: &str| cells::is_cost(cell.trim_end_matches(OTHER_MINIMUM)) || cell == NOT_RUN;
        let is_remarks = |field: &mut Field| {
            field.quantities.is_empty() && !rows.iter().any(|row| is_cost(row.cell(field.column)))
        };
        columns.unread.extend(columns.fields.extract_if(.., is_remarks).filter_map(|field| field.method));
    }
}

impl Document {
    /// `None` if no line is a heading under this separator.
    fn with(text: &str, separator: Separator, wanted: &Wanted) -> Option<Fallible<Self>> {
        let rows: Vec<_> = text::rows(text, separator).into_iter().filter(|row| !is_rule(row)).collect();
        let mut document = Self { separator, sections: Vec::new(), asides: Vec::new() };
        let (mut rest, mut fault, mut heading) = (&rows[..], None, &rows[..0]);
        while let Some(row) = rest.first() {
            let is_within_runs = document.sections.last().is_some_and(Section::has_costs);
            let is_run = match document.sections.last() {
                Some(section) => section.could_hold(row),
                // The runs below a faulty heading must not take its place.
                None => fault.is_some() && has_number(row),
            };
            let found = if is_run { None } else { Columns::recognise(rest, wanted) };
            let mut taken = 1;
            match (found, document.sections.last_mut()) {
                // A new page may repeat the heading, or only one of its two rows.
                (None | Some((_, 1)), _) if heading.iter().any(|own| own.filled().eq(row.filled())) => {}
                (Some((Ok(columns), height)), _) => {
                    // What had no runs below it was a title, and so were bare words above a fuller heading.
                    let is_title = |above: &mut Section| {
                        !above.has_costs() || (above.columns.is_plain() && !columns.is_plain())
                    };
                    if let Some(title) = document.sections.pop_if(is_title) {
                        document.asides.extend(heading.iter().cloned().chain(title.rows));
                    }
                    document.sections.push(Section { line: row.line, columns, rows: Vec::new() });
                    (heading, taken, fault) = (&rest[..height], height, None);
                }
                (Some((Err(cause), _)), _) if !is_within_runs => {
                    fault = fault.or(Some(on_line(row.line)(cause)));
                    document.sections.clear();
                }
                (Some((Err(cause), _)), _) if rest.get(1).is_some() && !separator.is_blank() => {
                    return Some(Err(on_line(row.line)(cause)));
                }
                (_, Some(section)) if !is_aside(rest, &section.columns, wanted) => {
                    section.rows.push(row.clone())
                }
                _ => document.asides.push(row.clone()),
            }
            rest = &rest[taken..];
        }
        if document.sections.is_empty() {
            return fault.map(Err);
        }
        for section in &mut document.sections {
            section.align(separator);
            section.leave_out_remarks();
        }
        let is_ragged =
            |section: &Section| section.rows.iter().any(|row| row.cells.len() != section.columns.width);
        (separator != Separator::Gap || !document.sections.iter().any(is_ragged)).then_some(Ok(document))
    }

    /// Any words may pass for the bare names of methods, so a heading that names its costs comes first.
    pub fn find(text: &str, wanted: &Wanted) -> Fallible<Self> {
        let readings = Separator::ALL.into_iter().filter_map(|separator| Self::with(text, separator, wanted));
        let doubt = |reading: &Fallible<Self>| match reading.as_ref().map(|document| &document.sections[0]) {
            Ok(section) if section.has_costs() => u8::from(section.columns.is_plain()),
            _ => 2,
        };
        readings.min_by_key(doubt).unwrap_or_else(|| {
            Err(format!(
                "No line is a heading: one must name the columns problem, method and {}, or the problem and each method.",
                wanted.metrics[0]
            ))
        })
    }
}
