//! A power of two that keeps the squares of extreme gradients within range.
//!
//! The stored gradients, every [`Step`](crate::Step) and the line searches are in scaled units.
//! Multiplying by a power of two loses nothing either way.

use crate::saving::{apply, saved};

/// A gradient whose largest entry lies outside this range is rescaled.
const PLAIN_GRADIENTS: std::ops::Range<f64> = 1e-40..1e40;
/// A gradient whose scaled length leaves this range, as down a steep exponential, needs a new scale.
const SCALED_GRADIENTS: std::ops::Range<f64> = 1e-60..1e60;

#[apply(saved)]
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Scale(pub f64);

impl Scale {
    pub const ONE: Self = Self(1.0);

    /// Brings an extreme gradient near 1, as far as f allows.
    pub fn fitting(largest: f64, f: f64) -> Self {
        if PLAIN_GRADIENTS.contains(&largest) || largest == 0.0 {
            return Self::ONE;
        }
        let exponent = libm::ilogb(largest.max(1e-250 * f.abs()));
        Self(libm::scalbn(1.0, -exponent.clamp(-1000, 1000)))
    }

    pub fn still_fits(self, gradient_length: f64) -> bool {
        SCALED_GRADIENTS.contains(&self.apply(gradient_length))
    }

    pub fn apply(self, value: f64) -> f64 {
        value * self.0
    }

    pub fn undo(self, value: f64) -> f64 {
        value / self.0
    }
}
