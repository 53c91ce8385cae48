//! The outcomes of several methods on the same cases, whether just run or read from a file.

use super::outcome::{Metric, Outcome};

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

impl Comparison {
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
}
