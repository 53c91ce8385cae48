//! Limited-memory BFGS, the default.

mod compact;
mod diagonal;
mod in_box;
mod model;
mod pairs;
mod two_loop;

pub(crate) use compact::Compact;
pub(crate) use diagonal::Fit;
pub(crate) use model::Limited;
pub(crate) use pairs::{Pairs, Precision};
#[cfg(test)]
pub(crate) use two_loop::TwoLoop;
