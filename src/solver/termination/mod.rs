//! Why a run ends. Start at `decision.rs`, which asks the tests at an iterate in order.

mod check;
mod decision;
mod decrease;
mod ending;
mod facts;
mod minimum;
mod nudge;
mod stall;
#[cfg(test)]
mod tests;
mod trend;
mod unbounded;
mod verdict;

pub(crate) use check::{Check, Finding};
pub(crate) use ending::{Ending, INDEFINITE, Limit};
pub(crate) use facts::Sizes;
pub(crate) use minimum::{Evidence, SmallDrops};
pub(crate) use nudge::Nudge;
pub(crate) use verdict::{Termination, Verdict, before_evaluation};
