//! Writing results.csv. Later releases may add columns at the end, and change nothing else.

use std::fs::File;
use std::path::{Path, PathBuf};

use hybridcg::Report;

use crate::results::marks::FORMULA_STARTS;
use crate::run::{Place, Run};
use crate::support::Fallible;
use crate::support::files::cannot_write;

const COLUMNS: [&str; 14] = [
    "problem",
    "n",
    "method",
    "status",
    "iterations",
    "f_evals",
    "g_evals",
    "seconds",
    "f",
    "gnorm",
    "restarts",
    "other_minimum",
    "formula_restarts",
    "run",
];

fn shielded(name: &str) -> String {
    format!("{}{name}", if name.starts_with(FORMULA_STARTS) { "'" } else { "" })
}

pub struct ResultsFile {
    path: PathBuf,
    writer: csv::Writer<File>,
}

impl ResultsFile {
    pub fn create(path: &Path) -> Fallible<Self> {
        let writer = csv::Writer::from_path(path).map_err(|error| cannot_write(path, error))?;
        let mut file = Self { path: path.to_owned(), writer };
        file.write(COLUMNS.map(String::from)).map(|()| file)
    }

    /// Each row goes to disk at once, so that an interrupted comparison keeps what it had.
    fn write(&mut self, record: [String; COLUMNS.len()]) -> Fallible<()> {
        self.writer.write_record(record).map_err(|error| cannot_write(&self.path, error))?;
        self.writer.flush().map_err(|error| cannot_write(&self.path, error))
    }

    pub fn add(&mut self, place: &Place<'_>, run: &Run, other_minimum: Option<bool>) -> Fallible<()> {
        let Report { status, f, gnorm, iterations, f_evals, g_evals, restarts, .. } = run.report;
        self.write([
            shielded(&place.instance.label()),
            place.instance.n.to_string(),
            shielded(&place.contender.name),
            status.to_string(),
            iterations.to_string(),
            f_evals.to_string(),
            g_evals.to_string(),
            format!("{:.3e}", run.seconds),
            format!("{f:e}"),
            format!("{gnorm:e}"),
            restarts.to_string(),
            other_minimum.map_or("", |flag| if flag { "yes" } else { "no" }).to_owned(),
            run.turns.map_or(String::new(), |turns| turns.restarts().to_string()),
            (place.index + 1).to_string(),
        ])
    }
}
