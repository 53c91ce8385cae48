//! The pass after an evaluation, when there are bounds.

use super::arena::Slot;
use super::bounds::{Walls, if_moved};
use super::engine::{Kernel, Scratch, Span, Vectors};
use super::group::add_dots;
use super::kernels::{ProductSums, Products};
use super::lanes::{Lanes, add_sums};

/// Short enough for G and y to wait on the stack, and for the basis to be read again from the cache.
const BLOCK: usize = 2048;

/// As [`Products`], where G is zero for held variables and y for those that did not move.
struct BoundedProducts<'a> {
    products: &'a Products<'a>,
    point: Slot,
    scale: f64,
    /// Whether the basis meets the whole gradient, and nothing else.
    is_whole: bool,
}

/// The totals of [`Products`] and two more, before two for each basis vector.
pub(crate) const BOUNDED_TOTALS: usize = Products::FIXED_TOTALS + 2;

impl Kernel for BoundedProducts<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let Products { gradient, old_gradient, direction, weights, basis, .. } = *self.products;
        let (point, direction) = (span.vector(self.point), span.vector(direction));
        let (gradient, old_gradient) = (span.vector(gradient), span.vector(old_gradient));
        let (walls, weights) = (Walls::of(&span), weights.map(|slot| span.vector(slot)));
        let (zero, scale) = (span.splat(0.0), span.splat(self.scale));
        let (totals, dots) = totals.split_at_mut(BOUNDED_TOTALS);
        let (with_gradient, dots) = dots.split_at_mut(basis.len());
        let (with_change, for_model) = dots.split_at_mut(if self.is_whole { 0 } else { basis.len() });
        let (mut for_gradient, mut for_change) = (Scratch::<BLOCK>::new(), Scratch::<BLOCK>::new());
        while let Some(block) = span.next_block::<BLOCK>() {
            // SAFETY: the first loop stores to every place of the block, before the others load.
            let (free, change) =
                unsafe { (block.scratch(&mut for_gradient), block.scratch(&mut for_change)) };
            // Two loops, since all nine sums would not fit in the registers.
            let [mut largest, mut pp, mut plain, mut dg, mut dy] = [zero; 5];
            for at in block {
                let (boxed, whole, d) =
                    (walls.around(at, at.load(point)), at.load(gradient), at.load(direction));
                let (g, y) = (boxed.if_free(whole, whole), if_moved(at, d, whole - at.load(old_gradient)));
                at.store(free, g);
                at.store(change, y);
                let projected = boxed.projected(whole, scale);
                (largest, pp) = (largest.max(projected), pp + projected * projected);
                // The product with `whole` also finds a held entry that is not finite.
                (plain, dg, dy) = (plain + g * whole, dg + d * g, dy + d * y);
            }
            let [mut gg, mut gy, mut yy, mut dd] = [zero; 4];
            for at in block {
                let (g, y, d) = (at.load(free), at.load(change), at.load(direction));
                let (wg, wy, dw) = match weights {
                    Some(weights) => (at.load(weights) * g, at.load(weights) * y, d / at.load(weights)),
                    None => (g, y, d),
                };
                (gg, gy, yy, dd) = (gg + g * wg, gy + g * wy, yy + y * wy, dd + dw * d);
            }
            totals[0] = totals[0].max(largest.largest());
            add_sums(&mut totals[1..], &[plain, gg, gy, yy, dg, dd, dy, pp]);
            self.products.add_model_totals(
                block,
                #[inline(always)]
                |at| at.load(change),
                for_model,
            );
            add_dots(block, if self.is_whole { gradient } else { free }, basis, with_gradient);
            if !self.is_whole {
                add_dots(block, change, basis, with_change);
            }
        }
    }
}

impl Vectors<'_> {
    /// The gradient at `point` is multiplied by `scale`. `dots` receives the basis vectors'
    /// products with G, unless `is_whole` those with y, and the other totals that were asked for.
    pub fn bounded_products(
        &mut self,
        products: &Products<'_>,
        point: Slot,
        (scale, is_whole): (f64, bool),
        dots: &mut Vec<f64>,
    ) -> ProductSums {
        let [largest, plain_gg, gg, gy, yy, dg, dd, dy, projected_gg] = self.totals(
            &BoundedProducts { products, point, scale, is_whole },
            (2 - usize::from(is_whole)) * products.basis.len() + products.model_totals(),
            dots,
        );
        ProductSums { largest, plain_gg, gg, gy, yy, dg, dd, dy, projected_gg }
    }
}
