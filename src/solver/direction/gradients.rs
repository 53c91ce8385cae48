//! What every kind of direction works from, and what it gives.

use crate::saving::{apply, saved};
use crate::solver::point::AcceptedStep;
use crate::vector::{Interpolation, Slot};

/// Where the gradients lie, and what preconditions them.
#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Gradients {
    /// Where the next gradient is written.
    pub new: Slot,
    /// The gradient at the line's origin.
    pub old: Slot,
    /// The diagonal inverse Hessian from the caller, or from finite differences.
    #[saved(unsaved)]
    pub given: Option<Slot>,
    /// The diagonal that directions start from: that one, or a learnt one.
    #[saved(unsaved)]
    pub weights: Option<Slot>,
    /// Where the preconditioner callback writes.
    pub preconditioned: Option<Slot>,
    /// What it wrote the time before, if a three-term rule needs P y.
    pub old_preconditioned: Option<Slot>,
    /// With bounds, room between searches for a vector with zeros where variables are held.
    #[saved(fixed)]
    pub restricted: Option<Slot>,
}

impl Gradients {
    pub fn is_bounded(&self) -> bool {
        self.restricted.is_some()
    }

    /// The given diagonal, if it lies in a work vector.
    pub(super) fn own_given(&self) -> Option<Slot> {
        self.given.filter(|&slot| slot != Slot::DIAGONAL)
    }

    /// Whether pairs hold the change in the gradient of held variables too. The model can then be
    /// minimised within the box, which a preconditioner callback does not allow.
    pub fn keeps_whole_pairs(&self) -> bool {
        self.preconditioned.is_none()
    }

    /// Turns the last trial's gradient into the iterate's.
    pub(super) fn interpolation(&self, extrapolation: f64) -> Interpolation {
        Interpolation { gradient: self.new, old_gradient: self.old, extrapolation }
    }

    /// Where the two-loop recursion works. The old gradient is spent once its pair is stored, and
    /// is still in the cache.
    pub(super) fn residual(&self) -> Slot {
        self.old
    }

    pub fn swap(&mut self) {
        std::mem::swap(&mut self.new, &mut self.old);
        if self.old_preconditioned.is_some() {
            std::mem::swap(&mut self.preconditioned, &mut self.old_preconditioned);
        }
    }
}

/// The scalars of a direction that is chosen, but not yet written.
#[derive(Clone, Copy)]
pub(crate) struct Direction {
    pub slope: f64,
    /// The likely step.
    pub guess: f64,
    /// Whether a better guess is worth an evaluation of f.
    pub probe: bool,
    /// Whether the direction is made to end at the first breakpoint, or before it.
    pub stays_straight: bool,
    /// Whether a step that only meets the usual Wolfe conditions would spoil the next ones.
    pub wants_exact_step: bool,
    /// Whether a rule has returned to steepest descent.
    pub is_restart: bool,
}

impl Direction {
    pub fn new(slope: f64, guess: f64, probe: bool) -> Self {
        Self { slope, guess, probe, stays_straight: false, wants_exact_step: false, is_restart: false }
    }

    /// The unit step is probed only after a line on which it was well off.
    pub(super) fn quasi_newton(slope: f64, last: Option<&AcceptedStep>) -> Self {
        let was_near =
            last.is_some_and(|last| last.quadratic || (1.0 / 1.5..=1.5).contains(&last.secant_step()));
        Self::new(slope, 1.0, !was_near)
    }
}
