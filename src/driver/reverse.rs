//! Reverse communication: the caller keeps the loop.

use super::handle::Solver;
use crate::caller::{Offers, Progress};
use crate::float_environment::as_library;
use crate::solver::point::Task;
use crate::status::{Error, Report};

impl<'hooks> Solver<'hooks> {
    /// Starts a run by reverse communication.
    pub fn start<'run>(&'run mut self, x: &'run mut [f64], offers: Offers) -> Run<'run, 'hooks> {
        let first = Some(self.first_task(x, offers, None));
        Run { solver: self, x, first, pending: None, stop: false }
    }

    pub(crate) fn accept(&mut self, pending: Option<Task>) -> Result<(), Error> {
        if pending != Some(Task::Iterate) {
            return Err(Error::invalid("Only an iterate can be accepted, and the last request was not one."));
        }
        self.machine.judge(true);
        Ok(())
    }

    pub(crate) fn request<'a>(&'a mut self, x: &'a mut [f64], task: Task) -> Request<'a> {
        match task {
            Task::Done => return Request::Done(self.result()),
            Task::Iterate => return Request::Iterate(as_library(|| self.machine.progress(x))),
            _ => {}
        }
        let (x, g, f) = self.machine.buffers(x);
        match task {
            Task::Value => Request::Value { x, f },
            Task::Gradient => Request::Gradient { x, g },
            Task::ValueGradient => Request::ValueGradient { x, f, g },
            _ => Request::Precondition { v: x, out: g },
        }
    }
}

/// A run by reverse communication. It gives the same iterates as callbacks do.
///
/// x is work space until [`Request::Done`]. To leave early, call [`stop`](Self::stop) and ask once more.
///
/// ```
/// use hybridcg::{Offers, Request, Solver};
///
/// let (mut solver, mut x) = (Solver::new(), [3.0]);
/// let mut run = solver.start(&mut x, Offers::VALUE_GRADIENT);
/// let report = loop {
///     match run.next_request() {
///         Request::ValueGradient { x, f, g } => (*f, g[0]) = (x[0].cosh(), x[0].sinh()),
///         Request::Done(result) => break result?,
///         _ => unreachable!("nothing else was offered"),
///     }
/// };
/// assert!(report.gnorm <= 1e-6 && x[0].abs() <= 1e-6);
/// # Ok::<(), hybridcg::Error>(())
/// ```
pub struct Run<'run, 'hooks> {
    solver: &'run mut Solver<'hooks>,
    x: &'run mut [f64],
    first: Option<Task>,
    pending: Option<Task>,
    stop: bool,
}

impl Run<'_, '_> {
    /// Takes the answer to the last request, and makes the next.
    pub fn next_request(&mut self) -> Request<'_> {
        let task = self.first.take().filter(|_| !self.stop);
        let task = task.unwrap_or_else(|| self.solver.next_task(self.x, self.stop));
        self.pending = Some(task);
        self.solver.request(self.x, task)
    }

    /// Declines the last request. The next one is [`Request::Done`].
    pub fn stop(&mut self) {
        self.stop = true;
    }

    /// Answers [`Request::Iterate`] as a [stop test](Solver::set_stop_test) that holds. The next request
    /// is [`Request::Done`], unless another rank disagrees.
    ///
    /// # Errors
    /// The last request was of another kind. It still awaits its answer.
    pub fn accept(&mut self) -> Result<(), Error> {
        self.solver.accept(self.pending)
    }
}

/// What a [`Run`] needs next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Request<'a> {
    /// Write f at `x`.
    Value {
        /// The point.
        x: &'a [f64],
        /// Its value.
        f: &'a mut f64,
    },
    /// Write the gradient at `x`.
    Gradient {
        /// The point.
        x: &'a [f64],
        /// Its gradient.
        g: &'a mut [f64],
    },
    /// Write f and the gradient at `x`.
    ValueGradient {
        /// The point.
        x: &'a [f64],
        /// Its value.
        f: &'a mut f64,
        /// Its gradient.
        g: &'a mut [f64],
    },
    /// Apply the approximate inverse Hessian.
    Precondition {
        /// The vector to apply it to.
        v: &'a [f64],
        /// The result.
        out: &'a mut [f64],
    },
    /// A new iterate; no answer is needed.
    Iterate(Progress<'a>),
    /// The run has ended, and x is final.
    Done(Result<Report, Error>),
}
