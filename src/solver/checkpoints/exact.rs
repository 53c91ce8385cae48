//! The part of a checkpoint that continues a run bit for bit: every field and every work vector.

use crate::checkpoint::{Archive, Exchanged, Misfit, Reader, Saved, Writer, saved};
use crate::options::Norm;
use crate::solver::directions::Phase;
use crate::solver::evaluation::Task;
use crate::solver::iteration::Iteration;
use crate::solver::search::Move;
use crate::solver::state::{Stage, State};
use crate::solver::termination::Ending;
use crate::vector::Slot;

/// Raise it when a field or a work vector keeps its name but changes its meaning. Any other change
/// to the state shows in the names of the records.
const REVISION: u64 = 1;

/// What has become of the evaluation that [`Stage::Measure`] waits for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Request {
    /// Or there is none.
    Answered,
    /// It was counted, but the caller asked to stop.
    Declined,
    /// A limit came before it.
    Withheld,
}

/// The moment of a save.
#[derive(Clone, Copy)]
pub(super) struct Pause {
    pub request: Request,
    /// The tolerance by which the saved gradients were judged.
    pub gtol: f64,
    /// The cap under which the saved search was opened.
    pub max_step: f64,
}

saved!(
    enum Request {
        Answered,
        Declined,
        Withheld,
    }
);
saved!(Pause { request, gtol, max_step });

/// `vectors` counts the work vectors, and `name` is room for the names of the records.
pub(super) fn write(
    writer: &mut Writer<'_>,
    iteration: &mut Iteration<'_, '_>,
    request: Request,
    (name, vectors): (&mut String, usize),
) {
    writer.put_integer("exact.revision", REVISION);
    let mut archive = Archive::new(writer, name, "exact", vectors);
    let mut pause =
        Pause { request, gtol: iteration.context.gtol, max_step: iteration.context.options.max_step };
    // The writer keeps the error.
    let _ = exchange_fields(&mut archive, iteration, &mut pause)
        .and_then(|()| exchange_vectors(&mut archive, iteration));
}

/// Loads over a new run. After a misfit, x and the state are in no order.
pub(super) fn read(
    reader: &mut Reader,
    iteration: &mut Iteration<'_, '_>,
    (name, vectors): (&mut String, usize),
) -> Result<Pause, Misfit> {
    if reader.find_integer("exact.revision").ok() != Some(REVISION) {
        return Err(Misfit);
    }
    let mut archive = Archive::new(reader, name, "exact", vectors);
    let (mut pause, dealt) = (Pause::blank(), slots_in_play(iteration));
    exchange_fields(&mut archive, iteration, &mut pause)?;
    archive.require(slots_in_play(iteration) == dealt && can_go_on(iteration, pause.request))?;
    exchange_vectors(&mut archive, iteration)?;
    if reader.is_at_end() { Ok(pause) } else { Err(Misfit) }
}

fn exchange_fields(
    archive: &mut Archive<'_>,
    iteration: &mut Iteration<'_, '_>,
    pause: &mut Pause,
) -> Exchanged {
    archive.field("pause", pause)?;
    archive.field("state", iteration.state)?;
    archive.field("directions", iteration.directions)?;
    archive.field("ranks", iteration.context.ranks)
}

fn exchange_vectors(archive: &mut Archive<'_>, iteration: &mut Iteration<'_, '_>) -> Exchanged {
    for number in 0..=archive.vectors {
        let slot = if number == 0 { Slot::CALLER } else { Slot::work(number) };
        if !iteration.directions.untouched_slots().contains(&slot) {
            archive.reals(format_args!("vector.{number}"), iteration.context.vectors.slice(slot))?;
        }
    }
    Ok(())
}

/// The vectors that swap roles. However they have swapped, this list stays the same.
fn slots_in_play(iteration: &Iteration<'_, '_>) -> Vec<Slot> {
    let mut slots = Vec::new();
    iteration.state.points.list_slots(&mut slots);
    iteration.directions.list_slots(&mut slots);
    slots.sort_unstable();
    slots
}

/// Whether the parts agree with each other, and with a stage at which saves are made.
fn can_go_on(iteration: &mut Iteration<'_, '_>, request: Request) -> bool {
    let State { stage, plan, evaluator, points, iterate, termination, searcher, .. } = &*iteration.state;
    let (has_begun, is_searching) = (termination.start().is_some(), searcher.is_some());
    let (n, may_probe) = (iteration.context.vectors.slice(Slot::CALLER).len(), evaluator.offers.value);
    let during_search = if is_searching { Phase::Searching } else { Phase::Forgetting };
    let after_step = |phase| if iterate.step.is_some() { phase } else { Phase::Forgetting };
    let (suits_stage, phase) = match *stage {
        Stage::Evaluate { with_gradient } => (with_gradient || may_probe, during_search),
        Stage::Measure => (evaluator.can_take_answer(n), during_search),
        Stage::Test => (has_begun, after_step(Phase::Stepped)),
        Stage::Direction => {
            (has_begun && (plan.calls_preconditioner || !plan.is_quasi_newton()), after_step(Phase::Updated))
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
        && evaluator.accuracy().is_some() == plan.finite_differences
        && iteration.directions.is_sound(plan, phase, matches!(stage, Stage::Direction))
}

/// Fits a loaded run to the options that have changed, and returns what has become of its request.
pub(super) fn adapt(iteration: &mut Iteration<'_, '_>, pause: Pause) -> Result<Request, Ending> {
    let (context, State { stage, points, evaluator, termination, searcher, .. }) =
        (&mut iteration.context, &mut *iteration.state);
    let is_at_test = matches!(stage, Stage::Test);
    let is_searching =
        searcher.is_some() && matches!(stage, Stage::Evaluate { .. } | Stage::Measure | Stage::Search(_));
    let mut begins_again = is_searching && context.options.max_step < pause.max_step;
    if pause.gtol != context.gtol {
        for size in points.tested_values().into_iter().filter_map(|values| values.gradient.as_mut()) {
            size.is_small = context.max(size.largest)? <= context.gtol
                && (context.options.norm == Norm::Max || size.projected_length <= context.gtol);
        }
        // Only an iterate can end the run, so a best point that now passes must become one.
        begins_again |= points.best().passes_test() && !(is_at_test && points.accepted.passes_test());
        // Finite differences were only as careful as the old tolerance asked.
        begins_again |= is_at_test && evaluator.accuracy().is_some_and(|accuracy| accuracy.is_all_error);
    }
    if !begins_again {
        return Ok(pause.request);
    }
    if matches!(stage, Stage::Measure) {
        evaluator.abandon(&mut context.vectors, points.trial);
    }
    termination.dismiss_slope_check();
    *stage = Stage::Begin;
    Ok(Request::Answered)
}
