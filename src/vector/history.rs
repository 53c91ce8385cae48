//! The passes of a quasi-Newton iteration, which read many stored vectors block by block.

use super::arena::Slot;
use super::engine::{Kernel, Place, Span, Vectors};
use super::group::{BLOCK, Group, add_dots, add_multiples, split_last_group};
use super::kernels::{Interpolation, Placement};
use super::lanes::{Lanes, add_sums};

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
    pub direction: Slot,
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
    /// When given, q is replaced by r = W q, and the totals are rG and r's products with `changes`.
    pub diagonal: Option<DiagonalUpdate>,
}

impl Kernel for Residual<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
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
            let Some(update) = self.diagonal else {
                for at in block {
                    at.store(change, at.load(gradient) - at.load(change));
                    at.store(residual, group.added_to(at, at.load(start)));
                }
                continue;
            };
            let (weights, direction) = (block.vector(update.weights), block.vector(update.direction));
            let (mut with_gradient, mut with_newer) = (block.splat(0.0), Group::zero_sums(&block));
            let with_newer = &mut with_newer[..newer.len()];
            for at in block {
                let g = at.load(gradient);
                let y = g - at.load(change);
                at.store(change, y);
                let w = update.applied(at, at.load(weights), y, at.load(direction));
                at.store(weights, w);
                let r = w * group.added_to(at, at.load(start));
                at.store(residual, r);
                with_gradient = with_gradient + r * g;
                group.add_products(at, r, with_newer);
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
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, _totals: &mut [f64]) {
        let placer = self.placement.bind(&span);
        let (residual, scale) = (span.vector(self.residual), span.splat(self.scale));
        let (older, newer) = split_last_group(self.steps);
        let group = Group::new(&span, newer, &self.factors[older.len()..]);
        while let Some(block) = span.next_block::<BLOCK>() {
            add_multiples(block, residual, residual, older, self.factors);
            for at in block {
                placer.place(at, scale * group.added_to(at, at.load(residual)));
            }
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
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let (placer, keep) = (self.placement.bind(&span), span.splat(self.keep));
        for at in span {
            let old_direction = at.load(placer.old_direction);
            let mut direction = span.splat(0.0);
            for ((&column, &along), &factor) in self.columns.iter().zip(self.along).zip(self.factors) {
                let column = span.vector(column);
                let updated = keep * at.load(column) + span.splat(along) * old_direction;
                at.store(column, updated);
                direction = direction + span.splat(factor) * updated;
            }
            placer.place(at, direction);
        }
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

    pub fn combine(&mut self, combination: &Combination<'_>) {
        self.run(combination, 0);
    }

    pub fn update_factor(&mut self, update: &FactorUpdate<'_>) {
        self.run(update, 0);
    }
}

#[cfg(test)]
mod tests;
