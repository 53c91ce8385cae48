//! Line searches: scalar state machines that never see a vector.

mod adaptive;
mod armijo;
mod davidon;
mod dispute;
mod exact;
mod guard;
mod hager_zhang;
mod more_thuente;
mod probing;
mod projected;
mod sample;
mod shanno;
mod slope_check;
mod wolfe;

use adaptive::Adaptive;
use davidon::Davidon;
use exact::Exact;
use guard::Guard;
use hager_zhang::HagerZhang;
use more_thuente::MoreThuente;
pub(crate) use projected::{Bent, Chord, Projected};
pub(crate) use sample::{Failure, Next, Sample, Terms};
use shanno::Shanno;
use slope_check::SlopeCheck;
use wolfe::Wolfe;

use crate::saving::{apply, saved};

crate::names::named_enum! {
    /// How the step along a direction is found.
    pub enum LineSearch {
        /// Strong Wolfe steps that follow the slopes where f is noise, and are exact where f is quadratic.
        Adaptive = "adaptive",
        /// Moré and Thuente's search for the strong Wolfe conditions.
        StrongWolfe = "strong-wolfe",
        /// A cubic bracketing search for the weak Wolfe conditions.
        Wolfe = "wolfe",
        /// Hager and Zhang's search for the approximate Wolfe conditions.
        ApproxWolfe = "approx-wolfe",
        /// Doubling, then cubic interpolation, with no Wolfe test.
        Davidon = "davidon",
        /// Shanno and Phua's cubic search.
        Shanno = "shanno",
        /// The first minimum along the line: the slope falls to 1e-10 of its first value, or to rounding.
        Exact = "exact",
        /// Backtracking by halves from the step 1, until f falls enough.
        Armijo = "armijo",
    }
}

impl LineSearch {
    /// The first trial step, given the direction's own guess.
    pub(crate) fn first_step(self, origin: Sample, guess: f64, probe: bool) -> f64 {
        match self {
            Self::Davidon => Davidon::first_step(origin),
            Self::ApproxWolfe if probe => hager_zhang::PROBE_AT * guess,
            _ => guess,
        }
    }

    /// Whether the search would use a value alone at `step`.
    pub(crate) fn can_probe(self, terms: &Terms, step: f64) -> bool {
        matches!(self, Self::Adaptive | Self::ApproxWolfe) && Adaptive::is_worth_probing(terms, step)
    }
}

#[apply(saved)]
enum Algorithm {
    Adaptive(Adaptive),
    MoreThuente(MoreThuente),
    Wolfe(Wolfe),
    HagerZhang(HagerZhang),
    Davidon(Davidon),
    Shanno(Shanno),
    Exact(Exact),
    Armijo,
    SlopeCheck(SlopeCheck),
}

/// One search along one line, with the safeguards that every algorithm needs.
#[apply(saved)]
pub(crate) struct Search {
    pub terms: Terms,
    algorithm: Algorithm,
    guard: Guard,
}

impl Search {
    pub fn new(kind: LineSearch, terms: Terms, first_step: f64) -> Self {
        let origin = terms.origin;
        let algorithm = match kind {
            LineSearch::Adaptive => Algorithm::Adaptive(Adaptive::new(origin)),
            LineSearch::StrongWolfe => Algorithm::MoreThuente(MoreThuente::new(origin)),
            LineSearch::Wolfe => Algorithm::Wolfe(Wolfe::new(origin)),
            LineSearch::ApproxWolfe => Algorithm::HagerZhang(HagerZhang::new(origin)),
            LineSearch::Davidon => Algorithm::Davidon(Davidon::new(origin)),
            LineSearch::Shanno => Algorithm::Shanno(Shanno::new(origin)),
            LineSearch::Exact => Algorithm::Exact(Exact::new(origin)),
            LineSearch::Armijo => Algorithm::Armijo,
        };
        Self { terms, algorithm, guard: Guard::new(origin, first_step) }
    }

    /// A check of the slopes against f. It always ends in [`Next::Fail`], with its finding.
    pub fn slope_check(terms: Terms, first_step: f64) -> Self {
        Self {
            terms,
            algorithm: Algorithm::SlopeCheck(SlopeCheck::NEW),
            guard: Guard::new(terms.origin, first_step),
        }
    }

    /// Takes the answer to [`Next::Evaluate`]. f is NaN if the gradient is not finite. The slope may be
    /// missing where the search [`rejects`](Self::rejects) f.
    pub fn evaluated(&mut self, at: Sample) -> Next {
        if let Some(next) = self.guard.screen(&self.terms, at) {
            return next;
        }
        let terms = &mut self.terms;
        let next = match &mut self.algorithm {
            Algorithm::Adaptive(search) => search.update(terms, at),
            Algorithm::MoreThuente(search) => search.update(terms, at),
            Algorithm::Wolfe(search) => search.update(terms, at),
            Algorithm::HagerZhang(search) => search.update(terms, at),
            Algorithm::Davidon(search) => search.update(at),
            Algorithm::Shanno(search) => search.update(terms, at),
            Algorithm::Exact(search) => search.update(terms, at),
            Algorithm::Armijo => armijo::update(terms, at),
            Algorithm::SlopeCheck(check) => return check.update(terms, at),
        };
        self.guard.confine(&self.terms, at, next)
    }

    /// Takes the answer to [`Next::Probe`].
    pub fn probed(&mut self, at: Sample) -> Next {
        if let Some(next) = self.guard.screen(&self.terms, at) {
            return next;
        }
        let next = match &mut self.algorithm {
            Algorithm::Adaptive(search) => search.probed(&self.terms, at),
            _ => HagerZhang::probed(&self.terms, at),
        };
        self.guard.confine(&self.terms, at, next)
    }

    /// Whether `at` is too high whatever its slope, and the search can do without that.
    pub fn rejects(&self, at: Sample) -> bool {
        matches!(self.algorithm, Algorithm::Adaptive(_))
            && at.f > self.terms.origin.f + self.terms.noise
            && Adaptive::is_worth_probing(&self.terms, at.step)
    }

    /// Whether the edge of f's domain kept the search from a step that it wanted.
    pub fn was_held_back(&self) -> bool {
        self.guard.held_back > 0
    }

    pub fn met_edge(&self) -> bool {
        self.guard.edge.is_finite()
    }

    pub fn is_slope_check(&self) -> bool {
        matches!(self.algorithm, Algorithm::SlopeCheck(_))
    }

    /// The cause of [`Next::Fail`].
    pub fn failure(&self) -> Failure {
        match &self.algorithm {
            Algorithm::SlopeCheck(check) => check.finding,
            _ => self.guard.failure(&self.terms),
        }
    }
}
