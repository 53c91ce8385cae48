//! What every part of a run borrows while the solver works.

use super::hooks::Hooks;
use super::ranks::Ranks;
use super::termination::Ending;
use crate::options::Options;
use crate::vector::Vectors;

pub(super) struct Context<'a, 'hooks> {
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

    /// The maximum over all ranks.
    pub fn max(&mut self, value: f64) -> Result<f64, Ending> {
        self.ranks.max(self.hooks, [value]).map(|[value]| value)
    }

    /// Ends the run on every rank if a callback on any of them asked to stop.
    pub fn agree_to_go_on(&mut self) -> Result<(), Ending> {
        self.sum([], &mut [])
    }
}
