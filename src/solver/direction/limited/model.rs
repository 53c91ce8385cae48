//! Limited-memory BFGS.

use super::diagonal::Diagonal;
use super::in_box::BoxSolver;
use super::pairs::Pairs;
use super::two_loop::TwoLoop;
use crate::rules::Step;
use crate::saving::{apply, saved};
use crate::solver::context::Context;
use crate::solver::direction::gradients::{Direction, Gradients};
use crate::solver::plan::Plan;
use crate::solver::point::AcceptedStep;
use crate::solver::termination::Ending;
use crate::vector::{
    Arena, Basis, Combination, Model, NewPair, PathSums, Placement, Residual, Slot, Vectors,
};

/// Until there are this many pairs to restrain them, a bold diagonal and raised curvatures would
/// throw stiff variables out of their basins.
const BOLD_FROM: usize = 8;
/// The least and the greatest factor by which the values may correct a step's curvature, until then
/// and from then on.
const CORRECTIONS: [(f64, f64); 2] = [(0.5, 1.0), (1.0 / 3.0, 3.0)];
/// A scale that falls by more than this has only met a stiffer cluster of curvatures.
/// It is kept, and the next search is exact: errors in either would outweigh the softer cluster.
const CLUSTER_GAP: f64 = 100.0;
/// While bounds cut the steps short, the scale is at least s.s / s.y over this. The usual s.y / y.y
/// follows the stiff directions, and would creep along a flat face; and the box holds a bold step back.
const USUAL_SKEW: f64 = 4.0;
/// The stored steps are idle if moving along them would gain less than this part of the last drop.
const IDLE: f64 = 1e-6;

#[apply(saved)]
#[derive(Default)]
pub(crate) struct Limited {
    pub pairs: Pairs,
    pub diagonal: Diagonal,
    pub two_loop: TwoLoop,
    #[saved(unsaved)]
    box_solver: BoxSolver,
    /// The most pairs that it uses; 0 if it is not used.
    #[saved(unsaved)]
    box_pairs: usize,
    /// Whether the next pair is kept apart from the newest: a bound cut that one's step short, or it is inherited.
    is_detached: bool,
    /// The factor on the identity or on the caller's preconditioner; a learnt diagonal carries its own.
    gamma: Option<f64>,
    /// Whether the last step kept it across a [`CLUSTER_GAP`]. No two in a row do.
    spans_clusters: bool,
    /// Exact steps in a row in which the stored ones were idle.
    idle_steps: usize,
    /// The newest pair's s.y, as it is stored; and this rank's share of its y.y, of r.G, and of each r.y.
    #[saved(unsaved)]
    sy: f64,
    #[saved(unsaved)]
    yy: f64,
    #[saved(unsaved)]
    rg: f64,
    #[saved(unsaved)]
    ry: Vec<f64>,
}

impl Limited {
    /// With `is_kept`, the pairs of the last run stay where they are.
    pub fn configure(&mut self, most: usize, plan: &Plan, is_kept: bool, mut slot: impl FnMut() -> Slot) {
        self.diagonal.slot = plan.learns_diagonal.then(&mut slot);
        self.box_pairs = plan.box_pairs();
        self.box_solver.reserve(self.box_pairs);
        let slots = std::iter::repeat_with(slot).take(plan.pair_vectors);
        if is_kept {
            return slots.for_each(drop);
        }
        self.pairs.configure(most, plan, slots);
        self.ry.clear();
        self.ry.reserve(most);
        self.two_loop.reserve(most);
    }

    /// Begins a run that inherits nothing.
    pub fn begin(&mut self, plan: &Plan) {
        self.pairs.begin(plan);
        self.diagonal.has_left_span = plan.bounded;
    }

    pub fn count(&self) -> usize {
        self.two_loop.pairs()
    }

    pub fn steps(&self) -> Basis<'_> {
        self.pairs.steps(self.count())
    }

    pub fn changes(&self) -> Basis<'_> {
        self.pairs.changes(self.count())
    }

    pub fn reset(&mut self) {
        self.two_loop.clear();
        (self.gamma, self.spans_clusters, self.idle_steps) = (None, false, 0);
    }

    /// Whether the pairs have done nothing that conjugate gradients would not, for as long as they last.
    /// A diagonal that shows promise needs them too, since it is not learnt while they rest.
    pub fn is_idle(&self) -> bool {
        self.idle_steps >= self.pairs.most && self.diagonal.evidence <= 0.0
    }

    /// Adds the pair of the last step, and runs the first loop.
    pub fn update(
        &mut self,
        vectors: &mut Vectors<'_>,
        gradients: &mut Gradients,
        last: &AcceptedStep,
        dots: &[f64],
        (point, direction): (Slot, Slot),
    ) {
        let step = &last.step;
        let is_bold = self.count() + 1 >= BOLD_FROM.min(self.pairs.most);
        let update = last.fit.and_then(|fit| self.diagonal.learn(step, fit, is_bold));
        let by_diagonal = self.diagonal.in_use().and(last.fit).map_or(1.0, |fit| fit.on_skew());
        // The last scale is one over a curvature, so this is a ratio of two.
        let gamma = self.gamma.filter(|_| gradients.preconditioned.is_none());
        let from_last = gamma.map_or(0.0, |gamma| step.alpha * step.dd / step.dy / gamma);
        if !self.pairs.suit(vectors, self.two_loop.pairs(), (step.skew() * by_diagonal).max(from_last)) {
            self.two_loop.clear();
        }
        // Powers of two bring both vectors near unit length, within the range of single precision.
        let factors =
            [step.dd * last.mean_weight, step.yy / last.mean_weight].map(|it| near_inverse(it.sqrt()));
        let (least, most) = CORRECTIONS[usize::from(is_bold)];
        let alpha = step.alpha / end_curvature(step).clamp(least, most);
        let dg = if gradients.keeps_whole_pairs() { step.dg } else { last.free_dg };
        self.two_loop.push([alpha, step.dy, dg], dots, last.extrapolation, factors);
        // A pair would pass the moves of variables that have since stopped on to all later ones.
        let is_detached =
            std::mem::replace(&mut self.is_detached, gradients.is_bounded() && last.was_cut_short);
        let conjugation = last
            .d_last_y
            .filter(|_| !is_detached)
            .and_then(|d_y| self.two_loop.conjugate(step.alpha, d_y, factors));
        self.sy = step.sy() * factors[1] * factors[1] * conjugation.map_or(1.0, |it| it.part_left);
        let pair = NewPair {
            interpolation: gradients.interpolation(last.extrapolation),
            direction,
            factors,
            overlaps: conjugation.map(|it| it.overlaps),
            given: gradients.given,
            update,
        };
        self.first_loop(vectors, gradients, point, Some(pair));
    }

    /// Runs the first loop on the pairs of an earlier run, at a point with no step behind it.
    pub fn resume(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &mut Gradients,
        point: Slot,
    ) -> Result<(), Ending> {
        self.make_room();
        (self.spans_clusters, self.is_detached, self.idle_steps) = (false, true, 0);
        let steps = self.pairs.steps(self.count());
        context.vectors.dots(
            gradients.restricted.filter(|_| !gradients.keeps_whole_pairs()).unwrap_or(gradients.new),
            steps,
            &mut self.ry,
        );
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
        context.vectors.dots(direction, self.pairs.changes(self.count()), &mut self.ry);
        context.sum([], &mut self.ry)?;
        Ok(self.two_loop.asymmetry(dots, &self.ry, alpha))
    }

    pub fn choose_weights(&self, gradients: &mut Gradients) {
        gradients.weights = self.diagonal.in_use().or(gradients.given);
    }

    fn first_loop(
        &mut self,
        vectors: &mut Vectors<'_>,
        gradients: &mut Gradients,
        point: Slot,
        new_pair: Option<NewPair>,
    ) {
        self.choose_weights(gradients);
        let count = self.count();
        let residual = Residual {
            gradient: gradients.new,
            weights: gradients.weights,
            is_for_callback: gradients.preconditioned.is_some(),
            new_pair,
            steps: self.pairs.steps(count),
            changes: self.pairs.changes(count),
            factors: self.two_loop.first_loop(),
            residual: gradients.residual(),
            bounded_at: gradients.is_bounded().then_some(point),
        };
        [self.rg, self.yy] = vectors.residual(&residual, &mut self.ry);
    }

    /// Runs the second loop.
    pub fn second_loop(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        last: Option<&AcceptedStep>,
    ) -> Result<Direction, Ending> {
        let mut qr = 0.0;
        if let Some(preconditioned) = gradients.preconditioned {
            context.vectors.dots(preconditioned, self.pairs.changes(self.count()), &mut self.ry);
            [self.rg, qr] = context.vectors.few_dots(preconditioned, [gradients.new, gradients.residual()]);
        }
        context.sum([&mut qr, &mut self.rg, &mut self.yy], &mut self.ry)?;
        if qr < 0.0 || qr.is_nan() {
            return Err(Ending::IndefinitePreconditioner);
        }
        if let Some(last) = last {
            self.fit_gamma(gradients, last);
            let is_plain =
                gradients.preconditioned.is_none() && !gradients.is_bounded() && self.gamma.is_some();
            let is_idle =
                is_plain && last.quadratic && self.two_loop.gain_along_steps() <= IDLE * last.step.drop;
            self.idle_steps = if is_idle { self.idle_steps + 1 } else { 0 };
        }
        let slope = self.two_loop.second_loop(self.gamma.unwrap_or(1.0), self.rg, &self.ry);
        Ok(Direction {
            wants_exact_step: self.spans_clusters,
            stays_straight: self.box_pairs > 0,
            ..Direction::quasi_newton(slope, last)
        })
    }

    fn fit_gamma(&mut self, gradients: &Gradients, last: &AcceptedStep) {
        if gradients.preconditioned.is_some() {
            // y.Py would cost a second call, so the scale follows the steps that the lines wanted.
            let wanted = last.secant_step();
            self.gamma = Some(self.gamma.map_or(wanted, |gamma| gamma * wanted.clamp(0.25, 4.0).sqrt()));
            return;
        }
        let is_held_by_box = self.box_pairs > 0 && last.was_cut_short;
        let boldness = if is_held_by_box { (last.step.skew() / USUAL_SKEW).max(1.0) } else { 1.0 };
        let fitted = self.diagonal.in_use().is_none().then_some(self.sy / self.yy * boldness);
        let is_kept = !self.spans_clusters
            && self.gamma.zip(fitted).is_some_and(|(gamma, fitted)| gamma > CLUSTER_GAP * fitted);
        self.spans_clusters = is_kept;
        if !is_kept {
            self.gamma = fitted;
        }
    }

    /// Writes the direction, and its first trial point.
    pub fn write(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        placement: Placement,
    ) -> Result<PathSums, Ending> {
        let sums = context.vectors.combine(&Combination {
            residual: gradients.preconditioned.unwrap_or(gradients.residual()),
            scale: -self.gamma.unwrap_or(1.0),
            steps: self.steps(),
            factors: self.two_loop.step_factors(),
            placement,
        });
        let sums = self.keep_in_box(context, gradients, placement, sums);
        self.make_room();
        sums
    }

    /// The two loops have found the model's minimum in the box, unless a bound is in their way.
    fn keep_in_box(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        placement: Placement,
        sums: PathSums,
    ) -> Result<PathSums, Ending> {
        let Some(projection) = placement.projection.filter(|_| self.box_pairs.min(self.count()) > 0) else {
            return Ok(sums);
        };
        if context.max(f64::from(sums.nearness > 1.0 || sums.dropped != 0.0))? == 0.0 {
            return Ok(sums);
        }
        let model = Model {
            point: projection.origin,
            gradient: gradients.new,
            weights: gradients.weights,
            gamma: self.gamma.unwrap_or(1.0),
            steps: self.pairs.steps(self.count()).newest(self.box_pairs),
            changes: self.pairs.changes(self.count()).newest(self.box_pairs),
        };
        let spare = [gradients.residual(), placement.direction];
        Ok(match self.box_solver.solve(context, (model, &self.two_loop), spare)? {
            Some(face) => context.vectors.place_face(face, placement.again()),
            None => context.vectors.place(projection.path, placement.again()),
        })
    }

    /// Drops the oldest pair if the next would not fit.
    fn make_room(&mut self) {
        if self.count() == self.pairs.capacity() {
            self.pairs.rotate();
            self.two_loop.drop_oldest();
        }
    }

    /// Hands `visit` every number that was learnt, to read or to write.
    pub fn visit(&mut self, count: usize, arena: &mut Arena, visit: &mut impl FnMut(&mut [f64])) {
        let mut scalars =
            [self.gamma.unwrap_or(0.0), self.diagonal.evidence, self.diagonal.has_left_span.into()];
        visit(&mut scalars);
        (self.gamma, self.diagonal.evidence) = ((scalars[0] > 0.0).then_some(scalars[0]), scalars[1]);
        self.diagonal.has_left_span = scalars[2] != 0.0;
        self.diagonal.slot.into_iter().for_each(|slot| visit(arena.work(slot)));
        self.two_loop.visit(count, visit);
        self.pairs.visit(count, arena, visit);
    }
}

/// The curvature at the step's end over its mean, by the cubic through the two values and slopes.
fn end_curvature(step: &Step) -> f64 {
    1.0 + 6.0 * (step.drop - step.quadratic_drop()) / step.sy()
}

/// The power of two nearest to 1 / `size`.
fn near_inverse(size: f64) -> f64 {
    if size.is_normal() { libm::scalbn(1.0, -libm::ilogb(size).clamp(-500, 500)) } else { 1.0 }
}
