//! The decision at an iterate. [`Iteration::decide`] is the whole of it.

use super::check::{Check, Finding};
use super::ending::Ending;
use super::facts::{CostlyFacts, Facts, LastStep, Sizes};
use super::verdict::{Termination, Verdict};
use crate::line_search::Failure;
use crate::solver::context::Context;
use crate::solver::direction::Gradients;
use crate::solver::iteration::Iteration;
use crate::solver::point::{AcceptedStep, Iterate, Points, measure};
use crate::solver::state::{Stage, State};
use crate::solver::step::Searcher;

impl<'vectors, 'hooks> Iteration<'vectors, 'hooks> {
    /// Ends the run, or says how it goes on. `None` means that a probe is to be evaluated first.
    fn decide(&mut self, now: &Facts) -> Result<Option<Verdict>, Ending> {
        let options = self.context.options;
        // 1. A check has come back from its probes.
        if let Some(check) = self.state.check {
            if check.finding == Finding::Holds {
                return Err(Ending::minimum(check.claim));
            }
            self.state.termination.refute(now);
            return Ok(Some(Verdict::Restart));
        }
        // 2. The gradient is within a tolerance that was given.
        let (termination, mut costly) = self.tests();
        if let Some(verdict) = termination.test_gradient(now, options, &mut costly)? {
            return Ok(Some(verdict));
        }
        // 3. The remaining decrease is negligible, and so is that along each variable.
        if let Some(mut claim) = termination.claim(now, options, &mut costly)? {
            match now.accuracy {
                None => match self.begin_check(&mut claim)? {
                    Finding::Holds => return Err(Ending::minimum(claim)),
                    Finding::Pending => return Ok(None),
                    Finding::Fails => {}
                },
                // Finite differences have measured each variable's curvature already.
                Some(accuracy) if accuracy.decrease > claim.tolerance => {}
                Some(accuracy) if accuracy.can_improve => return Ok(Some(Verdict::Polish)),
                Some(_) => return Err(Ending::minimum(claim)),
            }
        }
        // 4. A limit, `ftol` or `xtol`, an endless fall or a stall.
        let (termination, mut costly) = self.tests();
        let verdict = termination.test_progress(now, options, &mut costly)?;
        let State { iterate, evaluator, .. } = &*self.state;
        let needs_new_scales = verdict == Verdict::Continue
            && now.step.is_some()
            && (!iterate.scale.still_fits(now.evaluated.gradient_length())
                || evaluator.has_drifted(&mut self.context.vectors));
        Ok(Some(if needs_new_scales { Verdict::Restart } else { verdict }))
    }

    /// Makes the decision, and returns the next stage.
    pub fn test(&mut self) -> Result<Stage, Ending> {
        let (now, options) = (self.facts(), self.context.options);
        let is_new = self.state.check.is_none() && self.state.nudge.is_none();
        if let Some(step) = now.step.filter(|_| is_new) {
            self.state.termination.observe(&now, step);
        }
        let is_on_kink = now.accuracy.is_some_and(|accuracy| accuracy.kinks > 0);
        let verdict = match self.decide(&now) {
            Ok(Some(Verdict::Polish))
            | Err(Ending::Converged | Ending::Minimum { .. } | Ending::Unresolved(_) | Ending::Search(_))
                if is_on_kink =>
            {
                return Err(Ending::Search(Failure::Kink));
            }
            Err(ending) if ending.status().is_success() && self.begin_nudge()? => {
                // The nudge spends the vectors that the claim was checked by.
                if let Ending::Minimum { claim, .. } = ending {
                    self.state.check = Some(Check::passed(claim));
                }
                None
            }
            decision => decision?,
        };
        let Some(verdict) = verdict else { return Ok(Stage::Evaluate { with_gradient: true }) };
        let State { termination, points, evaluator, .. } = &mut *self.state;
        if verdict != Verdict::Polish && termination.go_on(&now, options) {
            self.context.gtol = termination.gtol(options);
            points.test_again(&mut self.context)?;
        }
        if let Some(differences) = &mut evaluator.differences {
            differences.negligible = termination.negligible(&now, options);
        }
        Ok(self.obey(verdict))
    }

    /// The last word on `ending`, wherever it arose.
    pub fn conclude(&mut self, ending: Ending) -> Ending {
        let (context, State { points, counts, termination, plan, .. }) = (&mut self.context, &*self.state);
        let Ending::Limit { limit, .. } = ending else {
            return termination.conclude(
                ending,
                counts.is_at_start(),
                points.best().f,
                plan.bounded,
                context.options,
            );
        };
        let gradient = self.directions.gradients.old;
        let is_falling = termination.is_falling_steadily(points.best().f)
            && (!plan.bounded
                || measure::open_descent(context, gradient, points.direction).is_ok_and(|it| it > 0.0));
        Ending::Limit { limit, is_falling }
    }

    pub fn facts(&self) -> Facts {
        let State { points, iterate, noise, counts, evaluator, nudge, searcher, plan, termination, .. } =
            &*self.state;
        let f = iterate.true_f();
        let step = iterate.step.as_ref().map(|last @ AcceptedStep { step, .. }| LastStep {
            drop: iterate.last_drop,
            length: step.alpha * step.dd.sqrt(),
            curvature: iterate.scale.undo(step.yy / (last.mean_weight * step.sy())),
            was_cut_short: last.was_cut_short || last.was_bent,
        });
        Facts {
            iterations: counts.iterations,
            gtol: self.context.gtol,
            f,
            noise: noise.at(f),
            fall: termination.start().map_or(0.0, |(start, _)| (start.f - f).max(0.0)),
            gradient_noise: match evaluator.accuracy().zip(points.accepted.gradient) {
                Some((accuracy, size)) => Some(accuracy.error / size.projected_length),
                None => searcher.as_ref().and_then(|last| last.gradient_noise.measured(&last.trial.step)),
            },
            step,
            met_edge: searcher.as_ref().is_some_and(Searcher::met_edge),
            evaluated: points.accepted,
            is_interpolated: points.is_interpolated(),
            best: points.restart_values(noise),
            is_bounded: plan.bounded,
            accuracy: nudge.map_or(evaluator.accuracy(), |nudge| nudge.accuracy),
        }
    }

    fn tests(&mut self) -> (&mut Termination, AtIterate<'_, 'vectors, 'hooks>) {
        let State { points, iterate, termination, .. } = &mut *self.state;
        (
            termination,
            AtIterate { context: &mut self.context, points, iterate, gradients: &self.directions.gradients },
        )
    }
}

struct AtIterate<'a, 'vectors, 'hooks> {
    context: &'a mut Context<'vectors, 'hooks>,
    points: &'a Points,
    iterate: &'a Iterate,
    gradients: &'a Gradients,
}

impl AtIterate<'_, '_, '_> {
    fn alpha(&self) -> f64 {
        self.iterate.step.map_or(0.0, |last| last.step.alpha)
    }
}

impl CostlyFacts for AtIterate<'_, '_, '_> {
    fn gradient_norm(&mut self) -> Result<f64, Ending> {
        measure::gradient_norm(self.context, self.points.accepted)
    }

    fn is_unsettled(&mut self) -> Result<bool, Ending> {
        measure::is_unsettled(
            self.context,
            self.points.accepted_slot(),
            self.gradients.new,
            self.iterate.scale,
        )
    }

    fn relative_move(&mut self) -> Result<f64, Ending> {
        Ok(self.alpha() * measure::relative_move(self.context, self.points.held(), self.points.direction)?)
    }

    fn sizes(&mut self) -> Result<Sizes, Ending> {
        let alpha = self.alpha();
        measure::sizes(self.context, self.gradients, self.points, (alpha, self.iterate.scale))
    }

    fn outward_descent(&mut self) -> Result<f64, Ending> {
        let scaled = measure::open_descent(self.context, self.gradients.new, self.points.accepted_slot())?;
        Ok(self.iterate.scale.undo(scaled))
    }
}
