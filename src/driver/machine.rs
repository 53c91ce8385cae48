//! The memory of a handle, and the start, the pauses and the end of its run.

use crate::caller::{Bounds, Hooks, Offers, Preconditioner, Progress};
use crate::checkpoint::{Identity, Keeper, Outcome};
use crate::options::Options;
use crate::solver::context::Context;
use crate::solver::direction::{Compact, Curvature, Directions};
use crate::solver::iteration::Iteration;
use crate::solver::plan::Plan;
use crate::solver::point::measure;
use crate::solver::point::{Evaluator, Scale, Task, Values};
use crate::solver::ranks::Ranks;
use crate::solver::state::{Counts, Stage, State, new_state};
use crate::solver::termination::Ending;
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
    /// The plan by which those were last set up, while the arena still holds their vectors.
    last_plan: Option<Plan>,
    /// Given by the caller, in place of what the last run learnt.
    pub curvature: Option<Curvature>,
    state: Option<State>,
    /// With the option `checkpoint`.
    pub keeper: Option<Keeper>,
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
        self.ranks.reset(options.max_seconds);
        (self.state, self.keeper, self.outcome) = (None, None, None);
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
        let totals = BOUNDED_TOTALS + plan.basis_length().max(Compact::length(plan.box_pairs()));
        self.ranks.reserve(totals);
        self.engine.configure(options.simd, options.threads, x.len(), totals);

        let is_alike =
            self.last_plan.take().is_some_and(|last| last.shape(self.arena.length()) == plan.shape(x.len()));
        let given = self.curvature.take();
        let keeps_model = options.warm_start && is_alike && given.is_none();
        let (state, count) = new_state(plan, offers, keeps_model, &mut self.directions);

        // x is read only once there is memory, so an absurd n fails before it can fault.
        let has_memory = self.arena.reserve(x.len(), count);
        let not_finite = has_memory && x.iter().fold(false, |found, x| found | !x.is_finite());
        if let Some(given) = given.filter(|_| has_memory && options.warm_start) {
            self.directions.import(&plan, &mut self.arena, &given);
        }
        let model = self.directions.inheritance();
        let [no_memory, not_finite, highest, minus_lowest] =
            self.ranks.max(hooks, [(!has_memory).into(), not_finite.into(), model, -model])?;
        self.directions.accept_inheritance(&plan, model > 0.0 && highest == -minus_lowest);
        self.last_plan = has_memory.then_some(plan);
        if no_memory > 0.0 {
            return Err(Ending::OutOfMemory(count));
        }
        let refusal = (not_finite > 0.0).then_some(Ending::NotFinite("An entry of x"));
        if options.checkpoint.path().is_none() {
            return refusal.map_or(Ok(state), Err);
        }
        // A run that resumes has no use for the caller's start.
        let identity = Identity::new(x.len(), &state, &self.bounds, options, hooks);
        self.keeper = Some(Keeper::new(identity, count, refusal));
        Ok(state)
    }

    /// Goes on after the caller has done the last task, or has asked to stop.
    pub fn resume(&mut self, x: &mut [f64], stop: bool, options: &Options, hooks: &mut Hooks<'_>) -> Task {
        let Some(state) = self.state.as_mut().filter(|_| self.outcome.is_none()) else { return Task::Done };
        self.ranks.stop_requested = stop;
        let diagonal = match &hooks.preconditioner {
            Preconditioner::Diagonal { entries, .. } => Some(entries.clone()),
            _ => None,
        };
        let vectors = Vectors::new(&mut self.arena, &mut self.engine, x)
            .with_bounds(self.bounds.sides())
            .with_diagonal(diagonal.as_ref().map(|entries| &entries[..]));
        let context = Context {
            vectors,
            ranks: &mut self.ranks,
            hooks,
            options,
            gtol: state.termination.gtol(options),
        };
        let mut iteration = Iteration { context, directions: &mut self.directions, state };
        advance_or_end(&mut iteration, self.keeper.as_mut()).unwrap_or_else(|outcome| {
            self.outcome = Some(outcome);
            Task::Done
        })
    }

    /// Records the caller's word on the iterate of a pending [`Task::Iterate`]. One yes on a rank is enough.
    pub fn judge(&mut self, accepts: bool) {
        self.ranks.accepts = self.ranks.accepts.max(Some(accepts));
    }

    /// The gradient at the answer of a run that has succeeded, if it is still held.
    pub fn final_gradient(&mut self) -> Option<(&[f64], Scale)> {
        let (ending, _) = self.outcome.filter(|(ending, _)| ending.status().is_success())?;
        let state = self.state.as_ref()?;
        let is_held =
            if ending.is_at_iterate() { state.points.shows_last_trial() } else { state.rests_at_iterate() };
        let confirmed = self.keeper.as_ref().and_then(Keeper::confirmed_scale);
        let scale = confirmed.or(is_held.then_some(state.iterate.scale))?;
        Some((self.arena.work(self.directions.gradients.new), scale))
    }

    /// Returns the length of the curvature that the next run would inherit, and writes it if it fits.
    pub fn export_curvature(&mut self, out: &mut [f64]) -> usize {
        match (&self.curvature, &self.last_plan) {
            (Some(given), _) => {
                let numbers = given.numbers();
                out.get_mut(..numbers.len()).into_iter().for_each(|out| out.copy_from_slice(numbers));
                numbers.len()
            }
            (None, Some(plan)) => self.directions.export(plan, &mut self.arena, out),
            (None, None) => 0,
        }
    }

    /// The input and the output vector of the pending task, and the place for f.
    pub fn buffers<'a>(&'a mut self, x: &'a mut [f64]) -> (&'a [f64], &'a mut [f64], &'a mut f64) {
        let state = self.state.as_mut().expect("a task is pending");
        let (input, output) = match state.stage {
            Stage::Direction => self.directions.preconditioning(),
            _ => (state.evaluated_slot(), self.directions.gradients.new),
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

/// The keeper of checkpoints may want to confirm how a resumed run ends.
fn advance_or_end(
    iteration: &mut Iteration<'_, '_>,
    mut keeper: Option<&mut Keeper>,
) -> Result<Task, Outcome> {
    if let Some(next) = keeper.as_mut().and_then(|keeper| keeper.confirm(iteration)) {
        return next;
    }
    advance(iteration, keeper.as_deref_mut()).or_else(|ending| {
        let outcome = finish(iteration, ending);
        keeper.map_or(Err(outcome), |keeper| keeper.conclude(iteration, outcome))
    })
}

/// Runs until the caller has a task to do, under the eye of the keeper of checkpoints if there is one.
fn advance(iteration: &mut Iteration<'_, '_>, mut keeper: Option<&mut Keeper>) -> Result<Task, Ending> {
    let own_task = keeper.as_mut().map_or(Ok(None), |keeper| keeper.first_task(iteration))?;
    let outcome = match own_task {
        Some(task) => Ok(task),
        None => iteration.run(|now| keeper.as_mut().map_or(Ok(()), |keeper| keeper.before_stage(now))),
    };
    let Some(keeper) = keeper else { return outcome };
    outcome.map(|task| keeper.pass_on(task)).inspect_err(|&ending| keeper.at_ending(iteration, ending))
}

/// Puts the right point into the caller's array.
fn finish(iteration: &mut Iteration<'_, '_>, ending: Ending) -> (Ending, Report) {
    let ending = iteration.conclude(ending);
    let (context, State { points, evaluator, noise, counts, .. }) =
        (&mut iteration.context, &mut *iteration.state);
    let (status, vectors) = (ending.status(), &mut context.vectors);
    let (point, values) = if status.code() < 0 {
        (Slot::CALLER, Values::NONE)
    } else if ending.is_at_iterate() {
        points.shown()
    } else {
        let best = points.best();
        let lower = evaluator
            .abandon(vectors, points.trial)
            .filter(|(_, f)| *f < best.f - noise.rounding(best.f, 0.0));
        lower.map_or_else(|| (points.settle(vectors), best), |(point, f)| (point, Values::of(f)))
    };
    vectors.copy(point, Slot::CALLER);
    let known = if let Ending::Minimum { claim, .. } = ending { claim.gradient_norm } else { None };
    let gnorm = known.unwrap_or_else(|| measure::gradient_norm(context, values).unwrap_or(f64::NAN));
    let (Counts { iterations, restarts }, Evaluator { f_evals, g_evals, .. }) = (*counts, evaluator);
    (
        ending.with_noise(noise, values.f, context.options),
        Report { status, f: values.f, gnorm, iterations, f_evals: *f_evals, g_evals: *g_evals, restarts },
    )
}
