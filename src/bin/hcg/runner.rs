//! Runs every contender on every case, on all cores.

use std::num::NonZero;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Instant;

use hybridcg::{Norm, Progress, Report, Status};
use indicatif::{ProgressBar, ProgressStyle};

use crate::Fallible;
use crate::comparison::{Measures, Outcome};
use crate::contender::{Contender, Turns};
use crate::instance::{Instance, vector};

/// Fortran routines often keep whole vectors on the stack. Only what is touched takes memory.
const STACK_BYTES: usize = 256 << 20;

/// The statuses of the options `ftol` and `xtol`. They are off unless the protocol makes them part of
/// its stop test, so a run that ends with one has passed that test.
pub const OTHER_STOP_TESTS: [Status; 2] = [Status::SmallDecrease, Status::SmallStep];

#[derive(Clone)]
pub struct Run {
    pub report: Report,
    pub message: String,
    /// To the four digits that results.csv keeps, so that what is remade from it is the same.
    pub seconds: f64,
    /// Of a formula; a built-in method has none.
    pub turns: Option<Turns>,
}

impl Run {
    pub fn ended_by_other_test(&self) -> bool {
        OTHER_STOP_TESTS.contains(&self.report.status)
    }

    pub fn is_solved(&self) -> bool {
        self.report.status == Status::Converged || self.ended_by_other_test()
    }

    pub fn outcome(&self) -> Outcome {
        let Report { f, iterations, f_evals, g_evals, .. } = self.report;
        let costs = [iterations as f64, f_evals as f64, g_evals as f64, self.seconds];
        if self.is_solved() { Outcome::Solved(Measures { costs, f }) } else { Outcome::Failed }
    }
}

/// The solver reports NaN at a point where it asked for f alone, which would read as a blow-up. The lab
/// evaluates the gradient there for itself, outside the counts.
pub fn known_norm(reported: f64, x: &[f64], instance: &Instance, norm: Norm) -> f64 {
    let evaluate = || {
        let mut g = vector(x.len()).ok()?;
        instance.objective().value_gradient(x, &mut g).ok()?;
        let sizes = g.iter().map(|entry| entry.abs());
        if norm == Norm::Two { sizes.reduce(libm::hypot) } else { sizes.max_by(f64::total_cmp) }
    };
    if reported.is_nan() { evaluate().unwrap_or(reported) } else { reported }
}

pub type Watcher<'a> = &'a mut (dyn FnMut(&Progress<'_>) + Send);

/// A start at which f overflows is a failed run. Other refusals are the user's to mend.
pub fn solve(contender: &Contender, instance: &Instance, mut watcher: Option<Watcher<'_>>) -> Fallible<Run> {
    let (mut x, mut turns, iteration) = (instance.start()?, Turns::default(), AtomicU64::new(0));
    let mut solver = contender.solver(instance.n, &iteration, &mut turns);
    if watcher.is_some() || contender.uses_iteration() {
        solver.set_monitor(|now| {
            iteration.store(now.iteration, Ordering::Relaxed);
            watcher.iter_mut().for_each(|watch| watch(now));
            Ok(())
        });
    }
    let (mut objective, clock) = (instance.objective(), Instant::now());
    let result = solver.minimize_objective(&mut x, &mut *objective);
    let seconds = clock.elapsed().as_secs_f64();
    if let Some(error) = result.err().filter(|error| error.status != Status::NotFinite) {
        return Err(error.message);
    }
    let (mut report, message) = (solver.report(), solver.message().to_owned());
    drop(solver);
    report.gnorm = known_norm(report.gnorm, &x, instance, contender.options.norm());
    let seconds = format!("{seconds:.3e}").parse().unwrap_or(seconds);
    Ok(Run { report, message, seconds, turns: contender.is_formula().then_some(turns) })
}

/// Where a run stands in a comparison.
pub struct Place<'a> {
    /// By case, then by contender, from 0.
    pub index: usize,
    pub instance: &'a Instance,
    pub contender: &'a Contender,
}

pub fn place<'a>(cases: &'a [Instance], contenders: &'a [Contender], index: usize) -> Place<'a> {
    Place {
        index,
        instance: &cases[index / contenders.len()],
        contender: &contenders[index % contenders.len()],
    }
}

/// The runs of each case, in the contenders' order. `finished` hears of each as it ends.
pub fn run_all(
    cases: &[Instance],
    contenders: &[Contender],
    jobs: Option<NonZero<usize>>,
    mut finished: impl FnMut(&Place<'_>, &Run) -> Fallible<()>,
) -> Fallible<Vec<Vec<Run>>> {
    let (total, next) = (cases.len() * contenders.len(), AtomicUsize::new(0));
    let place = |index: usize| place(cases, contenders, index);
    let jobs = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
    // The bar hides itself where standard error is not a terminal.
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {msg}")
        .map_err(|error| error.to_string())?;
    let bar = ProgressBar::new(total as u64).with_style(style);
    let mut runs = Vec::with_capacity(total);
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, jobs.min(total)) {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < total);
            let mut outcomes = indices.map(place).map(|at| (solve(at.contender, at.instance, None), at));
            let work = move || outcomes.all(|outcome| sender.send(outcome).is_ok());
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            thread.map_err(|error| format!("Cannot start a thread: {error}; try fewer --jobs."))?;
        }
        for (run, at) in receiver {
            let run = run?;
            finished(&at, &run)?;
            bar.set_message(at.instance.label());
            bar.inc(1);
            runs.push((at.index, run));
        }
        Fallible::Ok(())
    })?;
    bar.finish_and_clear();
    runs.sort_by_key(|(index, _)| *index);
    Ok(runs.chunks(contenders.len()).map(|row| row.iter().map(|(_, run)| run.clone()).collect()).collect())
}
