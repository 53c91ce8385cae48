//! The causes that end a run, each with its status and its sentence.

use std::fmt::{self, Write};

use super::minimum::{Claim, Evidence};
use crate::line_search::Failure;
use crate::noise::Noise;
use crate::options::Options;
use crate::status::{Error, Report, Status};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limit {
    Iterations,
    Evaluations,
    Time,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    /// By the gradient test alone.
    Converged,
    /// By the remaining decrease. The noise is filled in at the end.
    Minimum {
        claim: Claim,
        noise: NoiseFound,
    },
    SmallDecrease,
    SmallStep,
    /// By the caller's own test.
    Accepted,
    Limit {
        limit: Limit,
        /// Whether f still falls at a steady pace.
        is_falling: bool,
    },
    Stopped,
    Unbounded,
    Search(Failure),
    /// Noise or rounding has ended the run. This is the last word on the two endings beside it.
    Floor(Floor),
    /// The estimated gradient passed the test, but is only known to within this much.
    Unresolved(f64),
    /// The preconditioner failed after x had moved.
    IndefinitePreconditioner,
    Invalid(&'static str),
    /// The length of the bounds, and n.
    BoundsLength(usize, usize),
    NotFinite(&'static str),
    NotFiniteOnBound(&'static str),
    /// The number of work vectors that were asked for.
    OutOfMemory(usize),
}

/// The noise in f where a run has ended. It reads as a sentence, if there is any.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct NoiseFound {
    level: f64,
    is_single: bool,
}

impl fmt::Display for NoiseFound {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { level, is_single: true } => {
                write!(
                    out,
                    " f has single precision, with noise of about {level:.0e}; double would go further."
                )
            }
            Self { level, .. } if level > 0.0 => write!(out, " The noise in f is about {level:.0e}."),
            _ => Ok(()),
        }
    }
}

/// What is known where noise has ended a run that has not succeeded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Floor {
    noise: NoiseFound,
    /// The error of finite differences, if that was the cause.
    resolution: Option<f64>,
    /// If not, the run would have succeeded at a minimum.
    has_tolerance: bool,
}

impl Floor {
    fn describe(self, report: &Report, out: &mut impl Write) -> fmt::Result {
        let Self { noise, resolution, has_tolerance } = self;
        if !has_tolerance {
            let remedy = if resolution.is_some() { "supply the gradient" } else { "rescale the variables" };
            return write!(
                out,
                "Rounding errors prevent further progress{}, and x may not be a minimum; {remedy}, or compute f more exactly.{noise}",
                Reached(report)
            );
        }
        resolution.map_or(Ending::Search(Failure::Roundoff), Ending::Unresolved).describe(report, out)?;
        write!(out, "{noise}")?;
        // With room for the rounding to one digit, and for another run's luck.
        let within_reach = 3.0 * report.gnorm.max(resolution.unwrap_or(f64::NAN));
        if within_reach.is_normal() {
            write!(out, " Set gtol to {within_reach:.0e} or more.")
        } else {
            Ok(())
        }
    }
}

pub(crate) const INDEFINITE: &str = "The preconditioner is not positive definite: it turned a vector v into one whose product with v is not positive.";

impl Ending {
    pub const fn at(limit: Limit) -> Self {
        Self::Limit { limit, is_falling: false }
    }

    pub(super) fn minimum(claim: Claim) -> Self {
        Self::Minimum { claim, noise: NoiseFound::default() }
    }

    /// Adds what is known of the noise near `f`, if that is the cause.
    pub(crate) fn with_noise(self, noise: &Noise, f: f64, options: &Options) -> Self {
        let noise = NoiseFound { level: noise.at(f), is_single: noise.is_single() };
        let floor = |resolution| {
            Self::Floor(Floor { noise, resolution, has_tolerance: !options.accepts_noise_floor() })
        };
        match self {
            Self::Minimum { claim, .. } => Self::Minimum { claim, noise },
            Self::Search(Failure::Roundoff) => floor(None),
            Self::Unresolved(resolution) => floor(Some(resolution)),
            other => other,
        }
    }

    /// Whether the answer is the point that has passed a test, and not the best one.
    pub fn is_at_iterate(self) -> bool {
        matches!(self, Self::Converged | Self::Minimum { .. } | Self::Accepted)
    }

    pub fn status(self) -> Status {
        match self {
            Self::Converged | Self::Minimum { .. } => Status::Converged,
            Self::SmallDecrease => Status::SmallDecrease,
            Self::SmallStep => Status::SmallStep,
            Self::Accepted => Status::Accepted,
            Self::Limit { limit: Limit::Iterations, .. } => Status::MaxIterations,
            Self::Limit { limit: Limit::Evaluations, .. } => Status::MaxEvaluations,
            Self::Limit { limit: Limit::Time, .. } => Status::MaxTime,
            Self::Stopped => Status::Stopped,
            Self::Search(Failure::Roundoff) | Self::Unresolved(_) | Self::Floor(_) => Status::Roundoff,
            Self::Unbounded => Status::Unbounded,
            Self::Search(Failure::BadGradient) => Status::BadGradient,
            Self::Search(_) | Self::IndefinitePreconditioner => Status::LineSearchFailed,
            Self::Invalid(_) | Self::BoundsLength(..) => Status::InvalidArgument,
            Self::NotFinite(_) | Self::NotFiniteOnBound(_) => Status::NotFinite,
            Self::OutOfMemory(_) => Status::OutOfMemory,
        }
    }

    pub fn describe(self, report: &Report, out: &mut impl Write) -> fmt::Result {
        let Report { iterations, gnorm, f, .. } = *report;
        let reached = Reached(report);
        match self {
            Self::Converged => write!(out, "Converged: the gradient's norm is {gnorm:.2e} after {iterations} iterations."),
            Self::Minimum { claim: Claim { evidence, decrease, .. }, noise } => match evidence {
                Evidence::Gradient => Self::Converged.describe(report, out),
                Evidence::GradientAndDecrease => write!(
                    out,
                    "Converged: the remaining decrease in f is estimated below {decrease:.0e}, after {iterations} iterations{reached}."
                ),
                Evidence::Noise => write!(
                    out,
                    "Converged as nearly as noise and rounding allow: the remaining decrease in f is estimated below {decrease:.0e}, after {iterations} iterations{reached}.{noise}"
                ),
                Evidence::DecreaseTol => write!(
                    out,
                    "Converged: the remaining decrease in f is estimated below decrease_tol, after {iterations} iterations{reached}."
                ),
            },
            Self::SmallDecrease => write!(out, "f has stopped falling by more than ftol, after {iterations} iterations{reached}."),
            Self::SmallStep => write!(out, "x has stopped moving by more than xtol, after {iterations} iterations{reached}."),
            Self::Accepted => write!(out, "The caller's stop test holds, after {iterations} iterations{reached}."),
            Self::Limit { limit, is_falling } => {
                match limit {
                    Limit::Iterations => write!(out, "Reached max_iterations ({iterations}){reached}."),
                    Limit::Evaluations => write!(out, "Reached max_evaluations after {iterations} iterations."),
                    Limit::Time => write!(out, "Reached max_seconds after {iterations} iterations."),
                }?;
                out.write_str(if is_falling { " f still falls steadily, and may be unbounded below." } else { "" })
            }
            Self::Stopped => write!(out, "A callback asked to stop, after {iterations} iterations."),
            Self::Search(Failure::Roundoff) => write!(
                out,
                "Rounding errors prevent further progress{reached}; gtol is out of reach."
            ),
            Self::Floor(floor) => floor.describe(report, out),
            Self::Unbounded => write!(out, "f appears to be unbounded below: it has fallen to {f:.2e}."),
            Self::Search(Failure::BadGradient) => out.write_str(
                "f does not fall as the gradient says it should; run the gradient check (hcg_check_gradient) to find the wrong entries.",
            ),
            Self::Search(Failure::NotFinite) => {
                out.write_str("The line search failed: f or the gradient is NaN or infinite at the steps that it needs.")
            }
            Self::Search(Failure::NoStep | Failure::Runaway) => out.write_str(
                "The line search found no acceptable step; f may not be smooth here, or the gradient may be inexact, which the gradient check (hcg_check_gradient) would show.",
            ),
            Self::Search(Failure::Kink) => out.write_str(
                "No variable can lower f, but f may not be smooth here: its slope jumps at x, which need not be a minimum.",
            ),
            Self::Unresolved(resolution) => write!(
                out,
                "Rounding errors in f leave finite differences uncertain by {resolution:.1e}, which is more than gtol; supply the gradient or raise gtol."
            ),
            Self::IndefinitePreconditioner => out.write_str(INDEFINITE),
            Self::Invalid(cause) => out.write_str(cause),
            Self::NotFinite(what) => write!(out, "{what} is NaN or infinite at the start point."),
            Self::NotFiniteOnBound(what) => write!(
                out,
                "{what} is NaN or infinite at the start point, which lies on a bound; start inside the box, or move the bound into the domain."
            ),
            Self::BoundsLength(length, n) => write!(out, "The bounds were set for {length} variables, but n is {n}."),
            Self::OutOfMemory(vectors) if vectors > 5 => {
                write!(out, "Not enough memory for {vectors} work vectors of length n; memory = 0 needs fewer.")
            }
            Self::OutOfMemory(_) => out.write_str("Not enough memory for the work vectors of length n."),
        }
    }
}

/// The gradient's norm at the returned point, or f where only that was evaluated.
struct Reached<'a>(&'a Report);

impl fmt::Display for Reached<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { f, gnorm, .. } = self.0;
        if gnorm.is_nan() {
            write!(out, " with f = {f:.6e}, at a point whose gradient is not known")
        } else {
            write!(out, " with a gradient norm of {gnorm:.2e}")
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
