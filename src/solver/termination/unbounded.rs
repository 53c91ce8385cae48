//! The evidence that f has no lower bound.

use crate::solver::point::{Extent, Values};

/// f or x has diverged once it is this many times its size at the start, and this large outright.
/// No smaller growth will do: from beside a saddle, a bounded f can grow by any factor.
const VAST: f64 = 1e60;
/// A run that is stuck may have diverged too, if f has fallen by this many times its size.
const RUNAWAY_FALL: f64 = 1e12;
/// Doubling x must still promise this fraction of the fall so far.
const STEEP: f64 = 1e-3;

/// A run that has gone from `start` down to `f`.
#[derive(Clone, Copy)]
pub(super) struct Descent {
    pub start: (Values, Extent),
    pub f: f64,
}

impl Descent {
    fn fall(self) -> f64 {
        self.start.0.f - self.f
    }

    /// `distance` is the length of a step that led down, or of x.
    pub fn is_vast(self, distance: f64) -> bool {
        let (start, extent) = self.start;
        let x_size = extent.x_length.max(1.0);
        let f_size = start.f.abs().max(extent.gradient_norm * x_size).max(1.0);
        self.fall() > VAST * f_size || distance > VAST * x_size
    }

    /// Whether f still falls steeply where no bound lies ahead.
    pub fn goes_on(self, outward_descent: f64) -> bool {
        outward_descent > STEEP * self.fall()
    }

    /// Whether x has grown a thousandfold, and f still responds to it as it has fallen.
    pub fn is_far_out(self, x_length: f64, outward_descent: f64) -> bool {
        self.goes_on(outward_descent) && x_length > 1e3 * self.start.1.x_length
    }

    /// Whether f is halfway, in powers of ten, to a runaway fall.
    pub fn is_long(self, first_drop: f64) -> bool {
        self.fall() > RUNAWAY_FALL.sqrt() * (self.start.0.f.abs() + first_drop)
    }

    /// Whether a run that is stuck at `end` has been stopped by rounding, far out on a slope.
    pub fn is_stuck_far_out(self, end: Extent, first_drop: f64) -> bool {
        let (start, _) = self.start;
        self.is_far_out(end.x_length, end.outward_descent)
            && self.fall() > RUNAWAY_FALL * (start.f.abs() + first_drop)
    }
}
