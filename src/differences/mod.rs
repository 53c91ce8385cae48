//! Derivatives from values of f alone, each with its error: for a whole gradient, or to check a given one.

mod accuracy;
mod check;
mod forward;
mod gradient;
mod kink;
mod ladder;
mod partial;
mod precision;
mod scaling;
mod stencil;

pub(crate) use accuracy::Accuracy;
pub(crate) use check::check_gradient_within;
pub use check::{GradientCheck, WrongEntry, check_gradient};
pub(crate) use gradient::{DifferenceSlots, Differences, Site};
