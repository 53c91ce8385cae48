//! The passes of a conjugate gradient iteration.

use super::arena::Slot;
use super::bounds::Walls;
use super::engine::{Kernel, Place, Span, Vector, Vectors};
use super::group::{BLOCK, Basis, add_dots};
use super::lanes::{Lanes, add_sums};
use super::placement::{PathSums, Placement};

/// The pass after an evaluation: every product of the new gradient G, y = G - g and d.
pub(crate) struct Products<'a> {
    pub gradient: Slot,
    pub old_gradient: Slot,
    pub direction: Slot,
    /// A diagonal inverse Hessian W. It weights GG, Gy and yy, and its inverse weights dd.
    pub weights: Option<Slot>,
    /// Further vectors whose products with G are wanted.
    pub basis: Basis<'a>,
    /// Those whose products with d are.
    pub against_direction: Basis<'a>,
    /// A second diagonal. Wanted are yy and dd as it weights them, and the sum of |d_i y_i|.
    pub learnt: Option<Slot>,
}

/// This rank's totals of [`Products`].
pub(crate) struct ProductSums {
    /// The largest |G_i|; with bounds, that of the projected gradient.
    pub largest: f64,
    /// GG with no weights.
    pub plain_gg: f64,
    pub gg: f64,
    pub gy: f64,
    pub yy: f64,
    pub dg: f64,
    pub dd: f64,
    /// These two are summed only with bounds: dy, and the square of the projected gradient.
    pub dy: f64,
    pub projected_gg: f64,
}

impl Products<'_> {
    /// The totals before those of the basis.
    pub const FIXED_TOTALS: usize = 7;
    /// The most that follow those of the basis.
    pub const MODEL_TOTALS: usize = 4;

    pub(super) fn model_totals(&self) -> usize {
        self.against_direction.len() + if self.learnt.is_some() { 3 } else { 0 }
    }

    /// Adds to the totals that follow those of the basis.
    #[inline(always)]
    pub(super) fn add_model_totals<'a, L: Lanes>(
        &self,
        block: Span<'a, L>,
        change: impl Fn(Place<'a, L>) -> L,
        totals: &mut [f64],
    ) {
        let direction = block.vector(self.direction);
        let (dots, totals) = totals.split_at_mut(self.against_direction.len());
        add_dots(block, direction, self.against_direction, dots);
        let Some(learnt) = self.learnt.map(|slot| block.vector(slot)) else { return };
        let [mut yy, mut dd, mut abs_dy] = [block.splat(0.0); 3];
        for at in block {
            let (w, d, y) = (at.load(learnt), at.load(direction), change(at));
            (yy, dd, abs_dy) = (yy + w * y * y, dd + d / w * d, abs_dy + (d * y).abs());
        }
        add_sums(totals, &[yy, dd, abs_dy]);
    }
}

impl Kernel for Products<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let (totals, dots) = totals.split_at_mut(Self::FIXED_TOTALS);
        if dots.is_empty() {
            return self.accumulate(span, totals);
        }
        let (gradient, old_gradient) = (span.vector(self.gradient), span.vector(self.old_gradient));
        let (dots, for_model) = dots.split_at_mut(self.basis.len());
        while let Some(block) = span.next_block::<BLOCK>() {
            self.accumulate(block, totals);
            self.add_model_totals(
                block,
                #[inline(always)]
                |at| at.load(gradient) - at.load(old_gradient),
                for_model,
            );
            add_dots(block, gradient, self.basis, dots);
        }
    }
}

impl Products<'_> {
    #[inline(always)]
    fn accumulate<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let gradient = span.vector(self.gradient);
        let old_gradient = span.vector(self.old_gradient);
        let direction = span.vector(self.direction);
        let [mut largest, mut plain, mut gg, mut gy, mut yy, mut dg, mut dd] = [span.splat(0.0); 7];
        if let Some(weights) = self.weights {
            let weights = span.vector(weights);
            for at in span {
                let (g, d, w) = (at.load(gradient), at.load(direction), at.load(weights));
                let y = g - at.load(old_gradient);
                let wy = w * y;
                largest = largest.max(g.abs());
                plain = plain + g * g;
                gg = gg + w * g * g;
                gy = gy + g * wy;
                yy = yy + y * wy;
                dg = dg + d * g;
                dd = dd + d / w * d;
            }
        } else {
            for at in span {
                let (g, d) = (at.load(gradient), at.load(direction));
                let y = g - at.load(old_gradient);
                largest = largest.max(g.abs());
                gg = gg + g * g;
                gy = gy + g * y;
                yy = yy + y * y;
                dg = dg + d * g;
                dd = dd + d * d;
            }
            plain = gg;
        }
        totals[0] = totals[0].max(largest.largest());
        add_sums(&mut totals[1..], &[plain, gg, gy, yy, dg, dd]);
    }
}

/// The pass after an evaluation with no step behind it.
pub(crate) struct Norms {
    pub point: Slot,
    pub gradient: Slot,
    pub weights: Option<Slot>,
    /// With bounds, the factor on the gradient. Held variables then count as having none.
    pub bounded_scale: Option<f64>,
}

/// This rank's totals of [`Norms`].
pub(crate) struct NormSums {
    /// The largest |G_i|; with bounds, that of the projected gradient.
    pub largest: f64,
    /// GG without and with the weights.
    pub plain_gg: f64,
    pub gg: f64,
    /// The sum of |G_i x_i|.
    pub abs_gx: f64,
    pub xx: f64,
    /// Zero if x and G are finite, and otherwise NaN.
    pub not_finite: f64,
    /// The square of the projected gradient, and the sum of |G_i|.
    pub projected_gg: f64,
    pub abs_g: f64,
}

impl Kernel for Norms {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (point, gradient) = (span.vector(self.point), span.vector(self.gradient));
        let weights = self.weights.map(|slot| span.vector(slot));
        let zero = span.splat(0.0);
        let [mut largest, mut plain, mut gg, mut gx, mut xx, mut poison, mut pp, mut abs_g] = [zero; 8];
        let walls = Walls::of(&span);
        for at in span {
            let (x, whole) = (at.load(point), at.load(gradient));
            let (mut g, mut projected) = (whole, whole.abs());
            if let Some(scale) = self.bounded_scale {
                let boxed = walls.around(at, x);
                (g, projected) = (boxed.if_free(whole, whole), boxed.projected(whole, at.splat(scale)));
            }
            (largest, pp, abs_g) = (largest.max(projected), pp + projected * projected, abs_g + g.abs());
            plain = plain + g * g;
            gg = gg + weighted(at, weights, g) * g;
            gx = gx + (g * x).abs();
            xx = xx + x * x;
            poison = poison + zero * whole + zero * x;
        }
        totals[0] = totals[0].max(largest.largest());
        add_sums(&mut totals[1..], &[plain, gg, gx, xx, poison, pp, abs_g]);
    }
}

#[inline(always)]
pub(super) fn weighted<'a, L: Lanes>(at: Place<'a, L>, weights: Option<Vector<'a>>, value: L) -> L {
    match weights {
        Some(weights) => at.load(weights) * value,
        None => value,
    }
}

/// Moves the gradient G along a quadratic line: it becomes G + `extrapolation` (G - g).
#[derive(Clone, Copy)]
pub(crate) struct Interpolation {
    pub gradient: Slot,
    pub old_gradient: Slot,
    /// Zero leaves G as it was evaluated.
    pub extrapolation: f64,
}

impl Kernel for Interpolation {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let interpolator = self.bind(&span);
        for at in span {
            interpolator.gradient(at);
        }
    }
}

pub(super) struct Interpolator<'a, L> {
    gradient: Vector<'a>,
    old_gradient: Vector<'a>,
    extrapolation: Option<L>,
}

impl Interpolation {
    #[inline(always)]
    pub(super) fn bind<'a, L: Lanes>(&self, span: &Span<'a, L>) -> Interpolator<'a, L> {
        Interpolator {
            gradient: span.vector(self.gradient),
            old_gradient: span.vector(self.old_gradient),
            extrapolation: (self.extrapolation != 0.0).then_some(span.splat(self.extrapolation)),
        }
    }
}

impl<'a, L: Lanes> Interpolator<'a, L> {
    /// Stores and returns the interpolated gradient.
    #[inline(always)]
    pub fn gradient(&self, at: Place<'a, L>) -> L {
        let g = at.load(self.gradient);
        let Some(extrapolation) = self.extrapolation else { return g };
        let interpolated = g + extrapolation * (g - at.load(self.old_gradient));
        at.store(self.gradient, interpolated);
        interpolated
    }
}

/// The pass before a search: the direction -c W G + b d + t W y, and its first trial point.
pub(crate) struct ConjugateDirection {
    pub interpolation: Interpolation,
    pub weights: Option<Slot>,
    pub c: f64,
    /// With zero, the old direction is not read, so it may hold anything.
    pub b: f64,
    /// Likewise the old gradient.
    pub t: f64,
    pub placement: Placement,
}

impl Kernel for ConjugateDirection {
    const BACKWARDS: bool = true;

    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (interpolator, old_direction) =
            (self.interpolation.bind(&span), span.vector(self.placement.old_direction));
        let weights = self.weights.map(|slot| span.vector(slot));
        let minus_c = span.splat(-self.c);
        let b = (self.b != 0.0).then_some(span.splat(self.b));
        let t = (self.t != 0.0).then_some(span.splat(self.t));
        self.placement.place(
            span,
            totals,
            #[inline(always)]
            |at| {
                let gradient = interpolator.gradient(at);
                let mut direction = minus_c * weighted(at, weights, gradient);
                if let Some(t) = t {
                    direction =
                        direction + t * weighted(at, weights, gradient - at.load(interpolator.old_gradient));
                }
                if let Some(b) = b {
                    direction = direction + b * at.load(old_direction);
                }
                direction
            },
        );
    }
}

struct Advance {
    from: Slot,
    step: f64,
    direction: Slot,
    to: Slot,
}

impl Kernel for Advance {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let (from, direction) = (span.vector(self.from), span.vector(self.direction));
        let (to, step) = (span.vector(self.to), span.splat(self.step));
        for at in span {
            at.store(to, at.load(from) + step * at.load(direction));
        }
    }
}

struct Scale {
    from: Slot,
    factor: f64,
    to: Slot,
}

impl Kernel for Scale {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let (from, to, factor) = (span.vector(self.from), span.vector(self.to), span.splat(self.factor));
        for at in span {
            at.store(to, factor * at.load(from));
        }
    }
}

impl Vectors<'_> {
    /// `dots` receives the products with the basis, and then the other totals that were asked for.
    pub fn products(&mut self, products: &Products<'_>, dots: &mut Vec<f64>) -> ProductSums {
        let [largest, plain_gg, gg, gy, yy, dg, dd] =
            self.totals(products, products.basis.len() + products.model_totals(), dots);
        ProductSums { largest, plain_gg, gg, gy, yy, dg, dd, dy: 0.0, projected_gg: 0.0 }
    }

    pub fn norms(&mut self, norms: &Norms) -> NormSums {
        let [largest, plain_gg, gg, abs_gx, xx, not_finite, projected_gg, abs_g] =
            self.totals(norms, 0, &mut Vec::new());
        NormSums { largest, plain_gg, gg, abs_gx, xx, not_finite, projected_gg, abs_g }
    }

    pub fn interpolate(&mut self, interpolation: &Interpolation) {
        if interpolation.extrapolation != 0.0 {
            self.run(interpolation, 0);
        }
    }

    pub fn conjugate_direction(&mut self, direction: &ConjugateDirection) -> PathSums {
        self.run_placement(direction)
    }

    /// `to = from + step direction`, rounded exactly as a [`Placement`] with no shift.
    pub fn advance(&mut self, from: Slot, step: f64, direction: Slot, to: Slot) {
        self.run(&Advance { from, step, direction, to }, 0);
    }

    pub fn scale(&mut self, vector: Slot, factor: f64) {
        if factor != 1.0 {
            self.run(&Scale { from: vector, factor, to: vector }, 0);
        }
    }

    pub fn copy(&mut self, from: Slot, to: Slot) {
        if from != to {
            self.run(&Scale { from, factor: 1.0, to }, 0);
        }
    }
}
