//! Limited-memory BFGS on a diagonal that is learnt from the steps.
//!
//! Each variable's weight rises with its share of the step and falls with its share of the change
//! in the gradient. That is the update of Gilbert and Lemaréchal, "Some numerical experiments with
//! variable-storage quasi-Newton algorithms", as a ratio, and at a rate that follows the evidence.

use super::gradients::{Gradients, Phase};
use crate::checkpoint::saved;
use crate::direction::TwoLoop;
use crate::solver::context::Context;
use crate::solver::iterate::AcceptedStep;
use crate::solver::termination::Ending;
use crate::vector::{
    Arena, Basis, Combination, Format, NewPair, PathSums, Placement, Residual, ResidualSums, Slot, Vectors,
};

/// The diagonal is this much larger than the last step alone suggests, since BFGS soon mends a
/// matrix that is too large but not one that is too small. Until there are enough pairs to
/// restrain it, that would throw stiff variables out of their basins.
const BOLDNESS: f64 = 1.4;
const BOLD_FROM: usize = 8;
/// The rate of the diagonal's update, where the Hessian looks diagonal. On a quadratic any change
/// spoils the conjugacy of the directions, so there it is lower, and needs stronger evidence.
const RATE: f64 = 8.0;
const QUADRATIC_RATE: f64 = 2.0;
/// The most that the values may correct a step's curvature.
const MOST_CORRECTION: f64 = 3.0;

#[derive(Default)]
pub(super) struct Limited {
    /// Where the steps and the changes of the gradient lie: oldest first, and then the unused.
    /// In single precision each pair shares a vector.
    steps: Vec<Slot>,
    changes: Vec<Slot>,
    is_single: bool,
    two_loop: TwoLoop,
    /// The factor on a preconditioner callback; a learnt diagonal carries its own.
    gamma: Option<f64>,
    /// s.y over the sum of |s_i y_i| in the last step. It is 1 if the Hessian is diagonal.
    coherence: f64,
    /// This rank's share of that sum, of r.G, and of each r.y.
    abs_dy: f64,
    rg: f64,
    ry: Vec<f64>,
}

impl Limited {
    /// With `is_kept`, the pairs of the last run stay where they are.
    pub fn configure(&mut self, capacity: usize, is_single: bool, is_kept: bool, slot: impl FnMut() -> Slot) {
        let mut slots = std::iter::repeat_with(slot).take(if is_single { capacity } else { 2 * capacity });
        if is_kept {
            return slots.for_each(drop);
        }
        self.is_single = is_single;
        self.steps.clear();
        self.steps.extend(slots.by_ref().take(capacity));
        self.changes.clear();
        self.changes.extend(self.steps.iter().map(|&step| slots.next().unwrap_or(step)));
        self.ry.clear();
        self.ry.reserve(capacity);
        self.two_loop.reserve(capacity);
    }

    pub fn pairs(&self) -> usize {
        self.two_loop.pairs()
    }

    pub fn stored_steps(&self) -> Basis<'_> {
        let format = if self.is_single { Format::FirstHalf } else { Format::Double };
        Basis { slots: &self.steps[..self.pairs()], format }
    }

    fn change_format(&self) -> Format {
        if self.is_single { Format::SecondHalf } else { Format::Double }
    }

    pub fn reset(&mut self) {
        self.two_loop.clear();
        (self.gamma, self.coherence) = (None, 0.0);
    }

    /// Adds the pair of the last step, and runs the first loop.
    pub fn update(
        &mut self,
        vectors: &mut Vectors<'_>,
        gradients: &Gradients,
        last: &AcceptedStep,
        dots: &[f64],
        (point, direction): (Slot, Slot),
    ) {
        let step = &last.step;
        // Powers of two bring both vectors near unit length, within the range of single precision.
        let step_factor = near_inverse((step.dd * last.mean_weight).sqrt());
        let change_factor = near_inverse((step.yy / last.mean_weight).sqrt());
        // The cubic through the two values and slopes shows the curvature at the step's end.
        let correction = 1.0 + 6.0 * (step.drop - step.quadratic_drop()) / step.sy();
        let alpha = step.alpha / correction.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION);
        self.two_loop.push(
            [alpha, step.dy, last.free_dg],
            dots,
            last.extrapolation,
            [step_factor, change_factor],
        );

        let square = |value: f64| value * value;
        let rate = match last.quadratic {
            true => QUADRATIC_RATE * square(square(square(self.coherence))),
            false => RATE * self.coherence,
        };
        let is_bold = self.pairs() >= BOLD_FROM.min(self.steps.len());
        let pair = NewPair {
            interpolation: gradients.interpolation(last.extrapolation),
            direction,
            step: (self.steps[self.pairs() - 1], self.stored_steps().format),
            step_factor,
            change_factor,
            scale: if is_bold { BOLDNESS } else { 1.0 } * step.sy() / step.yy,
            gain: rate / step.dd,
            loss: rate * BOLDNESS / step.yy,
        };
        self.first_loop(vectors, gradients, point, Some(pair));
    }

    /// Runs the first loop on the pairs of an earlier run, at a point with no step behind it.
    pub fn resume(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        point: Slot,
    ) -> Result<(), Ending> {
        self.make_room();
        let mut dots = std::mem::take(&mut self.ry);
        context.vectors.dots(gradients.restricted.unwrap_or(gradients.new), self.stored_steps(), &mut dots);
        self.ry = dots;
        context.sum([], &mut self.ry)?;
        self.two_loop.move_to(&self.ry);
        self.first_loop(&mut context.vectors, gradients, point, None);
        Ok(())
    }

    /// How far the stored pairs are from sharing a Hessian with the last step, relative to 1.
    /// `dots` are the steps' products with the gradient at the trial, a step `alpha` along `direction`.
    pub fn disagreement(
        &mut self,
        context: &mut Context<'_, '_>,
        dots: &[f64],
        direction: Slot,
        alpha: f64,
    ) -> Result<f64, Ending> {
        let changes = Basis { slots: &self.changes[..self.pairs()], format: self.change_format() };
        context.vectors.dots(direction, changes, &mut self.ry);
        context.sum([], &mut self.ry)?;
        Ok(self.two_loop.asymmetry(dots, &self.ry, alpha))
    }

    fn first_loop(
        &mut self,
        vectors: &mut Vectors<'_>,
        gradients: &Gradients,
        point: Slot,
        new_pair: Option<NewPair>,
    ) {
        let residual = Residual {
            gradient: gradients.new,
            weights: gradients.weights,
            new_pair,
            changes: Basis { slots: &self.changes[..self.pairs()], format: self.change_format() },
            factors: self.two_loop.first_loop(),
            residual: gradients.residual(),
            bounded_at: gradients.is_bounded().then_some(point),
        };
        ResidualSums { rg: self.rg, abs_dy: self.abs_dy } = vectors.residual(&residual, &mut self.ry);
    }

    /// Runs the second loop, and returns the slope of the direction.
    pub fn second_loop(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        last: Option<&AcceptedStep>,
    ) -> Result<f64, Ending> {
        let mut qr = 0.0;
        if let Some(preconditioned) = gradients.preconditioned {
            let changes = Basis { slots: &self.changes[..self.pairs()], format: self.change_format() };
            context.vectors.dots(preconditioned, changes, &mut self.ry);
            [self.rg, qr] = context.vectors.few_dots(preconditioned, [gradients.new, gradients.residual()]);
        }
        context.sum([&mut qr, &mut self.rg, &mut self.abs_dy], &mut self.ry)?;
        if qr < 0.0 || qr.is_nan() {
            return Err(Ending::IndefinitePreconditioner);
        }
        match last {
            Some(last) if gradients.preconditioned.is_some() => {
                // y.Py would cost a second call, so the scale follows the steps that the lines wanted.
                let wanted = last.secant_step();
                self.gamma = Some(self.gamma.map_or(wanted, |gamma| gamma * wanted.clamp(0.25, 4.0).sqrt()));
            }
            Some(last) => self.coherence = (last.step.dy / self.abs_dy).min(1.0),
            None => {}
        }
        Ok(self.two_loop.second_loop(self.gamma.unwrap_or(1.0), self.rg, &self.ry))
    }

    pub fn write(
        &mut self,
        vectors: &mut Vectors<'_>,
        gradients: &Gradients,
        placement: Placement,
    ) -> PathSums {
        let sums = vectors.combine(&Combination {
            residual: gradients.preconditioned.unwrap_or(gradients.residual()),
            scale: -self.gamma.unwrap_or(1.0),
            steps: self.stored_steps(),
            factors: self.two_loop.step_factors(),
            placement,
        });
        self.make_room();
        sums
    }

    /// Drops the oldest pair if the next would not fit.
    fn make_room(&mut self) {
        if self.pairs() == self.steps.len() {
            self.steps.rotate_left(1);
            self.changes.rotate_left(1);
            self.two_loop.drop_oldest();
        }
    }

    /// Hands `visit` every number that was learnt, to read or to write.
    pub fn visit(&mut self, pairs: usize, arena: &mut Arena, visit: &mut impl FnMut(&mut [f64])) {
        let mut scalars = [self.gamma.unwrap_or(0.0), self.coherence];
        visit(&mut scalars);
        (self.gamma, self.coherence) = ((scalars[0] > 0.0).then_some(scalars[0]), scalars[1]);
        self.two_loop.visit(pairs, visit);
        let changes = &self.changes[..if self.is_single { 0 } else { pairs }];
        self.steps[..pairs].iter().chain(changes).for_each(|&slot| visit(arena.work(slot)));
    }
}

/// The power of two nearest to 1 / `size`.
fn near_inverse(size: f64) -> f64 {
    if size.is_normal() { libm::scalbn(1.0, -libm::ilogb(size).clamp(-500, 500)) } else { 1.0 }
}

saved!(Limited { steps, changes, two_loop, gamma, coherence; unsaved: is_single, abs_dy, rg, ry });

/// What checkpoints need.
impl Limited {
    pub fn list_slots(&self, slots: &mut Vec<Slot>) {
        slots.extend(self.steps.iter().chain(&self.changes));
    }

    /// Whether a loaded history suits `phase`, with this many products of the last gradient.
    pub fn is_sound(&self, phase: Phase, dots: usize) -> bool {
        let (pairs, capacity) = (self.pairs(), self.steps.len());
        let suits = match phase {
            Phase::Forgetting => pairs <= capacity,
            Phase::Searching => pairs < capacity,
            Phase::Stepped => pairs < capacity && dots >= pairs,
            Phase::Updated => pairs <= capacity && self.two_loop.has_run_first_loop(),
        };
        suits && self.changes.len() == capacity
    }
}
