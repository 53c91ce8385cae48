//! A bracketing search for the weak Wolfe conditions.

use super::sample::{Next, Sample, Terms, cubic_minimiser};
use crate::saving::{apply, saved};

#[apply(saved)]
pub(super) struct Wolfe {
    /// Decreases enough, but is still steep.
    short: Sample,
    /// Does not decrease enough.
    long: Option<Sample>,
}

impl Wolfe {
    pub fn new(origin: Sample) -> Self {
        Self { short: origin, long: None }
    }

    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let previous = self.short;
        if !terms.decreases_enough(at) {
            self.long = Some(at);
        } else if terms.flattens(at) {
            return Next::Accept;
        } else {
            self.short = at;
        }
        let short = self.short;
        Next::Evaluate(match self.long {
            Some(long) => {
                let margin = 0.1 * (long.step - short.step);
                let step = cubic_minimiser(short, long).unwrap_or(0.5 * (short.step + long.step));
                step.max(short.step + margin).min(long.step - margin)
            }
            None => {
                let ahead = cubic_minimiser(previous, at).filter(|&step| step > at.step);
                ahead.unwrap_or(f64::INFINITY).max(1.1 * at.step).min(10.0 * at.step)
            }
        })
    }
}
