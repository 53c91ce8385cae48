//! `hcg list`.

use clap::ValueEnum;
use hybridcg::problems::{self, Problem, SUITES};
use hybridcg::{LineSearch, METHODS, OPTIONS, PRESETS};

use crate::plan::formula::{COUNTS, SCALARS};
use crate::plan::instance::{Instance, USUAL_SIZE};
use crate::plan::library::Library;
use crate::report::grid::{Grid, row};
use crate::support::{Fallible, say};

/// Lists the methods, problems, suites and options
#[derive(clap::Args)]
pub struct Arguments {
    /// What to list [default: everything]
    topic: Option<Topic>,
    #[command(flatten)]
    own: super::OwnProblems,
}

#[derive(Clone, Copy, ValueEnum)]
enum Topic {
    Methods,
    Problems,
    Suites,
    Options,
    Presets,
    LineSearches,
    /// The variables of a formula
    Scalars,
}

fn brief(minimum: f64) -> String {
    format!("{minimum:.10}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn library_table(library: &Library) -> Fallible<Grid> {
    let rows = library.all()?.into_iter().map(|problem| {
        let instance = Instance::of_user(problem)?;
        Ok(row![instance.name(), instance.n, instance.minimum().map_or("unknown".to_owned(), brief)])
    });
    Ok(Grid::new(3, row!["problem", "usual n", "minimum"], rows.collect::<Fallible<Vec<_>>>()?))
}

fn problem_row(problem: &Problem) -> Vec<String> {
    let minimum = match problem.minimum(problem.size_near(USUAL_SIZE)) {
        Some(minimum) => brief(minimum),
        None if problem.is_unbounded() => "unbounded".to_owned(),
        None => "unknown".to_owned(),
    };
    let aliases = if problem.aliases.is_empty() {
        String::new()
    } else {
        format!("Also {}. ", problem.aliases.join(", "))
    };
    row![problem.name(), problem.sizes, minimum, aliases + problem.note]
}

fn table(topic: Topic) -> Grid {
    match topic {
        Topic::Methods => {
            let mix = row![
                "mix(P,Q,T)",
                "A target T between any two rules: conjugacy, newton, or a fixed weight on Q."
            ];
            Grid::new(
                2,
                row!["method", ""],
                METHODS.iter().map(|method| row![method.name, method.summary]).chain([mix]),
            )
        }
        Topic::Problems => {
            Grid::new(4, row!["problem", "n", "minimum (n = 1000)", ""], problems::all().map(problem_row))
        }
        Topic::Suites => Grid::new(
            3,
            row!["suite", "cases", ""],
            SUITES.iter().map(|suite| row![suite.name, suite.cases().len(), suite.summary]),
        ),
        Topic::Options => {
            let rows = OPTIONS.iter().map(|option| {
                row![option.name, option.default, format!("{} Values: {}.", option.summary, option.range)]
            });
            Grid::new(3, row!["option", "default", ""], rows)
        }
        Topic::Presets => {
            let rows = PRESETS.iter().map(|p| {
                row![
                    p.name,
                    p.method,
                    p.line_search.name(),
                    p.c1,
                    p.c2,
                    p.restart.name(),
                    p.norm.name(),
                    format!("{:e}", p.gtol)
                ]
            });
            Grid::new(8, row!["preset", "method", "line search", "c1", "c2", "restart", "norm", "gtol"], rows)
        }
        Topic::LineSearches => Grid::new(
            2,
            row!["line search", ""],
            LineSearch::ALL.iter().map(|search| row![search.name(), search.summary()]),
        ),
        Topic::Scalars => {
            let scalars = SCALARS.iter().map(|&(name, meaning, _)| (name, meaning)).chain(COUNTS);
            Grid::new(2, row!["scalar", ""], scalars.map(|(name, meaning)| row![name, meaning]))
        }
    }
}

pub fn run(arguments: &Arguments) -> Fallible<()> {
    if let Some(library) = arguments.own.open()? {
        if !matches!(arguments.topic, None | Some(Topic::Problems)) {
            return Err(
                "A library holds only problems; use `hcg list problems --library FILE.so`.".to_owned()
            );
        }
        say!("{}", library_table(&library)?.plain());
        return Ok(());
    }
    let topics = arguments.topic.as_ref().map_or(Topic::value_variants(), std::slice::from_ref);
    say!("{}", topics.iter().map(|&topic| table(topic).plain()).collect::<Vec<_>>().join("\n\n"));
    Ok(())
}
