//! The part of a checkpoint that every later release goes on from: the best point and the counts.

use super::file::{Fault, Reader, Writer};
use crate::solver::iteration::Iteration;
use crate::solver::point::{Extent, Values};
use crate::solver::state::{Counts, State, new_state};
use crate::vector::Slot;

const COUNTS: [&str; 5] = ["iterations", "restarts", "points", "f_evals", "g_evals"];

pub(super) struct Lasting {
    counts: [u64; COUNTS.len()],
    /// f at the best point; NaN if no point has been evaluated.
    pub f: f64,
    /// How far f may be from that, in another process, and still be the same function.
    pub f_tolerance: f64,
    /// f, the gradient's norm and the length of x at the start; NaN until they are known.
    start: [f64; 3],
}

pub(super) fn write(writer: &mut Writer<'_>, iteration: &mut Iteration<'_, '_>) {
    let Lasting { counts, f, f_tolerance, start } = Lasting::of(iteration.state);
    COUNTS.into_iter().zip(counts).for_each(|(name, count)| writer.put_integer(name, count));
    writer.put_reals("start", &start);
    writer.put_reals("f", &[f]);
    writer.put_reals("f_tolerance", &[f_tolerance]);

    // The best point may lie in no vector, and making room for it would change the run.
    let State { evaluator, points, .. } = &*iteration.state;
    let (slot, step) = points.best_place();
    let (base, direction) = iteration.context.vectors.pair(slot, points.direction);
    let displaced = evaluator.displaced_entry().filter(|_| slot == points.trial);
    match (step, displaced) {
        (Some(step), _) => writer.put_computed("x", base.len(), |range| {
            base[range.clone()].iter().zip(&direction[range]).map(move |(x, d)| x + step * d)
        }),
        (None, Some((index, centre))) => writer.put_computed("x", base.len(), |range| {
            range.clone().zip(&base[range]).map(move |(i, &x)| if i == index { centre } else { x })
        }),
        (None, None) => writer.put_reals("x", base),
    }
}

/// Room for single precision, for noise that the run has met, and for what is left when the terms
/// of f cancel: those of order one from an inner solver, and larger ones from rounding.
fn tolerance(f: f64, start_f: f64, noise: f64) -> f64 {
    let size = start_f.abs().max(f.abs());
    1e-6 * f.abs() + 10.0 * noise + 1e-8 * size.min(1.0) + 1e-14 * size
}

impl Lasting {
    pub fn of(state: &State) -> Self {
        let State { counts, evaluator, points, noise, termination, .. } = state;
        let counts =
            [counts.iterations, counts.restarts, evaluator.points, evaluator.f_evals, evaluator.g_evals];
        let start =
            termination.start().map(|(values, extent)| [values.f, extent.gradient_norm, extent.x_length]);
        let (start, f) = (start.unwrap_or([f64::NAN; 3]), points.best().f);
        Self { counts, f, f_tolerance: tolerance(f, start[0], noise.at(f)), start }
    }

    pub fn with_f(self, f: f64) -> Self {
        Self { f, ..self }
    }

    /// Reads the best point into `x`.
    pub fn read(reader: &mut Reader, x: &mut [f64]) -> Result<Self, Fault> {
        let mut counts = [0; COUNTS.len()];
        for (count, name) in counts.iter_mut().zip(COUNTS) {
            *count = Some(reader.find_integer(name)?)
                .filter(|&count| count <= u64::MAX / 4)
                .ok_or(Fault::Record(name))?;
        }
        let (mut start, mut f, mut f_tolerance) = ([0.0; 3], [0.0], [0.0]);
        reader.find_reals("start", &mut start)?;
        reader.find_reals("f", &mut f)?;
        reader.find_reals("f_tolerance", &mut f_tolerance)?;
        reader.find_reals("x", x)?;
        match x.iter().all(|x| x.is_finite()) {
            true => Ok(Self { counts, f: f[0], f_tolerance: f_tolerance[0], start }),
            false => Err(Fault::Record("x")),
        }
    }

    pub fn iterations(&self) -> u64 {
        self.counts[0]
    }

    /// Makes the run one that is about to restart from the file's best point.
    pub fn restart_from(&self, reader: &mut Reader, iteration: &mut Iteration<'_, '_>) -> Result<(), Fault> {
        reader.find_reals("x", iteration.context.vectors.slice(Slot::CALLER))?;
        self.restart(iteration);
        Ok(())
    }

    /// The same from the point in x.
    pub fn restart(&self, iteration: &mut Iteration<'_, '_>) {
        let Iteration { context, directions, state } = iteration;
        (**state, _) = new_state(state.plan, state.evaluator.offers, false, directions);
        context.ranks.forget_deferred();
        let State { counts, evaluator, points, noise, termination, .. } = &mut **state;
        context.vectors.copy(Slot::CALLER, points.trial);
        points.record(Values::of(self.f), noise, false);
        let Counts { iterations, restarts } = counts;
        [*iterations, *restarts, evaluator.points, evaluator.f_evals, evaluator.g_evals] = self.counts;
        if self.start.iter().all(|size| size.is_finite()) {
            let [f, gradient_norm, x_length] = self.start;
            termination.begin(Values::of(f), Extent { x_length, gradient_norm, ..Extent::NONE });
        }
    }
}
