//! The trial point and the best point, in two vectors between them.
//!
//! `held` is an evaluated point. Usually it lies on the present line, and the best point is a
//! known step from it. After an interpolated step, or one that passed over a better point, it is
//! the best point, off the line; then the trial point moves in place until it beats that.
//!
//! With bounds there is no straight line to move along. A third vector keeps the origin, every
//! trial is projected from there, and `held` is simply the best point.

use super::values::Values;
use crate::noise::Noise;
use crate::options::Norm;
use crate::saving::{apply, saved};
use crate::solver::context::Context;
use crate::solver::termination::Ending;
use crate::vector::{PathSums, Placement, Projection, Slot, Vectors};

/// Moving in place from a step this many times longer would lose the line in rounding.
const MAX_RETREAT: f64 = 1e8;

#[apply(saved)]
pub(crate) struct Points {
    pub held: Slot,
    pub trial: Slot,
    pub direction: Slot,
    /// The step at which `held` lies, if it is on the line.
    held_step: Option<f64>,
    pub trial_step: f64,
    /// The step of the best point, if that is not `held`.
    best_step: Option<f64>,
    best: Values,
    trial_is_best: bool,
    /// The lowest f evaluated, which keeps ties from drifting upwards.
    pub floor: f64,
    /// The last trial that was accepted, and the step from there to the iterate.
    pub accepted: Values,
    pub accepted_slot: Slot,
    shift: f64,
    pub projected: Option<BoxSlots>,
}

/// The further vectors of a run with bounds.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct BoxSlots {
    /// The three vectors that the origin, the trial and the best point share.
    #[saved(fixed)]
    pub slots: [Slot; 3],
    pub origin: Slot,
    #[saved(fixed)]
    path: Slot,
    /// Whether a descent is beginning at the origin, for want of a gradient at the best point.
    is_fallback: bool,
}

impl BoxSlots {
    fn other_than(&self, taken: [Slot; 2]) -> Slot {
        self.slots.into_iter().find(|slot| !taken.contains(slot)).expect("there are three slots")
    }
}

impl Points {
    pub fn new(bounded: bool, mut slot: impl FnMut() -> Slot) -> Self {
        let (trial, direction) = (slot(), slot());
        Self {
            projected: bounded.then(|| BoxSlots {
                slots: [Slot::CALLER, trial, slot()],
                origin: Slot::CALLER,
                path: slot(),
                is_fallback: false,
            }),
            held: Slot::CALLER,
            trial,
            direction,
            held_step: None,
            trial_step: 0.0,
            best_step: None,
            best: Values::NONE,
            trial_is_best: false,
            floor: f64::INFINITY,
            accepted: Values::NONE,
            accepted_slot: trial,
            shift: 0.0,
        }
    }

    pub fn best(&self) -> Values {
        self.best
    }

    /// With bounds, the vector of the path. Between searches others may use it.
    pub fn path(&self) -> Option<Slot> {
        self.projected.map(|projected| projected.path)
    }

    /// The last trial that was accepted. The same variables lie on a bound there as at the iterate.
    pub fn accepted_slot(&self) -> Slot {
        self.accepted_slot
    }

    pub fn is_interpolated(&self) -> bool {
        self.shift != 0.0
    }

    /// The point that stands for the iterate: itself if it was evaluated, else the best one.
    pub fn shown(&self) -> (Slot, Values) {
        if self.is_interpolated() { (self.held, self.best) } else { (self.accepted_slot, self.accepted) }
    }

    pub fn shows_last_trial(&self) -> bool {
        self.shown().0 == self.accepted_slot
    }

    pub fn trial_is_best(&self) -> bool {
        self.trial_is_best
    }

    /// Notes the trial's values. Within rounding of the lowest f, an iterate wins, and otherwise
    /// the smaller gradient. No measured noise counts here, so a wrong estimate cannot lose the best point.
    pub fn record(&mut self, point: Values, noise: &mut Noise, is_iterate: bool) {
        noise.observe(point.f);
        if !point.f.is_finite() {
            return;
        }
        self.floor = self.floor.min(point.f);
        let ceiling = self.floor + noise.rounding(point.f, 0.0);
        let best_is_in_tie = self.best.f <= ceiling;
        let wins = !best_is_in_tie
            || is_iterate
            || self.trial_is_best
            || point.gradient_length() < self.best.gradient_length();
        if wins && point.f <= ceiling {
            (self.best, self.best_step, self.trial_is_best) = (point, Some(self.trial_step), true);
        }
    }

    /// Notes the values of a point in `slot`, which lies on no line. The iterate stays where it is.
    pub fn record_aside(&mut self, vectors: &mut Vectors<'_>, slot: Slot, point: Values, noise: &mut Noise) {
        noise.observe(point.f);
        if !(point.f.is_finite() && point.f < self.best.f - noise.rounding(point.f, 0.0)) {
            return;
        }
        if self.held == self.accepted_slot {
            std::mem::swap(&mut self.held, &mut self.trial);
        }
        vectors.copy(slot, self.held);
        (self.best, self.floor, self.held_step) = (point, self.floor.min(point.f), None);
    }

    /// Moves the trial point to `step` along the path, if there are bounds. `gradient` is the origin's.
    pub fn project_trial(
        &mut self,
        vectors: &mut Vectors<'_>,
        step: f64,
        gradient: Slot,
    ) -> Option<PathSums> {
        let BoxSlots { origin, path, .. } = self.projected?;
        self.settle(vectors);
        self.trial_step = step;
        let (to, direction, projection) =
            (self.trial, self.direction, Some(Projection { origin, path, gradient, stops_the_held: false }));
        Some(vectors.place(
            path,
            Placement { from: origin, to, old_direction: direction, direction, shift: 0.0, step, projection },
        ))
    }

    /// Moves the trial point to `step` along the line. False means that the line is lost.
    #[must_use]
    pub fn move_trial(&mut self, vectors: &mut Vectors<'_>, step: f64) -> bool {
        if self.trial_is_best && self.held_step.is_none() {
            self.settle(vectors);
            self.held_step = Some(self.trial_step);
        }
        match self.held_step {
            Some(held_step) => vectors.advance(self.held, step - held_step, self.direction, self.trial),
            None if self.trial_step > MAX_RETREAT * step => {
                // The iterate is lost with it, so a restart must take the best point.
                self.accepted = self.best;
                return false;
            }
            None => vectors.advance(self.trial, step - self.trial_step, self.direction, self.trial),
        }
        (self.trial_step, self.trial_is_best) = (step, false);
        true
    }

    /// Makes `held` the best point, and returns its slot.
    pub fn settle(&mut self, vectors: &mut Vectors<'_>) -> Slot {
        let best_step = self.best_step.take();
        if let Some(projected) = self.projected {
            if std::mem::take(&mut self.trial_is_best) {
                self.held = self.trial;
            }
            self.trial = projected.other_than([self.held, projected.origin]);
        } else if std::mem::take(&mut self.trial_is_best) {
            std::mem::swap(&mut self.held, &mut self.trial);
        } else if let Some((best_step, held_step)) = best_step.zip(self.held_step) {
            vectors.advance(self.held, best_step - held_step, self.direction, self.held);
        }
        self.held
    }

    /// Ends the line at `step`. `values` are those of the last trial.
    pub fn accept(&mut self, vectors: &mut Vectors<'_>, step: f64, values: Values) {
        (self.accepted, self.accepted_slot, self.shift) = (values, self.trial, step - self.trial_step);
        if let Some(projected) = &mut self.projected {
            projected.origin = self.trial;
        }
        self.settle(vectors);
        self.trial_step = 0.0;
        self.held_step = (self.accepted_slot == self.held && self.shift == 0.0).then_some(0.0);
    }

    /// Where the first trial of the next line goes. `gradient` is the iterate's.
    pub fn placement(&mut self, step: f64, gradient: Slot) -> Placement {
        if let Some(projected) = self.projected.as_mut().filter(|_| self.shift != 0.0) {
            projected.origin = projected.other_than([self.held, self.trial]);
        }
        let projection = self.projected.map(|BoxSlots { origin, path, .. }| Projection {
            origin,
            path,
            gradient,
            stops_the_held: true,
        });
        self.trial_step = step;
        let Self { accepted_slot: from, trial: to, direction, shift, .. } = *self;
        Placement { from, to, old_direction: direction, direction, shift, step, projection }
    }

    pub fn held(&self) -> Slot {
        self.held
    }

    /// On a bound f may be finite where its gradient is not. Makes the trial point a copy of the
    /// last iterate, and says whether that is still to be tried.
    pub fn fall_back(&mut self, vectors: &mut Vectors<'_>) -> bool {
        let Some(projected) = self.projected.as_mut().filter(|projected| !projected.is_fallback) else {
            return false;
        };
        projected.is_fallback = true;
        let origin = projected.origin;
        self.settle(vectors);
        vectors.copy(origin, self.trial);
        true
    }

    /// Whether the iterate has a smaller gradient than the best point, which is lower only by noise.
    fn prefers_iterate(&self, noise: &Noise) -> bool {
        let Self { accepted, best, floor, .. } = *self;
        accepted.f > floor + noise.rounding(accepted.f, 0.0)
            && accepted.f <= floor + noise.at(accepted.f)
            && accepted.gradient_length() < best.gradient_length()
    }

    /// What is known of the point from which the run would restart.
    pub fn restart_values(&self, noise: &Noise) -> Values {
        if self.prefers_iterate(noise) { self.accepted } else { self.best }
    }

    /// Makes the trial point that point, or the start, within the bounds.
    pub fn restart(&mut self, vectors: &mut Vectors<'_>, noise: &Noise) {
        let (on_line, to_iterate) = (self.trial, self.prefers_iterate(noise));
        self.settle(vectors);
        match &mut self.projected {
            Some(projected) => {
                projected.is_fallback = false;
                vectors.clip(if to_iterate { projected.origin } else { self.held }, self.trial)
            }
            None if !to_iterate => vectors.copy(self.held, self.trial),
            None if self.trial_step == 0.0 => vectors.copy(self.accepted_slot, self.trial),
            None => vectors.advance(on_line, -self.trial_step, self.direction, self.trial),
        }
        (self.held_step, self.trial_step) = (None, 0.0);
    }

    /// The best point is the first vector, plus the step times the direction if there is a step.
    pub fn best_place(&self) -> (Slot, Option<f64>) {
        if self.trial_is_best {
            return (self.trial, None);
        }
        let steps = self.best_step.zip(self.held_step).filter(|_| self.projected.is_none());
        (self.held, steps.map(|(best_step, held_step)| best_step - held_step))
    }

    /// Applies the gradient test again to the points that are remembered, after its tolerance has changed.
    pub fn test_again(&mut self, context: &mut Context<'_, '_>) -> Result<(), Ending> {
        for size in
            [&mut self.accepted, &mut self.best].into_iter().filter_map(|values| values.gradient.as_mut())
        {
            size.is_small = context.max(size.largest)? <= context.gtol
                && (context.options.norm == Norm::Max || size.projected_length <= context.gtol);
        }
        Ok(())
    }
}
