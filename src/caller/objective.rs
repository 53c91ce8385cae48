//! The function to minimise.

use super::hooks::Stop;

/// What the caller can be asked for. With `value` alone the gradient is estimated by finite
/// differences.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offers {
    pub(crate) value: bool,
    pub(crate) gradient: bool,
    pub(crate) value_gradient: bool,
    pub(crate) preconditioner: bool,
    pub(crate) iterates: bool,
}

impl Offers {
    /// Nothing yet; combine offers with `|`.
    pub const NONE: Self =
        Self { value: false, gradient: false, value_gradient: false, preconditioner: false, iterates: false };
    /// f alone.
    pub const VALUE: Self = Self { value: true, ..Self::NONE };
    /// The gradient alone, at a point whose f was just asked for.
    pub const GRADIENT: Self = Self { gradient: true, ..Self::NONE };
    /// f and the gradient together.
    pub const VALUE_GRADIENT: Self = Self { value_gradient: true, ..Self::NONE };
    /// By reverse communication: applying an approximate inverse Hessian.
    pub const PRECONDITIONER: Self = Self { preconditioner: true, ..Self::NONE };
    /// By reverse communication: hearing of each iterate.
    pub const ITERATES: Self = Self { iterates: true, ..Self::NONE };

    /// Whether these offers include all of `other`.
    pub fn contains(self, other: Self) -> bool {
        self | other == self
    }
}

impl std::ops::BitOr for Offers {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            value: self.value || other.value,
            gradient: self.gradient || other.gradient,
            value_gradient: self.value_gradient || other.value_gradient,
            preconditioner: self.preconditioner || other.preconditioner,
            iterates: self.iterates || other.iterates,
        }
    }
}

/// A function and the ways in which it can be evaluated. The solver calls only what
/// [`offers`](Self::offers) names, and uses the cheapest that serves.
///
/// NaN or infinity marks a point outside the domain, and the solver backs away from it.
pub trait Objective {
    /// Which of the three methods below are implemented.
    fn offers(&self) -> Offers {
        Offers::VALUE_GRADIENT
    }

    /// f at `x`.
    ///
    /// # Errors
    /// [`Stop`] ends the run, here and below.
    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        let _ = x;
        unimplemented!("the objective offers a value, but does not implement `value`")
    }

    /// Writes the gradient at `x`, the point of the last call of [`value`](Self::value).
    ///
    /// # Errors
    /// As [`value`](Self::value).
    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Stop> {
        self.value_gradient(x, g).map(|_| ())
    }

    /// Returns f at `x`, and writes the gradient.
    ///
    /// # Errors
    /// As [`value`](Self::value).
    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        let _ = (x, g);
        unimplemented!("the objective offers a gradient, but does not implement `value_gradient`")
    }
}

/// A closure that returns f and writes the gradient.
impl<Both: FnMut(&[f64], &mut [f64]) -> f64> Objective for Both {
    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        Ok(self(x, g))
    }
}

/// A closure for f alone; the gradient comes from finite differences.
pub struct ValueOnly<F>(pub F);

impl<F: FnMut(&[f64]) -> f64> Objective for ValueOnly<F> {
    fn offers(&self) -> Offers {
        Offers::VALUE
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        Ok(self.0(x))
    }
}

/// A closure for f alone, and one for f and the gradient. Worth it when f alone is much cheaper.
pub struct WithValue<F, Both>(pub F, pub Both);

impl<F: FnMut(&[f64]) -> f64, Both: FnMut(&[f64], &mut [f64]) -> f64> Objective for WithValue<F, Both> {
    fn offers(&self) -> Offers {
        Offers::VALUE | Offers::VALUE_GRADIENT
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        Ok(self.0(x))
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        Ok(self.1(x, g))
    }
}
