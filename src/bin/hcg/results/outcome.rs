//! How one run ended, and what it cost.

use hybridcg::Status;

/// The statuses of the options `ftol` and `xtol`. They are off unless the protocol makes them part of
/// its stop test, so a run that ends with one has passed that test.
pub const OTHER_STOP_TESTS: [Status; 2] = [Status::SmallDecrease, Status::SmallStep];

#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    Iterations,
    Values,
    Gradients,
    Seconds,
}

impl Metric {
    pub const ALL: [Self; 4] = [Self::Iterations, Self::Values, Self::Gradients, Self::Seconds];

    /// Its column in results.csv.
    pub fn name(self) -> &'static str {
        ["iterations", "f_evals", "g_evals", "seconds"][self as usize]
    }

    pub fn find(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|metric| metric.name() == name)
    }

    /// Its column in a paper.
    pub fn abbreviation(self) -> &'static str {
        ["NOI", "NOF", "NOG", "CPU"][self as usize]
    }

    pub fn in_words(self) -> &'static str {
        ["iterations", "evaluations of f", "evaluations of the gradient", "time"][self as usize]
    }
}

/// What a file does not give is NaN.
#[derive(Clone, Copy)]
pub struct Measures {
    /// In the order of [`Metric::ALL`].
    pub costs: [f64; 4],
    pub f: f64,
}

#[derive(Clone, Copy)]
pub enum Outcome<Result = Measures> {
    NotRun,
    Failed,
    Solved(Result),
}

impl<Result> Outcome<Result> {
    pub fn solved(&self) -> Option<&Result> {
        if let Self::Solved(result) = self { Some(result) } else { None }
    }
}

impl Outcome {
    pub fn cost(&self, metric: Metric) -> Option<f64> {
        self.solved().map(|measures| measures.costs[metric as usize])
    }
}
