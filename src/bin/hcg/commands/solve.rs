//! `hcg solve`.

use std::path::PathBuf;

use hybridcg::Progress;

use crate::plan::contender::Contender;
use crate::plan::instance::Instance;
use crate::plan::lineup::{FORMULA_HELP, Lineup};
use crate::plan::protocol::{self, Protocol};
use crate::report::convergence::{self, Effort, Height, History, Iterate};
use crate::report::figure;
use crate::report::grid::{Grid, row};
use crate::run::{self, Run, Watcher};
use crate::support::{Fallible, say};

/// Solves one problem with each method or formula [default: auto, or the preset's]; exits with an error unless all pass the stop test
#[derive(clap::Args)]
#[command(after_help = format!("Examples:\n  hcg solve rosenbrock -n 1e6 --method hha --trace --plot run.svg\n  \
    hcg solve wood@-3:-1 --methods rmil,mmwu --beta 'mine=gy/dd' --plot wood.pdf\n\n{FORMULA_HELP}"))]
pub struct Arguments {
    /// A name from `hcg list problems`; booth@25 and wood@-3:-1 choose the start
    problem: String,
    /// The number of variables [default: 1000, or the problem's own]
    #[arg(short, long, visible_alias = "size", value_parser = super::size)]
    n: Option<usize>,
    #[command(flatten)]
    own: super::OwnProblems,
    #[command(flatten)]
    lineup: Lineup,
    /// Print every iteration
    #[arg(long)]
    trace: bool,
    /// Draw the convergence, as .svg or .pdf
    #[arg(long, value_name = "FILE", value_parser = figure::path)]
    plot: Option<PathBuf>,
    /// What the plot shows [default: gnorm, and for a lone method both]
    #[arg(long, requires = "plot")]
    show: Option<Height>,
    /// The plot's horizontal axis
    #[arg(long, requires = "plot", default_value = "iterations")]
    against: Effort,
    #[command(flatten)]
    protocol: Protocol,
}

impl Arguments {
    fn instance(&self) -> Fallible<Instance> {
        let [instance] = &Instance::find(&self.problem, self.own.open()?.as_ref())?[..] else {
            return Err("`hcg solve` takes one problem; `hcg compare` takes several.".to_owned());
        };
        instance.at_size(self.n.unwrap_or(instance.n))
    }

    fn contenders(&self) -> Fallible<Vec<Contender>> {
        let mut options = self.protocol.options(None)?;
        if self.trace {
            protocol::set(&mut options, "trace", "1")?;
        }
        let mut contenders = self.lineup.contenders(options)?;
        if contenders.is_empty() {
            contenders.push(Contender::method(&options.method().to_string(), options)?);
        }
        Ok(contenders)
    }
}

pub fn run(arguments: &Arguments) -> Fallible<()> {
    let (instance, contenders) = (arguments.instance()?, arguments.contenders()?);
    let (mut runs, mut histories) = (Vec::new(), Vec::new());
    for contender in &contenders {
        if arguments.trace && contenders.len() > 1 {
            say!("{}", contender.name);
        }
        let mut iterates = Vec::new();
        let mut watch =
            |now: &Progress<'_>| iterates.push(Iterate::new(now, &instance, contender.options.norm()));
        let watcher = arguments.plot.is_some().then_some::<Watcher<'_>>(&mut watch);
        runs.push(run::solve(contender, &instance, watcher)?);
        histories.push(History { name: contender.name.clone(), iterates });
    }
    say!("{}", report(&instance, &contenders, &runs, &arguments.protocol));
    for (contender, run) in contenders.iter().zip(&runs) {
        run.turns.inspect(|turns| turns.warn(&contender.name));
    }
    if let Some(path) = &arguments.plot {
        convergence::figure(&instance, &histories, arguments.show, arguments.against).save(path)?;
    }
    let failures = contenders.iter().zip(&runs).filter(|(_, run)| !run.is_solved());
    let owner =
        |contender: &Contender| if runs.len() > 1 { format!("{}: ", contender.name) } else { String::new() };
    let messages: Vec<_> = failures.map(|(contender, run)| owner(contender) + &run.message).collect();
    if messages.is_empty() { Ok(()) } else { Err(messages.join("\n       ")) }
}

type Fact = (&'static str, fn(&Run) -> String);

const FACTS: [Fact; 8] = [
    ("status", |run| run.report.status.to_string()),
    ("f", |run| format!("{:.12e}", run.report.f)),
    ("gnorm", |run| format!("{:.3e}", run.report.gnorm)),
    ("iterations", |run| run.report.iterations.to_string()),
    ("f_evals", |run| run.report.f_evals.to_string()),
    ("g_evals", |run| run.report.g_evals.to_string()),
    ("restarts", |run| run.report.restarts.to_string()),
    ("seconds", |run| format!("{:.3e}", run.seconds)),
];

/// A lone run has a line for each fact, and several have a line each.
fn report(instance: &Instance, contenders: &[Contender], runs: &[Run], protocol: &Protocol) -> String {
    let minimum = instance.minimum().map_or("none".to_owned(), |minimum| format!("{minimum:.12e}"));
    let methods = contenders
        .iter()
        .map(|each| row!["method", format!("{} ({})", each.name, protocol.describe(&each.options))]);
    let setting = [row!["n", instance.n]].into_iter().chain(methods).chain([row!["known minimum", minimum]]);
    let mut grid = Grid::new(2, row!["problem", instance.label()], setting);
    if let [run] = runs {
        grid.body.extend(FACTS.map(|(name, fact)| row![name, fact(run)]));
        // The known minimum goes below f.
        grid.body[2..5].rotate_left(1);
        return grid.plain();
    }
    let line = |name: &str, cell: &dyn Fn(&Fact) -> String| {
        [name.to_owned()].into_iter().chain(FACTS.iter().map(cell)).collect()
    };
    let body =
        contenders.iter().zip(runs).map(|(contender, run)| line(&contender.name, &|(_, fact)| fact(run)));
    format!(
        "{}\n\n{}",
        grid.plain(),
        Grid::new(2, line("method", &|(name, _)| (*name).to_owned()), body).plain()
    )
}
