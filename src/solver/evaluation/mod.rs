//! Getting f and the gradient from the caller, or from differences of f.

mod differences;
mod evaluator;
mod gradient_check;
mod objective;

pub(crate) use evaluator::Task;
pub(super) use evaluator::{Answer, Evaluator};
pub use gradient_check::{GradientCheck, WrongEntry, check_gradient};
pub use objective::{Objective, Offers, ValueOnly, WithValue};
