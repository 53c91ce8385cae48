//! `hcg profile`.

use std::path::PathBuf;

use crate::read::{self, Missing, Numbers, Reading};
use crate::report::figure;
use crate::report::profile::{Costs, Reach};
use crate::results::Outcome;
use crate::support::{Fallible, say};

/// Draws a Dolan-Moré performance profile from a table of runs
#[derive(clap::Args)]
#[command(
    after_help = "The table has a row for each run, with the columns problem, method and the metric. Or it has a row for\n\
    each problem, with columns such as 'FR NOI', 'NOI (FR)', FR above NOI and NOF, or FR alone over cells such\n\
    as 65 or 65/170. It may also give n, the start and a status. F or * marks a failure.\n\n\
    Example:\n  hcg profile results/results.csv --metric f_evals --max-tau 16 --out profile.pdf"
)]
pub struct Arguments {
    /// results.csv, or a like table from a driver, a spreadsheet or a paper
    #[arg(value_name = "FILE.csv")]
    table: PathBuf,
    /// The column to compare: iterations, f_evals, g_evals, seconds, or any other
    #[arg(short, long, default_value = "iterations")]
    metric: String,
    /// Where the plot goes, as .svg or .pdf; without it, only the summary is printed
    #[arg(short, long, value_name = "FILE", value_parser = figure::path)]
    out: Option<PathBuf>,
    #[command(flatten)]
    reach: Reach,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(arguments: &Arguments) -> Fallible<()> {
    let metric = read::usual_name(&arguments.metric);
    let runs = arguments.reading.read(&arguments.table, vec![metric.clone()], Some(Missing::Error))?;
    let cost = |outcome: &Outcome<Numbers>| outcome.solved().map(|(costs, _)| costs[0]);
    let by_problem = runs.outcomes.iter().map(|row| row.iter().map(cost).collect()).collect();
    let costs = Costs { methods: runs.methods, by_problem };
    say!("{}", costs.summary().plain());
    arguments.out.as_ref().map_or(Ok(()), |path| costs.figure(&metric, &arguments.reach).save(path))
}
