//! Driving one line search: its terms, and what the solver does with each of its answers.

use super::context::Context;
use super::directions::Direction;
use super::iterate::{AcceptedStep, Iterate};
use super::plan::Plan;
use super::values::Values;
use crate::direction::Step;
use crate::line_search::{Failure, LineSearch, Next, Sample, Search, Terms};
use crate::options::{Norm, Options};

/// An interpolated gradient may carry this many times the rounding errors of an evaluated one.
const MAX_ERROR_GROWTH: f64 = 1e3;
/// A square that is this much smaller than its terms is lost to cancellation.
const CANCELLED: f64 = 1e-8;
/// A drop in f within this multiple of the noise is replaced by its quadratic equivalent.
const TRUSTED_DROP: f64 = 100.0;
/// The first step of a descent sets the scale of all later ones, so it is more exact.
const OPENING_C2: f64 = 0.2;
/// A trial this close to an interpolated minimiser, as a fraction of the step, is as good as it.
const NEAR_ENOUGH: f64 = 1e-4;

/// What a search wants next.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Try { step: f64, with_gradient: bool },
    Accept(AcceptedStep),
    Fail(Failure),
}

/// What a search is told of f's precision and cost, in scaled units.
pub(super) struct Conditions {
    pub noise: f64,
    /// f where the run began.
    pub start_f: f64,
    pub may_probe: bool,
    pub is_slope_check: bool,
}

pub(super) struct Searcher {
    search: Search,
    /// The last trial with a gradient, and the step to it.
    pub values: Values,
    pub step: Step,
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
        let (c1, c2) = options.wolfe_constants(plan.is_quasi_newton());
        let mut terms = Terms {
            origin: Sample { step: 0.0, f: at.f, slope: direction.slope },
            longest_step: f64::INFINITY,
            c1,
            c2: if at.step.is_none() && kind == LineSearch::Adaptive { c2.min(OPENING_C2) } else { c2 },
            noise: conditions.noise,
            noise_limit: 1e-6 * at.f.abs() + 1e-14 * conditions.start_f.abs(),
            probe: false,
            // Conjugacy needs the exact step, even where that has to be evaluated.
            may_interpolate: (options.interpolation || !plan.is_quasi_newton()) && !plan.finite_differences,
        };
        if conditions.is_slope_check {
            let search = Search::slope_check(terms, direction.guess);
            return (Self { search, values: Values::NONE, step: Step::default() }, direction.guess, false);
        }
        terms.probe = conditions.may_probe
            && (direction.probe || plan.finite_differences)
            && kind.can_probe(&terms, direction.guess);
        let step = kind.first_step(terms.origin, direction.guess, terms.probe);
        let search = Search::new(kind, terms, step);
        (Self { search, values: Values::NONE, step: Step::default() }, step, terms.probe)
    }

    pub fn terms(&self) -> &Terms {
        &self.search.terms
    }

    pub fn limit_to(&mut self, longest_step: f64) {
        self.search.terms.longest_step = longest_step;
    }

    /// Whether the last trial is a step down, whatever its slope.
    pub fn has_fallen(&self) -> bool {
        let Step { alpha: step, f, dg: slope, .. } = self.step;
        self.terms().falls(Sample { step, f, slope }, self.terms().c1)
    }

    /// Takes f alone, as it was asked for.
    pub fn probed(&mut self, step: f64, f: f64) -> Next {
        self.search.probed(Sample { step, f, slope: f64::NAN })
    }

    pub fn outside_domain(&mut self, step: f64) -> Next {
        self.search.evaluated(Sample { step, f: f64::NAN, slope: f64::NAN })
    }

    /// Takes a trial with its gradient.
    pub fn evaluated(&mut self, values: Values, mut step: Step) -> Next {
        if step.drop.abs() <= TRUSTED_DROP * self.terms().noise {
            step.drop = step.quadratic_drop();
        }
        (self.values, self.step) = (values, step);
        let slope = if values.gradient.is_some() { step.dg } else { f64::NAN };
        self.search.evaluated(Sample { step: step.alpha, f: step.f, slope })
    }

    /// Decides whether an interpolated minimiser needs an evaluation.
    pub fn resolve(&self, next: Next, at: &Iterate, plan: &Plan, context: &Context<'_, '_>) -> Move {
        let was_cut_short = self.step.alpha >= self.terms().longest_step;
        let evaluated =
            |quadratic| AcceptedStep { step: self.step, extrapolation: 0.0, quadratic, was_cut_short };
        match next {
            Next::Fail => Move::Fail(self.search.failure()),
            Next::Accept => Move::Accept(evaluated(false)),
            Next::Evaluate(step) => Move::Try { step, with_gradient: true },
            Next::Probe(step) => Move::Try { step, with_gradient: false },
            Next::Interpolate(step) => {
                let extrapolation = step / self.step.alpha - 1.0;
                let interpolated =
                    AcceptedStep { step: self.step.moved_to(step), extrapolation, ..evaluated(true) };
                let is_accurate = at.error_growth * extrapolation.abs() < MAX_ERROR_GROWTH;
                // `max_step` is measured from a point that the caller has seen.
                let may_skip = extrapolation != 0.0
                    && is_accurate
                    && context.options.interpolation
                    && context.options.max_step.is_infinite();
                if may_skip && !self.may_converge(&interpolated.step, plan, context) {
                    Move::Accept(interpolated)
                } else if extrapolation.abs() <= NEAR_ENOUGH.min(0.5 * self.terms().c2) {
                    Move::Accept(evaluated(true))
                } else {
                    Move::Try { step, with_gradient: true }
                }
            }
        }
    }

    /// An interpolated point cannot end the run, so one that is likely to is evaluated.
    fn may_converge(&self, interpolated: &Step, plan: &Plan, context: &Context<'_, '_>) -> bool {
        let Some(size) = self.values.gradient else { return true };
        let shrinkage = interpolated.gg / self.step.gg;
        // No rank knows the largest entry of all, but the length bounds it.
        let norm =
            if context.options.norm == Norm::Max && !plan.distributed { size.largest } else { size.length };
        !(shrinkage > CANCELLED && norm * shrinkage.sqrt() > context.gtol)
    }
}
