//! Reads runs from results.csv, or from a like table that a driver, a spreadsheet or a paper holds.
//!
//! Bytes become rows (`decoding`, `text`), rows fall under headings (`sections`, `columns`), each run
//! becomes a record (`records`), `status` and `cells` say which are failures, and `sheet` arranges them.

mod cells;
mod columns;
mod decoding;
mod records;
mod sections;
mod sheet;
mod status;
mod text;
mod vocabulary;
mod wording;

use std::path::Path;

use cells::Decimal;
use hybridcg::{Method, names};
use records::Record;
use sections::Document;
use sheet::Sheet;
pub use sheet::{Missing, Numbers, Runs};
use text::Separator;
use vocabulary::Wanted;
pub use vocabulary::usual_name;
use wording::{distinct, listed};

use crate::support::Fallible;
use crate::support::text::split_list;

/// The flags that settle what a table leaves open.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Only these methods, in this order, with commas
    #[arg(long, value_name = "LIST")]
    methods: Option<String>,
    #[command(flatten)]
    statuses: status::Flags,
    /// What a cell under a method's bare name holds, such as NOI/NOF/CPU [default: the metric, or NOI/NOF]
    #[arg(long, value_name = "PARTS")]
    cells: Option<String>,
    /// The decimal mark, where the table does not show it
    #[arg(long)]
    decimal: Option<Decimal>,
    /// The file's encoding, such as windows-1251, gbk or shift_jis [default: UTF-8, UTF-16 or Windows-1252]
    #[arg(long, value_name = "NAME", value_parser = decoding::encoding_named)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// What to do when a method has no row for a problem [default: error in a profile; a table says "not run"]
    #[arg(long)]
    missing: Option<Missing>,
}

fn method_name(text: &str) -> String {
    Method::parse(text).map_or(text.to_owned(), |known| known.to_string())
}

/// Drops the last line of a results.csv if it was cut short while it was written.
fn without_torn_line(text: &str) -> &str {
    let commas = |line: &str| line.matches(',').count();
    let heading = text.lines().next().filter(|heading| heading.contains(",restarts,other_minimum"));
    match heading.zip(text.rsplit_once('\n')) {
        Some((heading, (whole, last))) if !last.trim().is_empty() && commas(last) < commas(heading) => {
            eprintln!("note: the last line is unfinished, and is left out.");
            whole
        }
        _ => text,
    }
}

fn note_what_is_left_out(document: &Document) {
    let first = document.sections[0].line;
    let lines: Vec<_> =
        document.asides.iter().filter(|row| row.line > first).map(|row| row.line.to_string()).collect();
    match &lines[..] {
        [] => {}
        [line] => eprintln!("note: line {line} is not a run, and is left out."),
        _ => eprintln!("note: lines {} are not runs, and are left out.", lines.join(", ")),
    }
    let unread = document.sections.iter().flat_map(|section| &section.columns.unread);
    let unread = distinct(unread.map(String::as_str));
    if !unread.is_empty() {
        eprintln!("note: these columns are left out: {}.", listed(&unread));
    }
}

impl Reading {
    /// `metrics` are usual names. Unless a flag says otherwise, `missing` holds; without it, gaps stay.
    pub fn read(&self, path: &Path, metrics: Vec<String>, missing: Option<Missing>) -> Fallible<Runs> {
        let name = path.display();
        let bytes = std::fs::read(path).map_err(|error| format!("Cannot read {name}: {error}."))?;
        let wanted = Wanted { metrics, status: self.statuses.status.as_deref().map(usual_name) };
        self.runs(&bytes, &wanted, self.missing.or(missing)).map_err(|cause| format!("{name}: {cause}"))
    }

    fn runs(&self, bytes: &[u8], wanted: &Wanted, missing: Option<Missing>) -> Fallible<Runs> {
        let mut document =
            Document::find(without_torn_line(&decoding::decode(bytes, self.encoding)?), wanted)?;
        note_what_is_left_out(&document);
        let mut records = records::read(&mut document, wanted, self.cells.as_deref())?;
        if records.iter().all(|record| record.find("other_minimum").is_some()) {
            // An interrupted comparison leaves its rows in the order in which they ended.
            records.sort_by_cached_key(|record| record.cell("run").parse::<usize>().ok());
        } else {
            // In our own files, any other spelling of a method is the name of a user's formula.
            records.iter_mut().for_each(|record| record.method = method_name(&record.method));
        }
        let chosen = self.choose_methods(&mut records)?;
        let sheet =
            Sheet { decimal: self.decimal.or_else(|| shown_decimal(&records, document.separator)), wanted };
        let solved = self.which_are_solved(&records, wanted)?;
        sheet.arrange(&records, &solved, chosen, missing)
    }

    /// Keeps the records of `--methods`, and returns those.
    fn choose_methods(&self, records: &mut Vec<Record>) -> Fallible<Vec<String>> {
        let Some(list) = &self.methods else { return Ok(Vec::new()) };
        let present = distinct(records.iter().map(|record| record.method.as_str()));
        let find = |name: &str| {
            let spelt =
                |name: &str| present.iter().find(|method| method.to_lowercase() == name.to_lowercase());
            let found = spelt(name).or_else(|| spelt(&method_name(name)));
            let nearest = || names::nearest(name, present.iter().copied()).unwrap_or_default();
            found
                .map(|method| (*method).to_owned())
                .ok_or_else(|| format!("No method is named {name}; the nearest is '{}'.", nearest()))
        };
        let chosen = split_list(list).into_iter().map(find).collect::<Fallible<Vec<_>>>()?;
        records.retain(|record| {
            chosen.iter().any(|method| method.to_lowercase() == record.method.to_lowercase())
        });
        Ok(chosen)
    }

    /// Also says how failures were recognised.
    fn which_are_solved(&self, records: &[Record], wanted: &Wanted) -> Fallible<Vec<bool>> {
        let marks: Vec<_> = records.iter().map(|record| failure_mark(record, wanted)).collect();
        let has_cost: Vec<_> = marks.iter().map(Option::is_none).collect();
        let (passed, by_status) = self.statuses.read(records, &has_cost, wanted.status.as_deref())?;
        let solved: Vec<_> =
            passed.iter().zip(&has_cost).map(|(passed, has_cost)| *passed && *has_cost).collect();
        let by_mark = match &distinct(marks.iter().flatten().copied())[..] {
            [] => "No cost is marked as a failure, by F, * or the like.".to_owned(),
            marks => format!("In place of a cost, failure: {}.", listed(marks)),
        };
        let failures = solved.iter().filter(|solved| !**solved).count();
        if !records.is_empty() {
            eprintln!("note: {failures} of {} runs count as failures. {by_status} {by_mark}", records.len());
        }
        Ok(solved)
    }
}

/// A paper may mark only one of a failed run's cells.
fn failure_mark<'a>(record: &'a Record, wanted: &Wanted) -> Option<&'a str> {
    let mut own = wanted.metrics.iter().map(|metric| record.cell(metric));
    let is_blank = own.clone().any(str::is_empty);
    let mut costs =
        record.cells.iter().filter(|(name, _)| wanted.is_cost(name)).map(|(_, text)| text.as_str());
    own.find(|text| cells::marks_failure(text))
        .or_else(|| costs.find(|text| cells::says_failure(text) || (is_blank && cells::marks_failure(text))))
}

/// The decimal mark on which all the cells that show one agree, or else the one that the separator implies.
fn shown_decimal(records: &[Record], separator: Separator) -> Option<Decimal> {
    let texts =
        records.iter().flat_map(|record| record.cells.iter().map(|(_, text)| text).chain([&record.n]));
    let mut shown = texts.filter_map(|text| Decimal::shown_by(text));
    let agreed = shown.next().filter(|first| shown.all(|other| other == *first));
    agreed.or((separator == Separator::Letter(b',') || separator.is_blank()).then_some(Decimal::Point))
}
