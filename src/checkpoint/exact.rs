//! The part of a checkpoint that continues a run bit for bit: every field and every work vector.

use super::fields::Request;
use super::file::{Reader, Writer};
use super::soundness::{can_go_on, is_in_reserve, slots_in_play};
use crate::options::Options;
use crate::saving::{Archive, Exchanged, Misfit, Saved, apply, saved};
use crate::solver::iteration::Iteration;
use crate::solver::state::{Stage, State};
use crate::solver::termination::Ending;
use crate::vector::Slot;

/// Raise it when a field or a work vector keeps its name but changes its meaning. Any other change
/// to the state shows in the names of the records.
const REVISION: u64 = 2;

/// The moment of a save.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct Pause {
    pub request: Request,
    /// The tolerance by which the saved gradients were judged.
    pub gtol: f64,
    /// What a claim of a minimum was made under.
    pub claim_settings: [f64; 3],
    /// The cap under which the saved search was opened.
    pub max_step: f64,
}

fn claim_settings(options: &Options) -> [f64; 3] {
    [options.is_gtol_given().into(), options.accepts_noise_floor().into(), options.decrease_tol]
}

/// `vectors` counts the work vectors, and `name` is room for the names of the records.
pub(super) fn write(
    writer: &mut Writer<'_>,
    iteration: &mut Iteration<'_, '_>,
    request: Request,
    (name, vectors): (&mut String, usize),
) {
    writer.put_integer("exact.revision", REVISION);
    let mut archive = Archive::new(writer, name, "exact", vectors);
    let (gtol, options) = (iteration.context.gtol, iteration.context.options);
    let mut pause =
        Pause { request, gtol, claim_settings: claim_settings(options), max_step: options.max_step };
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
        if !is_in_reserve(iteration.directions, slot) {
            archive.reals(format_args!("vector.{number}"), iteration.context.vectors.slice(slot))?;
        }
    }
    Ok(())
}

/// Fits a loaded run to the options that have changed, and returns what has become of its request.
pub(super) fn adapt(iteration: &mut Iteration<'_, '_>, pause: Pause) -> Result<Request, Ending> {
    let (context, State { stage, points, evaluator, termination, searcher, check, .. }) =
        (&mut iteration.context, &mut *iteration.state);
    let is_at_test = matches!(stage, Stage::Test);
    let is_searching =
        searcher.is_some() && matches!(stage, Stage::Evaluate { .. } | Stage::Measure | Stage::Search(_));
    let mut begins_again = is_searching && context.options.max_step < pause.max_step;
    if pause.gtol != context.gtol || pause.claim_settings != claim_settings(context.options) {
        // A check has spent the last step's vectors.
        begins_again |= check.is_some();
        points.test_again(context)?;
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
