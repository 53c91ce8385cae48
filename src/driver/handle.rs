//! The safe interface: options, hooks, and the thin loops around the machine.

use super::machine::Machine;
use super::trace::Trace;
use crate::caller::{Bounds, Hooks, Objective, Offers, Preconditioner, Progress, Reduction, Stop};
use crate::checkpoint::checksum;
use crate::float_environment::{as_caller, as_library};
use crate::options::{Options, Value};
use crate::rules::{Coefficients, Step, ThreeTerms};
use crate::solver::direction::Curvature;
use crate::solver::point::Task;
use crate::solver::termination::Ending;
use crate::status::{Error, Report, Status};

/// Longer than any sentence about a run without a checkpoint, so that writing one never allocates.
const MESSAGE_CAPACITY: usize = 256;

/// A minimiser: its options, its hooks, and work memory that it keeps between runs.
///
/// The lifetime is that of whatever its hooks borrow.
///
/// ```
/// use hybridcg::{Solver, Status};
///
/// let mut solver = Solver::new();
/// solver.set("method", "hs-cd")?.set("gtol", 1e-9)?;
/// let mut x = [0.0; 3];
/// let report = solver.minimize(&mut x, |x, g| {
///     g.iter_mut().zip(x).for_each(|(g, x)| *g = x.exp() - 2.0);
///     x.iter().map(|x| x.exp() - 2.0 * x).sum()
/// })?;
/// assert_eq!(report.status, Status::Converged);
/// assert!((x[0] - 2f64.ln()).abs() < 1e-9);
/// # Ok::<(), hybridcg::Error>(())
/// ```
#[derive(Default)]
pub struct Solver<'hooks> {
    pub(super) options: Options,
    pub(super) hooks: Hooks<'hooks>,
    trace: Trace<'hooks>,
    pub(super) machine: Machine,
    offers: Offers,
    message: String,
}

impl<'hooks> Solver<'hooks> {
    /// A solver with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// A solver with these options.
    pub fn with_options(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Sets an option; see [`Options::set`].
    ///
    /// # Errors
    /// An unknown name or a value out of range is refused, and nothing changes.
    pub fn set<'a>(&mut self, name: &str, value: impl Into<Value<'a>>) -> Result<&mut Self, Error> {
        as_library(|| self.options.set(name, value)).map(|()| self)
    }

    /// The options in force.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Replaces every option.
    pub fn set_options(&mut self, options: Options) -> &mut Self {
        self.options = options;
        self
    }

    /// Calls `monitor` at the start, as iteration 0, and after each iteration.
    pub fn set_monitor(
        &mut self,
        mut monitor: impl FnMut(&Progress<'_>) -> Result<(), Stop> + Send + 'hooks,
    ) -> &mut Self {
        self.hooks.monitor = Some(Box::new(move |progress| as_caller(|| monitor(progress))));
        self
    }

    /// Removes the monitor.
    pub fn clear_monitor(&mut self) -> &mut Self {
        self.hooks.monitor = None;
        self
    }

    /// Ends the run with [`Status::Accepted`], at the point shown, once `test` returns true. It is
    /// called after the monitor, whenever [`Progress::g`] is there. The other tests still apply.
    /// On ranks, all that have a test must agree.
    ///
    /// ```
    /// let (mut solver, mut x) = (hybridcg::Solver::new(), [3.0]);
    /// solver.set_stop_test(|now| Ok(now.g.is_some_and(|g| g[0].abs() < 0.1)));
    /// let report = solver.minimize(&mut x, |x, g| {
    ///     g[0] = x[0].powi(3);
    ///     x[0].powi(4) / 4.0
    /// })?;
    /// assert_eq!(report.status, hybridcg::Status::Accepted);
    /// # Ok::<(), hybridcg::Error>(())
    /// ```
    pub fn set_stop_test(
        &mut self,
        mut test: impl FnMut(&Progress<'_>) -> Result<bool, Stop> + Send + 'hooks,
    ) -> &mut Self {
        self.hooks.stop_test = Some(Box::new(move |progress| as_caller(|| test(progress))));
        self
    }

    /// Removes the stop test.
    pub fn clear_stop_test(&mut self) -> &mut Self {
        self.hooks.stop_test = None;
        self
    }

    /// Gives `output` each line of the option `trace`, without a newline, in place of standard output.
    pub fn set_output(
        &mut self,
        mut output: impl FnMut(&str) -> Result<(), Stop> + Send + 'hooks,
    ) -> &mut Self {
        self.trace.output = Some(Box::new(move |line| as_caller(|| output(line))));
        self
    }

    /// Returns the trace to standard output.
    pub fn clear_output(&mut self) -> &mut Self {
        self.trace.output = None;
        self
    }

    /// Replaces the method's formula by `rule`. A direction that is not finite or not downhill
    /// becomes a restart.
    ///
    /// ```
    /// use hybridcg::{Coefficients, Solver};
    ///
    /// let mut solver = Solver::new();
    /// solver.set_rule(|step| Ok(Coefficients::beta(step.gg / step.gg_old)));
    /// ```
    pub fn set_rule(
        &mut self,
        mut rule: impl FnMut(&Step) -> Result<Coefficients, Stop> + Send + 'hooks,
    ) -> &mut Self {
        self.set_three_term_rule(move |step| rule(step).map(ThreeTerms::from));
        self.hooks.rule_has_three_terms = false;
        self
    }

    /// As [`set_rule`](Self::set_rule), for a direction -c G + b d + t y. Each replaces the other.
    pub fn set_three_term_rule(
        &mut self,
        mut rule: impl FnMut(&Step) -> Result<ThreeTerms, Stop> + Send + 'hooks,
    ) -> &mut Self {
        self.hooks.rule = Some(Box::new(move |step| as_caller(|| rule(step))));
        self.hooks.rule_has_three_terms = true;
        self
    }

    /// Returns to the method's own formula.
    pub fn clear_rule(&mut self) -> &mut Self {
        self.hooks.rule = None;
        self
    }

    /// Preconditions with a copy of `diagonal`, which approximates the diagonal of the *inverse* Hessian.
    ///
    /// # Errors
    /// Every entry must be positive and finite, and there must be memory for the copy.
    pub fn set_diagonal(&mut self, diagonal: &[f64]) -> Result<&mut Self, Error> {
        let mut copy = Vec::new();
        if copy.try_reserve_exact(diagonal.len()).is_err() {
            return Err(Error {
                status: Status::OutOfMemory,
                message: "Not enough memory to copy the diagonal.".into(),
            });
        }
        as_library(|| {
            match (1u64..).zip(diagonal).find(|(_, entry)| !(**entry > 0.0 && entry.is_finite())) {
                Some((position, entry)) => Err(Error::invalid(format!(
                    "The diagonal preconditioner must be positive and finite, but entry {position} (counting from 1) is {entry:?}."
                ))),
                None => Ok(()),
            }
        })?;
        copy.extend_from_slice(diagonal);
        let checksum = as_library(|| checksum(diagonal));
        self.hooks.preconditioner = Preconditioner::Diagonal { entries: copy.into(), checksum };
        Ok(self)
    }

    /// Preconditions with `apply(v, out)`, which writes P v for a fixed, symmetric, positive
    /// definite approximation P of the inverse Hessian. It is called once an iteration.
    pub fn set_preconditioner(
        &mut self,
        mut apply: impl FnMut(&[f64], &mut [f64]) -> Result<(), Stop> + Send + 'hooks,
    ) -> &mut Self {
        self.hooks.preconditioner =
            Preconditioner::Callback(Box::new(move |v, out| as_caller(|| apply(v, out))));
        self
    }

    /// Removes the diagonal or the preconditioner.
    pub fn clear_preconditioner(&mut self) -> &mut Self {
        self.hooks.preconditioner = Preconditioner::None;
        self
    }

    /// Keeps each variable between its bounds, which are copied. `None`, or an infinite entry, means
    /// no bound on that side. The gradient test then uses the projected gradient.
    ///
    /// ```
    /// let (mut solver, mut x) = (hybridcg::Solver::new(), [0.5, 0.5]);
    /// solver.set_bounds(None, Some(&[1.0, 9.0]))?.minimize(&mut x, |x, g| {
    ///     g.iter_mut().zip(x).for_each(|(g, x)| *g = 2.0 * (x - 2.0));
    ///     x.iter().map(|x| (x - 2.0).powi(2)).sum()
    /// })?;
    /// assert!(x[0] == 1.0 && (x[1] - 2.0).abs() < 1e-6);
    /// # Ok::<(), hybridcg::Error>(())
    /// ```
    ///
    /// # Errors
    /// Bounds that leave a variable no value are refused, and nothing changes.
    pub fn set_bounds(&mut self, lower: Option<&[f64]>, upper: Option<&[f64]>) -> Result<&mut Self, Error> {
        self.machine.bounds = as_library(|| Bounds::new(lower, upper))?;
        Ok(self)
    }

    /// Returns the length of the curvature that the last run learnt, and writes it to `out` if
    /// that has room. 0 means that there is none. The numbers suit this release alone.
    pub fn curvature(&mut self, out: &mut [f64]) -> usize {
        as_library(|| self.machine.export_curvature(out))
    }

    /// After a run that met one of its stop tests, returns n and writes the gradient at x to `out`, if
    /// that has room. 0 means that it is not known. With finite differences it is their estimate, from
    /// which x may lie one of their steps away.
    pub fn gradient(&mut self, out: &mut [f64]) -> usize {
        let Some((gradient, scale)) = self.machine.final_gradient() else { return 0 };
        if let Some(out) = out.get_mut(..gradient.len()) {
            as_library(|| out.iter_mut().zip(gradient).for_each(|(out, entry)| *out = scale.undo(*entry)));
        }
        gradient.len()
    }

    /// Copies another solver's [`curvature`](Self::curvature), for the option `warm_start`. A run
    /// with another n or `memory` does not use it.
    ///
    /// # Errors
    /// Other numbers are refused, and nothing changes.
    pub fn set_curvature(&mut self, curvature: &[f64]) -> Result<&mut Self, Error> {
        self.machine.curvature = Some(as_library(|| Curvature::new(curvature))?);
        Ok(self)
    }

    /// Makes runs distributed. x is then this rank's slice, which may be empty, and the objective
    /// gives this rank's *share* of f. `reduce` combines its numbers in place over all ranks, and
    /// must leave the same bits on each.
    pub fn set_reduction(
        &mut self,
        mut reduce: impl FnMut(&mut [f64], Reduction) -> Result<(), Stop> + Send + 'hooks,
    ) -> &mut Self {
        self.hooks.reduce = Some(Box::new(move |values, how| as_caller(|| reduce(values, how))));
        self
    }

    /// Makes runs serial again.
    pub fn clear_reduction(&mut self) -> &mut Self {
        self.hooks.reduce = None;
        self
    }

    /// Minimises from `x`, with a closure that returns f and writes the gradient.
    ///
    /// # Errors
    /// A negative status; `x` is then untouched. Every other ending is a [`Report`].
    pub fn minimize(
        &mut self,
        x: &mut [f64],
        mut both: impl FnMut(&[f64], &mut [f64]) -> f64,
    ) -> Result<Report, Error> {
        self.minimize_objective(x, &mut both)
    }

    /// Minimises any [`Objective`] from `x`.
    ///
    /// # Errors
    /// As [`minimize`](Self::minimize).
    pub fn minimize_objective(
        &mut self,
        x: &mut [f64],
        objective: &mut (impl Objective + ?Sized),
    ) -> Result<Report, Error> {
        self.drive(x, objective, None);
        self.result()
    }

    /// A sentence on how the last run ended.
    pub fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn drive(
        &mut self,
        x: &mut [f64],
        objective: &mut (impl Objective + ?Sized),
        refusal: Option<Ending>,
    ) {
        let offers = Offers { preconditioner: false, iterates: false, ..objective.offers() };
        let mut task = self.first_task(x, offers, refusal);
        while task != Task::Done {
            let (point, g, f) = self.machine.buffers(x);
            let answer = as_caller(|| match task {
                Task::Value => objective.value(point).map(|value| *f = value),
                Task::Gradient => objective.gradient(point, g),
                _ => objective.value_gradient(point, g).map(|value| *f = value),
            });
            task = self.next_task(x, answer.is_err());
        }
    }

    pub(crate) fn first_task(&mut self, x: &mut [f64], offers: Offers, refusal: Option<Ending>) -> Task {
        self.offers = offers;
        self.message.clear();
        self.message.reserve(MESSAGE_CAPACITY);
        self.trace.begin();
        as_library(|| {
            let task = self.machine.start(x, offers, refusal, &self.options, &mut self.hooks);
            self.serve_hooks(x, task)
        })
    }

    pub(crate) fn next_task(&mut self, x: &mut [f64], stop: bool) -> Task {
        as_library(|| {
            let task = self.machine.resume(x, stop, &self.options, &mut self.hooks);
            self.serve_hooks(x, task)
        })
    }

    /// Does the tasks that hooks can do, and returns the first that needs the caller.
    fn serve_hooks(&mut self, x: &mut [f64], mut task: Task) -> Task {
        loop {
            let answer = match (task, &mut self.hooks.preconditioner) {
                (Task::Precondition, Preconditioner::Callback(apply)) => {
                    let (input, output, _) = self.machine.buffers(x);
                    apply(input, output)
                }
                (Task::Iterate, _) => {
                    let answer = self.show(x);
                    if answer.is_ok() && self.offers.iterates {
                        return task;
                    }
                    answer
                }
                (Task::Done, _) => {
                    self.conclude();
                    return task;
                }
                _ => return task,
            };
            task = self.machine.resume(x, answer.is_err(), &self.options, &mut self.hooks);
        }
    }

    /// Shows an iterate to the trace, the monitor and the stop test.
    fn show(&mut self, x: &mut [f64]) -> Result<(), Stop> {
        let progress = self.machine.progress(x);
        if self.options.trace > 0 && progress.iteration.is_multiple_of(self.options.trace) {
            self.trace.iterate(&progress)?;
        }
        if let Some(monitor) = &mut self.hooks.monitor {
            monitor(&progress)?;
        }
        if let Some(test) = &mut self.hooks.stop_test {
            let accepts = progress.g.is_some() && test(&progress)?;
            self.machine.judge(accepts);
        }
        if self.offers.iterates {
            self.machine.judge(false);
        }
        Ok(())
    }

    fn conclude(&mut self) {
        if let Some((ending, report)) = self.machine.outcome.filter(|_| self.message.is_empty()) {
            // Writing to a String cannot fail.
            let _ = ending.describe(&report, &mut self.message);
            let _ =
                self.machine.keeper.as_ref().map(|keeper| keeper.describe(&self.options, &mut self.message));
            if self.options.trace > 0 {
                self.trace.ending(&self.message);
            }
        }
    }

    /// The outcome of the last run, whatever its status.
    pub fn report(&self) -> Report {
        self.machine.outcome.map_or(Report::empty(Status::InvalidArgument), |(_, report)| report)
    }

    pub(super) fn result(&self) -> Result<Report, Error> {
        let report = self.report();
        if report.status.code() < 0 {
            Err(Error { status: report.status, message: self.message.clone() })
        } else {
            Ok(report)
        }
    }
}
