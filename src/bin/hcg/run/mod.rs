//! Running a plan.

mod batch;
mod single;

pub use batch::{Place, comparison, place, run_all};
pub use single::{Run, Watcher, known_norm, solve};
