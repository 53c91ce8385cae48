//! Which runs a column of statuses calls successes. What it leaves open, the user must settle.

use hybridcg::Status;

use super::cells::{self, Decimal};
use super::records::Record;
use super::vocabulary::{Kind, STATUS_HEADINGS, folded, is_among};
use super::wording::{distinct, listed, on_line};
use crate::results::OTHER_STOP_TESTS;
use crate::support::Fallible;

/// Headings under which 0 is the success even where the codes leave a doubt.
const ZERO_BY_DEFAULT: &str = "status info";

const HINTS: &str =
    "status flag exitflag exit converged convergence success solved failed failure reason termination";

const SUCCESSES: &str = "converged convergence solved success successful succeeded ok optimal";
const FAILURES: &str = "fail failed failure not_converged no_convergence not_solved unsolved diverged maxiter max_iter maxit timeout error overflow";
const YES: &str = "t true y yes";
const NO: &str = "f false n no";

fn code(text: &str) -> Option<f64> {
    cells::number(text, Some(Decimal::Point)).ok()
}

/// Whether a word that needs no heading to explain it is a success.
fn verdict(text: &str) -> Option<bool> {
    let word = folded(text);
    let word = word.strip_prefix("hcg_").unwrap_or(&word);
    // No run of the lab ends in a later status, and words like "noisy" mean other things in a table.
    let mut of_the_lab = Status::ALL.iter().filter(|status| status.code() < Status::Accepted.code());
    if let Some(ours) = of_the_lab.find(|status| status.name() == word) {
        return Some(*ours == Status::Converged || OTHER_STOP_TESTS.contains(ours));
    }
    let is_success = is_among(word, SUCCESSES);
    (is_success || is_among(word, FAILURES)).then_some(is_success)
}

/// The column of statuses: one that is named so, or holds nothing else, or has a heading that hints at it,
/// or calls a run a failure that would otherwise count as solved.
fn find(records: &[Record], has_cost: &[bool]) -> Option<(String, Kind)> {
    let names = || records.iter().flat_map(|record| &record.cells).map(|(name, _)| name);
    let headed = STATUS_HEADINGS
        .iter()
        .find_map(|(kind, known)| Some((names().find(|name| is_among(name, known))?, *kind)));
    let holds_statuses = |name: &&String| records.iter().all(|record| verdict(record.cell(name)).is_some());
    let unheaded =
        || Some((records.first()?.cells.iter().map(|(name, _)| name).find(holds_statuses)?, Kind::Code));
    let hinted =
        || Some((names().find(|name| name.split('_').any(|word| is_among(word, HINTS)))?, Kind::Hinted));
    let telling = || {
        let costed = records.iter().zip(has_cost).filter(|(_, has_cost)| **has_cost);
        let mut cells = costed.flat_map(|(record, _)| &record.cells);
        cells.find(|(_, text)| verdict(text) == Some(false)).map(|(name, _)| (name, Kind::Hinted))
    };
    headed.or_else(unheaded).or_else(hinted).or_else(telling).map(|(name, kind)| (name.clone(), kind))
}

/// The flags that settle how statuses are read.
#[derive(clap::Args)]
pub struct Flags {
    /// The column that says how each run ended, or "none" [default: status, success, exitflag and the like]
    #[arg(long, value_name = "COLUMN")]
    pub status: Option<String>,
    /// The statuses that are successes: words or numbers with commas, or "positive"
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    success: Vec<String>,
}

struct Column<'a> {
    name: String,
    kind: Kind,
    /// The runs that have this column, and whether each has a cost.
    runs: Vec<(&'a Record, bool)>,
}

impl Column<'_> {
    /// The one code that means success, if the table leaves no doubt.
    fn successful_code(&self) -> Option<f64> {
        let codes = |with_cost: bool| -> Vec<_> {
            let runs = self.runs.iter().filter(|(_, has_cost)| *has_cost == with_cost);
            runs.filter_map(|(record, _)| code(record.cell(&self.name))).collect()
        };
        let (costed, marked) = (codes(true), codes(false));
        let Some(&first) = costed.first() else { return Some(0.0) };
        if costed.iter().all(|code| *code == first) && !marked.is_empty() && !marked.contains(&first) {
            return Some(first);
        }
        (self.kind == Kind::Code && costed.contains(&0.0) && !costed.contains(&1.0)).then_some(0.0)
    }

    /// The code that is taken for a success where the table leaves a doubt, with a warning.
    fn presumed_code(&self) -> Option<f64> {
        is_among(&self.name, ZERO_BY_DEFAULT).then(|| {
            eprintln!(
                "warning: in the column {}, 0 is read as a success and any other number as a failure. If 1 is the success, give --success 1; --success 0 ends this warning.",
                self.name
            );
            0.0
        })
    }

    fn refusal(&self, text: &str) -> String {
        let all = listed(&distinct(self.runs.iter().map(|(record, _)| record.cell(&self.name))));
        let example = match (code(text), self.kind) {
            (None, _) => "--success converged",
            (_, Kind::ExitFlag) => "--success positive (as in MATLAB) or --success 0",
            _ => "--success 0 or --success 1",
        };
        format!(
            "cannot tell whether '{text}' in the column {} is a success. The column holds {all}; name the successes, as in {example}, or give --status none.",
            self.name
        )
    }

    fn is_success(&self, text: &str, successful_code: Option<f64>) -> Option<bool> {
        let word = folded(text);
        let answer = match (code(text), self.kind) {
            (_, Kind::Hinted) => return verdict(text),
            (Some(code), Kind::Answer(_)) => [0.0, 1.0].contains(&code).then_some(code == 1.0),
            (Some(code), _) => return successful_code.map(|successful| code == successful),
            _ if is_among(&word, YES) || text == "✓" => Some(true),
            // Under `failed`, an F may be false or a failure.
            _ if word == "f" && self.kind == Kind::Answer(false) && self.has_no("t") => None,
            _ if is_among(&word, NO) || text == "✗" => Some(false),
            _ if cells::marks_failure(text) && self.kind != Kind::Answer(false) => Some(false),
            _ => return verdict(text),
        };
        answer.map(|answer| answer != (self.kind == Kind::Answer(false)))
    }

    fn has_no(&self, word: &str) -> bool {
        self.runs.iter().all(|(record, _)| folded(record.cell(&self.name)) != word)
    }
}

impl Flags {
    fn accepts(&self, text: &str) -> bool {
        self.success.iter().any(|given| match (code(given.trim()), code(text)) {
            (Some(given), Some(own)) => given == own,
            (None, Some(own)) => folded(given) == "positive" && own > 0.0,
            _ => given.trim() == text || (!folded(text).is_empty() && folded(given) == folded(text)),
        })
    }

    /// `named` is the usual name of the column in `--status`.
    fn column<'a>(
        &self,
        records: &'a [Record],
        has_cost: &[bool],
        named: Option<&str>,
    ) -> Fallible<Option<Column<'a>>> {
        let kind_of = |name: &str| {
            STATUS_HEADINGS
                .iter()
                .find(|(_, known)| is_among(name, known))
                .map_or(Kind::Code, |(kind, _)| *kind)
        };
        let found = match named {
            Some("none") => None,
            Some(name) => Some((name.to_owned(), kind_of(name))),
            None => find(records, has_cost),
        };
        let Some((name, kind)) = found else {
            let refusal = "--success needs a column of statuses, and none was found; name it with --status.";
            return if self.success.is_empty() { Ok(None) } else { Err(refusal.to_owned()) };
        };
        let runs = records.iter().zip(has_cost.iter().copied());
        let runs: Vec<_> = runs.filter(|(record, _)| record.find(&name).is_some()).collect();
        if runs.is_empty() {
            Err(format!("No column is named {name}."))
        } else {
            Ok(Some(Column { name, kind, runs }))
        }
    }

    /// Whether each run's status lets it count as solved, and a sentence on how that was decided.
    pub fn read(
        &self,
        records: &[Record],
        has_cost: &[bool],
        named: Option<&str>,
    ) -> Fallible<(Vec<bool>, String)> {
        let Some(column) = self.column(records, has_cost, named)? else {
            return Ok((
                vec![true; records.len()],
                "No column is read as a status; --status names one.".to_owned(),
            ));
        };
        let name = &column.name;
        let successful_code = match self.success.is_empty() {
            true => column.successful_code().or_else(|| column.presumed_code()),
            false => None,
        };
        let judge = |record: &Record| match record.find(name) {
            None => Ok(true),
            Some((_, text)) if !self.success.is_empty() => Ok(self.accepts(text)),
            Some((_, text)) => column
                .is_success(text, successful_code)
                .ok_or_else(|| on_line(record.line)(column.refusal(text))),
        };
        // A cost that is marked as a failure leaves nothing for the status to decide.
        let verdicts = records.iter().zip(has_cost).map(|(record, &has_cost)| {
            judge(record).or_else(|refusal| if has_cost { Err(refusal) } else { Ok(false) })
        });
        let verdicts = verdicts.collect::<Fallible<Vec<_>>>()?;
        let [successes, failures] = [true, false].map(|wanted| {
            let own = records.iter().zip(&verdicts).filter(|(_, verdict)| **verdict == wanted);
            distinct(own.filter_map(|(record, _)| Some(record.find(name)?.1.as_str())))
        });
        if successes.is_empty() && !self.success.is_empty() {
            return Err(format!(
                "No status is among --success: the column {name} holds {}.",
                listed(&failures)
            ));
        }
        let [successes, failures] = [successes, failures]
            .map(|texts| if texts.is_empty() { "none".to_owned() } else { listed(&texts) });
        Ok((verdicts, format!("In the column {name}, success: {successes}; failure: {failures}.")))
    }
}
