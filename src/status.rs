//! How a run ends.

use std::fmt;

macro_rules! statuses {
    ($(#[doc = $summary:literal] $variant:ident = $code:literal, $name:literal;)+) => {
        /// How a run, or the measurement of a covariance, ended. Zero is success. On a positive status
        /// other than `Accepted`, a run leaves x at the best point evaluated.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(i32)]
        #[non_exhaustive]
        pub enum Status { $(#[doc = $summary] $variant = $code,)+ }

        impl Status {
            /// Every status.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The C constant's name in lower case, without its prefix.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }

            /// One sentence about it.
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary.trim_start()),+ }
            }
        }
    };
}

statuses! {
    /// x is a minimum: a given tolerance holds there by a real evaluation, or else the default test does.
    Converged = 0, "converged";
    /// The iteration limit was reached.
    MaxIterations = 1, "max_iterations";
    /// The evaluation limit was reached.
    MaxEvaluations = 2, "max_evaluations";
    /// The time limit was reached.
    MaxTime = 3, "max_time";
    /// A callback asked to stop.
    Stopped = 4, "stopped";
    /// Rounding errors prevent further progress.
    Roundoff = 5, "roundoff";
    /// No acceptable step was found.
    LineSearchFailed = 6, "line_search_failed";
    /// f appears to have no lower bound.
    Unbounded = 7, "unbounded";
    /// The gradient does not belong to f.
    BadGradient = 8, "bad_gradient";
    /// f has stopped falling by more than `ftol`.
    SmallDecrease = 9, "small_decrease";
    /// x has stopped moving by more than `xtol`.
    SmallStep = 10, "small_step";
    /// A limit or a stop ended the run, and its checkpoint could not be saved.
    SaveFailed = 11, "save_failed";
    /// The caller's own stop test holds at the returned x.
    Accepted = 12, "accepted";
    /// No covariance: f curves downwards in some direction.
    Saddle = 13, "saddle";
    /// No covariance: f is flat in some direction.
    Undetermined = 14, "undetermined";
    /// No covariance: noise or a kink in f hides its curvature.
    Noisy = 15, "noisy";
    /// The covariance was measured, but x is not a minimum.
    NotStationary = 16, "not_stationary";
    /// An argument or an option was refused; x is untouched.
    InvalidArgument = -1, "invalid_argument";
    /// x, f or the gradient is NaN or infinite at the start; x is untouched.
    NotFinite = -2, "not_finite";
    /// The work vectors could not be allocated; x is untouched.
    OutOfMemory = -3, "out_of_memory";
    /// A bug in the library was caught.
    InternalError = -4, "internal_error";
}

impl Status {
    /// The number that C and Fortran see.
    pub const fn code(self) -> i32 {
        self as i32
    }

    /// Whether one of the stop tests holds.
    pub(crate) const fn is_success(self) -> bool {
        matches!(self, Self::Converged | Self::SmallDecrease | Self::SmallStep | Self::Accepted)
    }

    /// The status with this number.
    pub fn from_code(code: i32) -> Option<Self> {
        Self::ALL.iter().copied().find(|status| status.code() == code)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// The outcome of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Why the run ended.
    pub status: Status,
    /// The objective's own value at the returned x; NaN if it never gave one.
    pub f: f64,
    /// The gradient's norm there; NaN if the gradient was not evaluated at that point.
    pub gnorm: f64,
    /// Completed line searches.
    pub iterations: u64,
    /// Evaluations of f.
    pub f_evals: u64,
    /// Evaluations of the gradient.
    pub g_evals: u64,
    /// Returns to steepest descent.
    pub restarts: u64,
}

impl Report {
    pub(crate) const fn empty(status: Status) -> Self {
        Self { status, f: f64::NAN, gnorm: f64::NAN, iterations: 0, f_evals: 0, g_evals: 0, restarts: 0 }
    }
}

/// A refusal: a negative status, and a sentence that names the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// A negative status.
    pub status: Status,
    /// The cause.
    pub message: String,
}

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self { status: Status::InvalidArgument, message: message.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
