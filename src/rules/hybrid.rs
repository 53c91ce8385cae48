//! The convex hybrid of two parents: a target, clamped between them.

use super::step::Step;

/// How a hybrid chooses its place between the parents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Target {
    /// The new direction is conjugate to the old one.
    Conjugacy,
    /// The new direction is Newton's, as far as the secant equation tells.
    Newton,
    /// A fixed weight on the second parent.
    Fixed(f64),
}

/// p + t (q - p), with t clamped to [0, 1], and t = 0 where it is 0/0.
pub(super) fn mix(p: f64, q: f64, t: f64) -> f64 {
    let t = if t.is_nan() { 0.0 } else { t.clamp(0.0, 1.0) };
    p + t * (q - p)
}

pub(super) fn hybrid(step: &Step, p: f64, q: f64, target: Target) -> f64 {
    let t = match target {
        Target::Conjugacy => (step.gy / step.dy - p) / (q - p),
        Target::Newton => ((step.gy - step.sg()) / step.dy - p) / (q - p),
        Target::Fixed(t) => t,
    };
    mix(p, q, t)
}
