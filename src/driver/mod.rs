//! The public [`Solver`]: it owns the memory, runs the iteration, and serves its tasks.

mod handle;
mod machine;
mod reverse;
mod trace;

pub use handle::Solver;
pub use reverse::{Request, Run};
