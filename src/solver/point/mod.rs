//! Evaluating points, keeping the best, and what is known of each.

mod evaluator;
mod iterate;
pub(crate) mod measure;
mod points;
mod scale;
mod values;

pub(crate) use evaluator::{Answer, Evaluator, Pending, Task};
pub(crate) use iterate::{AcceptedStep, Iterate};
pub(crate) use points::Points;
pub(crate) use scale::Scale;
#[cfg(test)]
pub(crate) use values::GradientSize;
pub(crate) use values::{Extent, Values};
