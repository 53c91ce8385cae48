//! Saving a run, and going on with it in another process.
//!
//! A [`Keeper`] looks on between the stages of the iteration, and never changes their course.

mod confirming;
mod exact;
mod fields;
mod file;
mod identity;
mod keeper;
mod lasting;
mod resuming;
mod soundness;
mod store;

pub(crate) use confirming::Outcome;
pub(crate) use file::checksum;
pub(crate) use identity::Identity;
pub(crate) use keeper::Keeper;
