//! `hcg table`.

use std::path::PathBuf;

use crate::read::{Numbers, Reading};
use crate::report::table::{Layout, Table};
use crate::results::marks::NOT_RUN;
use crate::results::{Comparison, Measures, Outcome};
use crate::support::files::{is_named, write_file};
use crate::support::{Fallible, say};

/// Remakes a comparison's table from its results.csv, even one that was interrupted
#[derive(clap::Args)]
#[command(after_help = "Any table that `hcg profile` reads will do, if it gives NOI and NOF.\n\n\
    Example:\n  hcg table results/results.csv --methods htm,mine --out table.tex")]
pub struct Arguments {
    /// results.csv, or a like table
    #[arg(value_name = "FILE.csv")]
    table: PathBuf,
    /// Where the table goes, as .tex or .md; may be repeated; without it, the table is printed
    #[arg(short, long, value_name = "FILE", value_parser = table_path)]
    out: Vec<PathBuf>,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    reading: Reading,
}

/// Refuses other endings, so that a slip cannot overwrite the results.
fn table_path(text: &str) -> Fallible<PathBuf> {
    let path = PathBuf::from(text);
    let is_table = is_named(&path, "tex") || is_named(&path, "md");
    if is_table { Ok(path) } else { Err("a table's name must end in .tex or .md".to_owned()) }
}

pub fn run(arguments: &Arguments) -> Fallible<()> {
    let source = arguments.table.canonicalize().ok();
    if arguments.out.iter().any(|path| source.is_some() && path.canonicalize().ok() == source) {
        return Err("--out names the table that is being read; choose another name.".to_owned());
    }
    let metrics = arguments.layout.metrics();
    let names = metrics.iter().map(|metric| metric.name().to_owned()).collect();
    let runs = arguments.reading.read(&arguments.table, names, None)?;
    let gaps = runs.outcomes.iter().flatten().filter(|outcome| matches!(outcome, Outcome::NotRun)).count();
    if gaps > 0 {
        eprintln!("note: {gaps} of the table's runs are missing, and show as '{NOT_RUN}'.");
    }
    let measured = |outcome: Outcome<Numbers>| match outcome {
        Outcome::NotRun => Outcome::NotRun,
        Outcome::Failed => Outcome::Failed,
        Outcome::Solved((numbers, f)) => {
            let mut costs = [f64::NAN; 4];
            metrics.iter().zip(numbers).for_each(|(metric, number)| costs[*metric as usize] = number);
            Outcome::Solved(Measures { costs, f })
        }
    };
    let outcomes = runs.outcomes.into_iter().map(|row| row.into_iter().map(measured).collect()).collect();
    let table =
        Table::new(&Comparison { cases: runs.cases, methods: runs.methods, outcomes }, &arguments.layout);
    if arguments.out.is_empty() {
        say!("{}", table.plain());
    }
    let text = |path| if is_named(path, "tex") { table.latex() } else { table.markdown() };
    arguments.out.iter().try_for_each(|path| write_file(path, text(path)))
}
