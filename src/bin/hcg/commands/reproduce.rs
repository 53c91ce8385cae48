//! `hcg reproduce`.

use hybridcg::Options;
use hybridcg::problems::{Case, Suite};

use crate::plan::contender::Contender;
use crate::plan::instance::Instance;
use crate::plan::protocol::Protocol;
use crate::plan::published::Paper;
use crate::report::grid::{Grid, row};
use crate::results::{Comparison, Metric};
use crate::run::{self, Run};
use crate::support::text::percentage;
use crate::support::{Fallible, say};

/// Reruns a paper's experiment, and prints its published counts beside ours
#[derive(clap::Args)]
#[command(after_help = "A run fails at 20000 iterations.\n\nExample:\n  hcg reproduce hha")]
pub struct Arguments {
    /// hha, hs-cd, hbsq, spectral-hs or htm
    paper: String,
    /// Print only the summaries, as Markdown
    #[arg(long)]
    markdown: bool,
}

/// The runs of a paper's methods under its protocol, then those of the yardsticks.
struct Rerun {
    paper: &'static Paper,
    cases: Vec<Case>,
    /// By case, then by method.
    runs: Vec<Vec<Run>>,
    comparison: Comparison,
    /// The number of the former.
    faithful: usize,
}

pub fn run(arguments: &Arguments) -> Fallible<()> {
    let rerun = Rerun::new(Paper::find(&arguments.paper)?)?;
    if !arguments.markdown {
        say!(
            "{}\n\nIterations/evaluations; F is a failure, and a blank is a cell that we could not read.\n",
            rerun.paper.citation
        );
        say!("{}\n", rerun.side_by_side().plain());
    }
    let summaries = [rerun.agreement(), rerun.claim(), rerun.standing()];
    let summaries = summaries.iter().filter(|grid| !grid.body.is_empty());
    let texts: Vec<_> = summaries
        .map(|grid| if arguments.markdown { grid.markdown() } else { grid.plain() + "\n" })
        .collect();
    say!("{}", texts.join("\n").trim_end());
    Ok(())
}

/// Today's standards, and the paper's method with today's search, under the paper's stop test.
fn yardsticks(paper: &Paper, protocol: &Options) -> Fallible<Vec<Contender>> {
    let mut options = Protocol::default().options(None)?;
    options
        .set("gtol", protocol.gtol())
        .and_then(|()| options.set("norm", protocol.norm().name()))
        .map_err(|error| error.message)?;
    let entries = [
        (paper.name, format!("{}, default search", paper.name)),
        ("hager-zhang", "hager-zhang".to_owned()),
        ("auto", "auto".to_owned()),
    ];
    entries.into_iter().map(|(method, name)| Ok(Contender::method(method, options)?.named(name))).collect()
}

fn counts(run: &Run) -> String {
    if run.is_solved() { format!("{}/{}", run.report.iterations, run.report.f_evals) } else { "F".to_owned() }
}

/// Whether both counts are within `tolerance` of the published ones, or both runs failed.
fn agrees(published: &str, run: &Run, tolerance: f64) -> bool {
    let Some((iterations, evaluations)) = published.split_once('/') else { return !run.is_solved() };
    let near = |theirs: &str, ours: u64| {
        theirs.parse().is_ok_and(|theirs: f64| (ours as f64 - theirs).abs() <= tolerance * theirs)
    };
    run.is_solved() && near(iterations, run.report.iterations) && near(evaluations, run.report.f_evals)
}

impl Rerun {
    fn new(paper: &'static Paper) -> Fallible<Self> {
        let options = Protocol::default().options(Some(&paper.preset()))?;
        let mut methods = paper.rivals.to_vec();
        for method in std::iter::once(paper.name).chain(paper.columns.iter().map(|(_, method)| *method)) {
            methods.extend((!methods.contains(&method)).then_some(method));
        }
        let mut contenders =
            methods.iter().map(|method| Contender::method(method, options)).collect::<Fallible<Vec<_>>>()?;
        contenders.extend(yardsticks(paper, &options)?);
        let cases = Suite::find(&paper.preset())?.cases();
        let instances: Vec<_> = cases.iter().copied().map(Instance::from).collect();
        let runs = run::run_all(&instances, &contenders, None, |_, _| Ok(()))?;
        let comparison = run::comparison(&instances, &contenders, &runs);
        Ok(Self { paper, cases, runs, comparison, faithful: methods.len() })
    }

    fn place(&self, method: &str) -> usize {
        self.comparison
            .methods
            .iter()
            .position(|name| name == method)
            .expect("every method of the paper was run")
    }

    fn side_by_side(&self) -> Grid {
        let Self { cases, runs, comparison: Comparison { methods, .. }, .. } = self;
        let column_of = |method: &str| {
            self.paper.columns.iter().find(|(_, ours)| *ours == method).map(|(column, _)| *column)
        };
        let mut heading = row!["problem", "n"];
        for method in &methods[..self.faithful] {
            heading.extend(
                column_of(method)
                    .map(|column| format!("paper: {column}"))
                    .into_iter()
                    .chain([format!("ours: {method}")]),
            );
        }
        let body = cases.iter().zip(runs).map(|(case, runs)| {
            let mut cells = row![case.label(), case.n];
            for (method, run) in methods[..self.faithful].iter().zip(runs) {
                let theirs = column_of(method)
                    .map(|column| self.paper.cell(case, column).unwrap_or_default().to_owned());
                cells.extend(theirs.into_iter().chain([counts(run)]));
            }
            cells
        });
        Grid::new(1, heading, body)
    }

    fn agreement(&self) -> Grid {
        let body = self.paper.columns.iter().map(|&(column, method)| {
            let runs = self.cases.iter().zip(&self.runs);
            let pairs: Vec<_> = runs
                .filter_map(|(case, runs)| Some((self.paper.cell(case, column)?, &runs[self.place(method)])))
                .collect();
            let count = |failed: bool, tolerance: f64| {
                pairs
                    .iter()
                    .filter(|(theirs, run)| (*theirs == "F") == failed && agrees(theirs, run, tolerance))
                    .count()
            };
            row![column, method, pairs.len(), count(false, 0.0), count(false, 0.2), count(true, 0.0)]
        });
        Grid::new(2, row!["published column", "our method", "rows", "exact", "within 20%", "both fail"], body)
    }

    /// The claim holds against a rival if the method solves as many, with lower totals of both counts.
    fn claim(&self) -> Grid {
        let (comparison, new) = (&self.comparison, self.place(self.paper.name));
        let body = self.paper.rivals.iter().map(|name| {
            let rival = self.place(name);
            let totals = [Metric::Iterations, Metric::Values]
                .map(|metric| [new, rival].map(|method| comparison.total(method, &[new, rival], metric)));
            let wins = [
                comparison.solved(new) >= comparison.solved(rival),
                totals[0][0] < totals[0][1],
                totals[1][0] < totals[1][1],
            ];
            let verdict = match wins {
                [true, true, true] => "holds",
                [_, false, false] if comparison.solved(new) <= comparison.solved(rival) => "does not hold",
                _ => "mixed",
            };
            let [iterations, evaluations] = totals.map(|[ours, theirs]| percentage(ours, theirs));
            row![
                name,
                verdict,
                format!("{} to {}", comparison.solved(new), comparison.solved(rival)),
                iterations,
                evaluations
            ]
        });
        Grid::new(
            2,
            row![format!("{} against", self.paper.name), "its claim", "solved", "iterations", "evaluations"],
            body,
        )
    }

    fn standing(&self) -> Grid {
        let comparison = &self.comparison;
        let methods: Vec<_> = std::iter::once(self.place(self.paper.name))
            .chain(self.faithful..comparison.methods.len())
            .collect();
        let body = methods.iter().map(|&method| {
            let [iterations, values, gradients] = [Metric::Iterations, Metric::Values, Metric::Gradients]
                .map(|metric| comparison.total(method, &methods, metric));
            let name = &comparison.methods[method];
            row![
                if method < self.faithful { format!("{name}, paper's protocol") } else { name.clone() },
                comparison.solved(method),
                iterations,
                values,
                gradients
            ]
        });
        let common = format!("totals over the {} that all solve", comparison.solved_by(&methods).count());
        Grid::new(
            1,
            row![
                common,
                format!("solved of {}", comparison.cases.len()),
                "iterations",
                "values",
                "gradients"
            ],
            body,
        )
    }
}
