//! A look inside the box before a run succeeds.
//!
//! A step that is cut short lands exactly on a bound. Where f is even in that variable, as in a
//! variance given by its root, the gradient vanishes there for good, even at a maximum. So variables
//! that lie on a bound without pressing against it are moved a little inside, further and further
//! while their gradients lead on, until f falls.

use super::ending::Ending;
use super::verdict::Verdict;
use crate::differences::Accuracy;
use crate::saving::{apply, saved};
use crate::solver::iteration::Iteration;
use crate::solver::point::measure;
use crate::solver::point::{Answer, Values};
use crate::solver::state::{Stage, State};
use crate::vector::Inward;

/// The moves, as fractions of a variable's size or of the width of its box.
const REACHES: [f64; 3] = [1e-4, 1e-2, 0.5];

#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Nudge {
    trials: u32,
    /// That of the iterate's gradient, if it was estimated.
    pub accuracy: Option<Accuracy>,
}

impl Iteration<'_, '_> {
    /// Whether a success must wait for a trial inside the box. The start is taken at its word.
    pub fn begin_nudge(&mut self) -> Result<bool, Ending> {
        let State { nudge, counts, evaluator, .. } = &*self.state;
        let new = Nudge { trials: 0, accuracy: evaluator.accuracy() };
        let begins = nudge.is_none() && !counts.is_at_start() && self.place_nudge(new)?;
        if begins {
            // The iterate keeps its gradient.
            self.directions.gradients.swap();
        }
        Ok(begins)
    }

    /// Begins again from a trial that is lower, and on a slope. If none is, the iterate is tested again.
    pub fn measure_nudge(&mut self, nudge: Nudge, answer: Answer) -> Result<Stage, Ending> {
        let (context, State { points, noise, .. }) = (&mut self.context, &mut *self.state);
        let values = match answer {
            Answer::Complete(share) => {
                measure::point(context, points.trial, &self.directions.gradients, share, false)?.0
            }
            _ => Values::NONE,
        };
        let is_lower = values.f < points.accepted.f - noise.at(values.f);
        points.record(values, noise, false);
        if values.gradient.is_some() {
            if is_lower && !values.passes_test() {
                return Ok(self.obey(Verdict::Restart));
            }
            if self.place_nudge(nudge)? {
                return Ok(Stage::Evaluate { with_gradient: true });
            }
        }
        self.directions.gradients.swap();
        Ok(Stage::Test)
    }

    /// Places the next trial, if there is one. The last gradient says which variables move.
    fn place_nudge(&mut self, nudge: Nudge) -> Result<bool, Ending> {
        let (context, State { points, iterate, termination, evaluator, .. }) =
            (&mut self.context, &mut *self.state);
        let next = REACHES.get(nudge.trials as usize).filter(|_| evaluator.can_ask(context));
        let Some((&reach, moves)) = next.zip(points.path()) else { return Ok(false) };
        let inward = Inward {
            point: points.accepted_slot(),
            gradient: self.directions.gradients.new,
            tolerance: (nudge.trials == 0)
                .then_some(iterate.scale.apply(context.gtol.max(context.options.gtol()))),
            reach,
            unit: termination.unit_of_x(),
            moves,
        };
        let longest = context.vectors.inward(&inward);
        let longest = context.max(longest)?;
        if longest > 0.0 {
            // What is left of `max_step` beside an interpolated iterate, and room for rounding.
            let step = (0.25 * context.options.max_step / longest).min(1.0);
            points.project_trial(&mut context.vectors, step, inward.gradient);
            self.state.nudge = Some(Nudge { trials: nudge.trials + 1, ..nudge });
        }
        Ok(longest > 0.0)
    }
}
