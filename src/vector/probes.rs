//! The passes of the check that no single variable could still lower f.

use super::arena::Slot;
use super::bounds::{Boxed, Walls};
use super::engine::{Kernel, Place, Span, Vector, Vectors};
use super::lanes::{Lanes, add_sums};
use super::random::random_bits;

/// A variable is at its minimum once that lies within this many roundings of it; and a probe moves it by this many.
const NEAR: f64 = 4.0;
const SHORTEST: f64 = 64.0;

/// Finds the variables along which f may fall by more than `tolerance` from `point`.
#[derive(Clone, Copy)]
pub(crate) struct Doubts {
    pub point: Slot,
    pub gradient: Slot,
    /// The gradient at the other end of a step s, and 1 / sqrt(s'y).
    pub other_gradient: Option<(Slot, f64)>,
    /// Whether that step may clear a variable. If not, it only sizes the next probe.
    pub is_proof: bool,
    /// The last probe. Only the variables that it moved are still in doubt.
    pub moves: Option<Slot>,
    pub tolerance: f64,
    /// The relative rounding error of x.
    pub resolution: f64,
}

/// One variable as [`Doubts`] finds it.
struct Entry<L> {
    boxed: Boxed<L>,
    gradient: L,
    /// |y_i| / sqrt(s'y), the root of a lower bound on its curvature.
    root: L,
    last_move: L,
    /// 1 or 0.
    doubt: L,
}

struct Reader<'a> {
    walls: Walls<'a>,
    point: Vector<'a>,
    gradient: Vector<'a>,
    other_gradient: Option<(Vector<'a>, f64)>,
    moves: Option<Vector<'a>>,
}

impl Doubts {
    #[inline(always)]
    fn bind<'a, L: Lanes>(&self, span: &Span<'a, L>) -> Reader<'a> {
        Reader {
            walls: Walls::of(span),
            point: span.vector(self.point),
            gradient: span.vector(self.gradient),
            other_gradient: self.other_gradient.map(|(slot, factor)| (span.vector(slot), factor)),
            moves: self.moves.map(|slot| span.vector(slot)),
        }
    }

    #[inline(always)]
    fn entry<'a, L: Lanes>(&self, reader: &Reader<'a>, at: Place<'a, L>) -> Entry<L> {
        let (zero, one) = (at.splat(0.0), at.splat(1.0));
        let (boxed, gradient) = (reader.walls.around(at, at.load(reader.point)), at.load(reader.gradient));
        let root = match reader.other_gradient {
            Some((other, factor)) => (at.load(other) - gradient).abs() * at.splat(factor),
            None => zero,
        };
        let tolerance =
            at.splat(self.tolerance) + at.splat(NEAR * self.resolution) * (gradient * boxed.x).abs();
        // A zero gradient times an endless room is NaN, which raises no doubt either.
        let mut doubt = tolerance.if_below((gradient * boxed.room(zero - gradient)).abs(), one, zero);
        if self.is_proof {
            let ratio = gradient / root;
            doubt = tolerance.if_below(at.splat(0.5) * ratio * ratio, doubt, zero);
        }
        let mut last_move = zero;
        if let Some(moves) = reader.moves {
            last_move = (at.load(moves) - boxed.x).abs();
            doubt = zero.if_below(last_move, doubt, zero);
        }
        Entry { boxed, gradient, root, last_move, doubt }
    }
}

impl Kernel for Doubts {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (reader, mut count) = (self.bind(&span), span.splat(0.0));
        for at in span {
            count = count + self.entry(&reader, at).doubt;
        }
        add_sums(&mut totals[1..], &[count]);
    }
}

/// Writes a point in which each variable in doubt has moved downhill, by as much as would change f by
/// `rise` through its slope or its curvature.
pub(crate) struct NextProbe {
    pub doubts: Doubts,
    pub rise: f64,
    /// A move is at most this times the last one, or at first times the greater of |x_i| and `unit`.
    pub reach: f64,
    pub unit: f64,
    pub longest: f64,
    /// Keeps each variable's largest [`Entry::root`].
    pub curvatures: Option<Slot>,
    pub probe: Slot,
    /// Each move is shortened at random. Equal moves of neighbours on a mesh would cancel in y.
    pub seed: u64,
}

impl Kernel for NextProbe {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let span = span.singly();
        let (reader, probe) = (self.doubts.bind(&span), span.vector(self.probe));
        let curvatures = self.curvatures.filter(|_| self.doubts.is_proof).map(|slot| span.vector(slot));
        let [zero, rise, root_of_rise] = [0.0, self.rise, self.rise.sqrt()].map(|value| span.splat(value));
        for at in span {
            let Entry { boxed, gradient, root, last_move, doubt } = self.doubts.entry(&reader, at);
            let size =
                if reader.moves.is_some() { last_move } else { boxed.x.abs().max(at.splat(self.unit)) };
            let reach = at.splat(self.reach) * size;
            let wanted = rise / gradient.abs().max(root * root_of_rise);
            let shortest = (at.splat(SHORTEST * self.doubts.resolution) * boxed.x.abs())
                .max(at.splat(f64::MIN_POSITIVE));
            let chance = 0.5 + 0.5 * (random_bits(at.index(), self.seed) as f64 / u64::MAX as f64);
            let length = (chance * wanted.if_below(reach, wanted, reach).min(self.longest)).max(shortest);
            let moved = boxed.clip(boxed.x + gradient.if_below(zero, length, zero - length));
            at.store(probe, zero.if_below(doubt, moved, boxed.x));
            if let Some(curvatures) = curvatures {
                at.store(curvatures, at.load(curvatures).max(root));
            }
        }
    }
}

/// The slopes at both ends of the step between two points.
struct EndSlopes {
    points: [Slot; 2],
    gradients: [Slot; 2],
}

impl Kernel for EndSlopes {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let [from, to] = self.points.map(|slot| span.vector(slot));
        let [before, after] = self.gradients.map(|slot| span.vector(slot));
        let [mut start, mut end] = [span.splat(0.0); 2];
        for at in span {
            let step = at.load(to) - at.load(from);
            (start, end) = (start + step * at.load(before), end + step * at.load(after));
        }
        add_sums(&mut totals[1..], &[start, end]);
    }
}

/// Writes the inverse curvatures into `diagonal`, where one is known. None is so large that its variable's
/// step would promise more than `most_decrease`.
pub(crate) struct InverseCurvatures {
    /// As [`NextProbe`] left them.
    pub curvatures: Slot,
    pub gradient: Slot,
    pub most_decrease: f64,
    pub diagonal: Slot,
}

impl Kernel for InverseCurvatures {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let [curvatures, gradient, diagonal] =
            [self.curvatures, self.gradient, self.diagonal].map(|slot| span.vector(slot));
        let [one, least, most] = [1.0, 1e-150, 1e150].map(|value| span.splat(value));
        let per_gradient = span.splat(1.0 / self.most_decrease.sqrt());
        for at in span {
            let root = at.load(curvatures).max(at.load(gradient).abs() * per_gradient).min(most);
            at.store(diagonal, least.if_below(root, one / (root * root), at.load(diagonal)));
        }
    }
}

impl Vectors<'_> {
    pub fn count_doubts(&mut self, doubts: &Doubts) -> f64 {
        self.run(doubts, 2)[1]
    }

    pub fn next_probe(&mut self, probe: &NextProbe) {
        self.run(probe, 0);
    }

    pub fn end_slopes(&mut self, points: [Slot; 2], gradients: [Slot; 2]) -> [f64; 2] {
        let [_, start, end] = self.totals(&EndSlopes { points, gradients }, 0, &mut Vec::new());
        [start, end]
    }

    pub fn inverse_curvatures(&mut self, pass: &InverseCurvatures) {
        self.run(pass, 0);
    }
}
