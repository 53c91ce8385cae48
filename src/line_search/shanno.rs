//! Shanno and Phua's cubic search, in the form that Andrei's test programs made common.

use super::sample::{Next, Sample, Terms, cubic_step};
use crate::saving::{apply, saved};

/// After this many interpolations the last trial is taken as it is.
const MAX_INTERPOLATIONS: u32 = 20;
/// The first trial is a guess, so it has to be this level at least.
const FIRST_C2: f64 = 0.5;

#[apply(saved)]
pub(super) struct Shanno {
    previous: Sample,
    interpolations: u32,
    retreating: bool,
}

impl Shanno {
    pub fn new(origin: Sample) -> Self {
        Self { previous: origin, interpolations: 0, retreating: false }
    }

    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let c2 = if self.interpolations == 0 { terms.c2.min(FIRST_C2) } else { terms.c2 };
        let good = terms.decreases_enough(at) && (at.slope / terms.origin.slope).abs() <= c2;
        if !self.retreating && (good || self.interpolations == MAX_INTERPOLATIONS) {
            return Next::Accept;
        }
        // Higher, yet going down: the step has jumped a hill.
        self.retreating = at.f > terms.origin.f && at.slope < 0.0;
        if self.retreating {
            self.previous = terms.origin;
            return Next::Evaluate(at.step / 3.0);
        }
        let cubic = cubic_step(self.previous, at);
        let (low, high) = (at.step.min(self.previous.step), at.step.max(self.previous.step));
        let step = if at.slope / self.previous.slope <= 0.0 {
            if (1.01 * low..=0.99 * high).contains(&cubic) { cubic } else { (low + high) / 2.0 }
        } else if at.slope < 0.0 {
            if cubic.is_finite() && cubic >= 1.01 * high { cubic } else { 2.0 * high }
        } else if (0.0..=0.99 * low).contains(&cubic) {
            cubic
        } else {
            low / 2.0
        };
        self.previous = at;
        self.interpolations += 1;
        Next::Evaluate(step)
    }
}
