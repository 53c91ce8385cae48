//! What every part of a run borrows while the solver works.

use super::ranks::Ranks;
use super::termination::Ending;
use crate::caller::Hooks;
use crate::options::Options;
use crate::saving::{apply, saved};
use crate::vector::{PathSums, Vectors};

/// A step within this factor of a breakpoint lands on it, and is still straight. Else every landing is a bend.
const LANDING: f64 = 1.0 + 1e-13;

/// The projected path, as far as the last trial, over all ranks.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Path {
    /// The slopes at the origin, along the path and along the chord to the trial.
    pub slope: f64,
    pub chord_slope: f64,
    /// No variable meets a bound before this step. On one rank it is the first breakpoint.
    pub clear_until: f64,
    /// Whether the trial lies beyond a breakpoint.
    pub is_bent: bool,
}

pub(crate) struct Context<'a, 'hooks> {
    pub vectors: Vectors<'a>,
    pub ranks: &'a mut Ranks,
    pub hooks: &'a mut Hooks<'hooks>,
    pub options: &'a Options,
    /// The tolerance of the gradient test, with `gtol_relative` counted in once the start is known.
    pub gtol: f64,
}

impl Context<'_, '_> {
    /// Replaces this rank's shares by their sums over all ranks, in one reduction.
    pub fn sum<const N: usize>(&mut self, named: [&mut f64; N], list: &mut [f64]) -> Result<(), Ending> {
        self.ranks.sum(self.hooks, named, list)
    }

    /// Leaves the totals of a trial at `step` to be summed with its evaluation.
    pub fn defer_path(&mut self, sums: PathSums, step: f64) {
        self.ranks.defer([
            sums.slope,
            sums.chord_slope,
            sums.nearness,
            f64::from(step * sums.nearness > LANDING),
        ]);
    }

    /// What [`defer_path`](Self::defer_path) left, once the evaluation has been summed.
    pub fn path(&self) -> Path {
        let [slope, chord_slope, nearness, bent] = self.ranks.deferred;
        Path { slope, chord_slope, clear_until: 1.0 / nearness, is_bent: bent > 0.0 }
    }

    /// The maximum over all ranks.
    pub fn max(&mut self, value: f64) -> Result<f64, Ending> {
        self.ranks.max(self.hooks, [value]).map(|[value]| value)
    }

    /// Ends the run on every rank if a callback on any of them asked to stop.
    pub fn agree_to_go_on(&mut self) -> Result<(), Ending> {
        self.sum([], &mut [])
    }
}
