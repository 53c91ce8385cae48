//! The settings of a run, and the defaults that depend on the method.

use super::choices::{Norm, PairPrecision, Restart, Scaling};
use super::path::OptionalPath;
use super::presets::Preset;
use crate::line_search::LineSearch;
use crate::rules::{Method, Parameters};
use crate::status::Error;
use crate::vector::Simd;

/// The gradient's norm that a run with no `gtol` reaches, if the arithmetic allows.
const DEFAULT_GTOL: f64 = 1e-6;

/// The settings of a run. [`OPTIONS`](crate::OPTIONS) describes each, and [`Options::set`] sets them.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) parameters: Parameters,
    pub(crate) gtol: Option<f64>,
    pub(crate) gtol_relative: f64,
    pub(crate) decrease_tol: f64,
    pub(crate) norm: Norm,
    pub(crate) ftol: f64,
    pub(crate) xtol: f64,
    pub(crate) max_step: f64,
    pub(crate) max_iterations: u64,
    pub(crate) max_evaluations: u64,
    pub(crate) max_seconds: f64,
    pub(crate) line_search: Option<LineSearch>,
    pub(crate) c1: Option<f64>,
    pub(crate) c2: Option<f64>,
    pub(crate) first_step: Option<f64>,
    pub(crate) interpolation: bool,
    pub(crate) restart: Option<Restart>,
    pub(crate) restart_period: Option<u64>,
    pub(crate) memory: Option<usize>,
    pub(crate) pair_precision: Option<PairPrecision>,
    pub(crate) scaling: Scaling,
    pub(crate) self_scaling: bool,
    pub(crate) warm_start: bool,
    pub(crate) threads: usize,
    pub(crate) simd: Simd,
    pub(crate) trace: u64,
    pub(crate) checkpoint: OptionalPath,
    pub(crate) checkpoint_seconds: f64,
    pub(crate) resume: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            parameters: Parameters::default(),
            gtol: None,
            gtol_relative: 0.0,
            decrease_tol: 0.0,
            norm: Norm::Max,
            ftol: 0.0,
            xtol: 0.0,
            max_step: f64::INFINITY,
            max_iterations: 1_000_000,
            max_evaluations: u64::MAX,
            max_seconds: f64::INFINITY,
            line_search: None,
            c1: None,
            c2: None,
            first_step: None,
            interpolation: true,
            restart: None,
            restart_period: None,
            memory: None,
            pair_precision: None,
            scaling: Scaling::Auto,
            self_scaling: true,
            warm_start: false,
            threads: 1,
            simd: Simd::Auto,
            trace: 0,
            checkpoint: OptionalPath::NONE,
            checkpoint_seconds: 300.0,
            resume: false,
        }
    }
}

impl Options {
    pub(crate) fn apply(&mut self, preset: &Preset) -> Result<(), Error> {
        *self = Self {
            method: Method::parse(preset.method).map_err(Error::invalid)?,
            line_search: Some(preset.line_search),
            c1: Some(preset.c1),
            c2: Some(preset.c2),
            restart: Some(preset.restart),
            restart_period: None,
            norm: preset.norm,
            gtol: Some(preset.gtol),
            ..*self
        };
        Ok(())
    }

    /// The chosen method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The constants of single methods.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The tolerance of the gradient test. It is 1e-6 if none [is given](Self::is_gtol_given).
    pub fn gtol(&self) -> f64 {
        self.gtol.unwrap_or(DEFAULT_GTOL)
    }

    /// False for `gtol` = `auto`, under which the gradient test alone does not end a run.
    pub fn is_gtol_given(&self) -> bool {
        self.gtol.is_some()
    }

    /// The tolerance in force, given the gradient's norm at the start.
    pub(crate) fn tolerance(&self, start_norm: f64) -> f64 {
        self.gtol().max(self.gtol_relative * start_norm)
    }

    /// Whether a run may succeed because noise allows no more. A given tolerance would be out of reach.
    pub(crate) fn accepts_noise_floor(&self) -> bool {
        self.gtol.is_none() && [self.gtol_relative, self.ftol, self.xtol] == [0.0; 3]
    }

    /// The norm of the gradient test.
    pub fn norm(&self) -> Norm {
        self.norm
    }

    /// The line search in force: the chosen one, or the method's own.
    pub fn line_search(&self) -> LineSearch {
        self.line_search.unwrap_or(LineSearch::Adaptive)
    }

    /// The restarts in force: the chosen ones, or the method's own.
    pub fn restart(&self) -> Restart {
        self.restart.unwrap_or(if self.method.is_auto() { Restart::None } else { Restart::Powell })
    }

    /// The Wolfe constants. One that was not set makes room for one that was.
    pub(crate) fn wolfe_constants(&self, quasi_newton: bool, is_exact: bool) -> (f64, f64) {
        let (c1, c2) = match self.line_search() {
            LineSearch::ApproxWolfe => (0.1, 0.9),
            LineSearch::Shanno => (1e-4, 0.9),
            LineSearch::Adaptive if is_exact => (1e-4, 0.01),
            LineSearch::Adaptive if quasi_newton => (1e-4, 0.9),
            LineSearch::Adaptive => (1e-4, 0.4),
            _ if quasi_newton => (1e-4, 0.9),
            _ => (1e-4, 0.1),
        };
        match (self.c1, self.c2) {
            (Some(c1), Some(c2)) => (c1, c2),
            (Some(c1), None) => (c1, if c1 < c2 { c2 } else { 0.5 * (1.0 + c1) }),
            (None, Some(c2)) => (f64::min(c1, 0.5 * c2), c2),
            (None, None) => (c1, c2),
        }
    }
}
