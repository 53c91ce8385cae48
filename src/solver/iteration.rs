//! The iteration: evaluate, test, direction, line search, recover.
//!
//! [`Iteration::run`] is the whole of it. The methods below it do one stage each, by handing
//! numbers between the parts of the [`State`], and never call each other's stage.

use super::context::Context;
use super::direction::{Direction, Directions, Gradients};
use super::point::{AcceptedStep, Answer, Iterate, Task, Values};
use super::state::{Stage, State};
use super::step::{Conditions, Move, Searcher, Trial, first_step, review_step, slope_check_step};
use super::termination::{Ending, Finding, Verdict};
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
                    answer => match (self.state.probing(), self.state.nudge, &self.state.searcher) {
                        (Some(check), ..) => self.measure_probe(check, answer)?,
                        (_, Some(nudge), _) => self.measure_nudge(nudge, answer)?,
                        (.., Some(_)) => Stage::Search(self.measure_trial(answer)?),
                        (.., None) => self.begin_descent(answer)?,
                    },
                },
                Stage::Show if !self.state.plan.watched => Stage::Test,
                Stage::Show => match self.show()? {
                    true => return self.pause(Task::Iterate, Stage::Shown),
                    false => Stage::Shown,
                },
                Stage::Shown => self.put_away().map(|()| Stage::Test)?,
                Stage::Test => self.test()?,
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
        // A check that has failed still holds the curvatures for the next descent.
        self.state.check.take_if(|check| check.finding != Finding::Fails);
        self.state.points.restart(&mut self.context.vectors, &self.state.noise);
    }

    /// Asks for the gradient where f alone has come and is finite.
    fn take_answer(&mut self) -> Result<Answer, Ending> {
        let (slots, is_probe) =
            ((self.state.evaluated_slot(), self.directions.gradients.new), self.state.probing().is_some());
        let State { evaluator, points, noise, searcher, nudge, iterate, plan, .. } = &mut *self.state;
        match evaluator.take(&mut self.context, noise, slots)? {
            Answer::ValueFirst(f) if f.is_finite() => {
                match is_probe {
                    true => points.record_aside(&mut self.context.vectors, slots.0, Values::of(f), noise),
                    false => points.record(Values::of(f), noise, false),
                }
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
        let (context, State { points, iterate, noise, termination, counts, evaluator, plan, check, .. }) =
            (&mut self.context, &mut *self.state);
        let curvatures = check.take().and_then(|failed| failed.curvatures);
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
        if let Some((curvatures, (start, _))) = curvatures.zip(termination.start()) {
            let most_decrease = iterate.scale.apply(values.f.abs() + (start.f - values.f).abs());
            self.directions.rescale(&mut context.vectors, curvatures, most_decrease);
            let (point, gradients) = (points.accepted_slot(), &self.directions.gradients);
            iterate.restart_on(&measure::norms(context, point, gradients, iterate.scale, &mut 0.0)?);
            // The last drop was that of the other variables, and would make the first step far too short.
            iterate.last_drop = 0.0;
        }
        if is_restart && plan.bounded {
            let gradient = self.directions.gradients.new;
            extent.outward_descent =
                iterate.scale.undo(measure::open_descent(context, gradient, points.accepted_slot())?);
        }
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
        let (context, State { points, iterate, noise, searcher, plan, evaluator, .. }) =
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
                let is_lowest = values.f <= points.floor + noise.at(values.f) && searcher.has_fallen();
                if is_lowest && evaluator.accuracy().is_some_and(|accuracy| accuracy.kinks > searcher.kinks) {
                    points.record(values, noise, true);
                    return Ok(Move::Fail(Failure::Kink));
                }
                let is_accepted = matches!(next, Next::Accept | Next::Interpolate(_));
                points.record(values, noise, is_accepted || values.passes_test());
                // The published searches test the gradient at their iterates alone.
                let may_end_early = context.options.line_search() == LineSearch::Adaptive;
                if may_end_early && values.passes_test() && is_lowest { Next::Accept } else { next }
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

    fn recover(&mut self, failure: Failure) -> Result<Verdict, Ending> {
        let State { points, iterate, searcher, plan, .. } = &mut *self.state;
        let stride = searcher.as_ref().map_or(0.0, |last| last.trial.step.alpha * last.trial.step.dd.sqrt());
        if failure == Failure::Runaway && plan.bounded {
            // A restart takes its first step from this.
            iterate.last_drop = iterate.last_drop.max(iterate.true_f() - points.best().f);
        }
        let now = self.facts();
        self.state.termination.after_failure(failure, stride, &now, self.context.options)
    }

    pub fn obey(&mut self, verdict: Verdict) -> Stage {
        // A nudge has spent the last step's vectors.
        if verdict == Verdict::Continue && self.state.nudge.is_none() {
            return Stage::Update;
        }
        if matches!(verdict, Verdict::Refine | Verdict::Polish) {
            self.state.evaluator.improve_accuracy(verdict == Verdict::Polish);
        }
        // Only a model that has led to the answer is worth keeping for its last digits.
        self.directions.inherit(verdict == Verdict::Polish && self.directions.steps_learnt() > 0);
        Stage::Begin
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
            iterate.restart_on(&sums);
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
        let options = self.context.options;
        let judges_decrease = !options.is_gtol_given() || options.decrease_tol > 0.0;
        let small_drops = judges_decrease.then(|| self.state.termination.small_drops(&self.facts(), options));
        let (context, State { points, iterate, noise, evaluator, termination, plan, searcher, .. }) =
            (&mut self.context, &mut *self.state);
        let (scale, f) = (iterate.scale, iterate.true_f());
        let (start, extent) = termination.start().expect("the start is evaluated");
        let mut conditions = Conditions {
            noise: scale.apply(noise.at(f)),
            largest_jump: scale.apply(noise.largest_jump(f)),
            distrusts_interpolation: termination.distrusts_interpolation,
            small_drops,
            kinks: evaluator.accuracy().map_or(0, |accuracy| accuracy.kinks),
            doubts_gradient: termination.doubts_gradient(),
            may_probe: evaluator.offers.value && evaluator.points_left(context) > 2,
            is_slope_check: termination.wants_slope_check(),
            review_step: review_step(iterate, extent.x_length),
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
