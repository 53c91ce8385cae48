//! A run as plain data: its stage, and its parts.

use super::direction::Directions;
use super::plan::Plan;
use super::point::{Evaluator, Iterate, Points};
use super::step::{Move, Searcher};
use super::termination::{Check, Finding, Nudge, Termination};
use crate::caller::Offers;
use crate::differences::DifferenceSlots;
use crate::line_search::Failure;
use crate::noise::Noise;
use crate::saving::{apply, saved};
use crate::vector::Slot;

/// What the iteration does next.
#[apply(saved)]
#[derive(Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "a box would allocate inside the iteration")]
pub(crate) enum Stage {
    /// Go to the best point, to begin with steepest descent from there.
    Begin,
    Evaluate {
        with_gradient: bool,
    },
    /// Take the caller's answer.
    Measure,
    /// Let the caller look at the iterate.
    Show,
    Shown,
    Test,
    /// Learn from the last step.
    Update,
    Direction,
    Search(Move),
    Recover(Failure),
}

#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub iterations: u64,
    pub restarts: u64,
}

impl Counts {
    pub fn is_at_start(self) -> bool {
        self.iterations == 0 && self.restarts == 0
    }
}

/// A run: plain data, and the names of vectors.
#[apply(saved)]
pub(crate) struct State {
    pub stage: Stage,
    #[saved(unsaved)]
    pub plan: Plan,
    pub counts: Counts,
    pub evaluator: Evaluator,
    pub points: Points,
    pub iterate: Iterate,
    pub noise: Noise,
    pub termination: Termination,
    /// The present or last search; `None` while a descent begins.
    pub searcher: Option<Searcher>,
    /// The probes of single variables, once a run with no `gtol` is about to succeed.
    pub check: Option<Check>,
    /// The look inside the box, once a run with bounds is about to succeed.
    pub nudge: Option<Nudge>,
    /// The norm that the caller is being shown.
    #[saved(unsaved)]
    pub shown_norm: f64,
}

impl State {
    /// The check whose probe is being evaluated.
    pub fn probing(&self) -> Option<Check> {
        self.check.filter(|check| check.finding == Finding::Pending)
    }

    /// Where the point lies that the caller evaluates. A probe has the place of the spent direction.
    pub fn evaluated_slot(&self) -> Slot {
        if self.probing().is_some() { self.points.direction } else { self.points.trial }
    }
}

/// A run that is about to begin, and the number of work vectors that it has dealt out.
pub(crate) fn new_state(
    plan: Plan,
    offers: Offers,
    keeps_model: bool,
    directions: &mut Directions,
) -> (State, usize) {
    let mut count = 0;
    let mut slot = || {
        count += 1;
        Slot::work(count)
    };
    let points = Points::new(plan.bounded, &mut slot);
    directions.configure(&plan, points.path(), keeps_model, &mut slot);
    let differences = plan.finite_differences.then(|| DifferenceSlots::new(slot));
    let state = State {
        stage: Stage::Begin,
        plan,
        counts: Counts::default(),
        evaluator: Evaluator::new(offers, differences),
        points,
        iterate: Iterate::NONE,
        noise: Noise::new(plan.n),
        termination: Termination::NEW,
        searcher: None,
        check: None,
        nudge: None,
        shown_norm: f64::NAN,
    };
    (state, count)
}
