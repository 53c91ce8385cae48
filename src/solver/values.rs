//! What is known about an evaluated point, in the caller's units.

use crate::checkpoint::saved;

#[derive(Clone, Copy, Debug)]
pub(super) struct GradientSize {
    /// The projected gradient's largest entry on this rank, and its length over all ranks.
    pub largest: f64,
    pub projected_length: f64,
    /// The length over the free variables of all ranks. Without bounds it is the same.
    pub length: f64,
    /// Whether the gradient test holds, over all ranks.
    pub is_small: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Values {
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
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub x_length: f64,
    /// The norm of the gradient test.
    pub gradient_norm: f64,
    /// The sum of |g_i x_i|.
    pub abs_gx: f64,
}

impl Extent {
    pub const NONE: Self = Self { x_length: 0.0, gradient_norm: 0.0, abs_gx: 0.0 };
}

/// The accuracy of a gradient from finite differences.
#[derive(Clone, Copy, Debug)]
pub(super) struct Accuracy {
    /// The norm of the error that it may have.
    pub error: f64,
    /// Whether every entry is small enough, or else no larger than its own error.
    pub is_all_error: bool,
    /// Whether a dearer formula is left to try.
    pub can_improve: bool,
}

saved!(Accuracy { error, is_all_error, can_improve });
saved!(GradientSize { largest, projected_length, length, is_small });
saved!(Values { f, gradient });
saved!(Extent { x_length, gradient_norm, abs_gx });
