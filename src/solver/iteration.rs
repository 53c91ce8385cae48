//! The iteration: evaluate, test, direction, line search, recover.
//!
//! [`Iteration::run`] is the whole of it. The methods below it do one stage each, by handing
//! numbers between the parts of the [`State`], and never call each other's stage.

use super::context::Context;
use super::direction::{Direction, Directions, Gradients};
use super::point::{AcceptedStep, Answer, Iterate, Task, Values};
use super::state::{Stage, State};
use super::step::{Conditions, Move, Searcher, Trial, first_step, slope_check_step};
use super::termination::{Ending, Facts, Verdict};
use crate::line_search::{Failure, LineSearch, Next, Terms};
use crate::solver::point::measure;

pub(crate) struct Iteration<'a, 'hooks> {
    pub context: Context<'a, 'hooks>,
    pub directions: &'a mut Directions,
    pub state: &'a mut State,
}

impl Iteration<'_, '_> {
    /// Runs until the caller has a task to do, or the run ends. Checkpoints are made in `before_stage`.
    pub fn run(
        &mut self,
        mut before_stage: impl FnMut(&mut Self) -> Result<(), Ending>,
    ) -> Result<Task, Ending> {
        loop {
            before_stage(self)?;
            self.state.stage = match self.state.stage {
                Stage::Begin => {
                    self.return_to_best();
                    Stage::Evaluate { with_gradient: true }
                }
                Stage::Evaluate { with_gradient } => {
                    let task = self.state.evaluator.ask(&self.context, with_gradient)?;
                    return self.pause(task, Stage::Measure);
                }
                Stage::Measure => match self.take_answer()? {
                    Answer::Unfinished(task) => return self.pause(task, Stage::Measure),
                    answer => match (self.state.nudge, &self.state.searcher) {
                        (Some(nudge), _) => self.measure_nudge(nudge, answer)?,
                        (None, Some(_)) => Stage::Search(self.measure_trial(answer)?),
                        (None, None) => self.begin_descent(answer)?,
                    },
                },
                Stage::Show if !self.state.plan.watched => Stage::Test,
                Stage::Show => match self.show()? {
                    true => return self.pause(Task::Iterate, Stage::Shown),
                    false => Stage::Shown,
                },
                Stage::Shown => self.put_away().map(|()| Stage::Test)?,
                Stage::Test => match self.test() {
                    Err(ending) if ending.status().is_success() && self.begin_nudge()? => {
                        Stage::Evaluate { with_gradient: true }
                    }
                    verdict => self.obey(verdict?),
                },
                Stage::Update => match self.update()? {
                    false => Stage::Recover(Failure::Roundoff),
                    true if !self.state.plan.calls_preconditioner => Stage::Direction,
                    true => return self.pause(Task::Precondition, Stage::Direction),
                },
                Stage::Direction => match self.choose_direction()? {
                    Some(direction) => self.open_search(direction)?,
                    None => Stage::Recover(Failure::Roundoff),
                },
                Stage::Search(Move::Try { step, with_gradient }) => self.move_trial(step, with_gradient),
                Stage::Search(Move::Accept(accepted)) => {
                    self.accept(accepted);
                    Stage::Show
                }
                Stage::Search(Move::Fail(failure)) => Stage::Recover(failure),
                Stage::Recover(failure) => self.recover(failure).map(|verdict| self.obey(verdict))?,
            };
        }
    }

    fn pause(&mut self, task: Task, then: Stage) -> Result<Task, Ending> {
        self.state.stage = then;
        Ok(task)
    }

    fn return_to_best(&mut self) {
        (self.state.searcher, self.state.nudge) = (None, None);
        self.state.points.return_to_best(&mut self.context.vectors);
    }

    /// Asks for the gradient where f alone has come and is finite.
    fn take_answer(&mut self) -> Result<Answer, Ending> {
        let State { evaluator, points, noise, searcher, nudge, iterate, plan, .. } = &mut *self.state;
        let slots = (points.trial, self.directions.gradients.new);
        match evaluator.take(&mut self.context, noise, slots)? {
            Answer::ValueFirst(f) if f.is_finite() => {
                points.record(Values::of(f), noise, false);
                let rejects = |search: &Searcher| search.rejects(points.trial_step, iterate.scale.apply(f));
                if plan.finite_differences && nudge.is_none() && searcher.as_ref().is_some_and(rejects) {
                    return Ok(Answer::ValueFirst(f));
                }
                evaluator.ask_gradient(&mut self.context, noise, slots)
            }
            answer => Ok(answer),
        }
    }

    /// Makes the evaluated point an iterate with no step behind it. Only the start is shown.
    fn begin_descent(&mut self, answer: Answer) -> Result<Stage, Ending> {
        let (context, State { points, iterate, noise, termination, counts, evaluator, plan, .. }) =
            (&mut self.context, &mut *self.state);
        if !self.directions.is_inherited() {
            self.directions.forget(context);
            if evaluator.equilibrate(context, self.directions.gradients.given, plan.is_quasi_newton()) {
                self.directions.forget_steps(&mut context.vectors);
            }
        }
        let is_restart = termination.start().is_some();
        let (values, measured) = match answer {
            Answer::Complete(share) => {
                measure::point(context, points.trial, &self.directions.gradients, share, !is_restart)?
            }
            _ => (Values::NONE, None),
        };
        points.record(values, noise, measured.is_some());
        let Some((measured, mut extent)) = measured else {
            if is_restart && points.fall_back(&mut context.vectors) {
                return Ok(Stage::Evaluate { with_gradient: true });
            }
            let is_on_bound = points.path().is_some() && measure::is_on_bound(context, points.trial)?;
            return Err(termination.cannot_begin(values.f, is_on_bound));
        };
        *iterate = Iterate { last_drop: iterate.last_drop, ..measured };
        points.accept(&mut context.vectors, 0.0, values);
        // `gtol_relative` goes by the part of an estimate that is certain.
        extent.gradient_norm =
            (extent.gradient_norm - evaluator.accuracy().map_or(0.0, |it| it.error)).max(0.0);
        termination.begin(values, extent);
        context.gtol = termination.gtol(context.options);
        if is_restart {
            counts.restarts += 1;
            // A search that fails here may have met the rounding of x itself.
            noise.meet(f64::EPSILON * extent.abs_gx, values.f);
        }
        Ok(if is_restart { Stage::Test } else { Stage::Show })
    }

    /// Tells the search what was found at its trial point.
    fn measure_trial(&mut self, answer: Answer) -> Result<Move, Ending> {
        let (context, State { points, iterate, noise, searcher, plan, .. }) =
            (&mut self.context, &mut *self.state);
        let searcher = searcher.as_mut().expect("a search is under way");
        let next = match answer {
            Answer::Value(f) => {
                points.record(Values::of(f), noise, false);
                searcher.probed(context, points.trial_step, iterate.scale.apply(f), true)?
            }
            Answer::Complete(share) => {
                let Terms { origin, noise: known_noise, .. } = *searcher.terms();
                let trial = measure::trial(context, self.directions, (points, iterate), origin.slope, share)?;
                let (values, next) = (trial.values, searcher.evaluated(context, trial)?);
                // What a search meets beside an interpolated origin may be the error of that.
                if searcher.terms().noise > known_noise && !iterate.is_interpolated() {
                    noise.meet(iterate.scale.undo(searcher.terms().noise), iterate.true_f());
                }
                let is_accepted = matches!(next, Next::Accept | Next::Interpolate(_));
                points.record(values, noise, is_accepted || values.passes_test());
                // The published searches test the gradient at their iterates alone.
                let may_end_early = context.options.line_search() == LineSearch::Adaptive;
                if may_end_early && values.passes_test() && points.trial_is_best() && searcher.has_fallen() {
                    Next::Accept
                } else {
                    next
                }
            }
            Answer::ValueFirst(f) if f.is_finite() => {
                searcher.probed(context, points.trial_step, iterate.scale.apply(f), false)?
            }
            _ => searcher.probed(context, points.trial_step, f64::NAN, false)?,
        };
        Ok(searcher.resolve(next, (iterate, points.trial_is_best()), plan, context))
    }

    fn move_trial(&mut self, step: f64, with_gradient: bool) -> Stage {
        // The last evaluation of a budget goes to a point whose gradient can be reported.
        let with_gradient = with_gradient || self.state.evaluator.points_left(&self.context) <= 1;
        let (context, State { points, searcher, .. }) = (&mut self.context, &mut *self.state);
        let searcher = searcher.as_mut().expect("a search is under way");
        if let Some(path) = points.path().filter(|_| searcher.takes_chord()) {
            context.vectors.copy(points.direction, path);
        }
        if let Some(sums) = points.project_trial(&mut context.vectors, step, self.directions.gradients.old) {
            searcher.placed(context, sums, step);
        } else if !points.move_trial(&mut context.vectors, step) {
            return self.obey(Verdict::Restart);
        }
        Stage::Evaluate { with_gradient }
    }

    fn accept(&mut self, accepted: AcceptedStep) {
        let State { points, iterate, noise, searcher, counts, termination, .. } = &mut *self.state;
        let searcher = searcher.as_ref().expect("a search is under way");
        let Trial { values, step: trial, .. } = searcher.trial;
        counts.iterations += 1;
        termination.dismiss_slope_check();
        // A coarse f that stays the same says nothing of how coarse it is.
        if trial.f != trial.f_old {
            noise.bound(iterate.scale.undo(trial.f_old - trial.f - trial.quadratic_drop()), values.f);
        }
        iterate.advance(accepted);
        points.accept(&mut self.context.vectors, accepted.step.alpha, values);
    }

    /// Whether the caller on this rank looks. It sees the gradient as it was given.
    fn show(&mut self) -> Result<bool, Ending> {
        self.state.shown_norm = measure::gradient_norm(&mut self.context, self.state.points.shown().1)?;
        if self.state.plan.watched_here {
            self.context.vectors.scale(self.directions.gradients.new, self.state.iterate.scale.undo(1.0));
        }
        Ok(self.state.plan.watched_here)
    }

    fn put_away(&mut self) -> Result<(), Ending> {
        if self.state.plan.watched_here {
            self.context.vectors.scale(self.directions.gradients.new, self.state.iterate.scale.0);
        }
        let vote = self.context.ranks.accepts.take();
        let [mut ayes, mut noes] = [vote == Some(true), vote == Some(false)].map(f64::from);
        self.context.sum([&mut ayes, &mut noes], &mut [])?;
        if ayes > 0.0 && noes == 0.0 { Err(Ending::Accepted) } else { Ok(()) }
    }

    fn facts(&self) -> Facts {
        let State { points, iterate, noise, counts, evaluator, nudge, searcher, .. } = &*self.state;
        Facts {
            iterations: counts.iterations,
            f: iterate.true_f(),
            noise: noise.at(iterate.true_f()),
            gradient_noise: match evaluator.accuracy().zip(points.accepted.gradient) {
                Some((accuracy, size)) => Some(accuracy.error / size.projected_length),
                None => searcher.as_ref().and_then(|last| last.gradient_noise.measured(&last.trial.step)),
            },
            gtol: self.context.gtol,
            drop: iterate.last_drop,
            relative_move: f64::NAN,
            was_cut_short: iterate.step.is_some_and(|accepted| accepted.was_cut_short || accepted.was_bent),
            met_edge: searcher.as_ref().is_some_and(Searcher::met_edge),
            evaluated: points.accepted,
            is_interpolated: points.is_interpolated(),
            is_unsettled: false,
            best: points.best(),
            accuracy: nudge.map_or(evaluator.accuracy(), |nudge| nudge.accuracy),
        }
    }

    fn test(&mut self) -> Result<Verdict, Ending> {
        let (mut now, options) = (self.facts(), self.context.options);
        if self.state.iterate.step.is_some() && self.state.termination.has_run_off(now.best.f) {
            self.excuse_fall()?;
        }
        let State { points, iterate, termination, evaluator, plan, .. } = &mut *self.state;
        if plan.bounded && now.evaluated.passes_test() {
            let (point, gradient) = (points.accepted_slot(), self.directions.gradients.new);
            now.is_unsettled = measure::is_unsettled(&mut self.context, point, gradient, iterate.scale)?;
        }
        let verdict = termination.at_iterate(&now, options)?;
        let Some(accepted) = iterate.step.filter(|_| verdict == Verdict::Continue) else {
            return Ok(verdict);
        };
        if options.xtol > 0.0 {
            now.relative_move = accepted.step.alpha
                * measure::relative_move(&mut self.context, points.held(), points.direction)?;
        }
        let sizes =
            || measure::sizes(&mut self.context, &self.directions.gradients, points, accepted.step.alpha);
        Ok(match termination.after_step(&now, options, sizes)? {
            Verdict::Continue if !iterate.scale.still_fits(now.evaluated.gradient_length()) => {
                Verdict::Restart
            }
            Verdict::Continue if evaluator.has_drifted(&mut self.context.vectors) => Verdict::Restart,
            verdict => verdict,
        })
    }

    fn recover(&mut self, failure: Failure) -> Result<Verdict, Ending> {
        let stride = self
            .state
            .searcher
            .as_ref()
            .map_or(0.0, |last| last.trial.step.alpha * last.trial.step.dd.sqrt());
        let is_walled = failure == Failure::Runaway && self.excuse_fall()?;
        let now = self.facts();
        self.state.termination.after_failure(failure, if is_walled { 0.0 } else { stride }, &now)
    }

    /// Whether the last line heads for bounds, so that no fall along it is endless.
    fn excuse_fall(&mut self) -> Result<bool, Ending> {
        let State { points, iterate, termination, plan, .. } = &mut *self.state;
        let is_walled = plan.bounded
            && measure::heads_for_bounds(&mut self.context, self.directions.gradients.old, points.direction)?;
        if is_walled {
            // A restart takes its first step from this.
            iterate.last_drop = iterate.last_drop.max(iterate.true_f() - points.best().f);
        }
        Ok(is_walled && termination.excuse_fall(points.best().f))
    }

    pub fn obey(&mut self, verdict: Verdict) -> Stage {
        // A nudge has spent the last step's vectors.
        let verdict = if self.state.nudge.is_some() && verdict == Verdict::Continue {
            Verdict::Restart
        } else {
            verdict
        };
        if verdict == Verdict::Refine {
            self.state.evaluator.improve_accuracy(self.state.points.accepted.passes_test());
        }
        if verdict != Verdict::Continue {
            // Only a model that has led to the answer is worth keeping for its last digits.
            let has_served = verdict == Verdict::Refine && self.state.points.accepted.passes_test();
            self.directions.inherit(has_served && self.directions.steps_learnt() > 0);
        }
        if verdict == Verdict::Continue { Stage::Update } else { Stage::Begin }
    }

    /// Learns from the last step, or drops a model that cannot. False means that no gradient is left.
    fn update(&mut self) -> Result<bool, Ending> {
        let (context, State { points, iterate, counts, .. }) = (&mut self.context, &mut *self.state);
        let line = (points.accepted_slot(), points.direction);
        if let Some(accepted) = iterate.lesson()
            && !self.directions.update(context, &accepted, line, counts.iterations)?
        {
            let point = if points.path().is_some() { points.accepted_slot() } else { points.held() };
            let sums = measure::norms(context, point, &self.directions.gradients, iterate.scale, &mut 0.0)?;
            if !sums.gg.is_normal() {
                return Ok(false);
            }
            (iterate.gg, iterate.abs_gx, iterate.step) = (sums.gg, sums.abs_gx, None);
            counts.restarts += 1;
        }
        self.directions.prepare(context, line)?;
        Ok(true)
    }

    /// `None` if the direction is not downhill.
    fn choose_direction(&mut self) -> Result<Option<Direction>, Ending> {
        let (context, State { points, iterate, counts, noise, .. }) = (&mut self.context, &mut *self.state);
        self.directions.restrict_preconditioned(&mut context.vectors, points.accepted_slot());
        let direction = match self.directions.next(context, iterate.step.as_ref())? {
            Some(direction) => direction,
            None => {
                iterate.gg = self.directions.steepest(context, iterate.gg)?;
                let by_unit = match counts.is_at_start() || iterate.abs_gx == 0.0 {
                    true => measure::unit_step(context, &self.directions.gradients, points.accepted_slot())?,
                    false => f64::INFINITY,
                };
                let noise = iterate.scale.apply(noise.at(iterate.true_f()));
                let guess = first_step(iterate, by_unit, noise, counts.is_at_start(), context.options);
                Direction::new(-iterate.gg, guess, true)
            }
        };
        let is_downhill = direction.slope < 0.0 && direction.slope.is_finite();
        counts.restarts += u64::from(is_downhill && direction.is_restart);
        Ok(is_downhill.then_some(direction))
    }

    /// Writes the direction and its first trial point.
    fn open_search(&mut self, mut direction: Direction) -> Result<Stage, Ending> {
        let (context, State { points, iterate, noise, evaluator, termination, plan, searcher, .. }) =
            (&mut self.context, &mut *self.state);
        let (scale, f) = (iterate.scale, iterate.true_f());
        let (start, extent) = termination.start().expect("the start is evaluated");
        let mut conditions = Conditions {
            noise: scale.apply(noise.at(f)),
            largest_jump: scale.apply(noise.largest_jump(f)),
            distrusts_interpolation: termination.distrusts_interpolation,
            doubts_gradient: termination.doubts_gradient(),
            may_probe: evaluator.offers.value && evaluator.points_left(context) > 2,
            is_slope_check: termination.wants_slope_check(),
        };
        if conditions.is_slope_check {
            // What the searches took for noise may have been the gradient's error.
            conditions.noise = scale.apply(noise.rounding(f, scale.undo(iterate.abs_gx)));
            direction.guess =
                slope_check_step(iterate, conditions.noise + scale.apply(noise.at(start.f)), extent.x_length);
        }
        let (opened, step, probe) = Searcher::open(direction, iterate, conditions, plan, context.options);
        let searcher = searcher.insert(opened);
        let (Gradients { new: gradient, old: spare, .. }, last) =
            (self.directions.gradients, iterate.step.as_ref());
        let (placement, is_capped) = (points.placement(step, gradient), context.options.max_step.is_finite());
        // Under `max_step` the direction is measured before it is placed. Until then it waits as the
        // path, or without bounds in the vector of the spent gradient.
        let waits_aside = is_capped && points.path().is_none();
        let mut sums = self.directions.write(
            context,
            last,
            if waits_aside { placement.aside(spare) } else { placement },
        )?;
        if is_capped {
            let capped_step = measure::longest_step(context, placement.from, points.path().unwrap_or(spare))?;
            let step = step.min(searcher.cap_at(capped_step, iterate));
            sums = points
                .project_trial(&mut context.vectors, step, gradient)
                .unwrap_or_else(|| context.vectors.place(spare, points.placement(step, gradient)));
        }
        searcher.placed(context, sums, points.trial_step);
        Ok(Stage::Evaluate { with_gradient: !probe || points.trial_step < step })
    }
}
