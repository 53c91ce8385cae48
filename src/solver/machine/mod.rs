//! The solver: one resumable state machine that asks for evaluations.
//!
//! A run is a chain of descents. Each begins at the best point with steepest descent
//! ([`begin`]), then alternates line searches ([`search`]) and new directions ([`turn`]) until it
//! converges or a search fails.

mod begin;
mod finish;
mod search;
mod turn;

use std::time::{Duration, Instant};

use super::differences::Differences;
use super::ending::Ending;
use super::evaluator::{Answer, Evaluator, Offers};
use super::hooks::{Hooks, Progress};
use super::line::{Evaluated, GradientSize, Line};
use super::options::{Norm, Options};
use super::plan::Plan;
use super::ranks::Ranks;
use super::stall::Stall;
use super::status::{Report, Status};
use super::steering::{Arrival, Steering};
use crate::direction::Step;
use crate::line_search::Search;
use crate::vector::{Arena, Engine, Placement, Products, Slot, Vectors};

/// What the machine waits for.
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

/// What the machine borrows for one resumption.
pub(super) struct Context<'a, 'hooks> {
    pub vectors: Vectors<'a>,
    pub ranks: &'a mut Ranks,
    pub hooks: &'a mut Hooks<'hooks>,
    pub options: &'a Options,
}

/// Where the machine resumes.
#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Done,
    /// Evaluating the point at which a descent begins.
    Beginning,
    Searching,
    Reporting,
    Preconditioning(Slot),
}

/// The last point evaluated with its gradient.
#[derive(Clone, Copy)]
struct Trial {
    values: Evaluated,
    passes_test: bool,
}

/// The scalars of a run. f, slopes and `noise` are multiplied by `scale`; [`Evaluated`] is not.
struct State {
    phase: Phase,
    plan: Plan,
    evaluator: Evaluator,
    line: Line,
    search: Search,
    stall: Stall,
    trial: Trial,
    /// The step to the trial point, and the step to the iterate; `None` where a descent begins.
    to_trial: Step,
    arrival: Option<Arrival>,
    placement: Placement,
    /// f and the weighted g.g at the line's origin.
    f: f64,
    gg: f64,
    /// A power of two that keeps the squares of extreme gradients within range.
    scale: f64,
    /// The noise in f that searches have met, beyond that of plain rounding.
    learnt_noise: f64,
    /// How much the rounding errors of one gradient have grown in the interpolated one.
    drift: f64,
    /// The sum of |g x| where the descent began.
    leverage: f64,
    /// The fall in f in the last iteration, unscaled.
    last_drop: f64,
    origin: begin::Origin,
    iterations: u64,
    restarts: u64,
    gnorm_shown: f64,
}

/// The memory of a handle, and the run that it is in.
#[derive(Default)]
pub(super) struct Machine {
    arena: Arena,
    engine: Engine,
    ranks: Ranks,
    stores: Stores,
    state: Option<State>,
    pub outcome: Option<(Ending, Report)>,
}

/// What keeps its allocations from run to run.
#[derive(Default)]
struct Stores {
    steering: Steering,
    /// The last gradient's products with the steering's basis.
    dots: Vec<f64>,
}

/// The machine while it runs.
struct Running<'a, 'hooks> {
    context: Context<'a, 'hooks>,
    steering: &'a mut Steering,
    dots: &'a mut Vec<f64>,
    state: &'a mut State,
}

type Outcome = Result<Task, Ending>;

impl Machine {
    /// Starts a run. `refusal` is a fault that the caller has found, which all ranks must hear of.
    pub fn start(
        &mut self,
        x: &mut [f64],
        offers: Offers,
        refusal: Option<Ending>,
        options: &Options,
        hooks: &mut Hooks<'_>,
    ) -> Task {
        let limit = Duration::try_from_secs_f64(options.max_seconds).ok();
        self.ranks.reset(limit.and_then(|limit| Instant::now().checked_add(limit)));
        (self.state, self.outcome) = (None, None);
        match self.set_up(x, offers, refusal, options, hooks) {
            Ok(state) => self.state = Some(state),
            Err(ending) => self.outcome = Some((ending, Report::empty(ending.status()))),
        }
        self.run(x, options, hooks, |running| running.begin())
    }

    fn set_up(
        &mut self,
        x: &[f64],
        offers: Offers,
        refusal: Option<Ending>,
        options: &Options,
        hooks: &mut Hooks<'_>,
    ) -> Result<State, Ending> {
        let plan = Plan::agree(x.len(), offers, refusal, options, hooks, &mut self.ranks)?;
        let totals = Products::FIXED_TOTALS + plan.basis_length();
        self.ranks.reserve(totals);
        self.stores.dots.clear();
        self.stores.dots.reserve(totals);
        self.engine.configure(options.simd, options.threads, x.len(), totals);

        let mut count = 0;
        let mut slot = || {
            count += 1;
            Slot::work(count)
        };
        let line = Line::new(slot(), slot());
        self.stores.steering.configure(&plan, &mut slot);
        let lowest_difference = plan.finite_differences.then(slot);

        // x is read only once there is memory, so an absurd n fails before it can fault.
        let has_memory = self.arena.reserve(x.len(), count);
        let not_finite = has_memory && x.iter().fold(false, |found, x| found | !x.is_finite());
        let [no_memory, not_finite] = self.ranks.max(hooks, [!has_memory, not_finite].map(f64::from))?;
        if no_memory > 0.0 {
            return Err(Ending::OutOfMemory(count));
        }
        if not_finite > 0.0 {
            return Err(Ending::NotFinite("An entry of x"));
        }
        let differences = lowest_difference.map(|slot| (Differences::new(x, options.gtol), slot));
        Ok(State::new(plan, Evaluator::new(offers, differences), line))
    }

    /// Goes on after the caller has done the last task, or has asked to stop.
    pub fn resume(&mut self, x: &mut [f64], stop: bool, options: &Options, hooks: &mut Hooks<'_>) -> Task {
        self.ranks.stop_requested = stop;
        self.run(x, options, hooks, |running| running.resume())
    }

    fn run(
        &mut self,
        x: &mut [f64],
        options: &Options,
        hooks: &mut Hooks<'_>,
        action: fn(&mut Running<'_, '_>) -> Outcome,
    ) -> Task {
        let Some(state) = self.state.as_mut().filter(|_| self.outcome.is_none()) else { return Task::Done };
        let vectors = Vectors::new(&mut self.arena, &mut self.engine, x);
        let context = Context { vectors, ranks: &mut self.ranks, hooks, options };
        let Stores { steering, dots } = &mut self.stores;
        let mut running = Running { context, steering, dots, state };
        action(&mut running).unwrap_or_else(|ending| {
            self.outcome = Some(running.finish(ending));
            Task::Done
        })
    }

    /// The input and the output vector of the pending task, and the place for f.
    pub fn buffers<'a>(&'a mut self, x: &'a mut [f64]) -> (&'a [f64], &'a mut [f64], &'a mut f64) {
        let state = self.state.as_mut().expect("a task is pending");
        let frame = &self.stores.steering.frame;
        let (input, output) = match (state.phase, frame.preconditioned) {
            (Phase::Preconditioning(input), Some(output)) => (input, output),
            _ => (state.line.trial, frame.gradient),
        };
        let (input, output) = Vectors::new(&mut self.arena, &mut self.engine, x).into_pair(input, output);
        (input, output, &mut state.evaluator.f)
    }

    /// The iterate of a pending [`Task::Iterate`].
    pub fn progress<'a>(&'a mut self, x: &'a mut [f64]) -> Progress<'a> {
        let state = self.state.as_ref().expect("a task is pending");
        let (point, values) = state.shown();
        let vectors = Vectors::new(&mut self.arena, &mut self.engine, x);
        let (x, g) = vectors.into_pair(point, self.stores.steering.frame.gradient);
        Progress {
            iteration: state.iterations,
            x,
            g: (point == state.placement.from).then_some(g),
            f: values.f,
            gnorm: state.gnorm_shown,
            alpha: state.arrival.map_or(0.0, |arrival| arrival.step.alpha * state.scale),
            f_evals: state.evaluator.f_evals,
            g_evals: state.evaluator.g_evals,
            restarts: state.restarts,
        }
    }
}

impl State {
    fn new(plan: Plan, evaluator: Evaluator, line: Line) -> Self {
        Self {
            phase: Phase::Done,
            plan,
            evaluator,
            line,
            search: Search::default(),
            stall: Stall::new(),
            trial: Trial { values: Evaluated::NONE, passes_test: false },
            to_trial: Step::default(),
            arrival: None,
            placement: Placement::default(),
            f: 0.0,
            gg: 0.0,
            scale: 1.0,
            learnt_noise: 0.0,
            drift: 1.0,
            leverage: 0.0,
            last_drop: 0.0,
            origin: begin::Origin::default(),
            iterations: 0,
            restarts: 0,
            gnorm_shown: f64::NAN,
        }
    }

    /// The point that stands for the iterate: itself if it was evaluated, else the best one.
    fn shown(&self) -> (Slot, Evaluated) {
        if self.placement.shift == 0.0 {
            (self.placement.from, self.trial.values)
        } else {
            (self.line.held(), self.line.best.unwrap_or(Evaluated::NONE))
        }
    }

    /// Differences between values near `f` that are smaller than this mean nothing.
    fn noise_at(&self, f: f64) -> f64 {
        (f64::EPSILON * (16.0 + self.plan.n.sqrt()) * f.abs()).max(self.learnt_noise)
    }

    fn record(&mut self, values: Evaluated, is_iterate: bool) {
        let noise = self.noise_at(values.f * self.scale) / self.scale;
        self.line.record(values, noise, is_iterate);
    }

    fn report(&self, status: Status, f: f64, gnorm: f64) -> Report {
        let Evaluator { f_evals, g_evals, .. } = self.evaluator;
        Report { status, f, gnorm, iterations: self.iterations, f_evals, g_evals, restarts: self.restarts }
    }
}

impl Running<'_, '_> {
    fn resume(&mut self) -> Outcome {
        match self.state.phase {
            Phase::Beginning | Phase::Searching => self.take_answer(),
            Phase::Reporting => {
                self.context.ranks.agree_to_go_on(self.context.hooks)?;
                if self.state.plan.watched_here {
                    self.rescale_gradient(self.state.scale);
                }
                self.leave_iterate()
            }
            Phase::Preconditioning(_) => self.aim(),
            Phase::Done => Ok(Task::Done),
        }
    }

    fn take_answer(&mut self) -> Outcome {
        let state = &mut *self.state;
        let beginning = state.phase == Phase::Beginning;
        match state.evaluator.take(&mut self.context, state.line.trial, self.steering.frame.gradient)? {
            Answer::Unfinished(task) => Ok(task),
            Answer::Value(f) => self.probed(f),
            Answer::ValueFirst(f) if f.is_finite() => {
                state.record(Evaluated { f, gradient: None }, false);
                state.evaluator.ask_gradient(&mut self.context, state.line.trial)
            }
            Answer::ValueFirst(_) if beginning => Err(self.cannot_begin("f")),
            Answer::ValueFirst(_) => self.outside_domain(),
            Answer::Complete(share) if beginning => self.begun(share),
            Answer::Complete(share) => self.evaluated(share),
        }
    }

    /// Applies the stop test. `exceeding` counts the ranks with an entry above gtol.
    fn judge(&self, f: f64, size: Option<GradientSize>, exceeding: f64) -> Trial {
        let Options { norm, gtol, .. } = *self.context.options;
        // The largest entry also catches a length whose square has underflowed.
        let small = |size: GradientSize| exceeding == 0.0 && (norm == Norm::Max || size.length <= gtol);
        let passes_test = f.is_finite() && size.is_some_and(small);
        Trial { values: Evaluated { f, gradient: size }, passes_test }
    }

    /// The norm of the stop test, over all ranks.
    fn gradient_norm(&mut self, size: Option<GradientSize>) -> Result<f64, Ending> {
        let Some(size) = size else { return Ok(f64::NAN) };
        match self.context.options.norm {
            Norm::Two => Ok(size.length),
            Norm::Max => Ok(self.context.ranks.max(self.context.hooks, [size.largest])?[0]),
        }
    }
}
