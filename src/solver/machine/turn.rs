//! At an iterate: showing it, testing it, and turning to the next direction.

use super::{Outcome, Phase, Running, Task};
use crate::line_search::Failure;
use crate::solver::differences::Differences;
use crate::solver::ending::Ending;
use crate::solver::line::GradientSize;
use crate::solver::stall::Pace;
use crate::solver::steering::{Aim, Arrival};
use crate::vector::{Blend, Placement, Slot, Turn};

/// A gradient whose scaled length leaves this range needs a new scale.
const SCALED_GRADIENTS: std::ops::Range<f64> = 1e-60..1e60;
/// A fall in f of this many times the first one means that there is no minimum.
const ENDLESS_FALL: f64 = 1e25;

impl Running<'_, '_> {
    pub(super) fn arrive(&mut self, arrival: Arrival) -> Outcome {
        let state = &mut *self.state;
        let step = &arrival.step;
        state.iterations += 1;
        state.last_drop = step.drop.abs() / state.scale;
        if state.iterations == 1 {
            state.origin.first_drop = state.last_drop;
        }
        // Noise shrinks with f, and is forgotten unless the steps keep showing it.
        let shown = 4.0 * (state.to_trial.f_old - state.to_trial.f - state.to_trial.quadratic_drop()).abs();
        state.learnt_noise *= (step.f / step.f_old)
            .abs()
            .min(if (0.1..10.0).contains(&(shown / state.learnt_noise)) { 1.0 } else { 0.9 });
        state.drift = arrival.beyond.abs() * state.drift + (1.0 + arrival.beyond);
        (state.f, state.gg, state.arrival) = (step.f, step.gg, Some(arrival));
        state.placement = state.line.close(&mut self.context.vectors, step.alpha);
        self.show_iterate()
    }

    pub(super) fn show_iterate(&mut self) -> Outcome {
        if !self.state.plan.watched {
            return self.leave_iterate();
        }
        self.state.gnorm_shown = self.gradient_norm(self.state.shown().1.gradient)?;
        self.state.phase = Phase::Reporting;
        if !self.state.plan.watched_here {
            return self.resume();
        }
        self.rescale_gradient(1.0 / self.state.scale);
        Ok(Task::Iterate)
    }

    /// The caller sees the gradient as it was given. A power of two loses nothing either way.
    pub(super) fn rescale_gradient(&mut self, factor: f64) {
        if factor != 1.0 {
            let gradient = self.steering.frame.gradient;
            self.context.vectors.scale(gradient, factor, gradient);
        }
    }

    pub(super) fn leave_iterate(&mut self) -> Outcome {
        let (state, options) = (&mut *self.state, self.context.options);
        let is_noise = |differences: &Differences| {
            let within = |size: GradientSize| size.largest <= 4.0 * differences.resolution;
            differences.resolution > options.gtol && state.trial.values.gradient.is_some_and(within)
        };
        let is_final = state.trial.passes_test || state.evaluator.differences.as_ref().is_some_and(is_noise);
        if is_final && state.placement.shift == 0.0 {
            return match &mut state.evaluator.differences {
                Some(differences) if !differences.fine => {
                    differences.fine = true;
                    self.begin()
                }
                Some(differences) if differences.resolution > options.gtol => {
                    Err(Ending::Unresolved(differences.resolution))
                }
                _ => Err(Ending::Converged),
            };
        }
        if state.iterations >= options.max_iterations {
            return Err(Ending::MaxIterations);
        }
        let Some(arrival) = state.arrival else { return self.descend() };
        if self.has_fallen_by(ENDLESS_FALL) {
            return Err(Ending::Search(Failure::Unbounded));
        }
        if self.has_reached_zero()? {
            return Err(Ending::Search(Failure::Roundoff));
        }
        let length = self.state.trial.values.gradient.map_or(f64::NAN, |size| size.length);
        if self.has_stalled(&arrival, length)? {
            return self.recover(Failure::Roundoff);
        }
        if !SCALED_GRADIENTS.contains(&(length * self.state.scale)) {
            return self.begin();
        }
        self.steer()
    }

    pub(super) fn steer(&mut self) -> Outcome {
        let Some(arrival) = self.state.arrival else { return self.descend() };
        if !self.steering.can_learn_from(&arrival.step) || self.quasi_newton_restart_is_due(&arrival) {
            self.context.vectors.blend(&self.steering.frame.blend(arrival.beyond));
            return self.forget();
        }
        let input = self.steering.prepare(&mut self.context, &arrival, self.dots, self.state.line.direction);
        self.precondition(input)
    }

    fn quasi_newton_restart_is_due(&self, arrival: &Arrival) -> bool {
        let plan = &self.state.plan;
        plan.is_quasi_newton()
            && self
                .context
                .options
                .restart()
                .is_due(&arrival.step, self.state.iterations.is_multiple_of(plan.restart_period))
    }

    /// Whether f has fallen by `factor` times its scale at the start, and the gradient has not.
    pub(super) fn has_fallen_by(&self, factor: f64) -> bool {
        let origin = &self.state.origin;
        self.state.line.best.is_some_and(|best| {
            origin.start_f - best.f > factor * (origin.start_f.abs() + origin.first_drop)
                && origin.first_drop > 0.0
                && best.gradient.is_none_or(|size| size.length > 1e-3 * origin.start_gradient_length)
        })
    }

    fn has_stalled(&mut self, arrival: &Arrival, gradient_length: f64) -> Result<bool, Ending> {
        let state = &mut *self.state;
        let noise = state.noise_at(state.f) / state.scale;
        let pace = state.stall.observe(state.iterations, state.f / state.scale, noise, gradient_length);
        if pace == Pace::Advancing {
            state.origin.failures = 0;
        }
        if pace != Pace::Suspect {
            return Ok(pace == Pace::Stalled);
        }
        // Weighted by the gradient, the comparison does not depend on the variables' units.
        let (point, direction, gradient) =
            (state.line.held(), state.line.direction, self.steering.frame.gradient);
        let stride = arrival.step.alpha * self.survey(direction, gradient, 0.0)?.leverage;
        let size = self.survey(point, gradient, 0.0)?.leverage;
        Ok(self.state.stall.confirm(stride <= 4.0 * f64::EPSILON * size))
    }

    /// With no tolerance, a minimum at zero would be approached until the numbers underflow.
    fn has_reached_zero(&mut self) -> Result<bool, Ending> {
        if self.context.options.gtol > 0.0 || !self.state.iterations.is_multiple_of(4) {
            return Ok(false);
        }
        let length = self.survey(self.state.line.held(), self.steering.frame.gradient, 0.0)?.xx.sqrt();
        let origin = &self.state.origin;
        let gradient_has_vanished =
            |size: GradientSize| size.length <= f64::EPSILON * origin.start_gradient_length;
        Ok(length <= f64::EPSILON * origin.start_length
            && self.state.trial.values.gradient.is_some_and(gradient_has_vanished))
    }

    /// Drops a quasi-Newton model that has gone wrong, and keeps the iterate.
    fn forget(&mut self) -> Outcome {
        let surveyed = self.survey(self.state.line.held(), self.steering.frame.gradient, 0.0)?;
        if !surveyed.gg.is_normal() {
            return self.recover(Failure::Roundoff);
        }
        let state = &mut *self.state;
        (state.gg, state.leverage, state.arrival) = (surveyed.gg, surveyed.leverage, None);
        state.restarts += 1;
        self.descend()
    }

    fn descend(&mut self) -> Outcome {
        self.precondition(self.steering.frame.gradient)
    }

    fn precondition(&mut self, input: Slot) -> Outcome {
        if !self.state.plan.calls_preconditioner {
            return self.aim();
        }
        self.state.phase = Phase::Preconditioning(input);
        Ok(Task::Precondition)
    }

    pub(super) fn aim(&mut self) -> Outcome {
        let Some(arrival) = self.state.arrival else { return self.aim_downhill() };
        let aim = self.steering.aim(&mut self.context, &arrival)?;
        if !(aim.slope < 0.0 && aim.slope.is_finite()) {
            return if self.state.plan.is_quasi_newton() {
                self.recover(Failure::Roundoff)
            } else {
                Err(Ending::Search(Failure::Roundoff))
            };
        }
        self.state.restarts += u64::from(aim.is_restart);
        let (step, probe) = self.open_search(aim);
        let placement = Placement { step, ..self.state.placement };
        let direction = self.steering.write(&mut self.context.vectors, &arrival, placement);
        self.state.line.open(direction, step);
        self.state.evaluator.ask(&self.context, !probe)
    }

    /// Steepest descent, in the preconditioner's metric if there is one.
    fn aim_downhill(&mut self) -> Outcome {
        let (context, frame) = (&mut self.context, &self.steering.frame);
        if let Some(preconditioned) = frame.preconditioned {
            let dots = context.vectors.dots(preconditioned, &[frame.gradient]);
            self.state.gg = context.ranks.sum(context.hooks, dots, &[])?[0];
            if !(self.state.gg > 0.0 && self.state.gg.is_finite()) {
                return Err(Ending::IndefinitePreconditioner);
            }
        }
        if !self.state.gg.is_normal() {
            return Err(Ending::Search(Failure::Roundoff));
        }
        let blend = Blend { gradient: frame.preconditioned.unwrap_or(frame.gradient), ..frame.blend(0.0) };
        let weights = frame.weights;
        self.steering.reset(&mut context.vectors, self.state.gg);
        let (step, probe) = self.open_search(Aim {
            slope: -self.state.gg,
            guess: self.opening_guess(),
            probe: true,
            is_restart: true,
        });
        let placement = Placement { step, ..self.state.placement };
        self.context.vectors.turn(&Turn { blend, weights, c: 1.0, b: 0.0, placement });
        self.steering.frame.swap_gradients();
        self.state.line.open(placement.new_direction, step);
        self.state.evaluator.ask(&self.context, !probe)
    }
}
