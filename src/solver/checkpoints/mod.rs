//! Saving a run, and going on with it in another process.
//!
//! A [`Keeper`] looks on between the stages of the iteration, and never changes their course.

mod confirming;
mod exact;
mod identity;
mod keeper;
mod lasting;
mod resuming;
mod store;

pub(super) use confirming::Outcome;
pub(super) use identity::Identity;
pub(super) use keeper::Keeper;
