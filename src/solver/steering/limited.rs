//! Limited-memory BFGS on a diagonal that is learnt from the steps.
//!
//! Each step updates the diagonal as in Gilbert and Lemaréchal, "Some numerical experiments with
//! variable-storage quasi-Newton algorithms".

use super::{Aim, Arrival, Frame};
use crate::direction::TwoLoop;
use crate::solver::ending::Ending;
use crate::solver::machine::Context;
use crate::vector::{Combination, DiagonalUpdate, Placement, Residual, Slot, Vectors};

#[derive(Default)]
pub(super) struct Limited {
    capacity: usize,
    /// The directions and the changes of the gradient, oldest first. Between `prepare` and
    /// `write` they include the line's direction and the frame's old gradient.
    steps: Vec<Slot>,
    changes: Vec<Slot>,
    spare: Vec<Slot>,
    residual: Slot,
    two_loop: TwoLoop,
    /// The factor on a preconditioner callback; a learnt diagonal carries its own.
    gamma: Option<f64>,
    /// This rank's share of r.G and each r.y, and later the factors on the steps.
    scalars: Vec<f64>,
}

impl Limited {
    pub fn configure(&mut self, capacity: usize, mut slot: impl FnMut() -> Slot) {
        (self.capacity, self.residual) = (capacity, slot());
        for list in [&mut self.steps, &mut self.changes, &mut self.spare] {
            list.clear();
            list.reserve(2 * capacity + 2);
        }
        self.spare.extend(std::iter::repeat_with(slot).take(2 * (capacity - 1)));
        self.scalars.clear();
        self.scalars.reserve(capacity + 2);
        self.two_loop.reserve(capacity);
    }

    pub fn older_steps(&self) -> &[Slot] {
        &self.steps
    }

    pub fn reset(&mut self) {
        let lent = self.capacity - 1 - self.spare.len() / 2;
        self.spare.extend(self.steps.drain(..).take(lent));
        self.spare.extend(self.changes.drain(..).take(lent));
        self.two_loop.clear();
        self.gamma = None;
    }

    pub fn prepare(
        &mut self,
        context: &mut Context<'_, '_>,
        frame: &Frame,
        arrival: &Arrival,
        dots: &[f64],
        direction: Slot,
    ) -> Slot {
        let step = &arrival.step;
        self.steps.push(direction);
        self.changes.push(frame.old_gradient);
        self.two_loop.push(step.alpha, step.dy, step.dg, dots, arrival.beyond);
        let keep = step.yy / step.sy();
        let (gain, loss) = (1.0 / step.sy(), keep / step.dd);
        let diagonal = frame.weights.map(|weights| DiagonalUpdate { weights, direction, keep, gain, loss });
        let (blend, factors) = (frame.blend(arrival.beyond), self.two_loop.first_loop());
        let residual = Residual { blend, changes: &self.changes, factors, residual: self.residual, diagonal };
        self.scalars.clear();
        self.scalars.extend_from_slice(context.vectors.residual(&residual));
        self.residual
    }

    pub fn aim(
        &mut self,
        context: &mut Context<'_, '_>,
        frame: &Frame,
        arrival: &Arrival,
    ) -> Result<Aim, Ending> {
        let mut extras = [0.0];
        if let Some(preconditioned) = frame.preconditioned {
            extras[0] = self.measure_preconditioned(&mut context.vectors, frame, preconditioned);
            // y.Py would cost a second call, so the scale follows the steps that the lines wanted.
            let wanted = arrival.wanted_step();
            self.gamma = Some(self.gamma.map_or(wanted, |gamma| gamma * wanted.clamp(0.25, 4.0).sqrt()));
        }
        let (extras, sums) = context.ranks.sum(context.hooks, &extras, &self.scalars)?.split_at(extras.len());
        if frame.preconditioned.is_some() && (extras[0] < 0.0 || extras[0].is_nan()) {
            return Err(Ending::IndefinitePreconditioner);
        }
        let (slope, factors) = self.two_loop.second_loop(self.gamma.unwrap_or(1.0), sums[0], &sums[1..]);
        self.scalars.clear();
        self.scalars.extend_from_slice(factors);
        Ok(Aim::quasi_newton(slope, arrival))
    }

    /// Takes the products of r = Pq, and returns q.Pq.
    fn measure_preconditioned(
        &mut self,
        vectors: &mut Vectors<'_>,
        frame: &Frame,
        preconditioned: Slot,
    ) -> f64 {
        self.changes.extend([frame.gradient, self.residual]);
        let (with_changes, rest) = vectors.dots(preconditioned, &self.changes).split_at(self.steps.len());
        self.changes.truncate(self.steps.len());
        self.scalars[0] = rest[0];
        self.scalars[1..].copy_from_slice(with_changes);
        rest[1]
    }

    pub fn write(&mut self, vectors: &mut Vectors<'_>, frame: &mut Frame, placement: Placement) -> Slot {
        let unused = self.spare.pop().zip(self.spare.pop());
        let (direction, gradient) = unused.unwrap_or((self.steps[0], self.changes[0]));
        vectors.combine(&Combination {
            residual: frame.preconditioned.unwrap_or(self.residual),
            scale: -self.gamma.unwrap_or(1.0),
            steps: &self.steps,
            factors: &self.scalars,
            placement: Placement { new_direction: direction, ..placement },
        });
        if unused.is_none() {
            self.steps.remove(0);
            self.changes.remove(0);
            self.two_loop.drop_oldest();
        }
        (frame.old_gradient, frame.gradient) = (frame.gradient, gradient);
        direction
    }
}
