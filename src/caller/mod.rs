//! What the caller gives, besides x and the options.

mod bounds;
mod hooks;
mod objective;

pub(crate) use bounds::Bounds;
pub(crate) use hooks::{Hooks, Preconditioner};
pub use hooks::{Progress, Reduction, Stop};
pub use objective::{Objective, Offers, ValueOnly, WithValue};
