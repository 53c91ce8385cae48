//! Why a run ends.

mod ending;
mod nudge;
mod stall;
#[cfg(test)]
mod tests;
mod trend;
mod verdict;

pub(crate) use ending::{Ending, INDEFINITE, Limit};
pub(crate) use nudge::Nudge;
pub(crate) use verdict::{Facts, Sizes, Termination, Verdict, before_evaluation};
