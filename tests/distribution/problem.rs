//! A separable problem in slices, and the kinds of run that solve it.

use std::ops::Range;

use hybridcg::{Coefficients, Error, Objective, Offers, Report, Solver, Status, Stop};

use crate::world::{Log, on_ranks};

pub const N: usize = 60;
pub const UNEVEN: &[usize] = &[7, 33, 20];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preconditioner {
    None,
    Diagonal,
    Callback,
}

/// A kind of direction, and a kind of preconditioner.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub method: &'static str,
    pub memory: usize,
    pub preconditioner: Preconditioner,
}

pub fn kinds() -> impl Iterator<Item = Kind> {
    [("auto", 0), ("auto", 5), ("hs-cd", 0)].into_iter().flat_map(|(method, memory)| {
        [Preconditioner::None, Preconditioner::Diagonal, Preconditioner::Callback]
            .map(|preconditioner| Kind { method, memory, preconditioner })
    })
}

/// The objective's outputs, after the given number of calls.
pub type Fault = Box<dyn FnMut(u64, &mut f64, &mut [f64]) -> Result<(), Stop>>;

/// The lower and upper bound of the variable with this index.
pub type Limits = fn(usize) -> (f64, f64);

pub const NO_LIMITS: Limits = |_| (f64::NEG_INFINITY, f64::INFINITY);

/// One rank's terms of the sum of w (r^2 / 2 + r^4 / 4), with r = x - 1.
pub struct Share {
    pub indices: Range<usize>,
    pub offers: Offers,
    pub fault: Option<Fault>,
    pub calls: u64,
    /// A call outside these fails the test.
    pub limits: Limits,
}

fn weight(index: usize) -> f64 {
    1.0 + (index * index) as f64 / 20.0
}

impl Share {
    pub fn new(indices: Range<usize>) -> Self {
        Self { indices, offers: Offers::VALUE_GRADIENT, fault: None, calls: 0, limits: NO_LIMITS }
    }

    pub fn start(&self) -> Vec<f64> {
        self.indices.clone().map(|index| 2.0 * (index as f64).cos()).collect()
    }

    pub fn evaluate(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let term = |((index, x), g): ((usize, &f64), &mut f64)| {
            let (lower, upper) = (self.limits)(index);
            assert!(!(*x < lower || *x > upper), "x[{index}] = {x} is outside its bounds");
            let r = x - 1.0;
            *g = weight(index) * (r + r.powi(3));
            weight(index) * (r.powi(2) / 2.0 + r.powi(4) / 4.0)
        };
        self.indices.clone().zip(x).zip(g).map(term).sum()
    }
}

impl Objective for Share {
    fn offers(&self) -> Offers {
        self.offers
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        self.value_gradient(x, &mut vec![0.0; x.len()])
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        let mut f = self.evaluate(x, g);
        self.calls += 1;
        self.fault.as_mut().map_or(Ok(()), |fault| fault(self.calls, &mut f, g)).map(|()| f)
    }
}

/// Everything that a test may change on a rank before the run.
pub struct Rank {
    pub number: usize,
    pub solver: Solver<'static>,
    pub share: Share,
    pub x: Vec<f64>,
}

impl Rank {
    pub fn new(number: usize, mut solver: Solver<'static>, indices: Range<usize>, kind: Kind) -> Self {
        solver.set("method", kind.method).unwrap().set("memory", kind.memory).unwrap();
        // Inexact on purpose, so that preconditioned runs last long enough to be disturbed.
        let diagonal: Vec<f64> = indices.clone().map(|index| weight(index).powf(-0.5)).collect();
        match kind.preconditioner {
            Preconditioner::None => &mut solver,
            Preconditioner::Diagonal => solver.set_diagonal(&diagonal).unwrap(),
            Preconditioner::Callback => solver.set_preconditioner(move |v, out| {
                out.iter_mut().zip(v).zip(&diagonal).for_each(|((out, v), p)| *out = p * v);
                Ok(())
            }),
        };
        let share = Share::new(indices);
        Self { number, solver, x: share.start(), share }
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.solver.set(name, value).unwrap();
    }

    /// Sets a rule of the caller's, which asks to stop on its call number `last_call`.
    pub fn set_rule(&mut self, last_call: u64) {
        let mut go_on = until_call(last_call);
        self.solver.set_rule(move |step| go_on().map(|()| Coefficients::beta(step.gy / step.dy)));
    }

    pub fn solve(mut self, log: &Log) -> Outcome {
        let result = self.solver.minimize_objective(&mut self.x, &mut self.share);
        let (message, calls) = (self.solver.message().to_owned(), self.share.calls);
        Outcome { result, x: self.x, messages: vec![message], calls, log: Log::clone(log) }
    }
}

/// A callback's answers: it asks to stop on its call number `last_call`, and is not called again.
pub fn until_call(last_call: u64) -> impl FnMut() -> Result<(), Stop> + Send {
    let mut calls = 0;
    move || {
        calls += 1;
        assert!(calls <= last_call, "a callback ran after it had asked to stop");
        if calls == last_call { Err(Stop) } else { Ok(()) }
    }
}

pub struct Outcome {
    pub result: Result<Report, Error>,
    /// The slices of all ranks, joined.
    pub x: Vec<f64>,
    /// One for each rank.
    pub messages: Vec<String>,
    /// Calls of the objective on each rank.
    pub calls: u64,
    pub log: Log,
}

impl Outcome {
    pub fn status(&self) -> Status {
        self.result.as_ref().map_or_else(|error| error.status, |report| report.status)
    }

    pub fn report(&self) -> Report {
        self.result.clone().unwrap()
    }

    /// The report must describe the returned x, whatever ended the run.
    #[track_caller]
    pub fn assert_consistent(&self) {
        self.assert_consistent_within(NO_LIMITS);
    }

    #[track_caller]
    pub fn assert_consistent_within(&self, limits: Limits) {
        let (whole, mut g) = (Share { limits, ..Share::new(0..N) }, [0.0; N]);
        let report = self.report();
        approx::assert_relative_eq!(report.f, whole.evaluate(&self.x, &mut g), max_relative = 1e-13);
        let projected = |i: usize| g[i].clamp(self.x[i] - limits(i).1, self.x[i] - limits(i).0).abs();
        let largest = (0..N).map(projected).fold(0.0, f64::max);
        assert!(report.gnorm == largest || report.gnorm.is_nan(), "{report:?}, but the norm is {largest}");
        assert!(report.status != Status::Converged || largest <= 1e-6);
        let clip = |(i, x): (usize, f64)| x.clamp(limits(i).0, limits(i).1);
        let start: Vec<f64> = whole.start().into_iter().enumerate().map(clip).collect();
        assert!(report.f <= whole.evaluate(&start, &mut g) * (1.0 + 1e-13));
    }
}

/// Solves on slices of these lengths, and checks that all ranks end alike.
pub fn distributed(lengths: &[usize], kind: Kind, prepare: impl Fn(&mut Rank) + Sync) -> Outcome {
    let outcomes = on_ranks(lengths.len(), |number, solver, log| {
        let first = lengths[..number].iter().sum();
        let mut rank = Rank::new(number, solver, first..first + lengths[number], kind);
        prepare(&mut rank);
        rank.solve(&log)
    });
    // As text, so that NaN equals NaN. Only the rank at fault can name a bad argument.
    let ending = |outcome: &Outcome| {
        format!("{:?}, {} calls", outcome.result.as_ref().map_err(|error| error.status), outcome.calls)
    };
    let join = |mut all: Outcome, next: Outcome| {
        assert_eq!(ending(&all), ending(&next), "{kind:?}");
        all.x.extend(next.x);
        all.messages.extend(next.messages);
        all
    };
    outcomes.into_iter().reduce(join).unwrap()
}

pub fn serial(kind: Kind, prepare: impl Fn(&mut Rank)) -> Outcome {
    let mut rank = Rank::new(0, Solver::new(), 0..N, kind);
    prepare(&mut rank);
    rank.solve(&Log::default())
}
