//! The box, and what it does to a point, a gradient and a step, eight variables at a time.
//!
//! A variable is *held* if it lies on a bound and its gradient does not point into the box. The
//! others are *free*. Everything here selects rather than takes minima, so that every instruction
//! set treats NaN and -0 alike.

use super::arena::Slot;
use super::engine::{Kernel, Place, Span, Vector, Vectors};
use super::lanes::Lanes;

#[derive(Clone, Copy)]
pub(super) struct Walls<'a> {
    lower: Option<Vector<'a>>,
    upper: Option<Vector<'a>>,
}

/// A point's entries with their bounds.
#[derive(Clone, Copy)]
pub(super) struct Boxed<L> {
    pub x: L,
    pub lower: L,
    pub upper: L,
    zero: L,
}

impl<'a> Walls<'a> {
    #[inline(always)]
    pub fn of<L: Lanes>(span: &Span<'a, L>) -> Self {
        let [lower, upper] = span.bounds();
        Self { lower, upper }
    }

    #[inline(always)]
    pub fn around<L: Lanes>(self, at: Place<'a, L>, x: L) -> Boxed<L> {
        let lower = if let Some(lower) = self.lower { at.load(lower) } else { at.splat(f64::NEG_INFINITY) };
        let upper = if let Some(upper) = self.upper { at.load(upper) } else { at.splat(f64::INFINITY) };
        Boxed { x, lower, upper, zero: at.splat(0.0) }
    }
}

impl<L: Lanes> Boxed<L> {
    /// The nearest number within the bounds; NaN becomes a bound too.
    #[inline(always)]
    pub fn clip(self, x: L) -> L {
        let x = self.lower.if_below(x, x, self.lower);
        x.if_below(self.upper, x, self.upper)
    }

    /// The box of the moves from x.
    #[inline(always)]
    pub fn rooms(self) -> Self {
        Self { x: self.zero, lower: self.lower - self.x, upper: self.upper - self.x, ..self }
    }

    /// How far x can move in the sense of `direction`, with that sign.
    #[inline(always)]
    pub fn room(self, direction: L) -> L {
        direction.if_below(self.zero, self.lower, self.upper) - self.x
    }

    /// `value` where the variable is free, and zero where it is held.
    #[inline(always)]
    pub fn if_free(self, gradient: L, value: L) -> L {
        // A zero gradient points to the nearer bound, so it holds a variable on either.
        let (below, above) = (self.x - self.lower, self.upper - self.x);
        let room = self.zero.if_below(gradient, below, gradient.if_below(self.zero, above, below.min(above)));
        self.zero.if_below(room, value, self.zero)
    }

    /// The size of the projected gradient, for a gradient that is multiplied by `scale`.
    #[inline(always)]
    pub fn projected(self, gradient: L, scale: L) -> L {
        let room = gradient.if_below(self.zero, self.upper - self.x, self.x - self.lower);
        gradient.abs().min(scale * room)
    }
}

/// The change in the gradient, with zeros where the variable did not move.
#[inline(always)]
pub(super) fn if_moved<L: Lanes>(at: Place<'_, L>, direction: L, change: L) -> L {
    at.splat(0.0).if_below(direction.abs(), change, at.splat(0.0))
}

/// The point and the gradient that say which variables are held.
#[derive(Clone, Copy)]
pub(crate) struct ActiveSet {
    pub point: Slot,
    pub gradient: Slot,
}

struct Clip {
    from: Slot,
    to: Slot,
}

impl Kernel for Clip {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let (walls, from, to) = (Walls::of(&span), span.vector(self.from), span.vector(self.to));
        for at in span {
            let x = at.load(from);
            at.store(to, walls.around(at, x).clip(x));
        }
    }
}

struct Restrict {
    active: ActiveSet,
    from: Slot,
    to: Slot,
}

impl Kernel for Restrict {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let (walls, from, to) = (Walls::of(&span), span.vector(self.from), span.vector(self.to));
        let (point, gradient) = (span.vector(self.active.point), span.vector(self.active.gradient));
        for at in span {
            at.store(to, walls.around(at, at.load(point)).if_free(at.load(gradient), at.load(from)));
        }
    }
}

impl Vectors<'_> {
    /// Copies a point to its nearest in the box.
    pub fn clip(&mut self, from: Slot, to: Slot) {
        self.run(&Clip { from, to }, 0);
    }

    /// Copies a vector, with zeros where the variable is held.
    pub fn restrict(&mut self, active: ActiveSet, from: Slot, to: Slot) {
        self.run(&Restrict { active, from, to }, 0);
    }
}
