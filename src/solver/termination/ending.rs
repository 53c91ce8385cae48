//! The causes that end a run, each with its status and its sentence.

use std::fmt::{self, Write};

use crate::line_search::Failure;
use crate::status::{Error, Report, Status};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    MaxIterations,
    MaxEvaluations,
    MaxTime,
    Stopped,
    Search(Failure),
    /// The estimated gradient passed the test, but is only known to within this much.
    Unresolved(f64),
    /// The preconditioner failed after x had moved.
    IndefinitePreconditioner,
    Invalid(&'static str),
    NotFinite(&'static str),
    /// The number of work vectors that were asked for.
    OutOfMemory(usize),
}

pub(super) const INDEFINITE: &str = "The preconditioner is not positive definite: it turned a vector v into one whose product with v is not positive.";

impl Ending {
    pub fn status(self) -> Status {
        match self {
            Self::Converged => Status::Converged,
            Self::MaxIterations => Status::MaxIterations,
            Self::MaxEvaluations => Status::MaxEvaluations,
            Self::MaxTime => Status::MaxTime,
            Self::Stopped => Status::Stopped,
            Self::Search(Failure::Roundoff) | Self::Unresolved(_) => Status::Roundoff,
            Self::Search(Failure::Unbounded) => Status::Unbounded,
            Self::Search(Failure::BadGradient) => Status::BadGradient,
            Self::Search(_) | Self::IndefinitePreconditioner => Status::LineSearchFailed,
            Self::Invalid(_) => Status::InvalidArgument,
            Self::NotFinite(_) => Status::NotFinite,
            Self::OutOfMemory(_) => Status::OutOfMemory,
        }
    }

    pub fn describe(self, report: &Report, out: &mut impl Write) -> fmt::Result {
        let Report { iterations, gnorm, f, .. } = *report;
        match self {
            Self::Converged => write!(out, "Converged: the gradient's norm is {gnorm:.2e} after {iterations} iterations."),
            Self::MaxIterations => write!(out, "Reached max_iterations ({iterations}) with a gradient norm of {gnorm:.2e}."),
            Self::MaxEvaluations => write!(out, "Reached max_evaluations after {iterations} iterations."),
            Self::MaxTime => write!(out, "Reached max_seconds after {iterations} iterations."),
            Self::Stopped => write!(out, "A callback asked to stop, after {iterations} iterations."),
            Self::Search(Failure::Roundoff) => write!(
                out,
                "Rounding errors prevent further progress at a gradient norm of {gnorm:.2e}; gtol is out of reach."
            ),
            Self::Search(Failure::Unbounded) => write!(out, "f appears to be unbounded below: it has fallen to {f:.2e}."),
            Self::Search(Failure::BadGradient) => out.write_str(
                "f does not fall as the gradient says it should; run the gradient check (hcg_check_gradient) to find the wrong entries.",
            ),
            Self::Search(Failure::NotFinite) => {
                out.write_str("The line search failed: f or the gradient is NaN or infinite at the steps that it needs.")
            }
            Self::Search(Failure::NoStep) => out.write_str(
                "The line search found no acceptable step; f may not be smooth here, or the gradient may be inexact.",
            ),
            Self::Unresolved(resolution) => write!(
                out,
                "Rounding errors in f leave finite differences uncertain by {resolution:.1e}, which is more than gtol; supply the gradient or raise gtol."
            ),
            Self::IndefinitePreconditioner => out.write_str(INDEFINITE),
            Self::Invalid(cause) => out.write_str(cause),
            Self::NotFinite(what) => write!(out, "{what} is NaN or infinite at the start point."),
            Self::OutOfMemory(vectors) if vectors > 5 => {
                write!(out, "Not enough memory for {vectors} work vectors of length n; memory = 0 needs fewer.")
            }
            Self::OutOfMemory(_) => out.write_str("Not enough memory for the work vectors of length n."),
        }
    }
}

impl From<Ending> for Error {
    fn from(ending: Ending) -> Self {
        let (status, mut message) = (ending.status(), String::new());
        // Writing to a String cannot fail.
        let _ = ending.describe(&Report::empty(status), &mut message);
        Self { status, message }
    }
}
