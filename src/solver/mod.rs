//! The state machine, its options and its statuses.

mod differences;
mod ending;
mod evaluator;
mod gradient_check;
mod handle;
mod hooks;
mod line;
mod machine;
mod objective;
mod option_table;
mod options;
mod plan;
mod presets;
mod ranks;
mod stall;
mod status;
mod steering;
mod trace;

pub(crate) use ending::Ending;
pub use evaluator::Offers;
pub use gradient_check::{GradientCheck, WrongEntry, check_gradient};
pub use handle::{Request, Run, Solver};
pub use hooks::{Progress, Reduction, Stop};
pub(crate) use machine::Task;
pub use objective::{Objective, ValueOnly, WithValue};
pub use option_table::{OPTIONS, OptionInfo, Value};
pub use options::{Norm, Options, Restart};
pub use presets::{PRESETS, Preset};
pub use status::{Error, Report, Status};
