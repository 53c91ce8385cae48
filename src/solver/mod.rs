//! The solver. [`iteration`] shows the whole algorithm, and ARCHITECTURE.md maps the rest.

mod bounds;
mod checkpoints;
mod context;
mod directions;
mod evaluation;
mod first_step;
mod gradient_noise;
mod handle;
mod hooks;
mod iterate;
mod iteration;
mod machine;
mod measure;
mod noise;
mod nudge;
mod plan;
mod points;
mod ranks;
mod reverse;
mod scale;
mod search;
mod state;
mod termination;
mod trace;
mod values;

pub(crate) use evaluation::Task;
pub use evaluation::{GradientCheck, Objective, Offers, ValueOnly, WithValue, WrongEntry, check_gradient};
pub use handle::Solver;
pub use hooks::{Progress, Reduction, Stop};
pub use reverse::{Request, Run};
pub(crate) use termination::Ending;
