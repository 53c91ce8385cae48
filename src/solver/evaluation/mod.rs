//! Getting f and the gradient from the caller, or from differences of f.

mod differences;
mod evaluator;
mod forward;
mod gradient_check;
mod ladder;
mod objective;
mod partial;
mod precision;
mod stencil;

pub(super) use differences::DifferenceSlots;
pub(crate) use evaluator::Task;
pub(super) use evaluator::{Answer, Evaluator};
pub(super) use gradient_check::check_gradient_within;
pub use gradient_check::{GradientCheck, WrongEntry, check_gradient};
pub use objective::{Objective, Offers, ValueOnly, WithValue};
