//! Moré and Thuente, "Line search algorithms with guaranteed sufficient decrease".

use super::sample::{Next, Sample, Terms, cubic_minimiser, cubic_step, parabola_step, secant_step};
use crate::saving::{apply, saved};

/// The bracket has to shrink by this factor in two trials, or it is bisected.
const SHRINK: f64 = 0.66;
/// An extrapolation goes between these multiples of the last stride.
const LEAST_STRIDE: f64 = 1.1;
const MOST_STRIDE: f64 = 4.0;

#[apply(saved)]
pub(super) struct MoreThuente {
    /// The end of the interval with the least value.
    low: Sample,
    other: Option<Sample>,
    /// Whether f is still tilted by the line of sufficient decrease: the paper's psi.
    tilted: bool,
    widths: [f64; 2],
}

impl MoreThuente {
    pub fn new(origin: Sample) -> Self {
        Self { low: origin, other: None, tilted: true, widths: [f64::INFINITY; 2] }
    }

    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let decreases = terms.decreases_enough(at);
        if decreases && terms.is_level(at) {
            return Next::Accept;
        }
        self.tilted &= !(decreases && at.slope >= 0.0);
        // The tilt matters only for a trial that is lower, but not by enough.
        let tilt =
            if self.tilted && !decreases && at.f <= self.low.f { terms.c1 * terms.origin.slope } else { 0.0 };
        let view = |s: Sample| Sample { step: s.step, f: s.f - tilt * s.step, slope: s.slope - tilt };
        let (low, trial) = (view(self.low), view(at));
        let step = next_trial(low, trial, self.other.map(view));
        if trial.f > low.f {
            self.other = Some(at);
        } else {
            if (trial.slope > 0.0) != (low.slope > 0.0) {
                self.other = Some(self.low);
            }
            self.low = at;
        }
        let Some(other) = self.other else { return Next::Evaluate(step) };
        let (left, right) = (self.low.step.min(other.step), self.low.step.max(other.step));
        let slow = right - left >= SHRINK * self.widths[0];
        self.widths = [self.widths[1], right - left];
        Next::Evaluate(if !slow && left < step && step < right { step } else { 0.5 * (left + right) })
    }
}

/// The four cases of the paper's section 4.
fn next_trial(low: Sample, at: Sample, other: Option<Sample>) -> f64 {
    let distance = |step: f64| (step - at.step).abs();
    let stride = at.step - low.step;
    let furthest = other.map_or(at.step + MOST_STRIDE * stride, |other| other.step);
    if at.f > low.f {
        let (cubic, parabola) = (cubic_step(low, at), parabola_step(low, at));
        let cubic_is_nearer = (cubic - low.step).abs() < (parabola - low.step).abs();
        if cubic_is_nearer { cubic } else { 0.5 * (cubic + parabola) }
    } else if (at.slope > 0.0) != (low.slope > 0.0) {
        let (cubic, secant) = (cubic_step(low, at), secant_step(low, at));
        if distance(cubic) >= distance(secant) { cubic } else { secant }
    } else if at.slope.abs() < low.slope.abs() {
        let cubic = cubic_minimiser(low, at).filter(|step| (step - at.step) * stride > 0.0);
        let (cubic, secant) = (distance(cubic.unwrap_or(furthest)), distance(secant_step(low, at)));
        let advance = match other {
            Some(other) => cubic.min(secant).min(SHRINK * distance(other.step)),
            None => cubic.max(secant).max(LEAST_STRIDE * stride).min(MOST_STRIDE * stride),
        };
        at.step + advance.copysign(stride)
    } else {
        other.map_or(furthest, |other| cubic_step(other, at))
    }
}
