//! The tests at an iterate, after a failed search, and before an evaluation.

use super::ending::{Ending, INDEFINITE};
use super::stall::{Pace, Stall};
use crate::line_search::Failure;
use crate::options::Options;
use crate::solver::values::{Accuracy, Values};

/// Failed searches in a row, with nothing but the failures' own gains between them.
const MAX_FAILURES: u32 = 4;
/// A search shows f to be unbounded only once f, or the step, has reached this size.
const VAST: f64 = 1e30;
/// A fall in f of this many times its scale means that there is no minimum ...
const ENDLESS_FALL: f64 = 1e25;
/// ... and so does this one, if the run is then stuck.
const RUNAWAY_FALL: f64 = 1e12;

/// The run as it stands, in the caller's units.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Facts {
    pub iterations: u64,
    /// f at the iterate, the noise in it, and its fall in the last iteration.
    pub f: f64,
    pub noise: f64,
    pub drop: f64,
    /// The last trial that was accepted. The iterate is that point unless it is interpolated.
    pub evaluated: Values,
    pub is_interpolated: bool,
    pub best: Values,
    /// `None` if the caller gives the gradient.
    pub accuracy: Option<Accuracy>,
}

/// Facts that cost a pass over the vectors, so they are asked for only when needed.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Sizes {
    pub x_length: f64,
    /// Whether the last step is lost in the rounding of x.
    pub is_at_rest: bool,
}

/// How a run goes on that does not end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::solver) enum Verdict {
    Continue,
    /// Evaluate the best point again, and take steepest descent from there.
    Restart,
    /// Restart with more accurate finite differences.
    Refine,
}

/// What the tests remember.
pub(in crate::solver) struct Termination {
    /// The start, once it is evaluated, and the length of x there.
    start: Option<Values>,
    start_length: f64,
    first_drop: f64,
    /// Where the run last restarted, or else the start.
    restart: Values,
    failures: u32,
    stall: Stall,
}

/// `points` have been evaluated so far.
pub(in crate::solver) fn before_evaluation(
    points: u64,
    out_of_time: bool,
    options: &Options,
) -> Result<(), Ending> {
    if points >= options.max_evaluations {
        Err(Ending::MaxEvaluations)
    } else if out_of_time && points > 0 {
        Err(Ending::MaxTime)
    } else {
        Ok(())
    }
}

impl Termination {
    pub const NEW: Self = Self {
        start: None,
        start_length: 0.0,
        first_drop: 0.0,
        restart: Values::NONE,
        failures: 0,
        stall: Stall::NEW,
    };

    pub fn start(&self) -> Option<Values> {
        self.start
    }

    /// Notes the start, or a restart.
    pub fn begin(&mut self, at: Values, x_length: f64) {
        self.restart = at;
        if self.start.is_none() {
            (self.start, self.start_length) = (Some(at), x_length);
        }
    }

    /// f or the gradient is not finite where a descent should begin.
    pub fn cannot_begin(&self, f: f64) -> Ending {
        match self.start {
            Some(_) => Ending::Search(Failure::NotFinite),
            None => Ending::NotFinite(if f.is_finite() { "An entry of the gradient" } else { "f" }),
        }
    }

    /// The tests at every iterate.
    pub fn at_iterate(&self, now: &Facts, options: &Options) -> Result<Verdict, Ending> {
        let unresolved = now.accuracy.filter(|accuracy| accuracy.error > options.gtol);
        let is_noise = unresolved
            .zip(now.evaluated.gradient)
            .is_some_and(|(accuracy, size)| size.largest <= 4.0 * accuracy.error);
        if (now.evaluated.passes_test() || is_noise) && !now.is_interpolated {
            return match (now.accuracy, unresolved) {
                (Some(accuracy), _) if accuracy.can_improve => Ok(Verdict::Refine),
                (_, Some(accuracy)) => Err(Ending::Unresolved(accuracy.error)),
                _ => Err(Ending::Converged),
            };
        }
        if now.iterations >= options.max_iterations {
            Err(Ending::MaxIterations)
        } else {
            Ok(Verdict::Continue)
        }
    }

    /// The further tests at an iterate that a step led to.
    pub fn after_step(
        &mut self,
        now: &Facts,
        options: &Options,
        mut sizes: impl FnMut() -> Result<Sizes, Ending>,
    ) -> Result<Verdict, Ending> {
        if now.iterations == 1 {
            self.first_drop = now.drop;
        }
        if self.has_fallen_by(ENDLESS_FALL, now.best) {
            return Err(Ending::Search(Failure::Unbounded));
        }
        // With no tolerance, a minimum at zero would be approached until the numbers underflow.
        let length = now.evaluated.gradient_length();
        if options.gtol == 0.0
            && now.iterations.is_multiple_of(4)
            && self.start.is_some_and(|start| length <= f64::EPSILON * start.gradient_length())
            && sizes()?.x_length <= f64::EPSILON * self.start_length
        {
            return Err(Ending::Search(Failure::Roundoff));
        }
        match self.stall.observe(now.iterations, now.f, now.noise, length) {
            Pace::Advancing => self.failures = 0,
            Pace::Pausing => {}
            Pace::Suspect if !self.stall.confirm(sizes()?.is_at_rest) => {}
            Pace::Suspect | Pace::Stalled => return self.after_failure(Failure::Roundoff, 0.0, now),
        }
        Ok(Verdict::Continue)
    }

    /// Restarts, unless that is hopeless. `stride` is the length of the search's last step.
    pub fn after_failure(&mut self, failure: Failure, stride: f64, now: &Facts) -> Result<Verdict, Ending> {
        if failure == Failure::Unbounded {
            // A search measures growth from its first guess, which is tiny if x or f chances to be.
            let is_modest = stride < VAST && now.best.f > -VAST;
            return if is_modest { Ok(Verdict::Restart) } else { Err(Ending::Search(failure)) };
        }
        if now.accuracy.is_some_and(|accuracy| accuracy.can_improve) {
            return Ok(Verdict::Refine);
        }
        self.failures += 1;
        let has_gained = now.best.f < self.restart.f - now.noise
            || now.best.gradient_length() < 0.5 * self.restart.gradient_length();
        if (has_gained || failure == Failure::NotFinite) && self.failures < MAX_FAILURES {
            return Ok(Verdict::Restart);
        }
        // An estimated gradient that is wrong is the fault of rounding, not of the caller.
        let is_estimated = now.accuracy.is_some() && failure == Failure::BadGradient;
        Err(Ending::Search(if is_estimated { Failure::Roundoff } else { failure }))
    }

    /// The last word on `ending`, wherever it arose.
    pub fn conclude(&self, ending: Ending, is_at_start: bool, best: Values) -> Ending {
        match ending {
            Ending::IndefinitePreconditioner if is_at_start => Ending::Invalid(INDEFINITE),
            Ending::Search(_) if self.has_fallen_by(RUNAWAY_FALL, best) => Ending::Search(Failure::Unbounded),
            ending => ending,
        }
    }

    /// Whether f has fallen by `factor` times its scale at the start, and the gradient has not.
    fn has_fallen_by(&self, factor: f64, best: Values) -> bool {
        self.start.is_some_and(|start| {
            start.f - best.f > factor * (start.f.abs() + self.first_drop)
                && self.first_drop > 0.0
                && best.gradient_length() > 1e-3 * start.gradient_length()
        })
    }
}
