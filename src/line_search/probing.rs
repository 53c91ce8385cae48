//! Placing the first trial with values of f alone, which cost less than gradients.

use super::sample::{Next, Sample, Terms, parabola_step};
use crate::saving::{apply, saved};

/// A parabola through a probe is trusted this many times further out or further in.
const TRUSTED_RATIO: f64 = 5.0;
/// The most that one probe changes the step by; shrinking speeds up as it goes.
const STRIDE: f64 = 10.0;
/// Beyond this many, as on a noisy or straight f, a slope tells more.
const MAX_PROBES: u32 = 6;

#[apply(saved)]
#[derive(Default)]
pub(super) struct Probing {
    count: u32,
    /// The last probe that was far too short, and the last that was far too long.
    short: Option<Sample>,
    pub long: Option<Sample>,
}

impl Probing {
    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let origin = terms.origin;
        self.count += 1;
        let parabola = parabola_step(origin, at);
        let ratio = if parabola > 0.0 { parabola / at.step } else { f64::INFINITY };
        let rate = |probe: Sample| (probe.f - origin.f) / probe.step - origin.slope;
        let again = if self.count < MAX_PROBES { Next::Probe } else { Next::Evaluate };
        if self.long.is_some() && terms.ties(at) {
            Next::Evaluate(at.step)
        } else if let Some(short) = self.short.filter(|short| short.f <= at.f) {
            self.long = Some(at);
            let vertex = vertex(origin, short, at);
            Next::Evaluate(if vertex.is_finite() { vertex.max(short.step) } else { short.step })
        } else if let Some(long) = self.long.take_if(|long| rate(at) > 2.0 * rate(*long)) {
            // The rise does not shrink with the step, so it may be noise, which only slopes can tell.
            Next::Evaluate(long.step)
        } else if ratio < 1.0 / TRUSTED_RATIO {
            self.long = Some(at);
            again(at.step * ratio.max(1.0 / (STRIDE * f64::from(self.count * self.count))))
        } else if let Some(long) = self.long {
            Next::Evaluate((ratio * at.step).min(0.5 * (at.step + long.step)))
        } else if ratio > TRUSTED_RATIO {
            self.short = Some(at);
            again(at.step * ratio.min(STRIDE))
        } else {
            Next::Evaluate(parabola)
        }
    }
}

/// The vertex of the parabola through three values.
fn vertex(a: Sample, b: Sample, c: Sample) -> f64 {
    let (first, second) = ((b.f - a.f) / (b.step - a.step), (c.f - b.f) / (c.step - b.step));
    0.5 * (a.step + b.step) + 0.5 * (c.step - a.step) * (first / (first - second))
}
