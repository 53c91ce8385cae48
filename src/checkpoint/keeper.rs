//! When a run is saved.
//!
//! Every save is of a state from which the next stage can simply be run. A stage that a limit or
//! a stop has cut short has either changed nothing, or is saved as it was before.

use std::fmt::{self, Write};
use std::time::Instant;

use super::confirming::{Confirmation, Seen};
use super::exact;
use super::fields::Request;
use super::file::Fault;
use super::identity::Identity;
use super::lasting::{self, Lasting};
use super::store::{Found, Setback, Store};
use crate::options::Options;
use crate::solver::iteration::Iteration;
use crate::solver::point::Scale;
use crate::solver::state::Stage;
use crate::solver::step::Move;
use crate::solver::termination::{Ending, Termination};

pub(crate) struct Keeper {
    pub(super) identity: Identity,
    /// The number of work vectors.
    pub(super) vectors: usize,
    /// Room for the name of a record.
    pub(super) name: String,
    /// `None` until the files are claimed, and once the run has ended.
    pub(super) store: Option<Store>,
    pub(super) errand: Errand,
    /// No more saves: the last has been made, or the state is no longer fit for one.
    pub(super) is_sealed: bool,
    /// The file holds the state as it is.
    pub(super) is_current: bool,
    last_save: Instant,
    /// As it was before the present stage.
    termination: Termination,
    pub(super) history: History,
    /// Whether the run has asked this process for anything, and for a whole gradient.
    pub(super) has_worked: bool,
    pub(super) has_own_gradient: bool,
    /// The gradient that came with the check of the objective.
    pub(super) seen: Option<Seen>,
    pub(super) confirmation: Option<Confirmation>,
    pub(super) confirmed_scale: Option<Scale>,
}

/// What the keeper has to do before the iteration may run. Its evaluations are not counted.
pub(super) enum Errand {
    /// With the refusal that stands if there is nothing to resume.
    Open(Option<Ending>),
    /// The caller is evaluating f at the saved point.
    CheckObjective(Found, Lasting),
    /// A gradient alone is promised to follow f at its point, which this process has not yet seen.
    PrecedeGradient,
    /// The caller is evaluating that f.
    AskGradient,
    None,
}

/// What the message has to tell.
#[derive(Default)]
pub(super) struct History {
    /// The iteration that the run went on from, and whether it did so exactly.
    pub resumed: Option<(u64, bool)>,
    /// Whether the gradient at the checkpoint's answer turned out to be another.
    pub has_changed: bool,
    pub is_refused: bool,
    /// The cause of the refusal or of the last failure, unless that lay on another rank.
    pub fault: Option<Fault>,
    saves: u64,
    failures: u64,
    pub last_has_failed: bool,
}

impl Keeper {
    pub fn new(identity: Identity, vectors: usize, refusal: Option<Ending>) -> Self {
        Self {
            identity,
            vectors,
            name: String::with_capacity(u8::MAX.into()),
            store: None,
            errand: Errand::Open(refusal),
            is_sealed: true,
            is_current: false,
            last_save: Instant::now(),
            termination: Termination::NEW,
            history: History::default(),
            has_worked: false,
            has_own_gradient: false,
            seen: None,
            confirmation: None,
            confirmed_scale: None,
        }
    }

    pub fn before_stage(&mut self, iteration: &mut Iteration<'_, '_>) -> Result<(), Ending> {
        let Iteration { context, state, .. } = iteration;
        self.is_current &= matches!(state.stage, Stage::Test | Stage::Recover(_));
        self.has_own_gradient |= matches!(state.stage, Stage::Evaluate { with_gradient: true });
        if self.is_sealed {
            return Ok(());
        }
        self.termination = state.termination;
        let seconds = context.options.checkpoint_seconds;
        let is_due = || self.last_save.elapsed().as_secs_f64() >= seconds;
        // A budget that is nearly spent does without probes, and a longer run must not inherit that.
        let bends_within =
            |points| state.evaluator.offers.value && state.evaluator.points_left(context) <= points;
        // Whether to save for the last time, and whether to save at all.
        let wishes = match state.stage {
            Stage::Measure => {
                [context.ranks.stop_requested, seconds > 0.0 && state.points.best().f.is_finite() && is_due()]
            }
            Stage::Direction if state.plan.calls_preconditioner => {
                [context.ranks.stop_requested || bends_within(2), false]
            }
            Stage::Test => [bends_within(2), is_due()],
            Stage::Search(Move::Try { with_gradient: false, .. }) if bends_within(1) => [true, true],
            _ => return Ok(()),
        };
        let [is_last, is_due] =
            context.ranks.max(context.hooks, wishes.map(f64::from))?.map(|wish| wish > 0.0);
        self.is_sealed = is_last;
        match state.stage {
            Stage::Measure if is_last => self.save(iteration, Request::Declined),
            _ if is_last || is_due => self.save(iteration, Request::Answered),
            _ => Ok(()),
        }
    }

    /// Saves a run that can be taken up again, or that would end in the same way at once.
    pub fn at_ending(&mut self, iteration: &mut Iteration<'_, '_>, ending: Ending) {
        let (stage, request) = match (iteration.state.stage, ending) {
            _ if self.is_sealed => return,
            (stage @ (Stage::Test | Stage::Recover(_)), _)
            | (stage @ Stage::Evaluate { .. }, Ending::Limit { .. })
            | (stage @ Stage::Direction, Ending::Stopped) => (stage, Request::Answered),
            (Stage::Shown, Ending::Stopped | Ending::Accepted) => (Stage::Test, Request::Answered),
            (Stage::Measure, Ending::Limit { .. }) => (Stage::Measure, Request::Withheld),
            _ => return,
        };
        // A reduction that has failed may have cut a stage short anywhere.
        if iteration.context.max(0.0).is_ok() {
            iteration.state.stage = stage;
            let latest = std::mem::replace(&mut iteration.state.termination, self.termination);
            // The run has ended already.
            let _ = self.save(iteration, request);
            iteration.state.termination = latest;
        }
    }

    /// Only a failed reduction is an error. Any other failure is left for the message.
    fn save(&mut self, iteration: &mut Iteration<'_, '_>, request: Request) -> Result<(), Ending> {
        let Some(store) = self.store.as_mut().filter(|_| !self.is_current) else { return Ok(()) };
        let written = store.write(|writer| {
            self.identity.write(writer);
            lasting::write(writer, iteration);
            exact::write(writer, iteration, request, (&mut self.name, self.vectors));
        });
        let (outcome, history) = (store.commit(&mut iteration.context, written), &mut self.history);
        (self.last_save, self.is_current) = (Instant::now(), outcome.is_ok());
        history.saves += 1;
        history.failures += u64::from(outcome.is_err());
        history.last_has_failed = outcome.is_err();
        match outcome {
            Ok(()) => {}
            Err(Setback::Here(fault)) => history.fault = Some(fault),
            Err(Setback::Elsewhere) => history.fault = None,
            Err(Setback::Ended(ending)) => return Err(ending),
        }
        Ok(())
    }

    /// Adds to the sentence on how the run ended.
    pub fn describe(&self, options: &Options, out: &mut impl Write) -> fmt::Result {
        let History { resumed, has_changed, is_refused, fault, saves, failures, last_has_failed } =
            &self.history;
        match resumed {
            Some((iteration, true)) => write!(out, " Resumed from the checkpoint at iteration {iteration}."),
            Some((iteration, false)) => write!(
                out,
                " Resumed at iteration {iteration} from the checkpoint's best point alone, as this release cannot use the rest."
            ),
            None => Ok(()),
        }?;
        if *has_changed {
            out.write_str(" The gradient at its answer has changed, so the run went on from there.")?;
        }
        if *failures > 0 {
            let last = if *last_has_failed { "among them the last" } else { "but not the last" };
            write!(out, " {failures} of {saves} saves of the checkpoint failed, {last}.")?;
        }
        // The cause comes first, since C's message may have no room for all of a long path.
        match (fault, options.checkpoint.path()) {
            (Some(fault), Some(path)) if fault.is_damage() => write!(
                out,
                " The file {fault}. Restore a copy, or start afresh by deleting it, with those of any other ranks. Its path is '{path}'."
            ),
            (Some(fault), Some(path)) => write!(out, " The file {fault}. Its path is '{path}'."),
            _ if *is_refused || *failures > 0 => out.write_str(" The cause lies on another rank."),
            _ => Ok(()),
        }
    }
}
