//! The end of every pass that makes a direction: storing it, with its first trial point.

use super::arena::Slot;
use super::bounds::Walls;
use super::engine::{Kernel, Place, Span, Vectors};
use super::lanes::{Lanes, add_sums};

/// Where a new direction's first trial point goes: `to = from + shift d_old + step d_new`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Placement {
    pub from: Slot,
    pub to: Slot,
    pub old_direction: Slot,
    pub direction: Slot,
    pub shift: f64,
    pub step: f64,
    pub projection: Option<Projection>,
}

/// With bounds, the trials lie on the *path* clip(origin + step d). The direction that is stored
/// is then the *chord* from the origin to the trial, so that the move is always step times it.
#[derive(Clone, Copy)]
pub(crate) struct Projection {
    /// Receives `from + shift d_old`. With no shift it is `from`.
    pub origin: Slot,
    /// Receives d, with zeros where the variable is held or cannot move that way.
    pub path: Slot,
    /// The gradient at the origin.
    pub gradient: Slot,
    /// False for a direction that has settled which variables move.
    pub stops_the_held: bool,
}

/// This rank's totals of a projection; zero without one.
#[derive(Clone, Copy, Default)]
pub(crate) struct PathSums {
    /// One over the first *breakpoint*: the least step at which a variable meets its bound.
    pub nearness: f64,
    /// The slopes at the origin, along the path and along the chord.
    pub slope: f64,
    pub chord_slope: f64,
    /// Zero unless an entry of the direction had to be dropped.
    pub dropped: f64,
}

impl Placement {
    /// Without bounds, only writes the direction to `spare`, so that it can be measured before it is placed.
    pub fn aside(self, spare: Slot) -> Self {
        Self { to: spare, direction: spare, shift: 0.0, step: 0.0, ..self }
    }

    /// With bounds, places the path once more from the origin that this one has written.
    pub fn again(self) -> Self {
        let projection = self.projection.map(|it| Projection { stops_the_held: false, ..it });
        Self { from: projection.map_or(self.from, |it| it.origin), shift: 0.0, projection, ..self }
    }

    /// Places `direction` throughout `span`.
    #[inline(always)]
    pub(super) fn place<'a, L: Lanes>(
        &self,
        span: Span<'a, L>,
        totals: &mut [f64],
        direction: impl Fn(Place<'a, L>) -> L,
    ) {
        let (from, to) = (span.vector(self.from), span.vector(self.to));
        let (old, stored) = (span.vector(self.old_direction), span.vector(self.direction));
        let (shift, step) = ((self.shift != 0.0).then_some(span.splat(self.shift)), span.splat(self.step));
        let Some(projection) = self.projection else {
            for at in span {
                let direction = direction(at);
                let mut offset = step * direction;
                if let Some(shift) = shift {
                    offset = offset + shift * at.load(old);
                }
                let point = at.load(from) + offset;
                at.store(to, point);
                at.store(stored, direction);
            }
            return;
        };
        let (origin, path) = (span.vector(projection.origin), span.vector(projection.path));
        let (walls, gradient, zero) = (Walls::of(&span), span.vector(projection.gradient), span.splat(0.0));
        let [mut nearness, mut slope, mut chord_slope, mut dropped] = [zero; 4];
        let per_step = span.splat(1.0 / self.step);
        for at in span {
            let direction = direction(at);
            let (mut boxed, g) = (walls.around(at, at.load(from)), at.load(gradient));
            if let Some(shift) = shift {
                boxed.x = boxed.clip(boxed.x + shift * at.load(old));
                at.store(origin, boxed.x);
            }
            let room = boxed.room(direction).abs();
            let free = if projection.stops_the_held { boxed.if_free(g, direction) } else { direction };
            let d = zero.if_below(room, free, zero);
            dropped = dropped + (direction - d).abs();
            let unclipped = boxed.x + step * d;
            let point = boxed.clip(unclipped);
            let chord = zero.if_below((point - unclipped).abs(), (point - boxed.x) * per_step, d);
            at.store(path, d);
            at.store(to, point);
            at.store(stored, chord);
            nearness = nearness.max(zero.if_below(room, d.abs() / room, zero));
            (slope, chord_slope) = (slope + g * d, chord_slope + g * chord);
        }
        totals[0] = totals[0].max(nearness.largest());
        add_sums(&mut totals[1..], &[slope, chord_slope, dropped]);
    }
}

/// Places a direction that is already written.
struct Stored {
    direction: Slot,
    placement: Placement,
}

impl Kernel for Stored {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let direction = span.vector(self.direction);
        self.placement.place(
            span,
            totals,
            #[inline(always)]
            |at| at.load(direction),
        );
    }
}

impl Vectors<'_> {
    /// Runs a kernel that ends in a [`Placement`].
    pub(super) fn run_placement(&mut self, kernel: &impl Kernel) -> PathSums {
        let [nearness, slope, chord_slope, dropped] = self.totals(kernel, 0, &mut Vec::new());
        PathSums { nearness, slope, chord_slope, dropped }
    }

    pub fn place(&mut self, direction: Slot, placement: Placement) -> PathSums {
        self.run_placement(&Stored { direction, placement })
    }
}
