//! A success must rest on a gradient of this process: f alone cannot tell two objectives apart.
//!
//! If a resumed run ends without one, the gradient at its answer is evaluated, and not counted.
//! Where that disagrees with the checkpoint, the run begins again from there.

use super::file::checksum;
use super::keeper::Keeper;
use super::lasting::Lasting;
use crate::solver::iteration::Iteration;
use crate::solver::point::measure;
use crate::solver::point::{Answer, Scale, Task};
use crate::solver::state::{Stage, State};
use crate::solver::termination::{Ending, Evidence, Limit};
use crate::status::{Report, Status};
use crate::vector::Slot;

/// The other tests promise nothing of the gradient, so only one this many times steeper undoes them.
const STEEPER: f64 = 10.0;

pub(crate) type Outcome = (Ending, Report);

/// A gradient that this process has seen.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    /// The checksum of its point.
    pub point: u32,
    pub norm: f64,
}

pub(super) struct Confirmation {
    outcome: Outcome,
    /// The largest norm that bears it out, apart from the error of new differences.
    limit: f64,
    job: Lasting,
    /// The estimate that the run ended with. A new one would have other bits.
    estimate: Option<Vec<f64>>,
}

/// What the evaluation has come to.
enum Finding {
    Unfinished(Task),
    Agrees(Scale),
    /// With f there.
    Differs(f64),
}

impl Keeper {
    /// Takes the outcome of a run whose answer is in x. Returns a task if it has to be confirmed.
    pub fn conclude(&mut self, iteration: &mut Iteration<'_, '_>, outcome: Outcome) -> Result<Task, Outcome> {
        let is_stale = self.history.resumed.is_some() && !self.has_own_gradient;
        if !(is_stale && outcome.0.status().is_success()) {
            return Err(self.close(outcome));
        }
        match self.begin_confirming(iteration, outcome) {
            Ok(Some(task)) => Ok(task),
            Ok(None) => Err(self.close(outcome)),
            Err(ending) => Err(self.close(cut_short(outcome, ending))),
        }
    }

    /// Takes an answer, if one was asked for. `None` means that the iteration is to run.
    pub fn confirm(&mut self, iteration: &mut Iteration<'_, '_>) -> Option<Result<Task, Outcome>> {
        let confirmation = self.confirmation.take()?;
        let finding = self.take_answer(iteration, confirmation.limit);
        let (vectors, gradient) = (&mut iteration.context.vectors, iteration.directions.gradients.new);
        Some(match finding {
            Ok(Finding::Unfinished(task)) => {
                self.confirmation = Some(confirmation);
                Ok(task)
            }
            Ok(Finding::Agrees(scale)) => {
                match &confirmation.estimate {
                    Some(estimate) => vectors.slice(gradient).copy_from_slice(estimate),
                    None => self.confirmed_scale = Some(scale),
                }
                Err(self.close(confirmation.outcome))
            }
            Ok(Finding::Differs(f)) => {
                confirmation.job.with_f(f).restart(iteration);
                (self.is_sealed, self.is_current, self.history.has_changed) = (false, false, true);
                return None;
            }
            Err(ending) => {
                iteration.state.evaluator.abandon(vectors, iteration.state.points.trial);
                Err(self.close(cut_short(confirmation.outcome, ending)))
            }
        })
    }

    /// The scale of the gradient at the answer, if that is in the place for a new one.
    pub fn confirmed_scale(&self) -> Option<Scale> {
        self.confirmed_scale
    }

    /// `None` if the check of the objective has already seen that gradient.
    fn begin_confirming(
        &mut self,
        iteration: &mut Iteration<'_, '_>,
        outcome: Outcome,
    ) -> Result<Option<Task>, Ending> {
        let (job, holds_gradient) =
            (Lasting::of(iteration.state), outcome.0.is_at_iterate() || iteration.state.rests_at_iterate());
        let (context, State { points, evaluator, .. }) = (&mut iteration.context, &mut *iteration.state);
        let limit = match outcome.0 {
            Ending::Converged => context.gtol,
            Ending::Minimum { claim, .. } if claim.evidence == Evidence::Gradient => context.options.gtol(),
            _ => {
                let best = measure::gradient_norm(context, points.best())?;
                STEEPER * best.max(measure::gradient_norm(context, points.accepted)?).max(context.gtol)
            }
        } + evaluator.accuracy().map_or(0.0, |accuracy| accuracy.error);
        let answer = context.vectors.slice(Slot::CALLER);
        let is_seen = self.seen.is_some_and(|seen| seen.norm <= limit && seen.point == checksum(answer));
        if context.max(f64::from(!is_seen))? == 0.0 {
            return Ok(None);
        }
        let gradient = context.vectors.slice(iteration.directions.gradients.new);
        let estimate = evaluator.accuracy().filter(|_| holds_gradient).map(|_| gradient.to_vec());
        self.confirmation = Some(Confirmation { outcome, limit, job, estimate });
        context.vectors.copy(Slot::CALLER, points.trial);
        // No limit holds back a run's first point.
        evaluator.points = 0;
        evaluator.ask(context, true).map(Some)
    }

    fn take_answer(&self, iteration: &mut Iteration<'_, '_>, limit: f64) -> Result<Finding, Ending> {
        let (context, State { points, evaluator, noise, .. }) =
            (&mut iteration.context, &mut *iteration.state);
        let gradients = &iteration.directions.gradients;
        evaluator.points = 0;
        let answer = match evaluator.take(context, noise, (points.trial, gradients.new))? {
            Answer::ValueFirst(f) if f.is_finite() => {
                evaluator.ask_gradient(context, noise, (points.trial, gradients.new))?
            }
            answer => answer,
        };
        Ok(match answer {
            // Differences take long. The next process has all of its time for them, and takes what it needs.
            Answer::Unfinished(Task::Value) if context.ranks.out_of_time && self.has_worked => {
                return Err(Ending::at(Limit::Time));
            }
            Answer::Unfinished(task) => Finding::Unfinished(task),
            Answer::Value(f) | Answer::ValueFirst(f) => Finding::Differs(f),
            Answer::Complete(share) => {
                let error = evaluator.accuracy().map_or(0.0, |accuracy| accuracy.error.min(limit));
                match measure::point(context, points.trial, gradients, share, false)? {
                    (_, Some((iterate, extent))) if extent.gradient_norm <= limit + error => {
                        Finding::Agrees(iterate.scale)
                    }
                    (values, _) => Finding::Differs(values.f),
                }
            }
        })
    }

    /// Gives up the files, and has the last word on the status.
    fn close(&mut self, (ending, mut report): Outcome) -> Outcome {
        (self.store, self.confirmation) = (None, None);
        // A caller would submit such a job again, and it would do the same work for ever.
        if self.history.last_has_failed && matches!(ending, Ending::Limit { .. } | Ending::Stopped) {
            report.status = Status::SaveFailed;
        }
        (ending, report)
    }
}

fn cut_short((_, report): Outcome, ending: Ending) -> Outcome {
    (ending, Report { status: ending.status(), ..report })
}

impl State {
    /// Whether a run that `ftol` or `xtol` has ended did so at its last iterate, and still holds that gradient.
    pub fn rests_at_iterate(&self) -> bool {
        let Self { stage, points, .. } = self;
        let is_answer = points.accepted.passes_test() || points.accepted.f == points.best().f;
        matches!(stage, Stage::Test) && !points.is_interpolated() && is_answer
    }
}
