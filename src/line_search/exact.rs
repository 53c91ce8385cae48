//! A search for the point where the slope is zero, as far as the arithmetic can tell.

use super::sample::{Next, Sample, Terms, cubic_minimiser, misfit, secant_step};
use crate::saving::{apply, saved};

/// The slope, or else the bracket, has to shrink to this fraction.
const TOLERANCE: f64 = 1e-10;
const MOST_GROWTH: f64 = 10.0;

#[apply(saved)]
pub(super) struct Exact {
    /// No higher than the origin, and going down.
    low: Sample,
    high: Option<Sample>,
    previous: Sample,
    trials: u32,
}

impl Exact {
    pub fn new(origin: Sample) -> Self {
        Self { low: origin, high: None, previous: origin, trials: 0 }
    }

    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let is_low = terms.falls(at, 0.0);
        let previous = std::mem::replace(&mut self.previous, at);
        let is_repeat = at.slope == self.low.slope || self.high.is_some_and(|high| at.slope == high.slope);
        if is_low && at.slope < 0.0 {
            self.low = at;
        } else {
            self.high = Some(at);
        }
        let width = self.high.map_or(f64::INFINITY, |high| high.step - self.low.step);
        self.trials += u32::from(width.is_finite());
        let is_exhausted = width <= TOLERANCE * at.step || (is_repeat && self.trials > 3);
        if is_low && (at.slope.abs() <= -TOLERANCE * terms.origin.slope || is_exhausted) {
            return Next::Accept;
        }
        // Once the values have no more to tell than the slopes, a cubic only adds their noise.
        let cubic =
            cubic_minimiser(previous, at).filter(|_| misfit(previous, at).abs() > 100.0 * terms.noise);
        let step = cubic.unwrap_or_else(|| secant_step(previous, at));
        let is_closing_in = self.trials <= 2 || at.slope.abs() < 0.5 * previous.slope.abs();
        Next::Evaluate(match self.high {
            None if step > at.step => step.min(MOST_GROWTH * at.step),
            None => MOST_GROWTH * at.step,
            Some(high) if is_closing_in && self.low.step < step && step < high.step => step,
            Some(_) => self.low.step + 0.5 * width,
        })
    }
}
