//! Quasi-Newton and nonlinear conjugate gradient minimisers.
//!
//! [`Solver`] minimises a smooth function of any number of variables. [`METHODS`], [`PRESETS`]
//! and [`OPTIONS`] list what it can be set to. The same crate builds the C library.
//!
//! ```
//! let mut x = [-1.2, 1.0];
//! let report = hybridcg::Solver::new().minimize(&mut x, |x, g| {
//!     let valley = x[1] - x[0] * x[0];
//!     g[0] = -400.0 * x[0] * valley - 2.0 * (1.0 - x[0]);
//!     g[1] = 200.0 * valley;
//!     100.0 * valley * valley + (1.0 - x[0]).powi(2)
//! })?;
//! assert_eq!(report.status, hybridcg::Status::Converged);
//! assert!((x[0] - 1.0).abs() < 1e-5);
//! # Ok::<(), hybridcg::Error>(())
//! ```

mod caller;
mod checkpoint;
mod covariance;
mod differences;
mod driver;
mod ffi;
mod float_environment;
mod line_search;
pub mod names;
mod noise;
mod options;
pub mod problems;
mod rules;
mod saving;
mod solver;
mod status;
mod vector;

pub use caller::{Objective, Offers, Progress, Reduction, Stop, ValueOnly, WithValue};
pub use covariance::{Covariance, Wanted};
pub use differences::{GradientCheck, WrongEntry, check_gradient};
pub use driver::{Request, Run, Solver};
pub use line_search::LineSearch;
pub use options::{Norm, OPTIONS, OptionInfo, Options, PRESETS, Preset, Restart, Value};
pub use rules::{Coefficients, METHODS, Method, MethodInfo, Parameters, Step, ThreeTerms};
pub use status::{Error, Report, Status};
pub use vector::Simd;

/// The library's version.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
