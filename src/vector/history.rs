//! The passes of a quasi-Newton iteration, which read many stored vectors block by block.

use super::arena::{Format, Slot};
use super::bounds::{Walls, if_moved};
use super::engine::{Kernel, Span, Vectors};
use super::group::{BLOCK, Basis, Group, add_dots, add_multiples};
use super::kernels::{Interpolation, weighted};
use super::lanes::{Lanes, add_sums};
use super::placement::{PathSums, Placement};

struct Dots<'a> {
    vector: Slot,
    basis: Basis<'a>,
}

impl Kernel for Dots<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        while let Some(block) = span.next_block::<BLOCK>() {
            add_dots(block, block.vector(self.vector), self.basis, &mut totals[1..]);
        }
    }
}

/// The diagonal W becomes `scale` (W + `gain` d^2) / (1 + `loss` W y^2).
#[derive(Clone, Copy)]
pub(crate) struct DiagonalUpdate {
    pub diagonal: Slot,
    pub scale: f64,
    pub gain: f64,
    pub loss: f64,
}

/// The pair of the last step. It becomes the last of the stored ones.
#[derive(Clone, Copy)]
pub(crate) struct NewPair {
    pub interpolation: Interpolation,
    pub direction: Slot,
    /// d and y are stored multiplied by these, less the `overlaps` times the pair before.
    pub factors: [f64; 2],
    pub overlaps: Option<[f64; 2]>,
    /// The diagonal that weights the sum yy.
    pub given: Option<Slot>,
    pub update: Option<DiagonalUpdate>,
}

/// The middle of the two-loop recursion: q = G + the combination of `changes`.
pub(crate) struct Residual<'a> {
    pub gradient: Slot,
    /// What is written is r = W q.
    pub weights: Option<Slot>,
    /// Whether a callback will precondition r. Its products with the changes are then not wanted,
    /// and with bounds y is zero where the variable did not move.
    pub is_for_callback: bool,
    pub new_pair: Option<NewPair>,
    pub steps: Basis<'a>,
    pub changes: Basis<'a>,
    pub factors: &'a [f64],
    /// May be the new pair's old gradient.
    pub residual: Slot,
    /// With bounds, the point. Then q is zero where the variable is held.
    pub bounded_at: Option<Slot>,
}

impl Kernel for Residual<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let (walls, point) = (Walls::of(&span), self.bounded_at.map(|slot| span.vector(slot)));
        let (gradient, residual) = (span.vector(self.gradient), span.vector(self.residual));
        let weights = self.weights.map(|slot| span.vector(slot));
        let (older, newer) = self.changes.split_last_group();
        let (group, factors) = (Group::new(&span, newer), &self.factors[older.len()..]);
        while let Some(block) = span.next_block::<BLOCK>() {
            if let Some(pair) = &self.new_pair {
                let yy = self.store_pair(pair, block);
                add_sums(&mut totals[2..], &[yy]);
            }
            let (start, mut rg) =
                (add_multiples(block, gradient, residual, older, self.factors), block.splat(0.0));
            for at in block {
                let (g, mut r) = (at.load(gradient), group.added_to(at, factors, at.load(start)));
                if let Some(point) = point {
                    let boxed = walls.around(at, at.load(point));
                    // Where the model pulls a variable off its bound, the placement is to notice.
                    r = if self.is_for_callback { boxed.if_free(g, r) } else { boxed.if_free(r, r) };
                }
                if let Some(weights) = weights {
                    r = at.load(weights) * r;
                }
                at.store(residual, r);
                rg = rg + r * g;
            }
            add_sums(&mut totals[1..], &[rg]);
            if !self.is_for_callback {
                add_dots(block, residual, self.changes, &mut totals[3..]);
            }
        }
    }
}

impl Residual<'_> {
    /// Returns yy of the pair as it is stored.
    #[inline(always)]
    fn store_pair<L: Lanes>(&self, pair: &NewPair, block: Span<'_, L>) -> L {
        let (interpolator, direction) = (pair.interpolation.bind(&block), block.vector(pair.direction));
        let old_gradient = block.vector(pair.interpolation.old_gradient);
        let given = pair.given.map(|slot| block.vector(slot));
        let update = pair.update.map(|update| (block.vector(update.diagonal), update));
        let stored = |age: usize| {
            [self.steps, self.changes].map(|basis| block.stored(basis.slots[basis.len() - age], basis.format))
        };
        let (format, [step, change]) = (self.steps.format, stored(1));
        let before = pair.overlaps.map(|overlaps| (stored(2), overlaps));
        let mut yy = block.splat(0.0);
        for at in block {
            let (d, whole) = (at.load(direction), interpolator.gradient(at) - at.load(old_gradient));
            let moved = |d, y| if self.bounded_at.is_some() { if_moved(at, d, y) } else { y };
            let y = moved(d, whole);
            if let Some((diagonal, DiagonalUpdate { scale, gain, loss, .. })) = update {
                let w = at.load(diagonal);
                let (risen, fall) =
                    (w + at.splat(gain) * d * d, at.splat(1.0) + at.splat(loss) * (w * y) * y);
                at.store(diagonal, at.splat(scale) * risen / fall);
            }
            let y = if self.is_for_callback { y } else { whole };
            let (mut d, mut y) = (at.splat(pair.factors[0]) * d, at.splat(pair.factors[1]) * y);
            if let Some(([old_step, old_change], [of_step, of_change])) = before {
                d = d - at.splat(of_step) * at.load_as(format, old_step);
                y = y - at.splat(of_change) * at.load_as(format, old_change);
            }
            at.store_as(format, step, d);
            at.store_as(format, change, y);
            yy = yy + weighted(at, given, y) * moved(d, y);
        }
        yy
    }
}

/// The end of the two-loop recursion: the direction `scale` (r + the combination of `steps`),
/// and its first trial point. It spoils r.
pub(crate) struct Combination<'a> {
    pub residual: Slot,
    pub scale: f64,
    pub steps: Basis<'a>,
    pub factors: &'a [f64],
    pub placement: Placement,
}

impl Kernel for Combination<'_> {
    const BACKWARDS: bool = true;

    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let (residual, scale) = (span.vector(self.residual), span.splat(self.scale));
        let (older, newer) = self.steps.split_last_group();
        let (group, factors) = (Group::new(&span, newer), &self.factors[older.len()..]);
        while let Some(block) = span.next_block::<BLOCK>() {
            add_multiples(block, residual, residual, older, self.factors);
            self.placement.place(
                block,
                totals,
                #[inline(always)]
                |at| scale * group.added_to(at, factors, at.load(residual)),
            );
        }
    }
}

/// Replaces each column of a matrix by `keep` column + `along[j]` d_old. The new direction is
/// the combination of the new columns by `factors`.
pub(crate) struct FactorUpdate<'a> {
    pub columns: &'a [Slot],
    pub keep: f64,
    pub along: &'a [f64],
    pub factors: &'a [f64],
    pub placement: Placement,
}

impl Kernel for FactorUpdate<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (old_direction, keep) = (span.vector(self.placement.old_direction), span.splat(self.keep));
        self.placement.place(
            span,
            totals,
            #[inline(always)]
            |at| {
                let old_direction = at.load(old_direction);
                let mut direction = span.splat(0.0);
                for ((&column, &along), &factor) in self.columns.iter().zip(self.along).zip(self.factors) {
                    let column = span.vector(column);
                    let updated = keep * at.load(column) + span.splat(along) * old_direction;
                    at.store(column, updated);
                    direction = direction + span.splat(factor) * updated;
                }
                direction
            },
        );
    }
}

struct Narrow {
    from: [Slot; 2],
    to: Slot,
}

impl Kernel for Narrow {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        for (from, half) in self.from.into_iter().zip([Format::FirstHalf, Format::SecondHalf]) {
            let (from, to) = (span.vector(from), span.stored(self.to, half));
            for at in span {
                at.store_as(half, to, at.load(from));
            }
        }
    }
}

impl Vectors<'_> {
    /// Copies two vectors to the halves of a third, in single precision.
    pub fn narrow(&mut self, from: [Slot; 2], to: Slot) {
        assert!(!from.contains(&to));
        self.run(&Narrow { from, to }, 0);
    }

    /// `dots` receives the product of `vector` with each basis vector.
    pub fn dots(&mut self, vector: Slot, basis: Basis<'_>, dots: &mut Vec<f64>) {
        let [_] = self.totals(&Dots { vector, basis }, basis.len(), dots);
    }

    pub fn few_dots<const N: usize>(&mut self, vector: Slot, basis: [Slot; N]) -> [f64; N] {
        let totals = self.run(&Dots { vector, basis: Basis::of(&basis) }, 1 + N);
        std::array::from_fn(|k| totals[1 + k])
    }

    /// Returns r.G, and yy of the new pair as it is stored. `ry` receives r's products with the changes.
    pub fn residual(&mut self, residual: &Residual<'_>, ry: &mut Vec<f64>) -> [f64; 2] {
        let [_, rg, yy] = self.totals(residual, residual.changes.len(), ry);
        [rg, yy]
    }

    pub fn combine(&mut self, combination: &Combination<'_>) -> PathSums {
        self.run_placement(combination)
    }

    pub fn update_factor(&mut self, update: &FactorUpdate<'_>) -> PathSums {
        self.run_placement(update)
    }
}

#[cfg(test)]
mod tests;
