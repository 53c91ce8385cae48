//! The public [`Solver`]: it owns the memory, runs the iteration, and serves its tasks.

mod at_a_point;
mod handle;
mod machine;
mod reverse;
mod trace;

pub use handle::Solver;
pub use reverse::{Request, Run};
