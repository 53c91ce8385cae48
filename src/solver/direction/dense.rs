//! Self-scaling BFGS with a full matrix, for small problems without bounds.
//!
//! The inverse Hessian is kept as J J', which rounding cannot make indefinite. In the variables
//! that J defines the matrix is the identity, the gradient is u = J'g and the step is -alpha u.

use super::gradients::Gradients;
use crate::rules::Step;
use crate::saving::{apply, saved};
use crate::solver::point::AcceptedStep;
use crate::vector::{Basis, FactorUpdate, PathSums, Placement, Slot, Vectors};

/// The most that f may correct a step's curvature, which a sum of sines needs.
const MOST_CORRECTION: f64 = 10.0;

#[apply(saved)]
#[derive(Default)]
pub(crate) struct Dense {
    #[saved(fixed)]
    columns: Vec<Slot>,
    /// The direction in the columns of J: -u.
    pub descent: Vec<f64>,
    /// The update of J is `keep` J + d `along`'.
    keep: f64,
    pub along: Vec<f64>,
    /// Whether J is still the diagonal that it began as.
    is_new: bool,
}

impl Dense {
    pub fn configure(&mut self, n: usize, slot: impl FnMut() -> Slot) {
        self.columns.clear();
        self.columns.extend(std::iter::repeat_with(slot).take(n));
        self.descent.resize(n, 0.0);
        self.along.resize(n, 0.0);
    }

    pub fn columns(&self) -> &[Slot] {
        &self.columns
    }

    pub fn reset(&mut self, vectors: &mut Vectors<'_>, gradients: &Gradients) {
        for (j, &column) in self.columns.iter().enumerate() {
            let root = gradients.weights.map_or(1.0, |weights| vectors.slice(weights)[j].sqrt());
            self.descent[j] = -root * vectors.slice(gradients.new)[j];
            let column = vectors.slice(column);
            column.fill(0.0);
            column[j] = root;
        }
        self.is_new = true;
    }

    /// Finds the direction from the matrix of an earlier run, at a point with no step behind it.
    pub fn resume(&mut self, vectors: &mut Vectors<'_>, gradients: &Gradients, direction: Slot) {
        vectors.dots(gradients.new, Basis::of(&self.columns), &mut self.descent);
        self.descent.iter_mut().for_each(|u| *u = -*u);
        (self.keep, self.is_new) = (1.0, false);
        self.along.fill(0.0);
        vectors.slice(direction).fill(0.0);
    }

    /// How far J'y is from the step `alpha` p that it would be if the matrix were exact, as a
    /// fraction of their sum.
    pub fn disagreement(&mut self, vectors: &mut Vectors<'_>, gradients: &Gradients, alpha: f64) -> f64 {
        vectors.dots(gradients.new, Basis::of(&self.columns), &mut self.along);
        let (mut difference, mut size) = (0.0, 0.0);
        for (evaluated, descent) in self.along.iter().zip(&self.descent) {
            let (y, s) = (evaluated + descent, alpha * descent);
            (difference, size) = (difference + (y - s) * (y - s), size + (y + s) * (y + s));
        }
        (difference / size).sqrt()
    }

    /// `dots` is J'G at the evaluated trial.
    pub fn update(&mut self, last: &AcceptedStep, dots: &[f64], self_scaling: bool) {
        let AcceptedStep { step, extrapolation, .. } = last;
        let (mut yy, mut uu) = (0.0, 0.0);
        for ((y, evaluated), descent) in self.along.iter_mut().zip(dots).zip(&self.descent) {
            *y = (1.0 + extrapolation) * (evaluated + descent);
            (yy, uu) = (yy + *y * *y, uu + descent * descent);
        }
        let stretch = self.scale(step, yy, uu, self_scaling);
        for (y, descent) in self.along.iter_mut().zip(&mut self.descent) {
            let along = stretch * *descent - self.keep * *y / step.dy;
            *descent = self.keep * (*descent - *y) - along * step.dg;
            *y = along;
        }
    }

    /// Sets `keep`, and returns the factor on the direction in `along`. `yy` and `pp` are the
    /// squares of J'y and of the direction in the columns of J.
    fn scale(&mut self, step: &Step, yy: f64, pp: f64, self_scaling: bool) -> f64 {
        let sy = step.sy();
        // Yuan, "A modified BFGS algorithm for unconstrained optimization": the values show the
        // curvature at the step's end better than its mean sy does.
        let correction = 1.0 + 2.0 * (step.drop - step.quadratic_drop()) / sy;
        let curvature = sy * correction.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION);
        // BFGS soon mends a matrix that is too large but not one that is too small, so after the
        // first step it is only ever scaled up.
        let scale = sy / yy * (sy / curvature);
        let most = if self_scaling { f64::MAX } else { 1.0 };
        self.keep = if self.is_new { scale } else { scale.clamp(1.0, most) }.sqrt();
        self.is_new = false;
        step.alpha / curvature.sqrt() / pp.sqrt()
    }

    pub fn slope(&self) -> f64 {
        -self.descent.iter().map(|u| u * u).sum::<f64>()
    }

    pub fn write(
        &self,
        vectors: &mut Vectors<'_>,
        gradients: &Gradients,
        extrapolation: f64,
        placement: Placement,
    ) -> PathSums {
        vectors.interpolate(&gradients.interpolation(extrapolation));
        let Self { columns, descent, keep, along, .. } = self;
        vectors.update_factor(&FactorUpdate { columns, keep: *keep, along, factors: descent, placement })
    }
}
