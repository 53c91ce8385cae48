//! `hcg compare`.

use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use hybridcg::Preset;
use hybridcg::problems::Suite;

use crate::plan::contender::{Contender, Turns};
use crate::plan::instance::Instance;
use crate::plan::library::Library;
use crate::plan::lineup::{FORMULA_HELP, Lineup};
use crate::plan::protocol::Protocol;
use crate::report::grid::{Grid, row};
use crate::report::profile::{Costs, Reach};
use crate::report::results_file::ResultsFile;
use crate::report::table::{Layout, Table};
use crate::results::{Comparison, Metric};
use crate::run::{self, Run};
use crate::support::files::{cannot_write, write_file};
use crate::support::text::percentage;
use crate::support::{Fallible, say};

/// Runs methods and formulas on a suite, and writes results, tables and performance profiles
#[derive(clap::Args)]
#[command(after_help = format!(
    "Example:\n  hcg compare --methods fr,htm --beta 'mine=gg/gg_old' --suite htm-paper --out results\n\n{FORMULA_HELP}"
))]
pub struct Arguments {
    #[command(flatten)]
    lineup: Lineup,
    /// A name from `hcg list suites` [default: andrei, or the problems of --library]
    #[arg(short, long)]
    suite: Option<String>,
    #[command(flatten)]
    own: super::OwnProblems,
    /// Only these problems, with commas; booth@25 and wood@-3:-1 choose the start
    #[arg(short, long, value_name = "LIST", value_delimiter = ',')]
    problems: Vec<String>,
    /// These sizes in place of the suite's, or the nearest that each problem allows
    #[arg(short = 'n', long, value_name = "LIST", value_delimiter = ',', value_parser = super::size)]
    sizes: Vec<usize>,
    /// Where the files go; those of an earlier comparison move to DIR/earlier-1 and so on
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Runs at a time [default: all cores, or 1 with --cpu or --library]
    #[arg(short, long)]
    jobs: Option<NonZero<usize>>,
    /// Draw the profiles as PDF too
    #[arg(long, requires = "out")]
    pdf: bool,
    #[command(flatten)]
    reach: Reach,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    protocol: Protocol,
}

const RESULTS: &str = "results.csv";
const FIGURE_ENDINGS: [&str; 2] = ["svg", "pdf"];

/// A problem's cases in the suite. A chosen start takes the place of the suite's.
fn in_suite(chosen: Instance, suite: &Suite) -> Fallible<Vec<Instance>> {
    if chosen.is_users() {
        return Ok(vec![chosen]);
    }
    let cases = suite.cases().into_iter().filter(|case| case.problem.name() == chosen.name());
    let cases: Vec<_> = cases
        .map(|case| if chosen.has_own_start() { chosen.near_size(case.n) } else { Ok(case.into()) })
        .collect();
    if cases.is_empty() {
        return Err(format!("The suite {} does not have {}.", suite.name, chosen.name()));
    }
    cases.into_iter().collect()
}

impl Arguments {
    fn cases(&self, suite: &Suite, library: Option<&Library>) -> Fallible<Vec<Instance>> {
        let mut cases = Vec::new();
        for text in &self.problems {
            for chosen in Instance::find(text, library)? {
                cases.extend(in_suite(chosen, suite)?);
            }
        }
        if self.problems.is_empty() {
            if library.is_none() || self.suite.is_some() {
                cases.extend(suite.cases().into_iter().map(Instance::from));
            }
            for problem in library.map_or(Ok(Vec::new()), Library::all)? {
                let own = Instance::of_user(problem)?;
                cases.retain(|case| case.name() != own.name());
                cases.push(own);
            }
        }
        let (mut seen, mut resized) = (std::collections::HashSet::new(), Vec::new());
        for case in cases {
            for &n in if self.sizes.is_empty() { std::slice::from_ref(&case.n) } else { &self.sizes } {
                resized.extend(Some(case.near_size(n)?).filter(|case| seen.insert((case.label(), case.n))));
            }
        }
        // A problem that the library lacks should stop the comparison before it begins.
        resized.iter().filter(|case| case.is_users()).try_for_each(|case| case.start().map(drop))?;
        Ok(resized)
    }
}

pub fn run(arguments: &Arguments) -> Fallible<()> {
    let (suite, library) =
        (Suite::find(arguments.suite.as_deref().unwrap_or("andrei"))?, arguments.own.open()?);
    let options = arguments.protocol.options(Preset::find(suite.name).map(|preset| preset.name))?;
    let contenders = arguments.lineup.contenders(options)?;
    if contenders.is_empty() {
        return Err("Give --methods, or --beta, or both.".to_owned());
    }
    let cases = arguments.cases(suite, library.as_ref())?;
    let describe =
        |each: &Contender| format!("{}: {}", each.name, arguments.protocol.describe(&each.options));
    let protocols = contenders.iter().map(describe).collect::<Vec<_>>().join("\n");
    let mut journal =
        arguments.out.as_deref().map(|directory| open_directory(directory, &protocols)).transpose()?;
    // Runs slow one another, and a library may keep its work space in static memory.
    let jobs = arguments.jobs.or(NonZero::new(1).filter(|_| arguments.layout.cpu || library.is_some()));
    let runs = run::run_all(&cases, &contenders, jobs, |place, run| {
        journal.as_mut().map_or(Ok(()), |journal| journal.add(place, run, None))
    })?;
    // Windows may refuse to replace a file that is open.
    drop(journal);
    let finished =
        Finished { comparison: run::comparison(&cases, &contenders, &runs), cases, contenders, runs };

    let source = match (&arguments.own.library, &arguments.suite) {
        (None, _) => format!("Suite {}", suite.name),
        (Some(path), None) => format!("Library {}", path.display()),
        (Some(path), Some(_)) => format!("Suite {} and library {}", suite.name, path.display()),
    };
    say!("{source}\n{protocols}\n\n{}\n", finished.summary().plain());
    say!(
        "Totals cover the {} problems that every method solved. Restarts are a share of the iterations on all problems.",
        finished.comparison.common_count()
    );
    finished.warn();
    if let Some(directory) = &arguments.out {
        finished.write(directory, arguments)?;
        say!("Wrote {RESULTS}, tables and profiles to {}.", directory.display());
    }
    Ok(())
}

fn profile_name(metric: Metric, ending: &str) -> String {
    format!("profile-{}.{ending}", metric.name())
}

/// Moves an earlier comparison's files aside, records the settings, and opens the file that takes runs as they end.
fn open_directory(directory: &Path, protocols: &str) -> Fallible<ResultsFile> {
    fs::create_dir_all(directory).map_err(|error| cannot_write(directory, error))?;
    let profiles =
        FIGURE_ENDINGS.into_iter().flat_map(|ending| Metric::ALL.map(|metric| profile_name(metric, ending)));
    let ours =
        [RESULTS, "table.md", "table.tex", "settings.txt"].map(String::from).into_iter().chain(profiles);
    let earlier: Vec<_> = ours.filter(|name| directory.join(name).exists()).collect();
    let free = (1..).map(|k| directory.join(format!("earlier-{k}"))).find(|path| !path.exists());
    if let Some(shelf) = free.filter(|_| !earlier.is_empty()) {
        let moved = fs::create_dir(&shelf).and_then(|()| {
            earlier.iter().try_for_each(|name| fs::rename(directory.join(name), shelf.join(name)))
        });
        moved.map_err(|error| cannot_write(&shelf, error))?;
        eprintln!("note: moved the earlier files to {}.", shelf.display());
    }
    let words: Vec<_> = std::env::args_os().skip(1).collect();
    let settings = format!("hybridcg {}\narguments: {words:?}\n{protocols}\n", hybridcg::VERSION);
    write_file(&directory.join("settings.txt"), settings)?;
    ResultsFile::create(&directory.join(RESULTS))
}

struct Finished {
    cases: Vec<Instance>,
    contenders: Vec<Contender>,
    /// By case, then by contender.
    runs: Vec<Vec<Run>>,
    comparison: Comparison,
}

impl Finished {
    fn runs_of(&self, method: usize) -> impl Iterator<Item = &Run> {
        self.runs.iter().map(move |row| &row[method])
    }

    fn turns(&self, method: usize) -> Option<Turns> {
        self.runs_of(method).map(|run| run.turns).sum()
    }

    /// A row for each method.
    fn summary(&self) -> Grid {
        let (comparison, everyone) = (&self.comparison, self.comparison.everyone());
        let has_formulas = self.contenders.iter().any(Contender::is_formula);
        let body = everyone.iter().map(|&method| {
            let flagged =
                (0..self.cases.len()).filter(|&case| comparison.is_other_minimum(case, method)).count();
            let solved = format!("{}/{}", comparison.solved(method), self.cases.len());
            let mut cells = row![comparison.methods[method], solved, flagged];
            for metric in [Metric::Iterations, Metric::Values, Metric::Gradients] {
                let total = comparison.total(method, &everyone, metric);
                cells.extend(row![total, percentage(total, comparison.total(0, &everyone, metric))]);
            }
            cells.push(format!("{:.3}", comparison.total(method, &everyone, Metric::Seconds)));
            let iterations: u64 = self.runs_of(method).map(|run| run.report.iterations).sum();
            let share = |restarts: u64| percentage(restarts as f64, iterations as f64);
            cells.push(share(self.runs_of(method).map(|run| run.report.restarts).sum()));
            cells.extend(
                has_formulas
                    .then(|| self.turns(method).map_or(String::new(), |turns| share(turns.restarts()))),
            );
            cells
        });
        let mut heading = row![
            "method",
            "solved",
            "other minima",
            "iterations",
            "",
            "f_evals",
            "",
            "g_evals",
            "",
            "seconds",
            "restarts"
        ];
        heading.extend(has_formulas.then(|| "by formula".to_owned()));
        Grid::new(1, heading, body)
    }

    fn warn(&self) {
        for (method, Contender { name, .. }) in self.contenders.iter().enumerate() {
            self.turns(method).inspect(|turns| turns.warn(name));
            let early = self.runs_of(method).filter(|run| run.ended_by_other_test()).count();
            if early > 0 {
                eprintln!(
                    "note: {name}: {early} of the solved runs ended by ftol or xtol, not by the gradient test."
                );
            }
        }
    }

    fn write(&self, directory: &Path, arguments: &Arguments) -> Fallible<()> {
        let (draft, path) = (directory.join(".results.csv.draft"), directory.join(RESULTS));
        let (mut results, width) = (ResultsFile::create(&draft)?, self.contenders.len());
        for (index, run) in self.runs.iter().flatten().enumerate() {
            let is_other_minimum = self.comparison.is_other_minimum(index / width, index % width);
            results.add(&run::place(&self.cases, &self.contenders, index), run, Some(is_other_minimum))?;
        }
        drop(results);
        fs::rename(draft, &path).map_err(|error| cannot_write(&path, error))?;

        let table = Table::new(&self.comparison, &arguments.layout);
        write_file(&directory.join("table.md"), table.markdown())?;
        write_file(&directory.join("table.tex"), table.latex())?;
        for metric in Metric::ALL {
            let figure = Costs::of(&self.comparison, metric).figure(metric.name(), &arguments.reach);
            for ending in &FIGURE_ENDINGS[..if arguments.pdf { 2 } else { 1 }] {
                figure.save(&directory.join(profile_name(metric, ending)))?;
            }
        }
        Ok(())
    }
}
