//! The five papers' experimental protocols.

use super::choices::{Norm, Restart};
use crate::line_search::LineSearch;

/// A paper's method together with its line search, restarts and stop test.
#[derive(Debug)]
#[non_exhaustive]
pub struct Preset {
    /// The value of the option `preset`.
    pub name: &'static str,
    /// The paper's method.
    pub method: &'static str,
    /// The search that reproduces its counts, which is not always the one that it states.
    pub line_search: LineSearch,
    /// The constant of sufficient decrease.
    pub c1: f64,
    /// The constant of the curvature condition.
    pub c2: f64,
    /// When it returns to steepest descent.
    pub restart: Restart,
    /// The norm of its stop test.
    pub norm: Norm,
    /// The tolerance of its stop test.
    pub gtol: f64,
}

const fn preset(
    name: &'static str,
    method: &'static str,
    (line_search, c1, c2): (LineSearch, f64, f64),
    restart: Restart,
    gtol: f64,
) -> Preset {
    Preset { name, method, line_search, c1, c2, restart, norm: Norm::Two, gtol }
}

/// Every preset.
#[rustfmt::skip]
pub const PRESETS: &[Preset] = &[
    preset("hha-paper", "hha", (LineSearch::Davidon, 1e-3, 0.9), Restart::Powell, 1e-6),
    preset("hs-cd-paper", "hs-cd", (LineSearch::Davidon, 1e-4, 0.9), Restart::Periodic, 1e-5),
    preset("hbsq-paper", "hbsq", (LineSearch::Shanno, 1e-3, 0.9), Restart::Powell, 1e-6),
    preset("spectral-hs-paper", "spectral-hs", (LineSearch::Shanno, 1e-4, 0.9), Restart::Both, 1e-5),
    preset("htm-paper", "htm", (LineSearch::StrongWolfe, 1e-4, 0.1), Restart::None, 1e-6),
];

impl Preset {
    /// The preset of this name.
    pub fn find(name: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| crate::names::same(preset.name, name))
    }
}
