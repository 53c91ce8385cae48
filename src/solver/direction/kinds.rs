//! The three kinds of direction behind one interface, and when a model is kept or forgotten.

use super::conjugate::Conjugate;
use super::dense::Dense;
use super::gradients::{Direction, Gradients};
use super::limited::{Limited, Pairs};
use crate::caller::Preconditioner;
use crate::line_search::Failure;
use crate::saving::{apply, saved};
use crate::solver::context::Context;
use crate::solver::plan::{Kind, Plan};
use crate::solver::point::AcceptedStep;
use crate::solver::termination::Ending;
use crate::vector::{ActiveSet, Arena, Basis, InverseCurvatures, PathSums, Placement, Slot, Vectors};

/// A model remembers curvature from places that the run has long left. The first one lasts this
/// many steps a variable, and each later one a quarter longer.
const LIFETIME: f64 = 10.0;
/// An inherited model is dropped if the first step contradicts it by more than this.
const MOST_DISAGREEMENT: f64 = 0.5;
/// Idle pairs rest until the model is this many times as old, and then get another chance.
const REST: u64 = 8;

/// Where the next direction comes from.
#[apply(saved)]
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Source {
    /// Steepest descent; nothing has been learnt.
    #[default]
    Gradient,
    /// A model from before this descent, which no step has tested yet.
    Inherited,
    Steps,
    /// Conjugate gradients in the place of idle pairs. On a quadratic the two take the same steps.
    Resting {
        until: u64,
    },
}

/// What the pass after an evaluation is to measure for the model.
pub(crate) struct Wanted<'a> {
    /// The stored vectors whose products with the gradient are needed.
    pub basis: Basis<'a>,
    /// The last stored change in the gradient, if any, for its product with the direction.
    pub last_change: Basis<'a>,
    pub learnt: Option<Slot>,
}

/// All kinds stay in the handle, so that a reused one allocates nothing.
#[derive(Default)]
pub(crate) struct Directions {
    pub kind: Kind,
    pub restart_period: u64,
    pub source: Source,
    /// The steps that the model has taken in this descent, and how many it may.
    pub age: u64,
    pub lifetime: f64,
    pub gradients: Gradients,
    /// The last gradient's products with the basis.
    pub dots: Vec<f64>,
    pub conjugate: Conjugate,
    pub limited: Limited,
    pub dense: Dense,
}

impl Directions {
    /// Deals out the work vectors. With `keeps_model`, `plan` deals them as the last run's did.
    pub fn configure(
        &mut self,
        plan: &Plan,
        restricted: Option<Slot>,
        keeps_model: bool,
        mut slot: impl FnMut() -> Slot,
    ) {
        self.inherit(keeps_model && self.steps_learnt() > 0);
        (self.kind, self.restart_period) = (plan.kind, plan.restart_period);
        (self.age, self.lifetime) = (0, LIFETIME * (plan.n + 1.0));
        // Beside a learnt diagonal, the caller's is read where it lies.
        let is_read_in_place =
            plan.diagonal.is_some() && plan.learns_diagonal && matches!(plan.kind, Kind::Limited(_));
        let given = if is_read_in_place { Some(Slot::DIAGONAL) } else { plan.has_weights().then(&mut slot) };
        self.gradients = Gradients {
            restricted,
            new: slot(),
            old: slot(),
            given,
            weights: given,
            preconditioned: plan.calls_preconditioner.then(&mut slot),
            old_preconditioned: (plan.calls_preconditioner && plan.has_three_terms).then(&mut slot),
        };
        self.dots.clear();
        self.dots.reserve(plan.basis_length());
        let is_kept = self.is_inherited();
        match plan.kind {
            Kind::Conjugate => {}
            Kind::Limited(pairs) => self.limited.configure(pairs, plan, is_kept, slot),
            Kind::Dense(n) => self.dense.configure(n, slot),
        }
    }

    /// The steps that the model holds; for a full matrix, 1 stands for all.
    pub fn steps_learnt(&self) -> usize {
        match (self.source, self.kind) {
            (Source::Gradient, _) | (_, Kind::Conjugate) => 0,
            (_, Kind::Limited(_)) => self.limited.count(),
            (_, Kind::Dense(_)) => 1,
        }
    }

    /// Says whether the next descent begins with the present model, or with steepest descent.
    pub fn inherit(&mut self, keeps: bool) {
        self.source = if keeps { Source::Inherited } else { Source::Gradient };
    }

    pub fn is_inherited(&self) -> bool {
        self.source == Source::Inherited
    }

    /// A number that differs between ranks whose inherited models cannot go together.
    pub fn inheritance(&self) -> f64 {
        match self.steps_learnt() {
            0 => 0.0,
            steps => (3 * steps + self.limited.pairs.precision as usize) as f64,
        }
    }

    /// Takes the ranks' verdict on that.
    pub fn accept_inheritance(&mut self, plan: &Plan, is_agreed: bool) {
        self.inherit(is_agreed);
        if !is_agreed {
            self.limited.begin(plan);
        } else if let Kind::Limited(_) = self.kind {
            self.limited.choose_weights(&mut self.gradients);
        }
    }

    pub(super) fn pairs(&mut self) -> &mut Pairs {
        &mut self.limited.pairs
    }

    /// Hands `visit` every number of a model of so many `steps`, to read or to write.
    pub(super) fn visit(&mut self, steps: usize, arena: &mut Arena, visit: &mut impl FnMut(&mut [f64])) {
        self.gradients.own_given().into_iter().for_each(|weights| visit(arena.work(weights)));
        match self.kind {
            Kind::Conjugate => {}
            Kind::Limited(_) => self.limited.visit(steps, arena, visit),
            Kind::Dense(_) => self.dense.columns().iter().for_each(|&column| visit(arena.work(column))),
        }
    }

    /// Also returns room for the results.
    pub fn wanted(&mut self) -> (Wanted<'_>, &mut Vec<f64>) {
        let only = |basis| Wanted { basis, last_change: Basis::EMPTY, learnt: None };
        let wanted = match self.acting() {
            Kind::Limited(_) => Wanted {
                basis: self.limited.steps(),
                last_change: self.limited.changes().newest(1),
                learnt: self.limited.diagonal.slot,
            },
            Kind::Dense(_) => only(Basis::of(self.dense.columns())),
            _ => only(Basis::EMPTY),
        };
        (wanted, &mut self.dots)
    }

    /// Makes steepest descent come next, on the diagonal that the run began with.
    pub fn forget(&mut self, context: &mut Context<'_, '_>) {
        if let Some(given) = self.gradients.own_given().map(|slot| context.vectors.slice(slot)) {
            match &context.hooks.preconditioner {
                Preconditioner::Diagonal { entries, .. } => given.copy_from_slice(entries),
                _ => given.fill(1.0),
            }
        }
        self.forget_steps(&mut context.vectors);
    }

    /// Makes steepest descent come next, on the given diagonal as it now stands.
    pub fn forget_steps(&mut self, vectors: &mut Vectors<'_>) {
        (self.source, self.gradients.weights) = (Source::Gradient, self.gradients.given);
        if let Kind::Limited(_) = self.kind {
            self.limited.diagonal.reset(vectors, self.gradients.given);
        }
    }

    /// A vector that is free until the next step, if the method has a diagonal to [`rescale`](Self::rescale).
    pub fn spare_for_scaling(&self) -> Option<Slot> {
        let (limited, count) = (&self.limited, self.limited.count());
        let has_room = matches!(self.kind, Kind::Limited(_))
            && limited.diagonal.slot.is_some()
            && count < limited.pairs.capacity();
        has_room.then(|| limited.pairs.slots()[count])
    }

    /// Makes the diagonal of the next descent that of measured `curvatures`, as in [`InverseCurvatures`].
    pub fn rescale(&mut self, vectors: &mut Vectors<'_>, curvatures: Slot, most_decrease: f64) {
        if let Some(diagonal) = self.limited.diagonal.slot {
            let gradient = self.gradients.new;
            vectors.inverse_curvatures(&InverseCurvatures { curvatures, gradient, most_decrease, diagonal });
            self.limited.diagonal.trust();
            self.limited.choose_weights(&mut self.gradients);
        }
    }

    /// Learns from the last step, as far as that comes before the preconditioner callback. `line`
    /// is the last trial and its direction. False means that steepest descent must follow.
    pub fn update(
        &mut self,
        context: &mut Context<'_, '_>,
        last: &AcceptedStep,
        line: (Slot, Slot),
        iterations: u64,
    ) -> Result<bool, Ending> {
        let step = &last.step;
        let restarts = context.options.restart().is_due(step, iterations.is_multiple_of(self.restart_period));
        let is_stale = self.age as f64 >= self.lifetime;
        let is_refuted = self.is_inherited() && !self.is_borne_out(context, last, line.1)?;
        let curves_up = step.dy > 0.0 && step.yy > 0.0;
        let can_learn = curves_up && !restarts && !is_stale && !is_refuted;
        self.age += 1;
        let was_resting = self.is_resting();
        self.source = match self.source {
            _ if !(can_learn && last.quadratic && matches!(self.kind, Kind::Limited(_))) => Source::Steps,
            Source::Resting { until } if self.age < until => self.source,
            Source::Steps if self.limited.is_idle() => {
                self.conjugate = Conjugate::steepest(step.gg);
                Source::Resting { until: self.age.saturating_mul(REST) }
            }
            _ => Source::Steps,
        };
        if was_resting && !self.is_resting() {
            self.limited.reset();
        }
        match self.kind {
            _ if self.is_resting() => {}
            Kind::Conjugate if self.gradients.preconditioned.is_none() => {}
            Kind::Conjugate => context.vectors.interpolate(&self.gradients.interpolation(last.extrapolation)),
            Kind::Limited(_) if can_learn => {
                self.limited.update(&mut context.vectors, &mut self.gradients, last, &self.dots, line)
            }
            Kind::Dense(_) if can_learn => self.dense.update(last, &self.dots, context.options.self_scaling),
            _ => {
                context.vectors.interpolate(&self.gradients.interpolation(last.extrapolation));
                self.lifetime *= if is_stale { 1.25 } else { 1.0 };
                self.source = Source::Gradient;
                if is_refuted {
                    self.forget(context);
                }
            }
        }
        Ok(self.source != Source::Gradient)
    }

    fn is_borne_out(
        &mut self,
        context: &mut Context<'_, '_>,
        last: &AcceptedStep,
        direction: Slot,
    ) -> Result<bool, Ending> {
        let alpha = last.step.alpha / (1.0 + last.extrapolation);
        let disagreement = match self.kind {
            Kind::Limited(_) => self.limited.disagreement(context, &self.dots, direction, alpha)?,
            _ => self.dense.disagreement(&mut context.vectors, &self.gradients, alpha),
        };
        Ok(disagreement <= MOST_DISAGREEMENT)
    }

    /// The work before the preconditioner callback, at a `point` with no step behind it or after
    /// [`update`](Self::update).
    pub fn prepare(
        &mut self,
        context: &mut Context<'_, '_>,
        (point, direction): (Slot, Slot),
    ) -> Result<(), Ending> {
        let is_needed =
            self.gradients.preconditioned.is_some() && (self.is_inherited() || !self.uses_pairs());
        if let Some(restricted) = self.gradients.restricted.filter(|_| is_needed) {
            context.vectors.restrict(
                ActiveSet { point, gradient: self.gradients.new },
                self.gradients.new,
                restricted,
            );
        }
        match self.kind {
            Kind::Limited(_) if self.is_inherited() => {
                self.limited.resume(context, &mut self.gradients, point)?
            }
            Kind::Dense(_) if self.is_inherited() => {
                self.dense.resume(&mut context.vectors, &self.gradients, direction)
            }
            _ => {}
        }
        Ok(())
    }

    pub fn is_resting(&self) -> bool {
        matches!(self.source, Source::Resting { .. })
    }

    /// The kind that gives the next direction.
    fn acting(&self) -> Kind {
        if self.is_resting() { Kind::Conjugate } else { self.kind }
    }

    pub fn uses_pairs(&self) -> bool {
        self.source != Source::Gradient && matches!(self.acting(), Kind::Limited(_))
    }

    /// The input and the output of the preconditioner callback.
    pub fn preconditioning(&self) -> (Slot, Slot) {
        let Gradients { new, restricted, preconditioned, .. } = self.gradients;
        let input = if self.uses_pairs() { self.gradients.residual() } else { restricted.unwrap_or(new) };
        (input, preconditioned.expect("there is a preconditioner callback"))
    }

    /// With bounds, the preconditioner callback acts on the variables that are free at `point`.
    pub fn restrict_preconditioned(&self, vectors: &mut Vectors<'_>, point: Slot) {
        if let Some(output) = self.gradients.preconditioned.filter(|_| self.gradients.is_bounded()) {
            vectors.restrict(ActiveSet { point, gradient: self.gradients.new }, output, output);
        }
    }

    /// Chooses steepest descent, and forgets every step. Returns `gg` in the preconditioner's metric.
    pub fn steepest(&mut self, context: &mut Context<'_, '_>, mut gg: f64) -> Result<f64, Ending> {
        if let Some(preconditioned) = self.gradients.preconditioned {
            [gg] = context.vectors.few_dots(preconditioned, [self.gradients.new]);
            context.sum([&mut gg], &mut [])?;
            if !(gg > 0.0 && gg.is_finite()) {
                return Err(Ending::IndefinitePreconditioner);
            }
        }
        if !gg.is_normal() {
            return Err(Ending::Search(Failure::Roundoff));
        }
        (self.conjugate, self.age) = (Conjugate::steepest(gg), 0);
        match self.kind {
            Kind::Conjugate => {}
            Kind::Limited(_) => self.limited.reset(),
            Kind::Dense(_) => self.dense.reset(&mut context.vectors, &self.gradients),
        }
        Ok(gg)
    }

    /// Chooses the direction from the rule or the model; `None` if steepest descent is due. A
    /// model's may fail to be downhill.
    pub fn next(
        &mut self,
        context: &mut Context<'_, '_>,
        last: Option<&AcceptedStep>,
    ) -> Result<Option<Direction>, Ending> {
        Ok(match (self.acting(), last) {
            _ if self.source == Source::Gradient => None,
            (Kind::Conjugate, None) => None,
            (Kind::Conjugate, Some(last)) => {
                Some(self.conjugate.next(context, &self.gradients, last, self.restart_period)?)
            }
            (Kind::Limited(_), _) => Some(self.limited.second_loop(context, &self.gradients, last)?),
            (Kind::Dense(_), _) => Some(Direction::quasi_newton(self.dense.slope(), last)),
        })
    }

    /// Writes the chosen direction and its first trial point.
    pub fn write(
        &mut self,
        context: &mut Context<'_, '_>,
        last: Option<&AcceptedStep>,
        placement: Placement,
    ) -> Result<PathSums, Ending> {
        let extrapolation = last.map_or(0.0, |last| last.extrapolation);
        let sums = match (self.source, self.acting()) {
            (Source::Gradient, _) | (_, Kind::Conjugate) => {
                self.conjugate.write(&mut context.vectors, &self.gradients, extrapolation, placement)
            }
            (_, Kind::Limited(_)) => self.limited.write(context, &self.gradients, placement)?,
            (_, Kind::Dense(_)) => {
                self.dense.write(&mut context.vectors, &self.gradients, extrapolation, placement)
            }
        };
        self.gradients.swap();
        Ok(sums)
    }
}
