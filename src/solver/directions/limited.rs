//! Limited-memory BFGS on a diagonal that is learnt from the steps.
//!
//! Each step updates the diagonal as in Gilbert and Lemaréchal, "Some numerical experiments with
//! variable-storage quasi-Newton algorithms".

use super::Phase;
use super::gradients::{Direction, Gradients};
use crate::checkpoint::saved;
use crate::direction::TwoLoop;
use crate::solver::context::Context;
use crate::solver::iterate::AcceptedStep;
use crate::solver::termination::Ending;
use crate::vector::{Combination, DiagonalUpdate, PathSums, Placement, Residual, Slot, Vectors};

#[derive(Default)]
pub(super) struct Limited {
    capacity: usize,
    /// The directions and the changes of the gradient, oldest first. Between `update` and
    /// `write` they include the line's direction and the old gradient.
    steps: Vec<Slot>,
    changes: Vec<Slot>,
    spare: Vec<Slot>,
    residual: Slot,
    two_loop: TwoLoop,
    /// The factor on a preconditioner callback; a learnt diagonal carries its own.
    gamma: Option<f64>,
    /// This rank's share of r.G, and of each r.y.
    rg: f64,
    ry: Vec<f64>,
}

impl Limited {
    pub fn configure(&mut self, capacity: usize, residual: Slot, slot: impl FnMut() -> Slot) {
        (self.capacity, self.residual) = (capacity, residual);
        for list in [&mut self.steps, &mut self.changes, &mut self.spare] {
            list.clear();
            list.reserve(2 * capacity + 2);
        }
        self.spare.extend(std::iter::repeat_with(slot).take(2 * (capacity - 1)));
        self.ry.clear();
        self.ry.reserve(capacity + 2);
        self.two_loop.reserve(capacity);
    }

    pub fn older_steps(&self) -> &[Slot] {
        &self.steps
    }

    pub fn reset(&mut self) {
        let lent = self.own_pairs();
        self.spare.extend(self.steps.drain(..).take(lent));
        self.spare.extend(self.changes.drain(..).take(lent));
        self.two_loop.clear();
        self.gamma = None;
    }

    pub fn update(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        last: &AcceptedStep,
        dots: &[f64],
        (point, direction): (Slot, Slot),
    ) {
        let step = &last.step;
        self.steps.push(direction);
        self.changes.push(gradients.old);
        self.two_loop.push(step.alpha, step.dy, last.free_dg, dots, last.extrapolation);
        let keep = step.yy / step.sy();
        let (gain, loss) = (1.0 / step.sy(), keep / step.dd);
        let diagonal = gradients.weights.map(|weights| DiagonalUpdate { weights, keep, gain, loss });
        let (interpolation, factors) =
            (gradients.interpolation(last.extrapolation), self.two_loop.first_loop());
        let residual = Residual {
            interpolation,
            changes: &self.changes,
            factors,
            residual: self.residual,
            direction,
            bounded_at: gradients.is_bounded().then_some(point),
            diagonal,
        };
        self.rg = context.vectors.residual(&residual, &mut self.ry);
    }

    /// What the preconditioner callback is applied to.
    pub fn residual(&self) -> Slot {
        self.residual
    }

    pub fn next(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        last: &AcceptedStep,
    ) -> Result<Direction, Ending> {
        let mut qr = 0.0;
        if let Some(preconditioned) = gradients.preconditioned {
            qr = self.measure_preconditioned(&mut context.vectors, gradients, preconditioned);
            // y.Py would cost a second call, so the scale follows the steps that the lines wanted.
            let wanted = last.secant_step();
            self.gamma = Some(self.gamma.map_or(wanted, |gamma| gamma * wanted.clamp(0.25, 4.0).sqrt()));
        }
        context.sum([&mut qr, &mut self.rg], &mut self.ry)?;
        if qr < 0.0 || qr.is_nan() {
            return Err(Ending::IndefinitePreconditioner);
        }
        let slope = self.two_loop.second_loop(self.gamma.unwrap_or(1.0), self.rg, &self.ry);
        Ok(Direction::quasi_newton(slope, last))
    }

    /// Takes the products of r = Pq, and returns q.Pq.
    fn measure_preconditioned(
        &mut self,
        vectors: &mut Vectors<'_>,
        gradients: &Gradients,
        preconditioned: Slot,
    ) -> f64 {
        self.changes.extend([gradients.new, self.residual]);
        vectors.dots(preconditioned, &self.changes, &mut self.ry);
        let pairs = self.steps.len();
        let (rg, qr) = (self.ry[pairs], self.ry[pairs + 1]);
        self.changes.truncate(pairs);
        self.ry.truncate(pairs);
        self.rg = rg;
        qr
    }

    pub fn write(
        &mut self,
        vectors: &mut Vectors<'_>,
        gradients: &mut Gradients,
        placement: Placement,
    ) -> (Slot, PathSums) {
        let unused = self.spare.pop().zip(self.spare.pop());
        let (direction, gradient) = unused.unwrap_or((self.steps[0], self.changes[0]));
        let sums = vectors.combine(&Combination {
            residual: gradients.preconditioned.unwrap_or(self.residual),
            scale: -self.gamma.unwrap_or(1.0),
            steps: &self.steps,
            factors: self.two_loop.step_factors(),
            placement: Placement { new_direction: direction, ..placement },
        });
        if unused.is_none() {
            self.steps.remove(0);
            self.changes.remove(0);
            self.two_loop.drop_oldest();
        }
        (gradients.old, gradients.new) = (gradients.new, gradient);
        (direction, sums)
    }
}

saved!(Limited { steps, changes, spare, two_loop, gamma; fixed: capacity, residual; unsaved: rg, ry });

/// What checkpoints need.
impl Limited {
    /// The pairs that lie in vectors of its own.
    fn own_pairs(&self) -> usize {
        (self.capacity - 1).saturating_sub(self.spare.len() / 2)
    }

    pub fn list_slots(&self, slots: &mut Vec<Slot>) {
        let stored = [&self.steps, &self.changes].map(|list| list.iter().take(self.own_pairs()));
        slots.extend(stored.into_iter().flatten().chain(&self.spare));
    }

    /// Whether a loaded history suits `phase`, with this many products of the last gradient.
    pub fn is_sound(&self, phase: Phase, dots: usize) -> bool {
        let pairs = self.steps.len();
        let suits = match phase {
            Phase::Forgetting => true,
            Phase::Searching => pairs == self.own_pairs(),
            Phase::Stepped => pairs == self.own_pairs() && dots >= pairs,
            Phase::Updated => pairs == self.own_pairs() + 1,
        };
        let is_paired = self.changes.len() == pairs && self.spare.len().is_multiple_of(2);
        suits && is_paired && pairs <= self.capacity && self.two_loop.holds(pairs, phase == Phase::Updated)
    }
}
