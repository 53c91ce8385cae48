//! What a search sees, what it can ask for, and the interpolation that all searches share.

use crate::saving::{apply, saved};

/// A fall of up to this many times the noise may fail to show in f. A larger one that does is a hump.
const HIDDEN_FALL: f64 = 100.0;

/// f and its slope at a step along the line. The slope is NaN where only f was evaluated.
#[apply(saved)]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    pub step: f64,
    pub f: f64,
    pub slope: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Next {
    /// Evaluate f and the gradient at this step.
    Evaluate(f64),
    /// Evaluate f alone at this step.
    Probe(f64),
    /// The last sample is the new iterate.
    Accept,
    /// f is quadratic along the line and least at this step. The solver may go there without an
    /// evaluation, or evaluate there and resume the search.
    Interpolate(f64),
    Fail,
}

/// Why a search ended with no step.
#[apply(saved)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure {
    /// f kept falling over ever longer steps.
    Runaway,
    /// f and the slopes disagree to first order.
    BadGradient,
    Roundoff,
    /// Every useful step gave NaN or infinity.
    NotFinite,
    NoStep,
    /// Finite differences show the lowest trial to lie on a new kink, which the direction ignores.
    Kink,
}

/// The line and the conditions of one search.
#[apply(saved)]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Terms {
    pub origin: Sample,
    /// No trial lies beyond this.
    pub longest_step: f64,
    pub c1: f64,
    pub c2: f64,
    /// Differences in f below this mean nothing.
    pub noise: f64,
    /// A jump in f up to this size is taken for noise, and a larger one for a cliff.
    pub largest_jump: f64,
    /// Where the slope check begins its review.
    pub review_step: f64,
    /// Whether to spend an evaluation of f alone on a better first trial.
    pub probe: bool,
    pub may_interpolate: bool,
    /// Whether a first trial is often wrong by many powers of ten on a line that is a parabola.
    pub may_leap: bool,
}

impl Terms {
    /// The first Wolfe condition.
    pub fn decreases_enough(&self, at: Sample) -> bool {
        at.f <= self.origin.f + self.c1 * at.step * self.origin.slope
    }

    /// Whether f falls by `c1` of what the slope promised, or is level only because the fall that
    /// the slopes show is lost in its noise.
    pub fn falls(&self, at: Sample, c1: f64) -> bool {
        let is_lost = self.ties(at) && misfit(self.origin, at).abs() <= HIDDEN_FALL * self.noise;
        (at.f < self.origin.f && Self { c1, ..*self }.decreases_enough(at))
            || (is_lost && Self { c1, ..*self }.slope_shows_decrease(at))
    }

    pub fn ties(&self, at: Sample) -> bool {
        (at.f - self.origin.f).abs() <= self.noise
    }

    /// The first Wolfe condition as a quadratic would show it in the slope.
    pub fn slope_shows_decrease(&self, at: Sample) -> bool {
        at.slope <= (2.0 * self.c1 - 1.0) * self.origin.slope
    }

    /// The second Wolfe condition.
    pub fn flattens(&self, at: Sample) -> bool {
        at.slope >= self.c2 * self.origin.slope
    }

    /// The second strong Wolfe condition.
    pub fn is_level(&self, at: Sample) -> bool {
        at.slope.abs() <= -self.c2 * self.origin.slope
    }
}

/// The minimiser of the cubic through two samples, in Davidon's form. Where the cubic has none,
/// the radicand is taken as zero.
pub(super) fn cubic_step(a: Sample, b: Sample) -> f64 {
    let z = 3.0 * (a.f - b.f) / (b.step - a.step) + a.slope + b.slope;
    let w = (z * z - a.slope * b.slope).max(0.0).sqrt().copysign(b.step - a.step);
    b.step - (b.step - a.step) * (b.slope + w - z) / (b.slope - a.slope + 2.0 * w)
}

/// The minimiser of the cubic through two samples, if it has one.
pub(super) fn cubic_minimiser(a: Sample, b: Sample) -> Option<f64> {
    let z = 3.0 * (a.f - b.f) / (b.step - a.step) + a.slope + b.slope;
    (z * z > a.slope * b.slope).then(|| cubic_step(a, b)).filter(|step| step.is_finite())
}

/// Where the line through two slopes is zero.
pub(super) fn secant_step(a: Sample, b: Sample) -> f64 {
    a.step + (b.step - a.step) * (a.slope / (a.slope - b.slope))
}

/// The stationary point of the parabola with a's value and slope and b's value.
pub(super) fn parabola_step(a: Sample, b: Sample) -> f64 {
    let width = b.step - a.step;
    a.step + 0.5 * width * (a.slope / (a.slope - (b.f - a.f) / width))
}

/// How far the change in f between two samples is from that of a quadratic with their slopes.
pub(super) fn misfit(a: Sample, b: Sample) -> f64 {
    b.f - a.f - 0.5 * (b.step - a.step) * (a.slope + b.slope)
}
