//! The outcomes of several methods on the same cases, whether just run or read from a file.

use crate::contender::Contender;
use crate::instance::Instance;
use crate::profile::Costs;
use crate::runner::Run;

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

#[derive(Clone)]
pub struct CaseName {
    /// With the start, if it is not the standard one.
    pub problem: String,
    pub n: String,
}

pub struct Comparison {
    pub cases: Vec<CaseName>,
    pub methods: Vec<String>,
    /// By case, then by method.
    pub outcomes: Vec<Vec<Outcome>>,
}

pub fn percentage(part: f64, whole: f64) -> String {
    match 100.0 * part / whole {
        share if !share.is_finite() => "-".to_owned(),
        share if share > 0.0 && share < 0.05 => "<0.1%".to_owned(),
        share => format!("{share:.1}%"),
    }
}

impl Comparison {
    pub fn of_runs(cases: &[Instance], contenders: &[Contender], runs: &[Vec<Run>]) -> Self {
        Self {
            cases: cases
                .iter()
                .map(|case| CaseName { problem: case.label(), n: case.n.to_string() })
                .collect(),
            methods: contenders.iter().map(|contender| contender.name.clone()).collect(),
            outcomes: runs.iter().map(|row| row.iter().map(Run::outcome).collect()).collect(),
        }
    }

    /// Whether the run converged, but well above another that did.
    pub fn is_other_minimum(&self, case: usize, method: usize) -> bool {
        let solved = self.outcomes[case].iter().filter_map(Outcome::solved);
        let lowest = solved.map(|measures| measures.f).fold(f64::INFINITY, f64::min);
        self.outcomes[case][method].solved().is_some_and(|own| own.f - lowest > 1e-3 + 1e-6 * lowest.abs())
    }

    /// The cases that every method ran.
    pub fn complete(&self) -> impl Iterator<Item = &Vec<Outcome>> {
        self.outcomes.iter().filter(|row| !row.iter().any(|outcome| matches!(outcome, Outcome::NotRun)))
    }

    pub fn solved(&self, method: usize) -> usize {
        self.complete().filter_map(|row| row[method].solved()).count()
    }

    /// The cases that all of `methods` solved.
    pub fn solved_by<'a>(&'a self, methods: &'a [usize]) -> impl Iterator<Item = &'a Vec<Outcome>> {
        self.outcomes.iter().filter(|row| methods.iter().all(|&method| row[method].solved().is_some()))
    }

    pub fn total(&self, method: usize, among: &[usize], metric: Metric) -> f64 {
        self.solved_by(among).filter_map(|row| row[method].cost(metric)).fold(0.0, |total, cost| total + cost)
    }

    pub fn everyone(&self) -> Vec<usize> {
        (0..self.methods.len()).collect()
    }

    pub fn common_count(&self) -> usize {
        self.solved_by(&self.everyone()).count()
    }

    pub fn costs(&self, metric: Metric) -> Costs {
        let costs = |row: &Vec<Outcome>| row.iter().map(|outcome| outcome.cost(metric)).collect();
        Costs { methods: self.methods.clone(), by_problem: self.outcomes.iter().map(costs).collect() }
    }
}
