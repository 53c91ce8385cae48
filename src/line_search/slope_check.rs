//! Not a search, but the evidence for why searches fail: it compares the slopes with the changes
//! in f over ever shorter steps.
//!
//! The trapezoid rule on two slopes misses the change in f by a *misfit*. Per unit of step, that
//! shrinks for a smooth f and grows for noise. It stays the same if the gradient is wrong, or if
//! a kink lies at the origin, and then the slope jumps.

use super::sample::{Failure, Next, Sample, Terms, misfit};
use crate::saving::{apply, saved};

const SHRINK: f64 = 0.125;
const MAX_STEPS: u32 = 20;
/// A misfit has to exceed the noise by this factor.
const SIGNAL: f64 = 10.0;
/// This many steps in a row, with rates this alike, are no accident.
const CONCLUSIVE_RUN: u32 = 3;
const ALIKE: std::ops::Range<f64> = 0.75..1.33;
/// A rate below this fraction of the slope cannot have misled a search.
const HARMLESS: f64 = 1e-2;

#[apply(saved)]
pub(super) struct SlopeCheck {
    /// The last step's misfit per unit of step, and its change in slope.
    rate: f64,
    bend: f64,
    /// The two lowest rates so far, in size.
    lowest: [f64; 2],
    run: u32,
    steps: u32,
    pub finding: Failure,
}

impl SlopeCheck {
    pub const NEW: Self = Self {
        rate: f64::NAN,
        bend: f64::NAN,
        lowest: [f64::INFINITY; 2],
        run: 0,
        steps: 0,
        finding: Failure::Roundoff,
    };

    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let origin = terms.origin;
        let (rate, bend) = (misfit(origin, at) / at.step, (at.slope - origin.slope).abs());
        let is_harmless = rate.abs() <= -HARMLESS * origin.slope;
        // An f that does not respond at all is coarse, which is no fault of the gradient.
        let is_evidence = !is_harmless && at.f != origin.f && rate.abs() * at.step > SIGNAL * terms.noise;
        self.run = if ALIKE.contains(&(rate / self.rate)) && is_evidence {
            self.run + 1
        } else {
            u32::from(is_evidence)
        };
        self.lowest = [self.lowest[0].min(rate.abs()), self.lowest[1].min(rate.abs().max(self.lowest[0]))];
        if self.run >= CONCLUSIVE_RUN && self.lowest[1] < 0.25 * rate.abs() {
            // Longer steps bore the slope out. These are too short for some term of f to respond.
            return Next::Fail;
        }
        if self.run >= CONCLUSIVE_RUN && bend < rate.abs() {
            self.finding = Failure::BadGradient;
            return Next::Fail;
        }
        if self.run >= CONCLUSIVE_RUN && bend > 0.5 * self.bend {
            self.finding = Failure::NoStep;
        }
        (self.rate, self.bend, self.steps) = (rate, bend, self.steps + 1);
        let step = SHRINK * at.step;
        let is_confirmed = is_harmless && at.f < origin.f;
        let is_in_noise = -origin.slope * step <= terms.noise && self.run < 2;
        if is_confirmed || is_in_noise || self.steps == MAX_STEPS { Next::Fail } else { Next::Evaluate(step) }
    }
}
