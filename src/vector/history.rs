//! The passes of a quasi-Newton iteration, which read many stored vectors block by block.

use super::arena::Slot;
use super::bounds::{Walls, if_moved};
use super::engine::{Kernel, Place, Span, Vectors};
use super::group::{BLOCK, Group, add_dots, add_multiples, split_last_group};
use super::kernels::Interpolation;
use super::lanes::{Lanes, add_sums};
use super::placement::{PathSums, Placement};

struct Dots<'a> {
    vector: Slot,
    basis: &'a [Slot],
}

impl Kernel for Dots<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        while let Some(block) = span.next_block::<BLOCK>() {
            add_dots(block, self.vector, self.basis, &mut totals[1..]);
        }
    }
}

/// A step of the diagonal inverse Hessian W: 1/W becomes `keep`/W + `gain` y^2 - `loss` (d/W)^2.
#[derive(Clone, Copy)]
pub(crate) struct DiagonalUpdate {
    pub weights: Slot,
    pub keep: f64,
    pub gain: f64,
    pub loss: f64,
}

impl DiagonalUpdate {
    /// The update subtracts nearly equal numbers where one variable makes up the whole step.
    const LEAST_KEPT: f64 = 1e-8;

    #[inline(always)]
    fn applied<L: Lanes>(self, at: Place<'_, L>, w: L, y: L, d: L) -> L {
        let (keep, gain, loss) = (at.splat(self.keep), at.splat(self.gain), at.splat(self.loss));
        let kept = (keep * w - loss * d * d).max(at.splat(Self::LEAST_KEPT * self.keep) * w);
        w * (w / (kept + gain * (w * y) * (w * y)))
    }
}

/// The middle of the two-loop recursion. It turns g into y = G - g, and writes
/// q = G + the combination of `changes`, whose last vector is that y.
pub(crate) struct Residual<'a> {
    pub interpolation: Interpolation,
    pub changes: &'a [Slot],
    pub factors: &'a [f64],
    pub residual: Slot,
    pub direction: Slot,
    /// With bounds, the point. Then y is zero where the variable did not move, and q where it is held.
    pub bounded_at: Option<Slot>,
    /// When given, q is replaced by r = W q, and the totals are rG and r's products with `changes`.
    pub diagonal: Option<DiagonalUpdate>,
}

impl Kernel for Residual<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        match self.bounded_at {
            Some(point) => self.run_at::<L, true>(span, point, totals),
            None => self.run_at::<L, false>(span, Slot::CALLER, totals),
        }
    }
}

impl Residual<'_> {
    #[inline(always)]
    fn run_at<L: Lanes, const BOUNDED: bool>(&self, mut span: Span<'_, L>, point: Slot, totals: &mut [f64]) {
        let (walls, point, direction) = (Walls::of(&span), span.vector(point), span.vector(self.direction));
        let (gradient, change) =
            (span.vector(self.interpolation.gradient), span.vector(self.interpolation.old_gradient));
        let residual = span.vector(self.residual);
        let (older, newer) = split_last_group(self.changes);
        let group = Group::new(&span, newer, &self.factors[older.len()..]);
        while let Some(block) = span.next_block::<BLOCK>() {
            if self.interpolation.extrapolation != 0.0 {
                self.interpolation.run(block, &mut []);
            }
            let start = add_multiples(block, gradient, residual, older, self.factors);
            let weights = self.diagonal.map(|update| (update, block.vector(update.weights)));
            let (mut with_gradient, mut with_newer) = (block.splat(0.0), Group::zero_sums(&block));
            let with_newer = &mut with_newer[..newer.len()];
            for at in block {
                let g = at.load(gradient);
                let y = g - at.load(change);
                let y = if BOUNDED { if_moved(at, at.load(direction), y) } else { y };
                at.store(change, y);
                let q = group.added_to(at, at.load(start));
                let q = if BOUNDED { walls.around(at, at.load(point)).if_free(g, q) } else { q };
                let Some((update, weights)) = weights else {
                    at.store(residual, q);
                    continue;
                };
                let w = update.applied(at, at.load(weights), y, at.load(direction));
                at.store(weights, w);
                let r = w * q;
                at.store(residual, r);
                with_gradient = with_gradient + r * g;
                group.add_products(at, r, with_newer);
            }
            if weights.is_none() {
                continue;
            }
            totals[1] += with_gradient.sum();
            add_dots(block, self.residual, older, &mut totals[2..]);
            add_sums(&mut totals[2 + older.len()..], with_newer);
        }
    }
}

/// The end of the two-loop recursion: the direction `scale` (r + the combination of `steps`),
/// and its first trial point. It spoils r.
pub(crate) struct Combination<'a> {
    pub residual: Slot,
    pub scale: f64,
    pub steps: &'a [Slot],
    pub factors: &'a [f64],
    pub placement: Placement,
}

impl Kernel for Combination<'_> {
    const BACKWARDS: bool = true;

    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let (residual, scale) = (span.vector(self.residual), span.splat(self.scale));
        let (older, newer) = split_last_group(self.steps);
        let group = Group::new(&span, newer, &self.factors[older.len()..]);
        while let Some(block) = span.next_block::<BLOCK>() {
            add_multiples(block, residual, residual, older, self.factors);
            self.placement.place(
                block,
                totals,
                #[inline(always)]
                |at| scale * group.added_to(at, at.load(residual)),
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

impl Vectors<'_> {
    /// `dots` receives the product of `vector` with each basis vector.
    pub fn dots(&mut self, vector: Slot, basis: &[Slot], dots: &mut Vec<f64>) {
        let [_] = self.totals(&Dots { vector, basis }, basis.len(), dots);
    }

    pub fn few_dots<const N: usize>(&mut self, vector: Slot, basis: [Slot; N]) -> [f64; N] {
        let totals = self.run(&Dots { vector, basis: &basis }, 1 + N);
        std::array::from_fn(|k| totals[1 + k])
    }

    /// Returns rG. `ry` receives r's products with the changes.
    pub fn residual(&mut self, residual: &Residual<'_>, ry: &mut Vec<f64>) -> f64 {
        let [_, rg] = self.totals(residual, residual.changes.len(), ry);
        rg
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
