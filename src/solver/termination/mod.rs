//! Why a run ends. Every such decision is made here, from plain numbers.

mod ending;
mod rules;
mod stall;
#[cfg(test)]
mod tests;
mod trend;

pub(crate) use ending::Ending;
pub(super) use ending::Limit;
pub(super) use rules::{Facts, Sizes, Termination, Verdict, before_evaluation};
