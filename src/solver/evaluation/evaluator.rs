//! The one wrapper through which every evaluation passes: its kind, its count and its budget.

use super::differences::Differences;
use super::objective::Offers;
use crate::options::Options;
use crate::solver::context::Context;
use crate::solver::termination::{Ending, before_evaluation};
use crate::solver::values::Accuracy;
use crate::vector::{Slot, Vectors};

/// What the solver waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Value,
    Gradient,
    ValueGradient,
    Precondition,
    /// The caller may look at the iterate.
    Iterate,
    Done,
}

/// What the caller is computing.
#[derive(Clone, Copy, Default, PartialEq)]
enum Pending {
    #[default]
    Probe,
    ValueBeforeGradient,
    Gradient,
    Both,
    Difference,
}

/// What an answer amounts to.
pub(in crate::solver) enum Answer {
    /// f over all ranks, when no more was asked for.
    Value(f64),
    /// f over all ranks; the gradient is still to be asked for.
    ValueFirst(f64),
    /// The gradient is written. This is the rank's share of f.
    Complete(f64),
    Unfinished(Task),
}

#[derive(Default)]
pub(in crate::solver) struct Evaluator {
    pub offers: Offers,
    pending: Pending,
    /// Where the caller writes f.
    pub f: f64,
    share: f64,
    points: u64,
    pub f_evals: u64,
    pub g_evals: u64,
    differences: Option<Differences>,
    /// A copy of the lowest point that finite differences have tried, and its f.
    lowest_difference: (Slot, f64),
}

impl Evaluator {
    /// Finite differences need the slot `spare`, and are used if there is one.
    pub fn new(offers: Offers, start: &[f64], options: &Options, spare: Option<Slot>) -> Self {
        let differences = spare.map(|_| Differences::new(start, options.gtol));
        Self {
            offers,
            differences,
            lowest_difference: (spare.unwrap_or_default(), f64::INFINITY),
            ..Self::default()
        }
    }

    /// That of the last gradient, if it was estimated.
    pub fn accuracy(&self) -> Option<Accuracy> {
        self.differences
            .as_ref()
            .map(|differences| Accuracy { error: differences.resolution, can_improve: !differences.fine })
    }

    pub fn improve_accuracy(&mut self) {
        if let Some(differences) = &mut self.differences {
            differences.fine = true;
        }
    }

    pub fn points_left(&self, context: &Context<'_, '_>) -> u64 {
        context.options.max_evaluations - self.points
    }

    /// Asks about a new point, if the budgets allow one.
    pub fn ask(&mut self, context: &Context<'_, '_>, with_gradient: bool) -> Result<Task, Ending> {
        let pending = match (with_gradient, self.offers.value_gradient) {
            (false, _) => Pending::Probe,
            (true, false) => Pending::ValueBeforeGradient,
            (true, true) => Pending::Both,
        };
        self.ask_new_point(context, pending)
    }

    fn ask_new_point(&mut self, context: &Context<'_, '_>, pending: Pending) -> Result<Task, Ending> {
        self.pending = pending;
        before_evaluation(self.points, context.ranks.out_of_time, context.options)?;
        self.points += 1;
        self.f_evals += 1;
        self.g_evals += u64::from(pending == Pending::Both);
        // A callback that forgets to write f must not pass for one that gave the old value.
        self.f = f64::NAN;
        Ok(if pending == Pending::Both { Task::ValueGradient } else { Task::Value })
    }

    /// Follows [`Answer::ValueFirst`].
    pub fn ask_gradient(&mut self, context: &mut Context<'_, '_>, point: Slot) -> Result<Task, Ending> {
        if let Some(differences) = &mut self.differences {
            differences.begin(context.vectors.slice(point), self.share);
            return self.ask_new_point(context, Pending::Difference);
        }
        self.pending = Pending::Gradient;
        self.g_evals += 1;
        Ok(Task::Gradient)
    }

    pub fn take(
        &mut self,
        context: &mut Context<'_, '_>,
        point: Slot,
        gradient: Slot,
    ) -> Result<Answer, Ending> {
        match self.pending {
            Pending::Both => return Ok(Answer::Complete(self.f)),
            Pending::Gradient => return Ok(Answer::Complete(self.share)),
            _ => {}
        }
        let mut f = self.f;
        context.sum([&mut f], &mut [])?;
        let Some(differences) = self.differences.as_mut().filter(|_| self.pending == Pending::Difference)
        else {
            self.share = self.f;
            return Ok(if self.pending == Pending::Probe { Answer::Value(f) } else { Answer::ValueFirst(f) });
        };
        let (copy, lowest) = &mut self.lowest_difference;
        if f.is_finite() && f < lowest.min(self.share) {
            context.vectors.copy(point, *copy);
            *lowest = f;
        }
        let (x, g) = context.vectors.pair(point, gradient);
        if differences.take(x, g, f) {
            return Ok(Answer::Complete(self.share));
        }
        self.ask_new_point(context, Pending::Difference).map(Answer::Unfinished)
    }

    /// Undoes the perturbation of an unfinished finite difference. Returns the lowest point that
    /// differences have tried, and its f.
    pub fn abandon(&self, vectors: &mut Vectors<'_>, point: Slot) -> Option<(Slot, f64)> {
        let differences = self.differences.as_ref()?;
        if self.pending == Pending::Difference {
            differences.restore(vectors.slice(point));
        }
        Some(self.lowest_difference)
    }
}
