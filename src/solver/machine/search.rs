//! Driving one line search: moving the trial point, and measuring what comes back.

use super::{Outcome, Phase, Running};
use crate::direction::Step;
use crate::line_search::{LineSearch, Next, Sample, Search, Terms};
use crate::solver::ending::Ending;
use crate::solver::line::{Evaluated, GradientSize};
use crate::solver::options::Norm;
use crate::solver::steering::{Aim, Arrival};
use crate::vector::Products;

/// An interpolated gradient may carry this many times the rounding errors of an evaluated one.
const MAX_DRIFT: f64 = 1e3;
/// A square that is this much smaller than its terms is lost to cancellation.
const CANCELLED: f64 = 1e-8;
/// A drop in f within this multiple of the noise is replaced by its quadratic equivalent.
const TRUSTED_DROP: f64 = 100.0;
/// The first step of a descent sets the scale of all later ones, so it is more exact.
const OPENING_C2: f64 = 0.2;
/// A trial this close to an interpolated minimiser, as a fraction of the step, is as good as it.
const NEAR_ENOUGH: f64 = 1e-4;

impl Running<'_, '_> {
    /// Sets up the search along `aim`, and returns its first step and whether that is a probe.
    pub(super) fn open_search(&mut self, aim: Aim) -> (f64, bool) {
        let (state, options) = (&mut *self.state, self.context.options);
        let kind = options.line_search();
        let (c1, mut c2) = options.wolfe_constants(state.plan.is_quasi_newton());
        if state.arrival.is_none() && kind == LineSearch::Adaptive {
            c2 = c2.min(OPENING_C2);
        }
        let origin = Sample { step: 0.0, f: state.f, slope: aim.slope };
        let mut terms = Terms {
            origin,
            c1,
            c2,
            noise: state.noise_at(state.f),
            noise_limit: 1e-6 * state.f.abs() + 1e-14 * state.origin.start_f.abs() * state.scale,
            probe: false,
            may_interpolate: options.interpolation && !state.plan.finite_differences,
        };
        // The last evaluation of a budget goes to a point whose gradient can be reported.
        let affordable = state.evaluator.offers.value && state.evaluator.points_left(&self.context) > 2;
        terms.probe =
            affordable && (aim.probe || state.plan.finite_differences) && kind.can_probe(&terms, aim.guess);
        let step = kind.first_step(origin, aim.guess, terms.probe);
        state.search = Search::new(kind, terms, step);
        state.phase = Phase::Searching;
        (step, terms.probe)
    }

    pub(super) fn probed(&mut self, f: f64) -> Outcome {
        let state = &mut *self.state;
        state.record(Evaluated { f, gradient: None }, false);
        let next =
            state.search.probed(Sample { step: state.line.trial_step, f: f * state.scale, slope: f64::NAN });
        self.follow(next)
    }

    pub(super) fn outside_domain(&mut self) -> Outcome {
        let next = self.state.search.evaluated(Sample {
            step: self.state.line.trial_step,
            f: f64::NAN,
            slope: f64::NAN,
        });
        self.follow(next)
    }

    pub(super) fn evaluated(&mut self, share: f64) -> Outcome {
        self.measure(share)?;
        let state = &mut *self.state;
        let Step { alpha, f, dg, .. } = state.to_trial;
        let slope = if state.trial.values.gradient.is_some() { dg } else { f64::NAN };
        let next = state.search.evaluated(Sample { step: alpha, f, slope });
        if state.search.terms.noise > state.noise_at(state.f) {
            state.learnt_noise = state.search.terms.noise;
        }
        let is_iterate = matches!(next, Next::Accept | Next::Interpolate(_));
        state.record(state.trial.values, is_iterate || state.trial.passes_test);
        // The published searches test the gradient at their iterates alone.
        let may_end_early = self.context.options.line_search() == LineSearch::Adaptive;
        let ends = may_end_early && state.trial.passes_test && state.line.trial_is_best();
        self.follow(if ends { Next::Accept } else { next })
    }

    /// The one pass, and the one reduction, after a gradient.
    fn measure(&mut self, share: f64) -> Result<(), Ending> {
        let (context, state, frame) = (&mut self.context, &mut *self.state, &self.steering.frame);
        if state.scale != 1.0 {
            context.vectors.scale(frame.gradient, state.scale, frame.gradient);
        }
        let totals = context.vectors.products(&Products {
            gradient: frame.gradient,
            old_gradient: frame.old_gradient,
            direction: state.line.direction,
            weights: frame.weights,
            basis: self.steering.basis(),
        });
        let largest = totals[0] / state.scale;
        let exceeding = f64::from(largest > context.options.gtol);
        let first = [exceeding, share];
        let (first, sums) = context.ranks.sum(context.hooks, &first, &totals[1..])?.split_at(first.len());
        let (exceeding, f) = (first[0], first[1]);
        let &[plain_gg, gg, gy, yy, dg, dd, ref dots @ ..] = sums else {
            unreachable!("the products have six sums")
        };
        self.dots.clear();
        self.dots.extend_from_slice(dots);

        let dg_old = state.search.terms.origin.slope;
        let (alpha, f_old, gg_old) = (state.line.trial_step, state.f, state.gg);
        let drop = f_old - f * state.scale;
        let (g_gold, dy) = (gg - gy, dg - dg_old);
        let mut step = Step {
            alpha,
            f: f * state.scale,
            f_old,
            drop,
            gg,
            gg_old,
            g_gold,
            gy,
            yy,
            dd,
            dy,
            dg,
            dg_old,
            ..Step::default()
        };
        if drop.abs() <= TRUSTED_DROP * state.noise_at(f_old) {
            step.drop = step.quadratic_drop();
        }
        state.to_trial = step;
        let length = plain_gg.sqrt() / state.scale;
        let size = (plain_gg + gg + yy + dg).is_finite().then_some(GradientSize { largest, length });
        self.state.trial = self.judge(f, size, exceeding);
        Ok(())
    }

    fn follow(&mut self, next: Next) -> Outcome {
        let evaluated = self.state.to_trial;
        let (step, with_gradient) = match next {
            Next::Fail => return self.recover(self.state.search.failure()),
            Next::Accept => return self.arrive(Arrival { step: evaluated, beyond: 0.0, quadratic: false }),
            Next::Interpolate(alpha) => {
                let arrival = Arrival {
                    step: evaluated.moved_to(alpha),
                    beyond: alpha / evaluated.alpha - 1.0,
                    quadratic: true,
                };
                if arrival.beyond != 0.0 && self.may_skip_evaluation(&arrival) {
                    return self.arrive(arrival);
                }
                if arrival.beyond.abs() <= NEAR_ENOUGH.min(0.5 * self.state.search.terms.c2) {
                    return self.arrive(Arrival { step: evaluated, beyond: 0.0, quadratic: true });
                }
                (alpha, true)
            }
            Next::Evaluate(step) => (step, true),
            Next::Probe(step) => (step, self.state.evaluator.points_left(&self.context) <= 1),
        };
        if self.state.line.move_trial(&mut self.context.vectors, step) {
            self.state.evaluator.ask(&self.context, with_gradient)
        } else {
            self.begin()
        }
    }

    /// An interpolated point cannot end the run, so one that is likely to is evaluated.
    fn may_skip_evaluation(&self, arrival: &Arrival) -> bool {
        let (state, options) = (&self.state, self.context.options);
        let Some(size) = state.trial.values.gradient else { return false };
        let shrinkage = arrival.step.gg / state.to_trial.gg;
        // No rank knows the largest entry of all, but the length bounds it.
        let norm =
            if options.norm == Norm::Max && !state.plan.distributed { size.largest } else { size.length };
        shrinkage > CANCELLED
            && norm * shrinkage.sqrt() > options.gtol
            && state.drift * arrival.beyond.abs() < MAX_DRIFT
    }
}
