//! Going on from a checkpoint. Nothing of the caller's is touched until every check has passed.

use super::confirming::Seen;
use super::exact;
use super::fields::Request;
use super::file::{Fault, checksum};
use super::keeper::{Errand, Keeper};
use super::lasting::Lasting;
use super::store::{Found, Setback, Store, agree};
use crate::solver::iteration::Iteration;
use crate::solver::point::Task;
use crate::solver::point::measure;
use crate::solver::state::Stage;
use crate::solver::termination::{Ending, Limit};

impl Keeper {
    /// A task of the keeper's own, or one that the saved run was waiting for.
    pub fn first_task(&mut self, iteration: &mut Iteration<'_, '_>) -> Result<Option<Task>, Ending> {
        let outcome = match std::mem::replace(&mut self.errand, Errand::None) {
            Errand::Open(refusal) => self.open(iteration, refusal),
            Errand::CheckObjective(found, lasting) => self.check_objective(iteration, found, &lasting),
            Errand::AskGradient => {
                let context = &mut iteration.context;
                context.ranks.stop_requested = context.max(f64::from(context.ranks.stop_requested))? > 0.0;
                Ok((!context.ranks.stop_requested).then_some(Task::Gradient))
            }
            errand => {
                self.errand = errand;
                Ok(None)
            }
        };
        outcome.map_err(|setback| {
            self.history.fault = match setback {
                Setback::Here(fault) => Some(fault),
                Setback::Elsewhere => None,
                Setback::Ended(ending) => return ending,
            };
            self.history.is_refused = true;
            Ending::Invalid("The checkpoint was refused.")
        })
    }

    /// The task for the caller, when the run wants `task`.
    pub fn pass_on(&mut self, task: Task) -> Task {
        if !matches!(self.errand, Errand::CheckObjective(..)) {
            self.has_worked = true;
            self.has_own_gradient |= matches!(task, Task::Gradient | Task::ValueGradient);
        }
        match (&self.errand, task) {
            (Errand::PrecedeGradient, Task::Gradient) => {
                self.errand = Errand::AskGradient;
                return Task::Value;
            }
            (Errand::PrecedeGradient, Task::Value | Task::ValueGradient) => self.errand = Errand::None,
            _ => {}
        }
        task
    }

    fn open(
        &mut self,
        iteration: &mut Iteration<'_, '_>,
        refusal: Option<Ending>,
    ) -> Result<Option<Task>, Setback> {
        let (context, state) = (&mut iteration.context, &mut *iteration.state);
        let options = context.options;
        let store = self.store.insert(Store::claim(context, options.checkpoint.path().unwrap_or_default())?);
        let Some(mut found) = store.find(context, options.resume)? else {
            self.is_sealed = refusal.is_some();
            return refusal.map_or(Ok(None), |ending| Err(ending.into()));
        };
        store.check_ranks(context, &mut found.reader)?;
        let read = self.identity.check(&mut found.reader);
        let read =
            read.and_then(|()| Lasting::read(&mut found.reader, context.vectors.slice(state.points.trial)));
        let lasting = agree(context, read)?;
        if context.max(f64::from(lasting.f.is_finite()))? == 0.0 {
            return self
                .load(iteration, found, &lasting)
                .and_then(|request| Ok(self.take_up(iteration, request)?));
        }
        (self.errand, state.evaluator.f) = (Errand::CheckObjective(found, lasting), f64::NAN);
        Ok(Some(if state.evaluator.offers.value { Task::Value } else { Task::ValueGradient }))
    }

    fn check_objective(
        &mut self,
        iteration: &mut Iteration<'_, '_>,
        found: Found,
        lasting: &Lasting,
    ) -> Result<Option<Task>, Setback> {
        let f = match self.take_value(iteration) {
            Ok(f) => f,
            Err(stopped) => {
                // x is still owed the best point.
                self.load(iteration, found, lasting)?;
                return Err(stopped.into());
            }
        };
        let (context, saved) = (&mut iteration.context, lasting.f);
        let or_swapped =
            if iteration.state.plan.distributed { ", or the ranks have swapped files" } else { "" };
        let changed = || {
            Fault::Unsuited(format!(
                "belongs to another objective{or_swapped}: f at its point was {saved:e}, and is now {f:e}"
            ))
        };
        agree(context, ((f - saved).abs() <= lasting.f_tolerance).then_some(()).ok_or_else(changed))?;
        let request = self.load(iteration, found, lasting)?;
        Ok(self.take_up(iteration, request)?)
    }

    /// f at the saved point, over all ranks. A gradient that came with it is noted.
    fn take_value(&mut self, iteration: &mut Iteration<'_, '_>) -> Result<f64, Ending> {
        let (context, state) = (&mut iteration.context, &*iteration.state);
        let (point, mut f) = (state.points.trial, state.evaluator.f);
        if state.evaluator.offers.value {
            return context.sum([&mut f], &mut []).map(|()| f);
        }
        let (values, measured) = measure::point(context, point, &iteration.directions.gradients, f, false)?;
        let point = checksum(context.vectors.slice(point));
        self.seen = measured.map(|(_, extent)| Seen { point, norm: extent.gradient_norm });
        Ok(values.f)
    }

    /// Loads the exact state if every rank can, and otherwise the best point.
    fn load(
        &mut self,
        iteration: &mut Iteration<'_, '_>,
        mut found: Found,
        lasting: &Lasting,
    ) -> Result<Request, Setback> {
        let store = self.store.as_ref().expect("the files are claimed");
        store.adopt(&mut iteration.context, &found)?;
        let pause = exact::read(&mut found.reader, iteration, (&mut self.name, self.vectors)).ok();
        let any_misfit = iteration.context.max(f64::from(pause.is_none()));
        let pause = pause.filter(|_| any_misfit != Ok(1.0));
        if pause.is_none() {
            let restarted = lasting.restart_from(&mut found.reader, iteration);
            agree(&mut iteration.context, restarted)?;
        }
        any_misfit?;
        self.history.resumed = Some((lasting.iterations(), pause.is_some()));
        iteration.context.gtol = iteration.state.termination.gtol(iteration.context.options);
        let Some(pause) = pause else { return Ok(Request::Answered) };
        self.is_current = true;
        Ok(exact::adapt(iteration, pause)?)
    }

    /// Asks again for what the saved run was waiting for.
    fn take_up(
        &mut self,
        iteration: &mut Iteration<'_, '_>,
        request: Request,
    ) -> Result<Option<Task>, Ending> {
        let (context, state) = (&mut iteration.context, &mut *iteration.state);
        let is_past_test = match state.stage {
            Stage::Test | Stage::Begin => false,
            stage => matches!(stage, Stage::Direction) || state.searcher.is_some(),
        };
        if is_past_test && state.counts.iterations >= context.options.max_iterations {
            return Err(Ending::at(Limit::Iterations));
        }
        // However short its time, each process takes the job a little further.
        context.ranks.out_of_time = false;
        let task = match (request, state.stage) {
            (Request::Declined, _) => {
                state.evaluator.f = f64::NAN;
                Some(state.evaluator.task())
            }
            (Request::Withheld, _) => Some(state.evaluator.ask_withheld(context)?),
            (_, Stage::Direction) if state.plan.calls_preconditioner => Some(Task::Precondition),
            _ => None,
        };
        (self.errand, self.is_sealed) = (Errand::PrecedeGradient, false);
        Ok(task)
    }
}
