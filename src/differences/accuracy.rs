//! What an estimated gradient says of its own error, and of the point.

use super::partial::Estimate;
use super::stencil::Axis;
use crate::noise::MOST_OVER_ROUGHNESS;
use crate::options::Norm;
use crate::saving::{apply, saved};

/// The best formula leaves an error of about this many times noise sqrt(curvature / |f|): its step changes
/// f by a thousandth of itself.
const BY_NOISE: f64 = 30.0;
/// The rounding of x leaves a gradient of the curvature times this fraction of x, or with luck of the second.
const BY_ROUNDING: [f64; 2] = [4.0 * f64::EPSILON, 0.04 * f64::EPSILON];

#[apply(saved)]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    /// The norm of the error that it may have.
    pub error: f64,
    /// Whether every entry is small enough, or else no larger than its own error.
    pub is_all_error: bool,
    /// Whether a dearer formula is left to try.
    pub can_improve: bool,
    /// The largest entry that the dearest formula is expected to leave at a minimum.
    pub least_error: f64,
    /// The most that f could fall along any one variable, by its slope and curvature.
    pub decrease: f64,
    /// Whether some variable could change f by more than the noise, within its own size.
    pub shows_effect: bool,
    /// The most noise that the smoothest variable leaves room for. Any more may be a kink in another.
    pub most_noise: f64,
    /// The variables that are at a minimum on a kink. Their entries are zero.
    pub kinks: u64,
}

/// What an entry is judged by.
pub(super) struct Criteria {
    /// The variable's own bounds. Those of its axis may have given way to NaN.
    pub bounds: (f64, f64),
    pub noise: f64,
    /// An entry that is small enough.
    pub small: f64,
    pub norm: Norm,
}

impl Accuracy {
    /// That of a gradient with no entries yet.
    pub const fn empty(can_improve: bool) -> Self {
        Self {
            error: 0.0,
            is_all_error: true,
            can_improve,
            least_error: 0.0,
            decrease: 0.0,
            shows_effect: false,
            most_noise: f64::INFINITY,
            kinks: 0,
        }
    }

    pub(super) fn count(&mut self, estimate: Estimate, axis: &Axis, criteria: Criteria) {
        let Estimate { slope, error, bound, curvature, .. } = estimate;
        let (Criteria { bounds: (lower, upper), noise, small, norm }, centre) = (criteria, axis.centre);
        // The test is of the projected gradient, which an entry that pushes firmly on a bound cannot change.
        let projected = slope.max(centre - upper).min(centre - lower);
        let project = |error: f64| (error - (slope - projected).abs()).max(0.0).min(upper - lower);
        self.is_all_error &= projected.abs() <= small.max(2.0 * project(error));
        self.error = match norm {
            Norm::Max => self.error.max(project(bound)),
            _ => libm::hypot(self.error, project(bound)),
        };
        self.most_noise = estimate
            .roughness
            .map_or(self.most_noise, |roughness| self.most_noise.min(MOST_OVER_ROUGHNESS * roughness));
        self.kinks += u64::from(estimate.is_on_kink);
        self.shows_effect |= (slope.abs() + curvature * axis.size()) * axis.size() > noise;

        let [by_rounding, with_luck] = BY_ROUNDING.map(|fraction| fraction * centre.abs() * curvature);
        let certain = slope.abs() - 2.0 * error - by_rounding;
        if certain > 0.0 {
            let room = if slope > 0.0 { centre - lower } else { upper - centre };
            self.decrease = self.decrease.max((0.5 * certain / curvature * certain).min(certain * room));
        }
        if (slope - projected).abs() <= error {
            let by_noise = BY_NOISE * noise * (curvature / axis.f.abs().max(noise)).sqrt();
            self.least_error = self.least_error.max(by_noise).max(with_luck);
            // Where no step has resolved f, as at a kink under noise, nothing is known.
            self.decrease = if bound > error { f64::INFINITY } else { self.decrease };
        }
    }
}
