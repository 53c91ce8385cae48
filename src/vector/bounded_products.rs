//! The pass after an evaluation, when there are bounds.

use super::arena::Slot;
use super::bounds::{Walls, if_moved};
use super::engine::{Kernel, Place, Span, Vectors};
use super::group::{BLOCK, GROUP, Group, split_last_group};
use super::kernels::{ProductSums, Products};
use super::lanes::{Lanes, add_sums};

/// As [`Products`], where G is zero for held variables and y for those that did not move.
struct BoundedProducts<'a> {
    products: &'a Products<'a>,
    point: Slot,
    scale: f64,
}

/// The totals of [`Products`] and two more, before two for each basis vector.
pub(crate) const BOUNDED_TOTALS: usize = Products::FIXED_TOTALS + 2;

impl Kernel for BoundedProducts<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let Products { gradient, old_gradient, direction, weights, basis } = *self.products;
        let [point, gradient, old_gradient, direction] =
            [self.point, gradient, old_gradient, direction].map(|slot| span.vector(slot));
        let (walls, weights) = (Walls::of(&span), weights.map(|slot| span.vector(slot)));
        let (zero, scale) = (span.splat(0.0), span.splat(self.scale));
        let (totals, dots) = totals.split_at_mut(BOUNDED_TOTALS);
        let (with_gradient, with_change) = dots.split_at_mut(basis.len());
        let (older, newer) = split_last_group(basis);
        while let Some(block) = span.next_block::<BLOCK>() {
            let [mut largest, mut plain, mut gg, mut gy, mut yy, mut dg, mut dd, mut dy, mut pp] =
                [zero; BOUNDED_TOTALS];
            let mut dots = PairedDots::new(&block, newer);
            for at in block {
                let (boxed, whole, d) =
                    (walls.around(at, at.load(point)), at.load(gradient), at.load(direction));
                let (g, y) = (boxed.if_free(whole, whole), if_moved(at, d, whole - at.load(old_gradient)));
                let (wg, wy, dw) = match weights {
                    Some(weights) => (at.load(weights) * g, at.load(weights) * y, d / at.load(weights)),
                    None => (g, y, d),
                };
                let projected = boxed.projected(whole, scale);
                (largest, pp) = (largest.max(projected), pp + projected * projected);
                // The product with `whole` also finds a held entry that is not finite.
                (plain, gg, gy, yy) = (plain + g * whole, gg + g * wg, gy + g * wy, yy + y * wy);
                (dg, dd, dy) = (dg + d * g, dd + dw * d, dy + d * y);
                dots.add(at, g, y);
            }
            totals[0] = totals[0].max(largest.largest());
            add_sums(&mut totals[1..], &[plain, gg, gy, yy, dg, dd, dy, pp]);
            dots.finish(&mut with_gradient[older.len()..], &mut with_change[older.len()..]);
            let mut first = 0;
            for slots in older.chunks(GROUP) {
                let mut dots = PairedDots::new(&block, slots);
                for at in block {
                    let whole = at.load(gradient);
                    let y = if_moved(at, at.load(direction), whole - at.load(old_gradient));
                    dots.add(at, walls.around(at, at.load(point)).if_free(whole, whole), y);
                }
                dots.finish(&mut with_gradient[first..], &mut with_change[first..]);
                first += slots.len();
            }
        }
    }
}

/// The running products of a group with G and with y.
struct PairedDots<'a, L> {
    group: Group<'a, 'static>,
    length: usize,
    sums: [[L; GROUP]; 2],
}

impl<'a, L: Lanes> PairedDots<'a, L> {
    #[inline(always)]
    fn new(span: &Span<'a, L>, slots: &[Slot]) -> Self {
        Self { group: Group::unweighted(span, slots), length: slots.len(), sums: [Group::zero_sums(span); 2] }
    }

    #[inline(always)]
    fn add(&mut self, at: Place<'a, L>, g: L, y: L) {
        self.group.add_products(at, g, &mut self.sums[0][..self.length]);
        self.group.add_products(at, y, &mut self.sums[1][..self.length]);
    }

    #[inline(always)]
    fn finish(&self, with_gradient: &mut [f64], with_change: &mut [f64]) {
        add_sums(with_gradient, &self.sums[0][..self.length]);
        add_sums(with_change, &self.sums[1][..self.length]);
    }
}

impl Vectors<'_> {
    /// The gradient at `point` is multiplied by `scale`. `dots` receives the basis vectors'
    /// products with G, and then those with y.
    pub fn bounded_products(
        &mut self,
        products: &Products<'_>,
        point: Slot,
        scale: f64,
        dots: &mut Vec<f64>,
    ) -> ProductSums {
        let [largest, plain_gg, gg, gy, yy, dg, dd, dy, projected_gg] =
            self.totals(&BoundedProducts { products, point, scale }, 2 * products.basis.len(), dots);
        ProductSums { largest, plain_gg, gg, gy, yy, dg, dd, dy, projected_gg }
    }
}
