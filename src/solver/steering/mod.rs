//! From the step just taken to the next direction: by a rule, by limited memory, or by a matrix.

mod conjugate;
mod dense;
mod limited;

use conjugate::Conjugate;
use dense::Dense;
use limited::Limited;

use super::ending::Ending;
use super::machine::Context;
use super::plan::{Kind, Plan};
use crate::direction::Step;
use crate::vector::{Blend, Placement, Slot, Vectors};

/// The roles of the vectors that every kind of direction has.
#[derive(Default)]
pub(super) struct Frame {
    /// Where the next gradient is written.
    pub gradient: Slot,
    /// The gradient at the line's origin.
    pub old_gradient: Slot,
    /// The diagonal inverse Hessian, given or learnt.
    pub weights: Option<Slot>,
    /// Where the preconditioner callback writes.
    pub preconditioned: Option<Slot>,
}

impl Frame {
    pub fn blend(&self, beyond: f64) -> Blend {
        Blend { gradient: self.gradient, old_gradient: self.old_gradient, beyond }
    }

    pub fn swap_gradients(&mut self) {
        std::mem::swap(&mut self.gradient, &mut self.old_gradient);
    }
}

/// A completed step.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub step: Step,
    /// How far the iterate lies past the evaluated trial, as a multiple of that trial's step.
    pub beyond: f64,
    /// Whether f was quadratic along the line.
    pub quadratic: bool,
}

impl Arrival {
    /// The best step along the line, as its two slopes show it.
    fn wanted_step(&self) -> f64 {
        -self.step.alpha * self.step.dg_old / self.step.dy
    }
}

/// A direction that is decided, but not yet written.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub slope: f64,
    /// The likely step.
    pub guess: f64,
    /// Whether a better guess is worth an evaluation of f.
    pub probe: bool,
    pub is_restart: bool,
}

impl Aim {
    /// The unit step is probed only after a line on which it was well off.
    fn quasi_newton(slope: f64, arrival: &Arrival) -> Self {
        let was_near = arrival.quadratic || (1.0 / 1.5..=1.5).contains(&arrival.wanted_step());
        Self { slope, guess: 1.0, probe: !was_near, is_restart: false }
    }
}

/// All kinds stay in the handle, so that a reused one allocates nothing.
#[derive(Default)]
pub(super) struct Steering {
    kind: Kind,
    pub frame: Frame,
    conjugate: Conjugate,
    limited: Limited,
    dense: Dense,
}

impl Steering {
    /// Deals out the work vectors.
    pub fn configure(&mut self, plan: &Plan, mut slot: impl FnMut() -> Slot) {
        self.kind = plan.kind;
        self.frame = Frame {
            gradient: slot(),
            old_gradient: slot(),
            weights: plan.has_weights().then(&mut slot),
            preconditioned: plan.calls_preconditioner.then(&mut slot),
        };
        match plan.kind {
            Kind::Conjugate => self.conjugate = Conjugate::new(plan),
            Kind::Limited(pairs) => self.limited.configure(pairs, slot),
            Kind::Dense(n) => self.dense.configure(n, slot),
        }
    }

    /// The stored vectors whose products with each new gradient are needed.
    pub fn basis(&self) -> &[Slot] {
        match self.kind {
            Kind::Conjugate => &[],
            Kind::Limited(_) => self.limited.older_steps(),
            Kind::Dense(_) => self.dense.columns(),
        }
    }

    /// Forgets every step, before steepest descent from the gradient in the frame.
    pub fn reset(&mut self, vectors: &mut Vectors<'_>, gg: f64) {
        match self.kind {
            Kind::Conjugate => self.conjugate.reset(gg),
            Kind::Limited(_) => self.limited.reset(),
            Kind::Dense(_) => self.dense.reset(vectors, &self.frame),
        }
    }

    /// Whether the step can shape the next direction.
    pub fn can_learn_from(&self, step: &Step) -> bool {
        let curves_up = step.dy > 0.0 && step.yy > 0.0;
        match self.kind {
            Kind::Conjugate => true,
            Kind::Limited(_) => curves_up,
            Kind::Dense(_) => curves_up && !self.dense.is_stale(),
        }
    }

    /// The work before the preconditioner callback. Returns the vector to apply that to.
    pub fn prepare(
        &mut self,
        context: &mut Context<'_, '_>,
        arrival: &Arrival,
        dots: &[f64],
        direction: Slot,
    ) -> Slot {
        match self.kind {
            Kind::Conjugate if self.frame.preconditioned.is_some() => {
                context.vectors.blend(&self.frame.blend(arrival.beyond))
            }
            Kind::Conjugate => {}
            Kind::Limited(_) => return self.limited.prepare(context, &self.frame, arrival, dots, direction),
            Kind::Dense(_) => self.dense.prepare(arrival, dots),
        }
        self.frame.gradient
    }

    /// Decides on the direction. For quasi-Newton kinds it may fail to be downhill.
    pub fn aim(&mut self, context: &mut Context<'_, '_>, arrival: &Arrival) -> Result<Aim, Ending> {
        match self.kind {
            Kind::Conjugate => self.conjugate.aim(context, &self.frame, arrival),
            Kind::Limited(_) => self.limited.aim(context, &self.frame, arrival),
            Kind::Dense(_) => Ok(Aim::quasi_newton(self.dense.slope(), arrival)),
        }
    }

    /// Writes the direction and its first trial point, and returns the direction's slot.
    pub fn write(&mut self, vectors: &mut Vectors<'_>, arrival: &Arrival, placement: Placement) -> Slot {
        match self.kind {
            Kind::Conjugate => self.conjugate.write(vectors, &mut self.frame, arrival, placement),
            Kind::Limited(_) => return self.limited.write(vectors, &mut self.frame, placement),
            Kind::Dense(_) => self.dense.write(vectors, &mut self.frame, arrival, placement),
        }
        placement.new_direction
    }
}
