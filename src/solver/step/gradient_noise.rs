//! A measure of the noise in the gradient, for the price of one short trial.
//!
//! Over a small part of a step, a smooth gradient changes by that part. A noisy one changes by more, and
//! one that rounds x to single precision may not change at all.

use crate::rules::Step;
use crate::saving::{apply, saved};

/// The short trial lies at the search's first guess over this.
pub(crate) const SHORTER: f64 = 16.0;
/// The Hessian is not constant, so only a change of this many times its share is noise; and only
/// beside a step that is this many times longer again.
const LEEWAY: f64 = 2.0;

#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) enum GradientNoise {
    Unwanted,
    /// For the next line, whose origin must be evaluated: an interpolated gradient has errors of its own.
    Postponed,
    Awaited,
    /// The short trial's step, and the length of its change in the gradient.
    Sampled {
        step: f64,
        change: f64,
    },
}

impl GradientNoise {
    /// Takes each trial. After the short one, returns the step at which the search goes on.
    pub fn take(&mut self, trial: &Step, longest_step: f64) -> Option<f64> {
        let Self::Awaited = self else { return None };
        *self = Self::Sampled { step: trial.alpha, change: trial.yy.sqrt() };
        Some((SHORTER * trial.alpha).min(longest_step))
            .filter(|&longer| longer > trial.alpha && trial.yy.is_finite())
    }

    /// The noise as a fraction of the gradient's length, beside the `accepted` trial.
    pub fn measured(self, accepted: &Step) -> Option<f64> {
        let Self::Sampled { step, change } = self else { return None };
        let share = accepted.yy.sqrt() * step / accepted.alpha;
        let excess = if change > LEEWAY * share || change == 0.0 { (change - share).abs() } else { 0.0 };
        (accepted.alpha > LEEWAY * LEEWAY * step).then_some(excess / accepted.gg_old.sqrt())
    }
}
