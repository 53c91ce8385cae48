//! Driving one line search: its terms, and what the solver does with each of its answers.

use super::bends::Bends;
use super::gradient_noise::{GradientNoise, SHORTER};
use super::patience::Patience;
use crate::line_search::{Failure, LineSearch, Next, Projected, Sample, Search, Terms};
use crate::options::{Norm, Options};
use crate::rules::Step;
use crate::saving::{apply, saved};
use crate::solver::context::Context;
use crate::solver::direction::{Direction, Fit};
use crate::solver::plan::Plan;
use crate::solver::point::{AcceptedStep, Iterate, Values};
use crate::solver::termination::{Ending, SmallDrops};
use crate::vector::PathSums;

/// An interpolated gradient may carry this many times the rounding errors of an evaluated one.
const MAX_ERROR_GROWTH: f64 = 1e3;
/// A square that is this much smaller than its terms is lost to cancellation, as when one step solves a problem of rank one.
const CANCELLED: f64 = 1e-8;
/// A drop in f within this multiple of the noise is replaced by its quadratic equivalent.
const TRUSTED_DROP: f64 = 100.0;
/// `max_step` holds from the point that the caller is shown too. One that stands for an
/// interpolated iterate may use up this much of it.
const MOST_LAG: f64 = 0.5;

/// What a search wants next.
#[apply(saved)]
#[derive(Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "a box would allocate inside the iteration")]
pub(crate) enum Move {
    Try { step: f64, with_gradient: bool },
    Accept(AcceptedStep),
    Fail(Failure),
}

/// What a search is told of f's precision and cost, in scaled units.
pub(crate) struct Conditions {
    pub noise: f64,
    pub largest_jump: f64,
    pub may_probe: bool,
    pub is_slope_check: bool,
    pub review_step: f64,
    pub doubts_gradient: bool,
    pub distrusts_interpolation: bool,
    /// In the caller's units; `None` if only the gradient can end the run.
    pub small_drops: Option<SmallDrops>,
    /// The variables that finite differences have found on a kink at the origin.
    pub kinks: u64,
}

/// A trial with its gradient, and the step to it.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub values: Values,
    pub step: Step,
    /// d.G over the variables that are free there: the slope along a bent path.
    pub free_dg: f64,
    pub mean_weight: f64,
    pub fit: Option<Fit>,
    pub d_last_y: Option<f64>,
}

#[apply(saved)]
pub(crate) struct Searcher {
    search: Search,
    /// The last trial with a gradient.
    pub trial: Trial,
    bends: Option<Bends>,
    /// The step that moves a variable by `max_step`, and the longest that was tried.
    capped_step: f64,
    furthest: f64,
    pub gradient_noise: GradientNoise,
    /// The least drop at which an interpolated minimiser needs no evaluation.
    least_drop: f64,
    patience: Option<Patience>,
    pub kinks: u64,
}

impl Searcher {
    /// Sets up the search along `direction`, and returns its first step and whether that is a probe.
    pub fn open(
        direction: Direction,
        at: &Iterate,
        conditions: Conditions,
        plan: &Plan,
        options: &Options,
    ) -> (Self, f64, bool) {
        let kind = options.line_search();
        let (c1, c2) = options.wolfe_constants(plan.is_quasi_newton(), direction.wants_exact_step);
        let mut terms = Terms {
            origin: Sample { step: 0.0, f: at.f, slope: direction.slope },
            longest_step: f64::INFINITY,
            c1,
            c2,
            noise: conditions.noise,
            largest_jump: conditions.largest_jump.max(at.f_error()),
            review_step: conditions.review_step,
            probe: false,
            // Conjugacy needs the exact step, even if it must be evaluated and no probe can place it.
            may_interpolate: (options.interpolation || !(plan.is_quasi_newton() || conditions.may_probe))
                && !plan.finite_differences,
            may_leap: plan.is_quasi_newton(),
        };
        let Terms { may_interpolate, .. } = terms;
        let (rule, stays_straight) = (Projected::NEW, direction.stays_straight);
        let bends = plan.bounded.then_some(Bends {
            rule,
            path: None,
            stays_straight,
            shuns_walls: plan.is_quasi_newton() && kind == LineSearch::Adaptive && !conditions.is_slope_check,
            follows_chord: false,
            was_bent: false,
            may_interpolate,
            nearness: 0.0,
        });
        let trial = Trial {
            values: Values::NONE,
            step: Step::default(),
            free_dg: 0.0,
            mean_weight: 1.0,
            fit: None,
            d_last_y: None,
        };
        let noisy_drop = TRUSTED_DROP * conditions.noise;
        let last_drop = conditions.small_drops.and_then(|drops| drops.may_end_run);
        let last_drop = last_drop.map_or(f64::MIN, |drop| at.scale.apply(drop));
        let is_impatient =
            kind == LineSearch::Adaptive && !conditions.is_slope_check && !options.is_gtol_given();
        let patience = conditions.small_drops.filter(|_| is_impatient).map(|drops| {
            let slight =
                at.scale.apply(drops.slight).max(if plan.finite_differences { noisy_drop } else { 0.0 });
            Patience::new(slight, plan.finite_differences)
        });
        let opened = |search, gradient_noise| Self {
            search,
            trial,
            bends,
            capped_step: f64::INFINITY,
            furthest: 0.0,
            gradient_noise,
            least_drop: if conditions.distrusts_interpolation {
                last_drop.max(noisy_drop)
            } else {
                last_drop
            },
            patience,
            kinks: conditions.kinks,
        };
        if conditions.is_slope_check {
            let check = Search::slope_check(terms, direction.guess);
            return (opened(check, GradientNoise::Unwanted), direction.guess, false);
        }
        // The published searches take no trials but their own, and differences know their error.
        let measures = conditions.doubts_gradient && kind == LineSearch::Adaptive && !plan.finite_differences;
        if measures && !at.is_interpolated() {
            let step = direction.guess / SHORTER;
            return (opened(Search::new(kind, terms, step), GradientNoise::Awaited), step, false);
        }
        let gradient_noise = if measures { GradientNoise::Postponed } else { GradientNoise::Unwanted };
        terms.probe = conditions.may_probe
            && (direction.probe || plan.finite_differences)
            && !at.step.is_some_and(|last| last.was_cut_short)
            && kind.can_probe(&terms, direction.guess);
        let step = kind.first_step(terms.origin, direction.guess, terms.probe);
        (opened(Search::new(kind, terms, step), gradient_noise), step, terms.probe)
    }

    pub fn met_edge(&self) -> bool {
        self.search.met_edge()
    }

    pub fn terms(&self) -> &Terms {
        &self.search.terms
    }

    /// Takes the step that moves a variable by `max_step`, and returns the longest that is allowed.
    pub fn cap_at(&mut self, step: f64, origin: &Iterate) -> f64 {
        let lag = origin.step.filter(|_| origin.is_interpolated()).map_or(0.0, |last| last.lag);
        (self.capped_step, self.search.terms.longest_step) = (step, (1.0 - lag) * step);
        self.terms().longest_step
    }

    /// Whether the chord to the last trial must replace the path. It says so once.
    pub fn takes_chord(&mut self) -> bool {
        self.bends.as_mut().is_some_and(|bends| std::mem::take(&mut bends.follows_chord))
    }

    /// Notes the totals of a trial that was just placed at `step`.
    pub fn placed(&mut self, context: &mut Context<'_, '_>, sums: PathSums, step: f64) {
        if let Some(bends) = &mut self.bends {
            bends.nearness = sums.nearness;
            context.defer_path(sums, step);
        }
    }

    /// Whether the last trial is a step down, whatever its slope.
    pub fn has_fallen(&self) -> bool {
        let Step { alpha: step, f, dg: slope, dg_old, .. } = self.trial.step;
        let terms =
            Terms { origin: Sample { slope: dg_old.min(0.0), ..self.terms().origin }, ..*self.terms() };
        terms.falls(Sample { step, f, slope }, terms.c1)
    }

    /// Whether the gradient at a trial with this f can be spared.
    pub fn rejects(&self, step: f64, f: f64) -> bool {
        self.search.rejects(Sample { step, f, slope: f64::NAN })
    }

    /// Takes f alone: as it was asked for, or where it is NaN or was rejected.
    pub fn probed(
        &mut self,
        context: &mut Context<'_, '_>,
        step: f64,
        f: f64,
        was_asked: bool,
    ) -> Result<Next, Ending> {
        let at = Sample { step, f, slope: f64::NAN };
        Ok(match self.follow_path(context, at, f64::NAN)? {
            Some(next) => next,
            None if was_asked => self.search.probed(at),
            None => self.search.evaluated(at),
        })
    }

    /// Takes a trial with its gradient.
    pub fn evaluated(&mut self, context: &mut Context<'_, '_>, mut trial: Trial) -> Result<Next, Ending> {
        let step = &mut trial.step;
        if step.drop.abs() <= TRUSTED_DROP * self.terms().noise {
            step.drop = step.quadratic_drop();
        }
        let mut at = Sample { step: step.alpha, f: step.f, slope: step.dg };
        if trial.values.gradient.is_none() {
            (at.f, at.slope) = (f64::NAN, f64::NAN);
        }
        self.trial = trial;
        let next = self.follow_path(context, at, trial.free_dg)?;
        let longer = self.gradient_noise.take(&trial.step, self.search.terms.longest_step);
        match longer.map(Next::Evaluate).or(next).unwrap_or_else(|| self.search.evaluated(at)) {
            Next::Fail if self.search.failure() == Failure::Runaway => self.leap_to_bound(context, at),
            Next::Evaluate(step) if step < self.furthest => {
                self.patience.iter_mut().for_each(|it| it.spend(-trial.step.alpha * trial.step.dg_old));
                Ok(if self.patience.is_some_and(|it| it.is_spent()) {
                    Next::Fail
                } else {
                    Next::Evaluate(step)
                })
            }
            next => Ok(next),
        }
    }

    /// A fall that seems endless ends at the first bound, if there is one ahead.
    fn leap_to_bound(&mut self, context: &mut Context<'_, '_>, at: Sample) -> Result<Next, Ending> {
        let Some(bends) = &self.bends else { return Ok(Next::Fail) };
        let step = bends.first_breakpoint(context)?.min(self.terms().longest_step);
        if !(step > at.step && step.is_finite()) || self.search.is_slope_check() {
            return Ok(Next::Fail);
        }
        self.search =
            Search::new(context.options.line_search(), Terms { longest_step: step, ..*self.terms() }, step);
        Ok(Next::Evaluate(step))
    }

    /// Answers in the search's place if bounds have bent the line.
    fn follow_path(
        &mut self,
        context: &mut Context<'_, '_>,
        at: Sample,
        path_slope: f64,
    ) -> Result<Option<Next>, Ending> {
        self.furthest = self.furthest.max(at.step);
        self.bends.as_mut().map_or(Ok(None), |bends| bends.follow(context, &mut self.search, at, path_slope))
    }

    /// Decides whether an interpolated minimiser needs an evaluation.
    pub fn resolve(
        &self,
        next: Next,
        (at, trial_is_best): (&Iterate, bool),
        plan: &Plan,
        context: &Context<'_, '_>,
    ) -> Move {
        let Trial { step, free_dg, mean_weight, fit, d_last_y, .. } = self.trial;
        let clear_until =
            self.bends.as_ref().and_then(|bends| bends.path).map_or(f64::INFINITY, |path| path.clear_until);
        let met_edge = self.search.was_held_back();
        let was_cut_short = met_edge || step.alpha >= self.terms().longest_step.min(clear_until);
        let lag = |to: f64| match trial_is_best {
            true => (to - step.alpha).abs() / self.capped_step,
            false => at.step.map_or(0.0, |last| last.lag) + to.max(self.furthest) / self.capped_step,
        };
        let evaluated = |quadratic| AcceptedStep {
            step,
            extrapolation: 0.0,
            free_dg,
            mean_weight,
            fit,
            d_last_y,
            lag: lag(step.alpha),
            quadratic,
            was_cut_short,
            met_edge,
            was_bent: self.bends.as_ref().is_some_and(|bends| bends.was_bent),
        };
        match next {
            Next::Fail if self.patience.is_some_and(|it| it.is_spent_on_nothing()) => {
                Move::Fail(Failure::Roundoff)
            }
            Next::Fail => Move::Fail(self.search.failure()),
            Next::Accept => Move::Accept(evaluated(false)),
            Next::Evaluate(step) => Move::Try { step, with_gradient: true },
            Next::Probe(step) => Move::Try { step, with_gradient: false },
            Next::Interpolate(step) => {
                let extrapolation = step / self.trial.step.alpha - 1.0;
                let moved = self.trial.step.moved_to(step);
                let interpolated = AcceptedStep {
                    step: moved,
                    extrapolation,
                    free_dg: moved.dg,
                    lag: lag(step),
                    ..evaluated(true)
                };
                let is_accurate = at.error_growth * extrapolation.abs() < MAX_ERROR_GROWTH;
                let may_skip = extrapolation != 0.0
                    && is_accurate
                    && moved.drop >= self.least_drop
                    && matches!(self.gradient_noise, GradientNoise::Unwanted)
                    && step < clear_until
                    && context.options.interpolation
                    && interpolated.lag <= MOST_LAG;
                if may_skip && !self.may_converge(&interpolated.step, plan, context) {
                    Move::Accept(interpolated)
                } else if extrapolation == 0.0 {
                    Move::Accept(evaluated(true))
                } else {
                    Move::Try { step, with_gradient: true }
                }
            }
        }
    }

    /// An interpolated point cannot end the run, so one that is likely to is evaluated.
    fn may_converge(&self, interpolated: &Step, plan: &Plan, context: &Context<'_, '_>) -> bool {
        let Some(size) = self.trial.values.gradient else { return true };
        let shrinkage = interpolated.gg / self.trial.step.gg;
        // No rank knows the largest entry of all, but the length bounds it.
        let norm = if context.options.norm == Norm::Max && !plan.distributed {
            size.largest
        } else {
            size.projected_length
        };
        !(shrinkage > CANCELLED && norm * shrinkage.sqrt() > context.gtol)
    }
}
