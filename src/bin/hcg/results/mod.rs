//! What came of the runs, whether they were just made or read from a table.

mod comparison;
pub mod marks;
mod outcome;

pub use comparison::{CaseName, Comparison};
pub use outcome::{Measures, Metric, OTHER_STOP_TESTS, Outcome};
