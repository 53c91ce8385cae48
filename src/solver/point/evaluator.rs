//! The one wrapper through which every evaluation passes: its kind, its count and its budget.

use crate::caller::{Offers, Preconditioner};
use crate::differences::{Accuracy, DifferenceSlots, Differences, Site};
use crate::noise::Noise;
use crate::saving::{apply, saved};
use crate::solver::context::Context;
use crate::solver::termination::{Ending, before_evaluation};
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
#[apply(saved)]
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Pending {
    #[default]
    Probe,
    ValueBeforeGradient,
    Gradient,
    Both,
    Difference,
}

/// What an answer amounts to.
pub(crate) enum Answer {
    /// f over all ranks, when no more was asked for.
    Value(f64),
    /// f over all ranks; the gradient is still to be asked for.
    ValueFirst(f64),
    /// The gradient is written. This is the rank's share of f.
    Complete(f64),
    Unfinished(Task),
}

#[apply(saved)]
#[derive(Default)]
pub(crate) struct Evaluator {
    #[saved(unsaved)]
    pub offers: Offers,
    pub pending: Pending,
    /// Where the caller writes f.
    pub f: f64,
    share: f64,
    pub points: u64,
    pub f_evals: u64,
    pub g_evals: u64,
    pub differences: Option<Differences>,
}

impl Evaluator {
    /// Finite differences are used if there are slots for them.
    pub fn new(offers: Offers, slots: Option<DifferenceSlots>) -> Self {
        Self { offers, differences: slots.map(Differences::new), ..Self::default() }
    }

    /// That of the last gradient, if it was estimated.
    pub fn accuracy(&self) -> Option<Accuracy> {
        self.differences.as_ref().map(|differences| differences.accuracy)
    }

    pub fn improve_accuracy(&mut self, to_best: bool) {
        if let Some(differences) = &mut self.differences {
            differences.refine(to_best);
        }
    }

    /// Lets the curvatures that finite differences have measured precondition a descent. Returns
    /// whether they do.
    pub fn equilibrate(
        &mut self,
        context: &mut Context<'_, '_>,
        weights: Option<Slot>,
        is_quasi_newton: bool,
    ) -> bool {
        let is_given = matches!(context.hooks.preconditioner, Preconditioner::Diagonal { .. });
        let wanted = self.differences.as_mut().zip(weights).filter(|_| !is_given);
        wanted.is_some_and(|(differences, weights)| {
            differences.scaling.equilibrate(&mut context.vectors, weights, is_quasi_newton)
        })
    }

    /// Whether that preconditioner is out of date, so that the descent should begin again.
    pub fn has_drifted(&self, vectors: &mut Vectors<'_>) -> bool {
        self.differences.as_ref().is_some_and(|differences| differences.scaling.has_drifted(vectors))
    }

    pub fn points_left(&self, context: &Context<'_, '_>) -> u64 {
        context.options.max_evaluations.saturating_sub(self.points)
    }

    pub fn can_ask(&self, context: &Context<'_, '_>) -> bool {
        before_evaluation(self.points, context.ranks.out_of_time, context.options).is_ok()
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
        Ok(self.task())
    }

    /// Follows [`Answer::ValueFirst`].
    pub fn ask_gradient(
        &mut self,
        context: &mut Context<'_, '_>,
        noise: &mut Noise,
        slots: (Slot, Slot),
    ) -> Result<Answer, Ending> {
        if let Some(differences) = &mut self.differences {
            let is_complete = differences.begin(&mut site(context, noise, slots), self.share);
            return self.continue_differences(context, is_complete);
        }
        self.pending = Pending::Gradient;
        self.g_evals += 1;
        Ok(Answer::Unfinished(Task::Gradient))
    }

    fn continue_differences(
        &mut self,
        context: &Context<'_, '_>,
        is_complete: bool,
    ) -> Result<Answer, Ending> {
        if is_complete {
            return Ok(Answer::Complete(self.share));
        }
        self.ask_new_point(context, Pending::Difference).map(Answer::Unfinished)
    }

    pub fn take(
        &mut self,
        context: &mut Context<'_, '_>,
        noise: &mut Noise,
        slots: (Slot, Slot),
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
        let is_complete = differences.take(&mut site(context, noise, slots), f);
        self.continue_differences(context, is_complete)
    }

    /// Undoes the perturbation of an unfinished finite difference. Returns the lowest point that
    /// differences have tried, and its f.
    pub fn abandon(&self, vectors: &mut Vectors<'_>, point: Slot) -> Option<(Slot, f64)> {
        let differences = self.differences.as_ref()?;
        if self.pending == Pending::Difference {
            differences.restore(vectors, point);
        }
        Some(differences.lowest())
    }

    /// The request that was made last.
    pub fn task(&self) -> Task {
        match self.pending {
            Pending::Both => Task::ValueGradient,
            Pending::Gradient => Task::Gradient,
            _ => Task::Value,
        }
    }

    /// Makes the request that a budget did not allow.
    pub fn ask_withheld(&mut self, context: &Context<'_, '_>) -> Result<Task, Ending> {
        self.ask_new_point(context, self.pending)
    }

    /// The entry of the trial point that a finite difference may have moved, and its true value.
    pub fn displaced_entry(&self) -> Option<(usize, f64)> {
        self.differences
            .as_ref()
            .filter(|_| self.pending == Pending::Difference)
            .map(Differences::displaced_entry)
    }
}

fn site<'a, 'vectors>(
    context: &'a mut Context<'vectors, '_>,
    noise: &'a mut Noise,
    (point, gradient): (Slot, Slot),
) -> Site<'a, 'vectors> {
    Site {
        vectors: &mut context.vectors,
        point,
        gradient,
        noise,
        gtol: context.gtol,
        norm: context.options.norm,
        default_gtol: (!context.options.is_gtol_given()).then(|| context.options.gtol()),
    }
}
