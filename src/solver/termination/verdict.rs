//! The tests at an iterate, after a failed search, and before an evaluation.

use super::ending::{Ending, INDEFINITE, Limit};
use super::stall::{Pace, Stall};
use super::trend::{Milestones, ShortRun};
use crate::differences::Accuracy;
use crate::line_search::Failure;
use crate::options::Options;
use crate::saving::{apply, saved};
use crate::solver::point::{Extent, Values};

/// Failed searches in a row, with nothing but the failures' own gains between them.
const MAX_FAILURES: u32 = 4;
/// A fall of this many times the noise shows that rounding is not what holds a run back.
const CLEAR_GAIN: f64 = 1e3;
/// f or x has run off once it is this many times its size at the start, and this large outright.
/// No smaller growth will do: from beside a saddle, a bounded f can grow by any factor.
const VAST: f64 = 1e60;
/// A run that is stuck may have run off too, if f has fallen by this many times its size.
const RUNAWAY_FALL: f64 = 1e12;

/// The run as it stands, in the caller's units.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub iterations: u64,
    /// The tolerance of the gradient test, with `gtol_relative` counted in.
    pub gtol: f64,
    /// f at the iterate, and the noise in it.
    pub f: f64,
    pub noise: f64,
    /// The noise in the gradient as a fraction of its length, if that is known.
    pub gradient_noise: Option<f64>,
    /// The last step's fall in f, and its largest move relative to x if `xtol` is set.
    pub drop: f64,
    pub relative_move: f64,
    /// Whether `max_step` or a bound cut that step short.
    pub was_cut_short: bool,
    /// Whether f or the gradient was not finite at a trial of the last search.
    pub met_edge: bool,
    /// The last trial that was accepted. The iterate is that point unless it is interpolated.
    pub evaluated: Values,
    pub is_interpolated: bool,
    /// Whether that point passes the gradient test only because a variable is small.
    pub is_unsettled: bool,
    pub best: Values,
    /// `None` if the caller gives the gradient.
    pub accuracy: Option<Accuracy>,
}

/// Facts that cost a pass over the vectors, so they are asked for only when needed.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub x_length: f64,
    /// Whether the last step is lost in the rounding of x.
    pub is_at_rest: bool,
}

/// How a run goes on that does not end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Continue,
    /// Evaluate the best point again, and take steepest descent from there.
    Restart,
    /// Restart with more accurate finite differences.
    Refine,
}

/// What the tests remember.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Termination {
    /// The start, once it is evaluated.
    start: Option<(Values, Extent)>,
    /// Where the run last restarted, or else the start.
    restart: (Values, Extent),
    first_drop: f64,
    /// Failed searches since the last progress.
    failures: u32,
    /// The failure that will end the run, unless the slope check finds otherwise.
    on_trial: Option<Failure>,
    /// Whether a search has met the edge of f's domain, in this descent or the one that is on trial.
    met_edge: bool,
    /// Whether a search has failed from an interpolated point. Under noise, f cannot vouch for one.
    pub distrusts_interpolation: bool,
    /// Whether x and the gradient have both vanished.
    is_at_zero: bool,
    /// Whether the run has done what it can for variables that are small.
    accepts_unsettled: bool,
    /// The size of f when it was last seen to run off towards a bound, where its fall must end.
    walled_size: f64,
    stall: Stall,
    small_drops: ShortRun,
    small_moves: ShortRun,
    milestones: Milestones,
}

/// `points` have been evaluated so far.
pub(crate) fn before_evaluation(points: u64, out_of_time: bool, options: &Options) -> Result<(), Ending> {
    if points >= options.max_evaluations {
        Err(Ending::at(Limit::Evaluations))
    } else if out_of_time && points > 0 {
        Err(Ending::at(Limit::Time))
    } else {
        Ok(())
    }
}

impl Termination {
    pub const NEW: Self = Self {
        start: None,
        restart: (Values::NONE, Extent::NONE),
        first_drop: 0.0,
        failures: 0,
        on_trial: None,
        met_edge: false,
        distrusts_interpolation: false,
        is_at_zero: false,
        accepts_unsettled: false,
        walled_size: 0.0,
        stall: Stall::NEW,
        small_drops: ShortRun::NONE,
        small_moves: ShortRun::NONE,
        milestones: Milestones::NONE,
    };

    pub fn start(&self) -> Option<(Values, Extent)> {
        self.start
    }

    /// The tolerance of the gradient test.
    pub fn gtol(&self, options: &Options) -> f64 {
        options.tolerance(self.start.map_or(0.0, |(_, extent)| extent.gradient_norm))
    }

    /// Whether the next line is for the slope check, and not for a search.
    pub fn wants_slope_check(&self) -> bool {
        self.on_trial.is_some()
    }

    /// Whether the next search should measure the noise in the gradient.
    pub fn doubts_gradient(&self) -> bool {
        self.stall.doubts_gradient()
    }

    /// The check is moot, as when it has come upon a point that passes the gradient test.
    pub fn dismiss_slope_check(&mut self) {
        self.on_trial = None;
    }

    /// Notes the start, or a restart.
    pub fn begin(&mut self, at: Values, extent: Extent) {
        self.restart = (at, extent);
        self.met_edge &= self.wants_slope_check();
        self.start.get_or_insert(self.restart);
    }

    /// f or the gradient is not finite where a descent should begin.
    pub fn cannot_begin(&self, f: f64, is_on_bound: bool) -> Ending {
        let culprit = if f.is_finite() { "An entry of the gradient" } else { "f" };
        match self.start {
            Some(_) => Ending::Search(Failure::NotFinite),
            None if is_on_bound => Ending::NotFiniteOnBound(culprit),
            None => Ending::NotFinite(culprit),
        }
    }

    /// The tests at every iterate.
    pub fn at_iterate(&self, now: &Facts, options: &Options) -> Result<Verdict, Ending> {
        let unresolved = now.accuracy.filter(|accuracy| accuracy.error > now.gtol);
        let is_noise = unresolved.is_some_and(|accuracy| accuracy.is_all_error);
        let passes = now.evaluated.passes_test() && (self.accepts_unsettled || !now.is_unsettled);
        if (passes || is_noise) && !now.is_interpolated {
            return match (now.accuracy, unresolved) {
                (Some(accuracy), _) if accuracy.can_improve => Ok(Verdict::Refine),
                (_, Some(accuracy)) => Err(Ending::Unresolved(accuracy.error)),
                _ => Err(Ending::Converged),
            };
        }
        if self.is_at_zero {
            return Err(Ending::Search(Failure::Roundoff));
        }
        if now.iterations >= options.max_iterations {
            return Err(Ending::at(Limit::Iterations));
        }
        Ok(Verdict::Continue)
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
        self.met_edge |= now.met_edge;
        self.milestones.observe(now.iterations, now.f);
        let freely = |change: f64| (!now.was_cut_short).then_some(change);
        let is_small_drop = self.small_drops.ends_with(freely(now.drop / now.f.abs().max(1.0)), options.ftol);
        if self.small_moves.ends_with(freely(now.relative_move), options.xtol) || is_small_drop {
            // Short steps say nothing about a rejected trial that was far lower.
            if now.best.f < now.f - now.drop - now.noise {
                (self.small_drops, self.small_moves) = (ShortRun::NONE, ShortRun::NONE);
                return Ok(Verdict::Restart);
            }
            return Err(if is_small_drop { Ending::SmallDecrease } else { Ending::SmallStep });
        }
        if self.is_unbounded(now.best.f, 0.0, false) {
            return Err(Ending::Unbounded);
        }
        // With no tolerance, a minimum at zero would be approached until the numbers underflow.
        let length = now.evaluated.gradient_length();
        if let Some((start, extent)) =
            self.start.filter(|_| now.gtol == 0.0 && now.iterations.is_multiple_of(4))
            && length <= f64::EPSILON * start.gradient_length()
            && sizes()?.x_length <= f64::EPSILON * extent.x_length
        {
            // The best point may still lack its gradient.
            self.is_at_zero = true;
            return Ok(Verdict::Restart);
        }
        now.gradient_noise.into_iter().for_each(|part| self.stall.hear(part));
        match self.stall.observe(now.iterations, now.f, now.noise, length) {
            Pace::Advancing => self.failures = 0,
            Pace::Pausing => {}
            Pace::Drowned => return self.at_floor(now),
            Pace::Suspect if !self.stall.confirm(sizes()?.is_at_rest) => {}
            Pace::Suspect | Pace::Stalled => return self.after_failure(Failure::Roundoff, 0.0, now),
        }
        Ok(Verdict::Continue)
    }

    /// No restart can help. Dearer differences may, and a given gradient may yet prove wrong.
    fn at_floor(&mut self, now: &Facts) -> Result<Verdict, Ending> {
        match now.accuracy {
            Some(accuracy) if accuracy.can_improve => Ok(Verdict::Refine),
            Some(_) => Err(Ending::Search(Failure::Roundoff)),
            None => {
                (self.on_trial, self.failures) = (Some(Failure::Roundoff), self.failures + 1);
                Ok(Verdict::Restart)
            }
        }
    }

    /// Restarts, unless that is hopeless. `stride` is the length of the search's last step.
    pub fn after_failure(&mut self, failure: Failure, stride: f64, now: &Facts) -> Result<Verdict, Ending> {
        if let Some(on_trial) = self.on_trial.take() {
            return self.after_slope_check(on_trial, failure, now);
        }
        if failure == Failure::Runaway {
            let is_unbounded = self.is_unbounded(now.best.f, stride, false);
            return if is_unbounded { Err(Ending::Unbounded) } else { Ok(Verdict::Restart) };
        }
        if now.accuracy.is_some_and(|accuracy| accuracy.can_improve) {
            return Ok(Verdict::Refine);
        }
        if now.is_interpolated && !std::mem::replace(&mut self.distrusts_interpolation, true) {
            return Ok(Verdict::Restart);
        }
        self.failures += 1;
        let (restart, _) = self.restart;
        let has_gained = now.best.f < restart.f - now.noise
            || now.best.gradient_length() < 0.5 * restart.gradient_length();
        if (has_gained || failure == Failure::NotFinite) && self.failures < MAX_FAILURES {
            return Ok(Verdict::Restart);
        }
        if now.best.passes_test() && !std::mem::replace(&mut self.accepts_unsettled, true) {
            return Ok(Verdict::Restart);
        }
        // The error of an estimated gradient takes the place of the slope check.
        if now.accuracy.is_some() {
            return Err(Ending::Search(failure));
        }
        self.on_trial = Some(failure);
        Ok(Verdict::Restart)
    }

    fn after_slope_check(&self, failure: Failure, finding: Failure, now: &Facts) -> Result<Verdict, Ending> {
        let has_gained = now.best.f < self.restart.0.f - CLEAR_GAIN * now.noise;
        Err(Ending::Search(match (finding, failure) {
            (Failure::BadGradient, _) => finding,
            (_, Failure::NotFinite) => failure,
            _ if has_gained && self.failures < 2 * MAX_FAILURES => return Ok(Verdict::Restart),
            _ if self.met_edge && now.met_edge => Failure::NotFinite,
            (Failure::Roundoff, _) if !has_gained => finding,
            _ => Failure::NoStep,
        }))
    }

    /// The last word on `ending`, wherever it arose.
    pub fn conclude(&self, ending: Ending, is_at_start: bool, best: Values, options: &Options) -> Ending {
        match ending {
            Ending::IndefinitePreconditioner if is_at_start => Ending::Invalid(INDEFINITE),
            Ending::Search(failure)
                if (failure == Failure::NotFinite || self.walled_size == 0.0)
                    && self.is_unbounded(best.f, 0.0, true) =>
            {
                Ending::Unbounded
            }
            // Where nothing can be gained, any tolerance on the gain is met.
            Ending::Search(Failure::Roundoff) if options.ftol > 0.0 => Ending::SmallDecrease,
            Ending::Search(Failure::Roundoff) if options.xtol > 0.0 => Ending::SmallStep,
            Ending::Limit { limit, .. } => {
                Ending::Limit { limit, is_falling: self.milestones.is_falling_steadily(best.f) }
            }
            ending => ending,
        }
    }

    /// Whether f has fallen so far that the next test would call it unbounded.
    pub fn has_run_off(&self, f: f64) -> bool {
        self.is_unbounded(f, 0.0, false)
    }

    /// The fall to `f` heads for a bound, and is no sign that there is no minimum. Returns false
    /// if the run has got no further since the last such fall, as when its steps overflow.
    pub fn excuse_fall(&mut self, f: f64) -> bool {
        let has_advanced = f.abs() > 2.0 * self.walled_size;
        self.walled_size = if has_advanced { f.abs() } else { 0.0 };
        has_advanced
    }

    /// The one test for a missing lower bound. `stride` is the length of a step that led down.
    fn is_unbounded(&self, f: f64, stride: f64, is_stuck: bool) -> bool {
        let Some((start, extent)) = self.start else { return false };
        let (fall, x_size) = (start.f - f, extent.x_length.max(1.0));
        let f_size = start.f.abs().max(extent.gradient_norm * x_size).max(1.0);
        let f_size = if is_stuck { f_size } else { f_size.max(self.walled_size) };
        // Stuck far out, where f still responds to x as strongly as it has fallen, is no minimum.
        let (_, end) = self.restart;
        let is_on_slope = end.abs_gx > 1e-3 * fall && end.x_length > 1e3 * extent.x_length;
        fall > VAST * f_size
            || stride > VAST * x_size
            || (is_stuck && is_on_slope && fall > RUNAWAY_FALL * (start.f.abs() + self.first_drop))
    }
}
