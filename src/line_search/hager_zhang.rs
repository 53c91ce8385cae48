//! The approximate Wolfe search of Hager and Zhang, "A new conjugate gradient method with
//! guaranteed descent and an efficient line search".

use super::sample::{Next, Sample, Terms, parabola_step, secant_step};
use crate::saving::{apply, saved};

/// f may exceed its start value by this fraction: the paper's epsilon.
const SLACK: f64 = 1e-6;
/// A double secant step has to shrink the bracket by this factor: gamma.
const SHRINK: f64 = 0.66;
/// The growth of the step while there is no bracket: rho.
const GROWTH: f64 = 5.0;
/// The probe lies at this fraction of the guess: psi1 / psi2.
pub(super) const PROBE_AT: f64 = 0.05;

/// What the pending trial is for.
#[apply(saved)]
#[derive(Clone, Copy)]
enum Stage {
    Bracket,
    FirstSecant { width: f64 },
    SecondSecant { width: f64 },
}

#[apply(saved)]
pub(super) struct HagerZhang {
    /// Low enough, and going down.
    low: Sample,
    /// Going up; or too high, and then the interval is bisected until it goes up.
    high: Option<Sample>,
    stage: Stage,
}

impl HagerZhang {
    pub fn new(origin: Sample) -> Self {
        Self { low: origin, high: None, stage: Stage::Bracket }
    }

    pub fn probed(terms: &Terms, at: Sample) -> Next {
        let step = parabola_step(terms.origin, at);
        let convex = at.f <= terms.origin.f && step > 0.0 && step.is_finite();
        Next::Evaluate(if convex { step } else { at.step / PROBE_AT })
    }

    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let low_enough = at.f <= terms.origin.f + terms.noise.max(SLACK * terms.origin.f.abs());
        let decreases = terms.decreases_enough(at) || (low_enough && terms.slope_shows_decrease(at));
        if decreases && terms.flattens(at) {
            return Next::Accept;
        }
        let replaced = if at.slope < 0.0 && low_enough {
            Some(std::mem::replace(&mut self.low, at))
        } else {
            self.high.replace(at)
        };
        let (low, Some(high)) = (self.low, self.high) else { return Next::Evaluate(GROWTH * at.step) };
        let (middle, width) = (0.5 * (low.step + high.step), high.step - low.step);
        let inside = |step: &f64| low.step < *step && *step < high.step;
        let stage = std::mem::replace(&mut self.stage, Stage::Bracket);
        if high.slope < 0.0 {
            return Next::Evaluate(middle);
        }
        if let Stage::FirstSecant { width } = stage
            && let Some(step) = replaced.map(|end| secant_step(end, at)).filter(inside)
        {
            self.stage = Stage::SecondSecant { width };
            return Next::Evaluate(step);
        }
        if let Stage::FirstSecant { width: before } | Stage::SecondSecant { width: before } = stage
            && width > SHRINK * before
        {
            return Next::Evaluate(middle);
        }
        self.stage = Stage::FirstSecant { width };
        Next::Evaluate(Some(secant_step(low, high)).filter(inside).unwrap_or(middle))
    }
}
