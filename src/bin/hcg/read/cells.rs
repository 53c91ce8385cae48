//! Numbers and marks of failure as programs and spreadsheets write them.

use super::vocabulary::{is_among, narrowed, parts};
use crate::support::Fallible;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The decimal mark, and the other one.
    fn marks(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }

    /// The mark that a cell shows to be the decimal one: the only one under which it is a number.
    pub fn shown_by(cell: &str) -> Option<Self> {
        match [Self::Point, Self::Comma].map(|decimal| parse(cell, decimal).is_some()) {
            [true, false] => Some(Self::Point),
            [false, true] => Some(Self::Comma),
            _ => None,
        }
    }
}

fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (cell, (mark, other)) = (narrowed(cell), decimal.marks());
    let (whole, fraction) = cell.split_once(mark).unwrap_or((&cell, ""));
    let groups: Vec<_> = whole.split([other, ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']).collect();
    let is_group = |group: &&str| group.len() == 3 && group.bytes().all(|digit| digit.is_ascii_digit());
    let leads =
        (1..=3).contains(&groups[0].trim_start_matches(['+', '-']).len()) && !groups[0].starts_with('0');
    if groups.len() > 1 && !(leads && groups[1..].iter().all(is_group)) {
        return None;
    }
    let point = if cell.contains(mark) { "." } else { "" };
    format!("{}{point}{fraction}", groups.concat())
        .replace(['d', 'D'], "e")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// `decimal` is the file's mark, if anything shows it.
pub fn number(cell: &str, decimal: Option<Decimal>) -> Fallible<f64> {
    match ([Decimal::Point, Decimal::Comma].map(|decimal| parse(cell, decimal)), decimal) {
        ([None, None], _) => Err(format!("'{cell}' is not a number, nor F or * for a failure.")),
        ([Some(value), None] | [None, Some(value)], _) => Ok(value),
        ([Some(value), _], Some(Decimal::Point)) | ([_, Some(value)], Some(Decimal::Comma)) => Ok(value),
        ([Some(a), Some(b)], None) if a == b => Ok(a),
        ([Some(a), Some(b)], None) => {
            Err(format!("'{cell}' could be {a} or {b}; give --decimal point or --decimal comma."))
        }
    }
}

/// A word for a failure. Other marks may only mean that one number is missing.
pub fn says_failure(cell: &str) -> bool {
    is_among(&cell.to_lowercase(), "f fail fails failed failure")
}

/// FORTRAN fills a field with stars when a number does not fit, so any run of them is a failure.
/// So are dashes, and a limit that was passed, as in `>1000`.
pub fn marks_failure(cell: &str) -> bool {
    let is_run_of = |marks: &str| !cell.is_empty() && cell.chars().all(|letter| marks.contains(letter));
    let is_past_limit = cell.strip_prefix('>').is_some_and(|limit| is_number(limit.trim()));
    let is_word = is_among(&cell.to_lowercase(), "nan inf +inf infinity +infinity ∞ na n/a");
    is_run_of("*∗") || is_run_of("-–—−") || is_past_limit || is_word || says_failure(cell)
}

fn is_number(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|decimal| parse(cell, *decimal).is_some())
}

/// Whether it is a number, or begins with one as `65/170` does.
pub fn has_number(cell: &str) -> bool {
    parts(cell).first().is_some_and(|first| is_number(first))
}

/// Whether it could stand for the cost of a run.
pub fn is_cost(cell: &str) -> bool {
    has_number(cell) || marks_failure(cell)
}
