//! What is known about an evaluated point, in the caller's units.

use crate::saving::{apply, saved};

#[apply(saved)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct GradientSize {
    /// The projected gradient's largest entry on this rank, and its length over all ranks.
    pub largest: f64,
    pub projected_length: f64,
    /// The length over the free variables of all ranks. Without bounds it is the same.
    pub length: f64,
    /// Whether the gradient test holds, over all ranks.
    pub is_small: bool,
}

#[apply(saved)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Values {
    pub f: f64,
    /// `None` if the gradient was not evaluated, or is not finite.
    pub gradient: Option<GradientSize>,
}

impl Values {
    pub const NONE: Self = Self::of(f64::NAN);

    /// f alone.
    pub const fn of(f: f64) -> Self {
        Self { f, gradient: None }
    }

    pub fn passes_test(&self) -> bool {
        self.f.is_finite() && self.gradient.is_some_and(|size| size.is_small)
    }

    /// Infinite if it is not known.
    pub fn gradient_length(&self) -> f64 {
        self.gradient.map_or(f64::INFINITY, |size| size.length)
    }
}

/// The sizes, over all ranks, of a point where steepest descent begins.
#[apply(saved)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub x_length: f64,
    /// The norm of the gradient test.
    pub gradient_norm: f64,
    /// The sum of |g_i x_i|.
    pub abs_gx: f64,
    /// The fall in f that doubling x promises. With bounds it is -g'x over the variables that no bound
    /// keeps from growing, and otherwise `abs_gx`.
    pub outward_descent: f64,
}

impl Extent {
    pub const NONE: Self = Self { x_length: 0.0, gradient_norm: 0.0, abs_gx: 0.0, outward_descent: 0.0 };
}
