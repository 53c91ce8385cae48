//! Self-scaling BFGS with a full matrix, for small problems.
//!
//! The inverse Hessian is kept as J J', which rounding cannot make indefinite. In the variables
//! that J defines the matrix is the identity, the gradient is u = J'g and the step is -alpha u.

use super::gradients::Gradients;
use crate::solver::iterate::AcceptedStep;
use crate::vector::{FactorUpdate, Placement, Slot, Vectors};

/// The first matrix lasts this many updates a variable. Each later one lasts a quarter longer.
const LIFETIME: usize = 10;
/// The most that one step may scale the matrix up, or that f may correct a step's curvature.
const MOST_SCALING: f64 = 1e4;
const MOST_CORRECTION: f64 = 10.0;

#[derive(Default)]
pub(super) struct Dense {
    columns: Vec<Slot>,
    /// -u: the direction in the columns of J.
    descent: Vec<f64>,
    /// The update of J is `keep` J + d `along`'.
    keep: f64,
    along: Vec<f64>,
    updates: usize,
    /// The updates after which the matrix starts afresh.
    lifetime: usize,
}

impl Dense {
    pub fn configure(&mut self, n: usize, slot: impl FnMut() -> Slot) {
        self.columns.clear();
        self.columns.extend(std::iter::repeat_with(slot).take(n));
        self.descent.resize(n, 0.0);
        self.along.resize(n, 0.0);
        (self.updates, self.lifetime) = (0, LIFETIME * n.max(2));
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
        if self.is_stale() {
            self.lifetime += self.lifetime / 4;
        }
        self.updates = 0;
    }

    /// A full matrix remembers curvature from places that the run has long left.
    pub fn is_stale(&self) -> bool {
        self.updates >= self.lifetime
    }

    /// `dots` is J'G at the evaluated trial.
    pub fn update(&mut self, last: &AcceptedStep, dots: &[f64], self_scaling: bool) {
        let AcceptedStep { step, extrapolation, .. } = last;
        let change = &mut self.along;
        let (mut yy, mut uu) = (0.0, 0.0);
        for ((y, evaluated), descent) in change.iter_mut().zip(dots).zip(&self.descent) {
            *y = (1.0 + extrapolation) * (evaluated + descent);
            (yy, uu) = (yy + *y * *y, uu + descent * descent);
        }
        let sy = step.sy();
        // Yuan, "A modified BFGS algorithm for unconstrained optimization": the values show the
        // curvature at the step's end better than its mean sy does.
        let correction = 1.0 + 2.0 * (step.drop - step.quadratic_drop()) / sy;
        let curvature = sy * correction.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION);
        // BFGS soon mends a matrix that is too large but not one that is too small, so after the
        // first step it is only ever scaled up.
        let scale = sy / yy * (sy / curvature);
        let most = if self_scaling { MOST_SCALING } else { 1.0 };
        self.keep = if self.updates == 0 { scale } else { scale.clamp(1.0, most) }.sqrt();
        let stretch = step.alpha / curvature.sqrt() / uu.sqrt();
        for (y, descent) in change.iter_mut().zip(&mut self.descent) {
            let along = stretch * *descent - self.keep * *y / step.dy;
            *descent = self.keep * (*descent - *y) - along * step.dg;
            *y = along;
        }
        self.updates += 1;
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
    ) {
        vectors.interpolate(&gradients.interpolation(extrapolation));
        let Self { columns, descent, keep, along, .. } = self;
        vectors.update_factor(&FactorUpdate { columns, keep: *keep, along, factors: descent, placement });
    }
}
