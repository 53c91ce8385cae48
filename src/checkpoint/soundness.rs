//! Whether a loaded state is one that a run could have reached. A checksum cannot tell, and the
//! solver relies on these without looking.

use super::fields::Request;
use crate::differences::Differences;
use crate::solver::direction::{Dense, Directions, Limited};
use crate::solver::iteration::Iteration;
use crate::solver::plan::{Kind, Plan};
use crate::solver::point::{Evaluator, Pending, Points, Task};
use crate::solver::state::{Stage, State};
use crate::solver::step::Move;
use crate::vector::Slot;

/// How far the present step has been learnt from.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// A descent begins next.
    Forgetting,
    Searching,
    /// Before the update, and after it.
    Stepped,
    Updated,
}

/// The vectors that swap roles. However they have swapped, this list stays the same.
pub(super) fn slots_in_play(iteration: &Iteration<'_, '_>) -> Vec<Slot> {
    let (points, Directions { kind, gradients, limited, .. }) =
        (&iteration.state.points, &*iteration.directions);
    let mut slots = vec![points.direction, gradients.new, gradients.old];
    slots.extend([gradients.preconditioned, gradients.old_preconditioned].into_iter().flatten());
    match points.projected {
        Some(projected) => slots.extend(projected.slots),
        None => slots.extend([points.held, points.trial]),
    }
    if let Kind::Limited(_) = kind {
        slots.extend(limited.pairs.slots());
    }
    slots.sort_unstable();
    slots
}

/// Whether a vector is only kept for pairs that may need double precision.
pub(super) fn is_in_reserve(directions: &Directions, slot: Slot) -> bool {
    matches!(directions.kind, Kind::Limited(_)) && directions.limited.pairs.untouched_slots().contains(&slot)
}

/// Whether the parts agree with each other, and with a stage at which saves are made.
pub(super) fn can_go_on(iteration: &mut Iteration<'_, '_>, request: Request) -> bool {
    let State { stage, plan, evaluator, points, iterate, termination, searcher, .. } = &*iteration.state;
    let (has_begun, is_searching) = (termination.start().is_some(), searcher.is_some());
    let (n, may_probe) = (iteration.context.vectors.slice(Slot::CALLER).len(), evaluator.offers.value);
    let during_search = if is_searching { Phase::Searching } else { Phase::Forgetting };
    let after_step = |phase| if iterate.step.is_some() { phase } else { Phase::Forgetting };
    let (suits_stage, phase) = match *stage {
        Stage::Evaluate { with_gradient } => (with_gradient || may_probe, during_search),
        Stage::Measure => (can_take_answer(evaluator, n), during_search),
        Stage::Test => (has_begun, after_step(Phase::Stepped)),
        Stage::Direction => {
            let phase =
                if iteration.directions.uses_pairs() { Phase::Updated } else { after_step(Phase::Updated) };
            (has_begun && (plan.calls_preconditioner || !plan.is_quasi_newton()), phase)
        }
        Stage::Search(Move::Try { .. }) => (is_searching && may_probe, during_search),
        Stage::Recover(_) => (has_begun, Phase::Forgetting),
        _ => return false,
    };
    let suits_request = request == Request::Answered
        || (matches!(stage, Stage::Measure)
            && (request == Request::Declined || evaluator.task() == Task::Value));
    suits_stage
        && suits_request
        && (has_begun || !is_searching)
        && points.path().is_some() == plan.bounded
        && evaluator.differences.is_some() == plan.finite_differences
        && are_points_sound(points)
        && are_directions_sound(iteration.directions, plan, phase)
}

/// Whether the request is one that this caller could have been given.
fn can_take_answer(Evaluator { pending, offers, differences, .. }: &Evaluator, n: usize) -> bool {
    match pending {
        Pending::Probe => offers.value,
        Pending::Both => offers.value_gradient,
        Pending::ValueBeforeGradient => !offers.value_gradient,
        Pending::Gradient => offers.gradient && !offers.value_gradient,
        Pending::Difference => differences
            .as_ref()
            .is_some_and(|Differences { index, partial, .. }| *index < n && partial.is_sound()),
    }
}

fn are_points_sound(&Points { held, trial, accepted_slot, projected, .. }: &Points) -> bool {
    let (slots, origin) = projected.map_or(([held, trial, trial], held), |it| (it.slots, it.origin));
    held != trial && [held, trial, accepted_slot, origin].iter().all(|slot| slots.contains(slot))
}

fn are_directions_sound(directions: &Directions, plan: &Plan, phase: Phase) -> bool {
    let has_products = directions.is_resting() || directions.dots.len() >= directions.limited.count();
    directions.gradients.preconditioned.is_some() == plan.calls_preconditioner
        && match directions.kind {
            Kind::Conjugate => !directions.is_inherited(),
            Kind::Limited(_) => are_pairs_sound(&directions.limited, phase, has_products),
            Kind::Dense(_) => is_matrix_sound(&directions.dense),
        }
}

/// `has_products` if those of the last gradient with the pairs are there.
fn are_pairs_sound(Limited { pairs, two_loop, .. }: &Limited, phase: Phase, has_products: bool) -> bool {
    let (count, capacity) = (two_loop.pairs(), pairs.capacity());
    let suits_phase = match phase {
        Phase::Forgetting => count <= capacity,
        Phase::Searching => count < capacity,
        Phase::Stepped => count < capacity && has_products,
        Phase::Updated => count <= capacity && two_loop.y_factors.len() == count,
    };
    suits_phase
        && capacity > 0
        && pairs.most <= pairs.slots().len()
        && two_loop.dy.len() == two_loop.capacity * two_loop.capacity
        && two_loop.dg.len() == count
}

fn is_matrix_sound(dense: &Dense) -> bool {
    [&dense.descent, &dense.along].iter().all(|list| list.len() == dense.columns().len())
}
