//! The tests at an iterate, after a failed search, and before an evaluation, and what they remember.

use super::ending::{Ending, INDEFINITE, Limit};
use super::facts::{CostlyFacts, Facts, LastStep};
use super::minimum::{Claim, MinimumTest, ORDINARY, Progress, SmallDrops};
use super::stall::{Pace, Stall};
use super::trend::{Milestones, ShortRun};
use super::unbounded::Descent;
use crate::line_search::Failure;
use crate::options::Options;
use crate::saving::{apply, saved};
use crate::solver::point::{Extent, Values};

/// Failed searches in a row, with nothing but the failures' own gains between them.
const MAX_FAILURES: u32 = 4;
/// A fall of this many times the noise shows that rounding is not what holds a run back.
const CLEAR_GAIN: f64 = 1e3;
/// x is at rest if its rounding is this fraction of the last step.
const AT_REST: f64 = 0.25;

/// How a run goes on that does not end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Continue,
    /// Evaluate the best point again, and take steepest descent from there.
    Restart,
    /// Restart with more accurate finite differences.
    Refine,
    /// Evaluate the best point with the most accurate ones, and keep the model for the last digits.
    Polish,
}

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
    /// The failure that will end the run, unless the restart that follows it finds otherwise.
    on_trial: Option<Failure>,
    /// Whether a search has met the edge of f's domain, in this descent or the one that is on trial.
    met_edge: bool,
    /// Whether a search has failed from an interpolated point. Under noise, f cannot vouch for one.
    pub distrusts_interpolation: bool,
    minimum: MinimumTest,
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
        minimum: MinimumTest::NEW,
        stall: Stall::NEW,
        small_drops: ShortRun::NONE,
        small_moves: ShortRun::NONE,
        milestones: Milestones::NONE,
    };

    pub fn start(&self) -> Option<(Values, Extent)> {
        self.start
    }

    fn descent(&self, f: f64) -> Descent {
        Descent { start: self.start.unwrap_or((Values::NONE, Extent::NONE)), f }
    }

    /// The size to assume for a variable that is near zero.
    pub fn unit_of_x(&self) -> f64 {
        let start_length = self.start.map_or(0.0, |(_, extent)| extent.x_length);
        if start_length > 0.0 { start_length.min(1.0) } else { 1.0 }
    }

    fn relative_gtol(&self, options: &Options) -> f64 {
        options.gtol_relative * self.start.map_or(0.0, |(_, extent)| extent.gradient_norm)
    }

    /// The tolerance of the gradient test. The default's 1e-6 lapses once the run has gone past it,
    /// or every trial would pass for the answer.
    pub fn gtol(&self, options: &Options) -> f64 {
        let has_lapsed = !options.is_gtol_given() && self.minimum.first_pass.is_some();
        self.relative_gtol(options).max(if has_lapsed { 0.0 } else { options.gtol() })
    }

    /// Whether the gradient test is the default's, which ends no run by itself.
    fn is_provisional(&self, now: &Facts, options: &Options) -> bool {
        !options.is_gtol_given() && now.gtol > self.relative_gtol(options)
    }

    /// The least decrease that finite differences have to resolve.
    pub fn negligible(&self, now: &Facts, options: &Options) -> f64 {
        self.minimum.negligible(now, self.minimum.standard(now, Progress::Moving)).max(options.decrease_tol)
    }

    pub fn small_drops(&self, now: &Facts, options: &Options) -> SmallDrops {
        let drops = self.minimum.small_drops(now, options);
        // A failure that has led to no success is reason to search on, and so is a fall that may be endless.
        let searches_on = self.failures > 0 || self.descent(now.f).is_long(self.first_drop);
        SmallDrops { slight: if searches_on { 0.0 } else { drops.slight }, ..drops }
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

    /// Notes the step that led to the iterate.
    pub fn observe(&mut self, now: &Facts, step: LastStep) {
        if now.iterations == 1 {
            self.first_drop = step.drop;
        }
        self.met_edge |= now.met_edge;
        self.milestones.observe(now.iterations, now.f);
        self.minimum.observe_step(now.iterations, step);
    }

    /// Notes that the run goes on from the iterate. Returns whether the default's 1e-6 lapses there.
    pub fn go_on(&mut self, now: &Facts, options: &Options) -> bool {
        let lapses = self.is_provisional(now, options) && now.evaluated.passes_test() && !now.is_interpolated;
        if lapses {
            self.minimum.first_pass = Some((now.iterations, now.f));
        }
        lapses
    }

    /// Notes that the check has not borne out a claim.
    pub fn refute(&mut self, now: &Facts) {
        self.minimum.refute(now);
        self.dismiss_slope_check();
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

    /// The test of a given tolerance, or of a gradient that is exactly zero. `None` if it does not hold.
    pub fn test_gradient(
        &self,
        now: &Facts,
        options: &Options,
        costly: &mut impl CostlyFacts,
    ) -> Result<Option<Verdict>, Ending> {
        let passes = now.evaluated.passes_test()
            && !now.is_interpolated
            && (!self.is_provisional(now, options) || now.evaluated.gradient_length() == 0.0)
            // A run that can get no further has done what it can for variables that are small.
            && !(now.is_bounded && self.on_trial.is_none() && costly.is_unsettled()?);
        match now.accuracy {
            _ if !passes => Ok(None),
            Some(accuracy) if accuracy.can_improve => Ok(Some(Verdict::Polish)),
            Some(accuracy) if accuracy.error > now.gtol && options.accepts_noise_floor() => Ok(None),
            Some(accuracy) if accuracy.error > now.gtol => Err(Ending::Unresolved(accuracy.error)),
            _ => Err(Ending::Converged),
        }
    }

    /// The test of the remaining decrease.
    pub fn claim(
        &self,
        now: &Facts,
        options: &Options,
        costly: &mut impl CostlyFacts,
    ) -> Result<Option<Claim>, Ending> {
        let progress = match self.on_trial {
            Some(_) => Progress::Exhausted,
            None if self.failures > 0 && now.step.is_none() => Progress::Stuck,
            None if now
                .accuracy
                .is_some_and(|it| it.is_all_error || (!it.can_improve && self.stall.is_idle())) =>
            {
                Progress::Stuck
            }
            None => Progress::Moving,
        };
        self.minimum.claim(now, (progress, self.descent(now.f)), options, costly)
    }

    /// The tests at an iterate that is not known to be a minimum.
    pub fn test_progress(
        &mut self,
        now: &Facts,
        options: &Options,
        costly: &mut impl CostlyFacts,
    ) -> Result<Verdict, Ending> {
        if let Some(accuracy) = now.accuracy {
            if accuracy.error > now.gtol && accuracy.is_all_error {
                return if accuracy.can_improve {
                    Ok(Verdict::Refine)
                } else {
                    Err(Ending::Unresolved(accuracy.error))
                };
            }
            // The error of an estimated gradient takes the place of the slope check.
            self.on_trial.map_or(Ok(()), |failure| Err(Ending::Search(failure)))?;
        }
        let (descent, restart_length) = (self.descent(now.best.f), self.restart.1.x_length);
        if now.step.is_none() && self.has_reached_zero(now, options, || Ok(restart_length))? {
            return Err(Ending::Search(Failure::Roundoff));
        }
        if now.iterations >= options.max_iterations {
            return Err(Ending::at(Limit::Iterations));
        }
        if let Some(step) = now.step
            && self.has_short_steps(now, step, options, costly)?
        {
            return Ok(Verdict::Restart);
        }
        let distance = if now.is_bounded && now.step.is_none() { restart_length } else { 0.0 };
        if descent.is_vast(distance) && (!now.is_bounded || descent.goes_on(costly.outward_descent()?)) {
            return Err(Ending::Unbounded);
        }
        if now.step.is_none() {
            return Ok(Verdict::Continue);
        }
        if now.iterations.is_multiple_of(4)
            && self.has_reached_zero(now, options, || Ok(costly.sizes()?.x_length))?
        {
            // The best point may still lack its gradient.
            return Ok(Verdict::Restart);
        }
        now.gradient_noise.into_iter().for_each(|part| self.stall.hear(part));
        match self.stall.observe(now.iterations, now.f, now.noise, now.evaluated.gradient_length()) {
            Pace::Advancing => self.failures = 0,
            Pace::Pausing => {}
            Pace::Drowned => return Ok(self.at_floor(now)),
            Pace::Suspect if !self.stall.confirm(costly.sizes()?.rounding >= AT_REST) => {}
            Pace::Suspect | Pace::Stalled => return self.after_failure(Failure::Roundoff, 0.0, now, options),
        }
        Ok(Verdict::Continue)
    }

    /// The tests of `ftol` and `xtol`. True means that one holds, but a rejected trial was far lower.
    fn has_short_steps(
        &mut self,
        now: &Facts,
        step: LastStep,
        options: &Options,
        costly: &mut impl CostlyFacts,
    ) -> Result<bool, Ending> {
        let relative_move = if options.xtol > 0.0 { costly.relative_move()? } else { f64::NAN };
        let freely = |change: f64| (!step.was_cut_short).then_some(change);
        let is_small_drop =
            self.small_drops.ends_with(freely(step.drop / now.f.abs().max(1.0)), options.ftol);
        if !(self.small_moves.ends_with(freely(relative_move), options.xtol) || is_small_drop) {
            return Ok(false);
        }
        if now.best.f < now.f - step.drop - now.noise {
            (self.small_drops, self.small_moves) = (ShortRun::NONE, ShortRun::NONE);
            return Ok(true);
        }
        Err(if is_small_drop { Ending::SmallDecrease } else { Ending::SmallStep })
    }

    /// With a `gtol` of 0, a minimum at x = 0 would be approached until the numbers underflow.
    fn has_reached_zero(
        &self,
        now: &Facts,
        options: &Options,
        x_length: impl FnOnce() -> Result<f64, Ending>,
    ) -> Result<bool, Ending> {
        let Some((start, extent)) = self.start.filter(|_| options.is_gtol_given() && now.gtol == 0.0) else {
            return Ok(false);
        };
        Ok(now.iterations > 0
            && now.evaluated.gradient_length() <= f64::EPSILON * start.gradient_length()
            && x_length()? <= f64::EPSILON * extent.x_length)
    }

    /// No restart can help. Dearer differences may, and a given gradient may yet prove wrong.
    fn at_floor(&mut self, now: &Facts) -> Verdict {
        if now.accuracy.is_some_and(|accuracy| accuracy.can_improve) {
            return Verdict::Refine;
        }
        (self.on_trial, self.failures) = (Some(Failure::Roundoff), self.failures + 1);
        Verdict::Restart
    }

    /// Restarts, unless that is hopeless. `stride` is the length of the search's last step.
    pub fn after_failure(
        &mut self,
        failure: Failure,
        stride: f64,
        now: &Facts,
        options: &Options,
    ) -> Result<Verdict, Ending> {
        match (self.on_trial.take(), failure) {
            (Some(on_trial), _) => return self.after_slope_check(on_trial, failure, now),
            // With bounds, the gradient at the restart shows whether one of them ends the fall.
            (_, Failure::Runaway) if !now.is_bounded && self.descent(now.best.f).is_vast(stride) => {
                return Err(Ending::Unbounded);
            }
            (_, Failure::Runaway | Failure::Kink) => return Ok(Verdict::Restart),
            _ => self.minimum.observe_failure(),
        }
        if let Some(accuracy) = now.accuracy.filter(|accuracy| accuracy.can_improve) {
            let is_near =
                !options.is_gtol_given() && accuracy.decrease <= self.minimum.negligible(now, ORDINARY);
            return Ok(if is_near { Verdict::Polish } else { Verdict::Refine });
        }
        if now.is_interpolated && !std::mem::replace(&mut self.distrusts_interpolation, true) {
            return Ok(Verdict::Restart);
        }
        self.failures += 1;
        let (restart, _) = self.restart;
        let has_gained = now.best.f < restart.f - now.noise
            || now.best.gradient_length() < 0.5 * restart.gradient_length();
        if !((has_gained || failure == Failure::NotFinite) && self.failures < MAX_FAILURES) {
            self.on_trial = Some(failure);
        }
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

    /// Whether a run that meets a limit at `f` may be heading for minus infinity.
    pub fn is_falling_steadily(&self, f: f64) -> bool {
        self.milestones.is_falling_steadily(f)
    }

    /// The last word on `ending`, wherever it arose. `best` is the lowest f.
    pub fn conclude(
        &self,
        ending: Ending,
        is_at_start: bool,
        best: f64,
        is_bounded: bool,
        options: &Options,
    ) -> Ending {
        let descent = self.descent(best);
        // In a box, only overflow ends a vast fall short of the bound.
        let has_diverged = |failure| {
            (descent.is_vast(0.0) && (!is_bounded || failure == Failure::NotFinite))
                || descent.is_stuck_far_out(self.restart.1, self.first_drop)
        };
        match ending {
            Ending::IndefinitePreconditioner if is_at_start => Ending::Invalid(INDEFINITE),
            Ending::Search(failure) if has_diverged(failure) => Ending::Unbounded,
            // Where nothing can be gained, any tolerance on the gain is met.
            Ending::Search(Failure::Roundoff) if options.ftol > 0.0 => Ending::SmallDecrease,
            Ending::Search(Failure::Roundoff) if options.xtol > 0.0 => Ending::SmallStep,
            ending => ending,
        }
    }
}
