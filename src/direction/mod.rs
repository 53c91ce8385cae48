//! Direction rules: pure functions from the scalars of a step to the next direction.

mod compact;
mod formula;
mod hybrid;
mod registry;
mod rules;
mod step;
mod two_loop;

pub(crate) use compact::Compact;
pub use formula::{MethodInfo, Parameters};
pub use registry::{METHODS, Method};
pub use step::{Coefficients, Step, ThreeTerms};
pub(crate) use two_loop::TwoLoop;
