//! From the step just taken to the next direction: by a rule, by limited memory, or by a matrix.

mod active_set;
mod conjugate;
mod dense;
mod gradients;
mod limited;

use conjugate::Conjugate;
use dense::Dense;
pub(super) use gradients::{Direction, Gradients};
use limited::Limited;

use super::context::Context;
use super::hooks::Preconditioner;
use super::iterate::AcceptedStep;
use super::plan::{Kind, Plan};
use super::termination::Ending;
use crate::checkpoint::{Archive, Exchanged, Saved};
use crate::line_search::Failure;
use crate::vector::{ActiveSet, PathSums, Placement, Slot, Vectors};

/// All kinds stay in the handle, so that a reused one allocates nothing.
#[derive(Default)]
pub(super) struct Directions {
    kind: Kind,
    restart_period: u64,
    pub gradients: Gradients,
    /// The last gradient's products with the basis.
    dots: Vec<f64>,
    conjugate: Conjugate,
    limited: Limited,
    dense: Dense,
}

impl Directions {
    /// Deals out the work vectors.
    pub fn configure(&mut self, plan: &Plan, restricted: Option<Slot>, mut slot: impl FnMut() -> Slot) {
        (self.kind, self.restart_period) = (plan.kind, plan.restart_period);
        self.gradients = Gradients {
            restricted,
            new: slot(),
            old: slot(),
            weights: plan.has_weights().then(&mut slot),
            preconditioned: plan.calls_preconditioner.then(&mut slot),
            old_preconditioned: (plan.calls_preconditioner && plan.has_three_terms).then(&mut slot),
        };
        self.dots.clear();
        self.dots.reserve(plan.basis_length());
        match plan.kind {
            Kind::Conjugate => {}
            Kind::Limited(pairs) => self.limited.configure(pairs, restricted.unwrap_or_else(&mut slot), slot),
            Kind::Dense(n) => self.dense.configure(n, slot),
        }
    }

    /// The stored vectors whose products with each new gradient are needed, and room for those.
    pub fn basis(&mut self) -> (&[Slot], &mut Vec<f64>) {
        let basis = match self.kind {
            Kind::Conjugate => &[],
            Kind::Dense(_) if self.gradients.is_bounded() => &[],
            Kind::Limited(_) => self.limited.older_steps(),
            Kind::Dense(_) => self.dense.columns(),
        };
        (basis, &mut self.dots)
    }

    pub fn reset_weights(&self, context: &mut Context<'_, '_>) {
        let Some(weights) = self.gradients.weights else { return };
        let weights = context.vectors.slice(weights);
        match &context.hooks.preconditioner {
            Preconditioner::Diagonal(diagonal) => weights.copy_from_slice(diagonal),
            _ => weights.fill(1.0),
        }
    }

    /// The work before the preconditioner callback. `line` is the last trial and its direction.
    /// False means that steepest descent must follow.
    pub fn update(
        &mut self,
        context: &mut Context<'_, '_>,
        last: &AcceptedStep,
        line: (Slot, Slot),
        iterations: u64,
    ) -> bool {
        let step = &last.step;
        let restarts = context.options.restart().is_due(step, iterations.is_multiple_of(self.restart_period));
        let can_learn = step.dy > 0.0 && step.yy > 0.0 && !restarts;
        match self.kind {
            Kind::Conjugate if self.gradients.preconditioned.is_none() => {}
            Kind::Limited(_) if can_learn => {
                self.limited.update(context, &self.gradients, last, &self.dots, line)
            }
            Kind::Dense(_) if can_learn && !self.dense.is_stale() && self.gradients.is_bounded() => {
                self.dense.update_in_box(context, &self.gradients, last, line, &mut self.dots)
            }
            Kind::Dense(_) if can_learn && !self.dense.is_stale() => {
                self.dense.update(last, &self.dots, context.options.self_scaling)
            }
            kind => {
                context.vectors.interpolate(&self.gradients.interpolation(last.extrapolation));
                return kind == Kind::Conjugate;
            }
        }
        true
    }

    /// The input and the output of the preconditioner callback.
    pub fn preconditioning(&self, follows_step: bool) -> (Slot, Slot) {
        let is_limited = follows_step && matches!(self.kind, Kind::Limited(_));
        let input = if is_limited {
            self.limited.residual()
        } else {
            self.gradients.restricted.unwrap_or(self.gradients.new)
        };
        (input, self.gradients.preconditioned.expect("there is a preconditioner callback"))
    }

    /// With bounds, the preconditioner callback acts on the variables that are free at `point`.
    /// This is called before it, and again after it.
    pub fn restrict_preconditioning(
        &self,
        vectors: &mut Vectors<'_>,
        point: Slot,
        follows_step: bool,
        is_done: bool,
    ) {
        let (Some(restricted), Some(output)) = (self.gradients.restricted, self.gradients.preconditioned)
        else {
            return;
        };
        let active = ActiveSet { point, gradient: self.gradients.new };
        if is_done {
            vectors.restrict(active, output, output);
        } else if !(follows_step && matches!(self.kind, Kind::Limited(_))) {
            vectors.restrict(active, self.gradients.new, restricted);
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
        self.conjugate = Conjugate::steepest(gg);
        match self.kind {
            Kind::Conjugate => {}
            Kind::Limited(_) => self.limited.reset(),
            Kind::Dense(_) => self.dense.reset(&mut context.vectors, &self.gradients),
        }
        Ok(gg)
    }

    /// Chooses the direction after a step. For quasi-Newton kinds it may fail to be downhill.
    pub fn next(&mut self, context: &mut Context<'_, '_>, last: &AcceptedStep) -> Result<Direction, Ending> {
        match self.kind {
            Kind::Conjugate => self.conjugate.next(context, &self.gradients, last, self.restart_period),
            Kind::Limited(_) => self.limited.next(context, &self.gradients, last),
            Kind::Dense(_) => {
                let stays_straight = self.gradients.is_bounded();
                Ok(Direction {
                    stays_straight,
                    ..Direction::quasi_newton(self.dense.slope(stays_straight), last)
                })
            }
        }
    }

    /// Writes the chosen direction and its first trial point, and returns the direction's slot.
    pub fn write(
        &mut self,
        vectors: &mut Vectors<'_>,
        last: Option<&AcceptedStep>,
        placement: Placement,
    ) -> (Slot, PathSums) {
        let extrapolation = last.map_or(0.0, |last| last.extrapolation);
        let sums = match self.kind {
            Kind::Limited(_) if last.is_some() => {
                return self.limited.write(vectors, &mut self.gradients, placement);
            }
            Kind::Dense(_) if last.is_some() => {
                self.dense.write(vectors, &self.gradients, extrapolation, placement)
            }
            _ => self.conjugate.write(vectors, &self.gradients, extrapolation, placement),
        };
        self.gradients.swap();
        (placement.new_direction, sums)
    }
}

/// How far the present step has been learnt from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// Steepest descent comes next.
    Forgetting,
    Searching,
    /// Before [`Directions::update`], and after it.
    Stepped,
    Updated,
}

/// The kinds that are not in use hold what earlier runs left, and are not saved.
impl Saved for Directions {
    fn blank() -> Self {
        Self::default()
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        let Self { kind, restart_period: _, gradients, dots, conjugate, limited, dense } = self;
        archive.field("gradients", gradients)?;
        archive.field("dots", dots)?;
        archive.field("conjugate", conjugate)?;
        match kind {
            Kind::Conjugate => Ok(()),
            Kind::Limited(_) => archive.field("limited", limited),
            Kind::Dense(_) => archive.field("dense", dense),
        }
    }
}

/// What checkpoints need.
impl Directions {
    /// Each vector that is held here and changes its role, once.
    pub fn list_slots(&self, slots: &mut Vec<Slot>) {
        let Gradients { new, old, preconditioned, old_preconditioned, .. } = self.gradients;
        slots.extend([Some(new), Some(old), preconditioned, old_preconditioned].into_iter().flatten());
        if let Kind::Limited(_) = self.kind {
            self.limited.list_slots(slots);
        }
    }

    /// Whether what was loaded can go on from `phase`.
    pub fn is_sound(&self, plan: &Plan, phase: Phase) -> bool {
        self.gradients.preconditioned.is_some() == plan.calls_preconditioner
            && (!matches!(self.kind, Kind::Limited(_)) || self.limited.is_sound(phase, self.dots.len()))
    }
}
