//! From text to rows of cells, whatever its separator.

use crate::results::marks::FORMULA_STARTS;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Letter(u8),
    /// As in Markdown.
    Bar,
    /// Two blanks or more, so that a name may hold one.
    Gap,
    /// Any run of blanks, as FORTRAN prints a table.
    Blank,
}

impl Separator {
    /// In order of preference.
    pub const ALL: [Self; 6] =
        [Self::Letter(b','), Self::Letter(b';'), Self::Letter(b'\t'), Self::Bar, Self::Gap, Self::Blank];

    pub fn is_blank(self) -> bool {
        matches!(self, Self::Gap | Self::Blank)
    }
}

#[derive(Clone)]
pub struct Row {
    pub line: usize,
    /// The blanks before the first cell.
    pub indent: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    /// The number of cells, up to the last that is not empty.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Mends a cell such as `(1,2)`, which was cut at the separator for want of quotes.
    pub fn rejoin_brackets(&mut self, separator: Separator) {
        let joint = if let Separator::Letter(letter) = separator { char::from(letter) } else { ' ' };
        let is_open = |cell: &String| cell.matches(['(', '[']).count() > cell.matches([')', ']']).count();
        let mut cells: Vec<String> = Vec::new();
        for cell in &self.cells {
            match cells.last_mut().filter(|last| is_open(last)) {
                Some(last) => *last = format!("{last}{joint}{cell}"),
                None => cells.push(cell.clone()),
            }
        }
        if !cells.iter().any(is_open) {
            self.cells = cells;
        }
    }
}

/// Drops blanks, stray quotes, and the apostrophe that keeps a spreadsheet from running a name.
fn clean(cell: &str) -> String {
    let cell = cell.trim();
    let quoted = |mark: char| cell.strip_prefix(mark)?.strip_suffix(mark);
    let shielded = cell.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS));
    let cell = shielded.or_else(|| quoted('"')).or_else(|| quoted('\'')).unwrap_or(cell);
    cell.trim().replace(|letter: char| letter.is_control() || ['\u{fffe}', '\u{ffff}'].contains(&letter), " ")
}

/// A line's cells, without Markdown's escapes or its bold type.
fn markdown_cells(line: &str) -> Vec<String> {
    let (mut cells, mut cell, mut letters) = (Vec::new(), String::new(), line.chars().peekable());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => cell.push(letters.next_if(char::is_ascii_punctuation).unwrap_or(letter)),
            '|' => cells.push(std::mem::take(&mut cell)),
            _ => cell.push(letter),
        }
    }
    let plain = |cell: &String| {
        let bold = cell.trim().strip_prefix("**").and_then(|cell| cell.strip_suffix("**"));
        let text = bold.filter(|text| !text.trim_matches('*').is_empty()).unwrap_or(cell);
        clean(&text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))
    };
    cells.iter().chain([&cell]).map(plain).collect()
}

/// Each record's line and cells, where a cell may be quoted.
fn quoted_cells(text: &str, separator: u8) -> Vec<(usize, Vec<String>)> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let line_ends: Vec<_> = text.match_indices('\n').map(|(at, _)| at).collect();
    // Valid text in memory cannot fail to be read.
    let records = reader.records().flatten().map(|record| {
        let from = record.position().map_or(0, |position| position.byte() as usize);
        let first = text.len() - text[from..].trim_start_matches('\n').len();
        (line_ends.partition_point(|&end| end < first) + 1, record.iter().map(clean).collect())
    });
    records.collect()
}

/// The rows that are not empty.
pub fn rows(text: &str, separator: Separator) -> Vec<Row> {
    let lines: Vec<_> = text.split('\n').collect();
    let by_line = |cells: fn(&str) -> Vec<String>| (1..).zip(lines.iter().copied().map(cells)).collect();
    let records: Vec<_> = match separator {
        Separator::Letter(letter) => quoted_cells(text, letter),
        Separator::Bar => by_line(markdown_cells),
        Separator::Gap => by_line(|line| line.replace('\t', "  ").split("  ").map(clean).collect()),
        Separator::Blank => quoted_cells(text, b' '),
    };
    let rows = records.into_iter().map(|(line, mut cells)| {
        cells.retain(|cell| !(separator.is_blank() && cell.is_empty()));
        Row { line, indent: lines[line - 1].chars().take_while(|letter| *letter == ' ').count(), cells }
    });
    rows.filter(|row| row.filled_width() > 0).collect()
}
