//! What a solver measures at one point, outside any run.

use super::handle::Solver;
use crate::caller::Objective;
use crate::covariance::{self, Covariance, Wanted};
use crate::differences::{GradientCheck, check_gradient_within};
use crate::float_environment::as_library;
use crate::status::Error;

impl Solver<'_> {
    /// As [`check_gradient`](crate::check_gradient), with no call outside this solver's bounds.
    /// `x` is clipped to them first, and a fixed variable is undecided.
    ///
    /// # Errors
    /// As that function; or the bounds were given for another length.
    pub fn check_gradient(
        &self,
        x: &[f64],
        objective: &mut (impl Objective + ?Sized),
        sample: Option<usize>,
    ) -> Result<GradientCheck, Error> {
        check_gradient_within(x, &self.machine.bounds, objective, sample)
    }

    /// Measures the Hessian at `x` by differences, and returns what is `wanted` of its inverse. It uses
    /// this solver's bounds, preconditioner and reduction, `max_evaluations` and `max_seconds`.
    ///
    /// ```
    /// use hybridcg::{Solver, Status, ValueOnly, Wanted};
    ///
    /// let mut f = ValueOnly(|x: &[f64]| (x[0] / 3.0).powi(2) / 2.0 + x[1].cosh());
    /// let found = Solver::new().covariance(&[0.0, 0.0], &mut f, Wanted::Matrix)?;
    /// assert_eq!(found.status, Status::Converged);
    /// assert!((found.standard_errors[0] - 3.0).abs() < 1e-4);
    /// # Ok::<(), hybridcg::Error>(())
    /// ```
    ///
    /// # Errors
    /// A negative status. Every other ending is a [`Covariance`], whose status says whether to trust it.
    pub fn covariance(
        &mut self,
        x: &[f64],
        objective: &mut dyn Objective,
        wanted: Wanted<'_>,
    ) -> Result<Covariance, Error> {
        self.covariance_or_refuse(Ok((x, wanted)), objective)
    }

    /// An error in `question` is a fault that the caller has found, which all ranks must hear of.
    pub(crate) fn covariance_or_refuse(
        &mut self,
        question: Result<(&[f64], Wanted<'_>), Error>,
        objective: &mut dyn Objective,
    ) -> Result<Covariance, Error> {
        let (bounds, options, hooks) = (&self.machine.bounds, &self.options, &mut self.hooks);
        as_library(|| covariance::measure(question, objective, bounds, options, hooks))
    }
}
