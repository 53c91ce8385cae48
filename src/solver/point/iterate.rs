//! The scalars of the present iterate, in scaled units.

use super::scale::Scale;
use crate::rules::Step;
use crate::saving::{apply, saved};
use crate::solver::direction::Fit;
use crate::vector::NormSums;

/// f and the slopes agree again once their drops are within this fraction.
const AGREEMENT: f64 = 0.05;

/// A completed line search.
#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct AcceptedStep {
    pub step: Step,
    /// How far the iterate lies past the last trial, as a multiple of that trial's step. Unless
    /// this is zero, the iterate's f and gradient are interpolated.
    pub extrapolation: f64,
    /// d.G over the variables that are free there.
    pub free_dg: f64,
    /// G.W G over G.G: what a given diagonal does to a typical entry.
    pub mean_weight: f64,
    /// How a learnt diagonal suits the step, and d times the last stored change in the gradient.
    pub fit: Option<Fit>,
    pub d_last_y: Option<f64>,
    /// At most how far the best point lies from the iterate, as a fraction of `max_step`.
    pub lag: f64,
    /// Whether f was quadratic along the line.
    pub quadratic: bool,
    /// Whether `max_step`, a bound or the edge of f's domain cut the step short; and the last alone.
    pub was_cut_short: bool,
    pub met_edge: bool,
    /// Whether bounds bent the line at any trial. The step may then be short far from a minimum.
    pub was_bent: bool,
}

impl AcceptedStep {
    /// The best step along the line, as its two slopes show it.
    pub fn secant_step(&self) -> f64 {
        -self.step.alpha * self.step.dg_old / self.step.dy
    }
}

#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Iterate {
    pub scale: Scale,
    pub f: f64,
    /// g.g, with the preconditioner between.
    pub gg: f64,
    /// The sum of |g_i x_i| where steepest descent last began: what doubling x could do to f.
    pub abs_gx: f64,
    /// The step that led here; `None` if the next direction is steepest descent.
    pub step: Option<AcceptedStep>,
    /// The fall in f in the last iteration, in the caller's units.
    pub last_drop: f64,
    /// How much the rounding errors of an evaluated gradient have grown in the interpolated one.
    pub error_growth: f64,
    /// Whether f has fallen as no convex function with these slopes does, and has not agreed with them since.
    pub disputes_slopes: bool,
}

impl Iterate {
    pub const NONE: Self = Self {
        scale: Scale::ONE,
        f: 0.0,
        gg: 0.0,
        abs_gx: 0.0,
        step: None,
        last_drop: 0.0,
        error_growth: 1.0,
        disputes_slopes: false,
    };

    pub fn is_interpolated(&self) -> bool {
        self.step.is_some_and(|last| last.extrapolation != 0.0)
    }

    /// f in the caller's units.
    pub fn true_f(&self) -> f64 {
        self.scale.undo(self.f)
    }

    /// What an interpolated f may be off by. A search cannot tell that from noise.
    pub fn f_error(&self) -> f64 {
        self.step.filter(|_| self.is_interpolated()).map_or(0.0, |last| 0.1 * last.step.drop)
    }

    /// Makes steepest descent come next, with the gradient's `sums` in the present metric.
    pub fn restart_on(&mut self, sums: &NormSums) {
        (self.gg, self.abs_gx, self.step) = (sums.gg, sums.abs_gx, None);
    }

    pub fn advance(&mut self, accepted: AcceptedStep) {
        let AcceptedStep { step, extrapolation, .. } = accepted;
        (self.f, self.gg, self.step) = (step.f, step.gg, Some(accepted));
        self.last_drop = self.scale.undo(step.drop.abs());
        self.error_growth = extrapolation.abs() * self.error_growth + (1.0 + extrapolation);
        let misfit = (step.drop - step.quadratic_drop()).abs();
        self.disputes_slopes =
            misfit > 0.5 * step.sy() || (self.disputes_slopes && misfit > AGREEMENT * step.quadratic_drop());
    }

    /// The last step as a model may learn from it. Where the gradient is off by a factor, the drop
    /// in f would bend every curvature the same wrong way.
    pub fn lesson(&self) -> Option<AcceptedStep> {
        let mut last = self.step?;
        if self.disputes_slopes {
            last.step.drop = last.step.quadratic_drop();
        }
        Some(last)
    }
}
