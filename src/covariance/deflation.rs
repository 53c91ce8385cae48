//! The steps that conjugate gradients stay conjugate to: the last, and the first few of all solves.
//!
//! The errors of differences bring the stiffest directions back again and again, and the first steps
//! span those. See Saad, Yeung, Erhel and Guyomarc'h, "A deflated version of the conjugate gradient algorithm".

use super::algebra::add;
use super::ladder::Ladder;
use super::sampler::Sampler;
use crate::solver::termination::Ending;

/// The first steps are kept up to this many, and this many numbers on a rank.
const MOST_STEPS: f64 = 64.0;
const MOST_NUMBERS: f64 = 4e6;

#[derive(Default)]
struct Step {
    step: Vec<f64>,
    product: Vec<f64>,
    /// s'Hs, and the square of s in the preconditioner's units.
    rise: f64,
    square: f64,
}

pub(super) struct Deflation {
    steps: Vec<Step>,
    /// How many are kept for good.
    room: usize,
}

impl Deflation {
    pub fn new(sampler: &mut Sampler<'_, '_>) -> Result<Self, Ending> {
        let [n] = sampler.max([sampler.x.len() as f64])?;
        Ok(Self { steps: Vec::new(), room: (MOST_NUMBERS / (2.0 * n)).min(MOST_STEPS) as usize })
    }

    /// The last step belongs to one recurrence.
    pub fn restart(&mut self) {
        self.steps.truncate(self.room);
    }

    /// Takes the ladder's last step.
    pub fn push(&mut self, ladder: &Ladder<'_, '_, '_>, rise: f64, square: f64) {
        let mut new = self.steps.drain(self.room.min(self.steps.len())..).next().unwrap_or_default();
        new.step.clone_from(&ladder.step);
        new.product.clone_from(&ladder.product);
        self.steps.push(Step { rise, square, ..new });
    }

    /// Moves the solution to the best place along each step in turn. All at once would be unstable.
    pub fn advance(
        &self,
        sampler: &mut Sampler<'_, '_>,
        solution: &mut [f64],
        residual: &mut [f64],
    ) -> Result<(), Ending> {
        for Step { step, product, rise, .. } in &self.steps {
            let slope = sampler.dot(step, residual)?;
            add(solution, slope / rise, step);
            add(residual, -slope / rise, product);
        }
        Ok(())
    }

    /// Makes `direction` conjugate to the steps. Returns about what that adds to its square.
    pub fn conjugate(&self, sampler: &mut Sampler<'_, '_>, direction: &mut [f64]) -> Result<f64, Ending> {
        let mut added = 0.0;
        for Step { step, product, rise, square } in &self.steps {
            let cross = sampler.dot(product, direction)?;
            add(direction, -cross / rise, step);
            added += (cross / rise).powi(2) * square;
        }
        Ok(added)
    }
}
