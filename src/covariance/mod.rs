//! The inverse Hessian at a point, measured by differences.
//!
//! [`ladder`] reads the curvature along one direction, at a step that [`search`] chooses. [`dense`] and
//! [`iterative`] choose conjugate directions, so that each weak curvature is read by itself, and is
//! not left as the difference of two strong ones. [`verdict`] decides whether to trust the result.

mod algebra;
mod deflation;
mod dense;
mod equilibration;
mod iterative;
mod ladder;
mod request;
mod sampler;
mod search;
mod verdict;
mod wording;

use crate::caller::{Bounds, Hooks, Objective};
use crate::options::Options;
use crate::solver::termination::{Ending, Limit};
use crate::status::{Error, Status};
use ladder::Ladder;
use request::Route;
use sampler::Sampler;
use verdict::Findings;

/// The part of the inverse Hessian that [`Solver::covariance`](crate::Solver::covariance) finds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Wanted<'a> {
    /// All of it.
    Matrix,
    /// The rows and columns of these variables. With a gradient, memory is linear in n.
    Entries(&'a [usize]),
    /// The same on ranks. Each entry is an index into x on the rank that has the variable, and
    /// `None` on the others.
    Distributed(&'a [Option<usize>]),
    /// Its product with this vector. With a gradient, memory is linear in n.
    Times(&'a [f64]),
}

/// The inverse Hessian, which is the covariance if f is a negative log-likelihood.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// [`Status::Converged`] at a minimum. With [`Status::NotStationary`] the numbers are those of a
    /// point that is none. With any other status they are NaN.
    pub status: Status,
    /// The wanted entries, row by row, or the product. A variable on a bound has zeros.
    pub matrix: Vec<f64>,
    /// The roots of the diagonal; NaN for a variable on a bound. Empty for a product.
    pub standard_errors: Vec<f64>,
    /// An estimate of their relative error.
    pub error: f64,
    /// f at x.
    pub f: f64,
    /// g'H⁻¹g / 2, which a Newton step would still gain. Infinite at a saddle.
    pub remaining_decrease: f64,
    /// The variables that were left out because they lie on a bound.
    pub at_bound: Vec<usize>,
    /// The variables that a bad status is about.
    pub suspects: Vec<usize>,
    /// Evaluations of f.
    pub f_evals: u64,
    /// Evaluations of the gradient.
    pub g_evals: u64,
    /// The verdict in words.
    pub message: String,
}

pub(crate) fn measure(
    question: Result<(&[f64], Wanted<'_>), Error>,
    objective: &mut dyn Objective,
    bounds: &Bounds,
    options: &Options,
    hooks: &mut Hooks<'_>,
) -> Result<Covariance, Error> {
    let mut sampler = Sampler::new(objective, bounds, options, hooks);
    let (x, wanted, route) = request::agree(question, bounds, &mut sampler)?;
    let mut findings = Findings::new(wanted, x.len());
    let outcome = survey(x, wanted, route, &mut sampler, &mut findings);
    match outcome {
        Err(ending) if ending.status().code() < 0 => Err(wording::refusal(ending)),
        _ => Ok(findings.conclude(outcome.err(), wanted, &sampler)),
    }
}

fn survey(
    x: &[f64],
    wanted: Wanted<'_>,
    route: Route,
    sampler: &mut Sampler<'_, '_>,
    findings: &mut Findings,
) -> Result<(), Ending> {
    let inward = sampler.begin(x)?;
    findings.f = sampler.f;
    let mut ladder = Ladder::new(sampler);
    findings.held_back = verdict::decrease_off_bounds(&mut ladder, inward)?;
    match route {
        Route::Dense => dense::invert(&mut ladder, wanted, findings),
        Route::Iterative => iterative::invert(&mut ladder, wanted, None, findings),
        Route::Cheaper => match iterative::invert(&mut ladder, wanted, Some(x.len() as u64), findings) {
            Err(Ending::Limit { limit: Limit::Iterations, .. }) => {
                findings.matrix.fill(0.0);
                dense::invert(&mut ladder, wanted, findings)
            }
            outcome => outcome,
        },
    }
}

impl Wanted<'_> {
    /// The order of the wanted matrix; 0 for a product.
    fn order(self, n: usize) -> usize {
        match self {
            Self::Matrix => n,
            Self::Entries(entries) => entries.len(),
            Self::Distributed(entries) => entries.len(),
            Self::Times(_) => 0,
        }
    }

    /// The variable of one of its rows, if this rank has it.
    fn variable(self, row: usize) -> Option<usize> {
        match self {
            Self::Matrix | Self::Times(_) => Some(row),
            Self::Entries(entries) => Some(entries[row]),
            Self::Distributed(entries) => entries[row],
        }
    }
}
