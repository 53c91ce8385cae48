//! The caller's code, other than the objective, that a run may call.

use std::sync::Arc;

use crate::rules::{Step, ThreeTerms};

/// A callback's request to end the run with [`Status::Stopped`](crate::Status::Stopped).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop;

/// The state of a run after an iteration, or at the start as iteration 0.
///
/// The point is always one that was evaluated. After an interpolated step it is the best so far.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Completed line searches.
    pub iteration: u64,
    /// The point.
    pub x: &'a [f64],
    /// The gradient at `x`. With the option `interpolation` off it is always there.
    pub g: Option<&'a [f64]>,
    /// The value at `x`.
    pub f: f64,
    /// The gradient's norm at `x`; NaN if the gradient was not evaluated there.
    pub gnorm: f64,
    /// The last step, as a multiple of its direction.
    pub alpha: f64,
    /// Evaluations of f so far.
    pub f_evals: u64,
    /// Evaluations of the gradient so far.
    pub g_evals: u64,
    /// Returns to steepest descent so far.
    pub restarts: u64,
}

/// How the numbers of all ranks are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// Their sum.
    Sum,
    /// Their maximum.
    Max,
}

pub(crate) type Monitor<'a> = dyn FnMut(&Progress<'_>) -> Result<(), Stop> + Send + 'a;
pub(crate) type StopTest<'a> = dyn FnMut(&Progress<'_>) -> Result<bool, Stop> + Send + 'a;
pub(crate) type Rule<'a> = dyn FnMut(&Step) -> Result<ThreeTerms, Stop> + Send + 'a;
pub(crate) type Apply<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<(), Stop> + Send + 'a;
pub(crate) type Reduce<'a> = dyn FnMut(&mut [f64], Reduction) -> Result<(), Stop> + Send + 'a;

#[derive(Default)]
pub(crate) enum Preconditioner<'a> {
    #[default]
    None,
    Diagonal {
        /// Shared, so that a run can read it beside the other hooks.
        entries: Arc<Vec<f64>>,
        /// Tells a warm start and a checkpoint whether it has changed.
        checksum: u32,
    },
    Callback(Box<Apply<'a>>),
}

#[derive(Default)]
pub(crate) struct Hooks<'a> {
    pub monitor: Option<Box<Monitor<'a>>>,
    pub stop_test: Option<Box<StopTest<'a>>>,
    pub rule: Option<Box<Rule<'a>>>,
    /// Whether that rule may give a factor on y.
    pub rule_has_three_terms: bool,
    pub preconditioner: Preconditioner<'a>,
    pub reduce: Option<Box<Reduce<'a>>>,
}
