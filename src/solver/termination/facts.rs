//! What the decision to end a run is made from.

use super::ending::Ending;
use crate::differences::Accuracy;
use crate::solver::point::Values;

/// The run as it stands, in the caller's units.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub iterations: u64,
    /// The tolerance of the gradient test, with `gtol_relative` counted in.
    pub gtol: f64,
    /// f at the iterate, the noise in it, and its fall since the start.
    pub f: f64,
    pub noise: f64,
    pub fall: f64,
    /// The noise in the gradient as a fraction of its length, if that is known.
    pub gradient_noise: Option<f64>,
    /// The step that led to the iterate; `None` at the start and at a restart.
    pub step: Option<LastStep>,
    /// Whether f or the gradient was not finite at a trial of the last search.
    pub met_edge: bool,
    /// The last trial that was accepted. The iterate is that point unless it is interpolated.
    pub evaluated: Values,
    pub is_interpolated: bool,
    /// The point that a restart would go to.
    pub best: Values,
    pub is_bounded: bool,
    /// `None` if the caller gives the gradient.
    pub accuracy: Option<Accuracy>,
}

#[derive(Clone, Copy)]
pub(crate) struct LastStep {
    pub drop: f64,
    pub length: f64,
    /// y'y / s'y.
    pub curvature: f64,
    /// Whether `max_step` or a bound cut it short.
    pub was_cut_short: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub x_length: f64,
    /// The sum of |g_i x_i|.
    pub abs_gx: f64,
    /// The rounding of x as a fraction of the last step.
    pub rounding: f64,
}

/// Facts about the iterate that cost a pass or a reduction, so they are asked for only when needed.
pub(crate) trait CostlyFacts {
    /// The norm of the gradient test.
    fn gradient_norm(&mut self) -> Result<f64, Ending>;
    /// Whether the gradient test holds only because a variable near its bound is small.
    fn is_unsettled(&mut self) -> Result<bool, Ending>;
    /// The largest move of the last step, relative to x.
    fn relative_move(&mut self) -> Result<f64, Ending>;
    fn sizes(&mut self) -> Result<Sizes, Ending>;
    /// As [`Extent::outward_descent`](crate::solver::point::Extent::outward_descent).
    fn outward_descent(&mut self) -> Result<f64, Ending>;
}
