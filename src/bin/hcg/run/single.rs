//! Runs one contender on one case.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use hybridcg::{Norm, Progress, Report, Status};

use crate::plan::contender::{Contender, Turns};
use crate::plan::instance::{Instance, vector};
use crate::results::{Measures, OTHER_STOP_TESTS, Outcome};
use crate::support::Fallible;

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
