//! What the last iterations say together that none says alone.

use crate::saving::{apply, saved};

/// Iterations in a row that must be short. Conjugate gradients mix short steps with long ones.
const SHORT_RUN: u32 = 3;
/// A steady fall is not looked for before this iteration.
const FIRST_MILESTONE: u64 = 32;

/// A run of iterations whose change is within a tolerance.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct ShortRun {
    length: u32,
    largest: f64,
}

impl ShortRun {
    pub const NONE: Self = Self { length: 0, largest: 0.0 };

    /// Whether the run is long enough, and is not gathering speed. `change` is `None` for a step
    /// that a limit cut short.
    pub fn ends_with(&mut self, change: Option<f64>, tolerance: f64) -> bool {
        let Some(change) = change.filter(|&change| change <= tolerance && tolerance > 0.0) else {
            *self = Self::NONE;
            return false;
        };
        let is_slowing = change <= self.largest;
        *self = Self { length: self.length + 1, largest: self.largest.max(change) };
        self.length >= SHORT_RUN && is_slowing
    }
}

/// f at the last four iterations that were powers of two, oldest first.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct Milestones([f64; 4]);

impl Milestones {
    pub const NONE: Self = Self([f64::NAN; 4]);

    pub fn observe(&mut self, iteration: u64, f: f64) {
        if iteration >= FIRST_MILESTONE && iteration.is_power_of_two() {
            self.0 = [self.0[1], self.0[2], self.0[3], f];
        }
    }

    /// Whether the later half of the run has gained more than one of the two stretches before it.
    /// Near a minimum each gains less. One stretch alone may hold a lucky leap.
    pub fn is_falling_steadily(&self, f: f64) -> bool {
        let [first, second, third, _] = self.0;
        let least = (first - second).min(second - third);
        least > 0.0 && third - f > least
    }
}
