//! Derivatives from values of f alone, each with its error: for a whole gradient, or to check a given one.

mod check;
mod forward;
mod gradient;
mod ladder;
mod partial;
mod precision;
mod scaling;
mod stencil;

pub(crate) use check::check_gradient_within;
pub use check::{GradientCheck, WrongEntry, check_gradient};
pub(crate) use gradient::{Accuracy, DifferenceSlots, Differences, Site};
pub(crate) use ladder::MOST_RUNGS;
pub(crate) use stencil::MOST_POINTS;
