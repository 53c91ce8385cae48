//! The conjugate gradient rules: pure functions from the scalars of a step to the next direction.

mod formula;
mod hybrid;
mod registry;
mod step;
mod table;

pub use formula::{MethodInfo, Parameters};
pub use registry::{METHODS, Method};
pub use step::{Coefficients, Step, ThreeTerms};
