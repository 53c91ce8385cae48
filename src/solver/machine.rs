//! The memory of a handle, and the start, the pauses and the end of its run.

use std::time::{Duration, Instant};

use super::bounds::Bounds;
use super::context::Context;
use super::directions::Directions;
use super::evaluation::{DifferenceSlots, Evaluator, Offers, Task};
use super::hooks::{Hooks, Progress};
use super::iterate::Iterate;
use super::iteration::{Counts, Iteration, Stage, State};
use super::measure;
use super::noise::Noise;
use super::plan::Plan;
use super::points::Points;
use super::ranks::Ranks;
use super::termination::{Ending, Termination};
use super::values::Values;
use crate::options::Options;
use crate::status::Report;
use crate::vector::{Arena, BOUNDED_TOTALS, Engine, Slot, Vectors};

#[derive(Default)]
pub(super) struct Machine {
    arena: Arena,
    engine: Engine,
    pub bounds: Bounds,
    ranks: Ranks,
    /// Outside the state, since it keeps its allocations from run to run.
    directions: Directions,
    state: Option<State>,
    pub outcome: Option<(Ending, Report)>,
}

impl Machine {
    /// Starts a run. `refusal` is a fault that the caller has found, which all ranks must hear of.
    pub fn start(
        &mut self,
        x: &mut [f64],
        offers: Offers,
        refusal: Option<Ending>,
        options: &Options,
        hooks: &mut Hooks<'_>,
    ) -> Task {
        let limit = Duration::try_from_secs_f64(options.max_seconds).ok();
        self.ranks.reset(limit.and_then(|limit| Instant::now().checked_add(limit)));
        (self.state, self.outcome) = (None, None);
        let plan = Plan::agree((x.len(), &self.bounds), offers, refusal, options, hooks, &mut self.ranks);
        match plan.and_then(|plan| self.set_up(x, plan, offers, options, hooks)) {
            Ok(state) => self.state = Some(state),
            Err(ending) => self.outcome = Some((ending, Report::empty(ending.status()))),
        }
        self.resume(x, false, options, hooks)
    }

    fn set_up(
        &mut self,
        x: &[f64],
        plan: Plan,
        offers: Offers,
        options: &Options,
        hooks: &mut Hooks<'_>,
    ) -> Result<State, Ending> {
        let totals = BOUNDED_TOTALS + plan.basis_length();
        self.ranks.reserve(totals);
        self.engine.configure(options.simd, options.threads, x.len(), totals);

        let mut count = 0;
        let mut slot = || {
            count += 1;
            Slot::work(count)
        };
        let points = Points::new(plan.bounded, &mut slot);
        self.directions.configure(&plan, points.path(), &mut slot);
        let differences = plan.finite_differences.then(|| DifferenceSlots::new(slot));

        // x is read only once there is memory, so an absurd n fails before it can fault.
        let has_memory = self.arena.reserve(x.len(), count);
        let not_finite = has_memory && x.iter().fold(false, |found, x| found | !x.is_finite());
        let [no_memory, not_finite] = self.ranks.max(hooks, [!has_memory, not_finite].map(f64::from))?;
        if no_memory > 0.0 {
            return Err(Ending::OutOfMemory(count));
        }
        if not_finite > 0.0 {
            return Err(Ending::NotFinite("An entry of x"));
        }
        Ok(State {
            stage: Stage::Begin,
            plan,
            counts: Counts::default(),
            evaluator: Evaluator::new(offers, differences),
            points,
            iterate: Iterate::NONE,
            noise: Noise::new(plan.n),
            termination: Termination::NEW,
            searcher: None,
            shown_norm: f64::NAN,
        })
    }

    /// Goes on after the caller has done the last task, or has asked to stop.
    pub fn resume(&mut self, x: &mut [f64], stop: bool, options: &Options, hooks: &mut Hooks<'_>) -> Task {
        let Some(state) = self.state.as_mut().filter(|_| self.outcome.is_none()) else { return Task::Done };
        self.ranks.stop_requested = stop;
        let vectors = Vectors::new(&mut self.arena, &mut self.engine, x).with_bounds(self.bounds.sides());
        let context = Context {
            vectors,
            ranks: &mut self.ranks,
            hooks,
            options,
            gtol: state.termination.gtol(options),
        };
        let mut iteration = Iteration { context, directions: &mut self.directions, state };
        iteration.run().unwrap_or_else(|ending| {
            self.outcome = Some(finish(&mut iteration.context, iteration.state, ending));
            Task::Done
        })
    }

    /// The input and the output vector of the pending task, and the place for f.
    pub fn buffers<'a>(&'a mut self, x: &'a mut [f64]) -> (&'a [f64], &'a mut [f64], &'a mut f64) {
        let state = self.state.as_mut().expect("a task is pending");
        let (input, output) = match state.stage {
            Stage::Direction => self.directions.preconditioning(state.iterate.step.is_some()),
            _ => (state.points.trial, self.directions.gradients.new),
        };
        let (input, output) = Vectors::new(&mut self.arena, &mut self.engine, x).into_pair(input, output);
        (input, output, &mut state.evaluator.f)
    }

    /// The iterate of a pending [`Task::Iterate`].
    pub fn progress<'a>(&'a mut self, x: &'a mut [f64]) -> Progress<'a> {
        let State { points, iterate, counts, evaluator, shown_norm, .. } =
            self.state.as_ref().expect("a task is pending");
        let (point, values) = points.shown();
        let vectors = Vectors::new(&mut self.arena, &mut self.engine, x);
        let (x, g) = vectors.into_pair(point, self.directions.gradients.new);
        Progress {
            iteration: counts.iterations,
            x,
            g: points.shows_last_trial().then_some(g),
            f: values.f,
            gnorm: *shown_norm,
            alpha: iterate.step.map_or(0.0, |accepted| iterate.scale.apply(accepted.step.alpha)),
            f_evals: evaluator.f_evals,
            g_evals: evaluator.g_evals,
            restarts: counts.restarts,
        }
    }
}

/// Puts the right point into the caller's array.
fn finish(context: &mut Context<'_, '_>, state: &mut State, ending: Ending) -> (Ending, Report) {
    let State { points, evaluator, noise, counts, termination, .. } = state;
    let ending = termination.conclude(ending, counts.is_at_start(), points.best(), context.options);
    let (status, vectors) = (ending.status(), &mut context.vectors);
    let (point, values) = if status.code() < 0 {
        (Slot::CALLER, Values::NONE)
    } else if ending == Ending::Converged {
        points.shown()
    } else {
        let best = points.best();
        let lower =
            evaluator.abandon(vectors, points.trial).filter(|(_, f)| *f < best.f - noise.unscaled_at(best.f));
        lower.map_or_else(|| (points.settle(vectors), best), |(point, f)| (point, Values::of(f)))
    };
    vectors.copy(point, Slot::CALLER);
    let gnorm = measure::gradient_norm(context, values).unwrap_or(f64::NAN);
    let (Counts { iterations, restarts }, Evaluator { f_evals, g_evals, .. }) = (*counts, evaluator);
    (
        ending,
        Report { status, f: values.f, gnorm, iterations, f_evals: *f_evals, g_evals: *g_evals, restarts },
    )
}
