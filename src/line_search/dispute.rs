//! Telling noise from the other reasons for which f may contradict the slopes.
//!
//! Over a much shorter step, the misfit of a hill vanishes, and that of a wrong gradient shrinks
//! with the step. That of a cliff stays, but is the same for all points beyond it. Only noise both
//! stays and scatters.

use super::sample::{Sample, Terms, misfit};
use crate::saving::{apply, saved};

/// Two draws of one noise are usually within this factor of each other.
const ALIKE: f64 = 10.0;
/// A step this much shorter leaves a wrong gradient's misfit clearly less than alike.
const SHORTER: f64 = 3.0 * ALIKE;
/// A misfit this many times what the change in slope could cause is not that of a wave in f.
const UNEXPLAINED: f64 = 100.0;
/// Later draws stay within this multiple of the larger of two.
const SPREAD: f64 = 4.0;

/// A sample that f rejected and the slope did not.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct Dispute {
    /// The lowest sample at that time.
    low: Sample,
    pub at: Sample,
}

impl Dispute {
    pub fn new(low: Sample, at: Sample) -> Self {
        Self { low, at }
    }

    fn size(&self) -> f64 {
        misfit(self.low, self.at).abs()
    }

    fn width(&self) -> f64 {
        (self.at.step - self.low.step).abs()
    }

    /// The most misfit that a convex f could have, twice over.
    fn allowance(&self) -> f64 {
        self.width() * (self.at.slope - self.low.slope).abs()
    }

    /// The noise that a `later` pair of samples proves.
    pub fn as_noise(&self, later: &Self, terms: &Terms) -> Option<f64> {
        let size = later.size();
        // One tie may be a hill that happens to be level with the origin. Two show a coarse f.
        if terms.ties(self.at) && terms.ties(later.at) && size > terms.noise {
            return Some(self.size().max(SPREAD * size));
        }
        let stays = SHORTER * later.width() <= self.width()
            && ALIKE * size > self.size()
            && size > UNEXPLAINED * later.allowance();
        let scatters = ALIKE * ALIKE * misfit(later.at, self.at).abs() > size;
        (stays && (scatters || size <= terms.largest_jump)).then_some(SPREAD * size.max(self.size()))
    }

    /// Whether `later` is close enough to have decided the matter.
    pub fn is_superseded_by(&self, later: &Self) -> bool {
        SHORTER * later.width() <= self.width()
    }
}
