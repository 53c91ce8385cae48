//! Passes that ask about the bounds when a run is about to end.

use super::arena::Slot;
use super::bounds::Walls;
use super::engine::{Kernel, Span, Vectors};
use super::lanes::{Lanes, add_sums};

/// The largest entry of the projected gradient, in which the distance to a bound counts for more if
/// it is much of a narrow box, or is worth much in f. The gradient is multiplied by `scale`.
struct Unsettled {
    point: Slot,
    gradient: Slot,
    scale: f64,
}

impl Kernel for Unsettled {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (walls, point, gradient) =
            (Walls::of(&span), span.vector(self.point), span.vector(self.gradient));
        let [mut largest, zero, scale] = [0.0, 0.0, self.scale].map(|value| span.splat(value));
        for at in span {
            let (boxed, g) = (walls.around(at, at.load(point)), at.load(gradient));
            let (room, width) = (boxed.room(zero - g).abs(), boxed.upper - boxed.lower);
            let weight = scale.max(g.abs()).max(scale / width);
            largest = largest.max(zero.if_below(room, g.abs().min(weight * room), zero));
        }
        totals[0] = totals[0].max(largest.largest());
    }
}

/// Writes moves into the box for some of the variables that lie on a bound. The total is the longest.
pub(crate) struct Inward {
    pub point: Slot,
    pub gradient: Slot,
    /// Takes those whose gradient is within this. With `None`, those of the last `moves` whose
    /// gradient leads on.
    pub tolerance: Option<f64>,
    /// A move is `reach` times the greater of |x| and `unit`, or times the width of the box if that is less.
    pub reach: f64,
    pub unit: f64,
    pub moves: Slot,
}

impl Kernel for Inward {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let [point, gradient, moves] = [self.point, self.gradient, self.moves].map(|slot| span.vector(slot));
        let (walls, [mut largest, zero]) = (Walls::of(&span), [span.splat(0.0); 2]);
        for at in span {
            let (boxed, g) = (walls.around(at, at.load(point)), at.load(gradient));
            let size =
                at.splat(self.reach) * boxed.x.abs().max(at.splat(self.unit)).min(boxed.upper - boxed.lower);
            let inward =
                boxed.lower.if_below(boxed.x, boxed.x.if_below(boxed.upper, zero, zero - size), size);
            let chosen = match self.tolerance {
                Some(tolerance) => at.splat(tolerance).if_below(g.abs(), zero, inward),
                None => (g * at.load(moves)).if_below(zero, inward, zero),
            };
            at.store(moves, chosen);
            largest = largest.max(chosen.abs());
        }
        totals[0] = totals[0].max(largest.largest());
    }
}

/// The slope along `direction`, over the variables that have no bound ahead.
struct OpenSlope {
    gradient: Slot,
    direction: Slot,
}

impl Kernel for OpenSlope {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (gradient, direction) = (span.vector(self.gradient), span.vector(self.direction));
        let (walls, [mut slope, zero]) = (Walls::of(&span), [span.splat(0.0); 2]);
        for at in span {
            let (d, endless) = (at.load(direction), at.splat(f64::INFINITY));
            let bound = walls.around(at, zero).room(d).abs();
            slope = slope + bound.if_below(endless, zero, d * at.load(gradient));
        }
        add_sums(&mut totals[1..], &[slope]);
    }
}

impl Vectors<'_> {
    pub fn unsettled(&mut self, point: Slot, gradient: Slot, scale: f64) -> f64 {
        self.run(&Unsettled { point, gradient, scale }, 1)[0]
    }

    pub fn inward(&mut self, inward: &Inward) -> f64 {
        self.run(inward, 1)[0]
    }

    pub fn open_slope(&mut self, gradient: Slot, direction: Slot) -> f64 {
        self.run(&OpenSlope { gradient, direction }, 2)[1]
    }
}
