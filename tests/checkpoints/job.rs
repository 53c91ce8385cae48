//! A job: one problem and its settings, which can be submitted any number of times.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hybridcg::{
    Coefficients, Error, LineSearch, METHODS, Objective, Offers, PRESETS, Report, Request, Solver, Status,
    Stop,
};

/// A directory of one test's own. It lies in memory if it can, since the tests sync very often.
pub struct Directory(pub PathBuf);

impl Directory {
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("hybridcg-checkpoints-{}-{}", std::process::id(), COUNT.fetch_add(1, Relaxed));
        let places = ["/dev/shm", env!("CARGO_TARGET_TMPDIR")].map(|root| Path::new(root).join(&name));
        Self(places.into_iter().find(|place| std::fs::create_dir(place).is_ok()).expect("a directory"))
    }

    pub fn file(&self) -> PathBuf {
        self.0.join("run.hcg")
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        std::fs::remove_dir_all(&self.0).unwrap();
    }
}

/// Marsaglia's xorshift.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % bound
    }
}

/// A digest of one call of any callback: which it is, and what it was given.
pub type Event = u64;

/// Its words are options, as `name=value`, and the traits of the problem that [`Job::has`] asks for.
#[derive(Clone, Debug)]
pub struct Job(pub String);

#[derive(Debug)]
pub struct Outcome {
    pub x: Vec<f64>,
    pub result: Result<Report, Error>,
    pub message: String,
    pub events: Vec<Event>,
}

impl Outcome {
    pub fn report(&self) -> Report {
        *self.result.as_ref().unwrap()
    }

    pub fn status(&self) -> Status {
        self.result.as_ref().map_or_else(|error| error.status, |report| report.status)
    }

    /// Every bit of the answer. Rust prints reals so that they read back the same.
    pub fn answer(&self) -> String {
        format!("{:?} {:?}", self.result, self.x)
    }
}

pub fn job(words: &str) -> Job {
    Job(words.into())
}

/// Every kind of direction with every kind of callback, and the endings that are no success.
pub fn varied_jobs() -> Vec<Job> {
    let traits = [
        "",
        "quadratic monitor",
        "f+fg quadratic",
        "f+g monitor",
        "f n=3",
        "bounds f+fg",
        "bounds f n=4",
        "diagonal",
        "preconditioner f+g",
        "preconditioner bounds reverse monitor",
        "huge monitor reverse f+g",
        "domain f+fg",
        "wrong",
        "ftol=1e-3",
        "decrease_tol=1e-4",
        "huge bounds",
        "xtol=1e-2 max_step=0.3",
        "gtol=0 gtol_relative=1e-5 norm=2",
        "gtol=0 quadratic",
    ];
    let kinds = ["", "memory=0", "memory=1", "memory=2"];
    let crossed = kinds.iter().flat_map(|kind| traits.map(|traits| Job(format!("{kind} {traits}"))));
    let others = [
        "pair_precision=single",
        "pair_precision=single memory=2 bounds preconditioner",
        "rule",
        "rule preconditioner bounds",
        "method=ttprp preconditioner",
        "method=mix(prp,dy,0.25)",
    ];
    crossed.chain(others.map(job)).collect()
}

pub fn every_method() -> Vec<Job> {
    let methods = METHODS.iter().map(|method| format!("method={}", method.name));
    let presets = PRESETS.iter().map(|preset| format!("preset={}", preset.name));
    let searches =
        LineSearch::NAMES.iter().map(|search| format!("line_search={search} method=hager-zhang f+fg"));
    methods.chain(presets).chain(searches).map(|words| Job(words + " max_iterations=25")).collect()
}

impl Job {
    fn has(&self, word: &str) -> bool {
        self.0.split_whitespace().any(|given| given == word)
    }

    fn settings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.split_whitespace().filter_map(|word| word.split_once('='))
    }

    fn number(&self, name: &str, default: f64) -> f64 {
        self.settings()
            .filter(|(given, _)| *given == name)
            .last()
            .map_or(default, |(_, text)| text.parse().unwrap())
    }

    pub fn with(&self, words: &str) -> Self {
        Self(format!("{} {words}", self.0))
    }

    pub fn start(&self) -> Vec<f64> {
        (0..self.number("n", 6.0) as u32)
            .map(|i| if i % 2 == 0 { -1.2 } else { 0.4 } + 0.01 * f64::from(i))
            .collect()
    }

    pub fn evaluate(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (bend, target) = (if self.has("quadratic") { 0.0 } else { 1.0 }, self.number("target", 1.0));
        let mut f = 0.0;
        for i in 0..x.len() {
            f += (x[i] - target).powi(2);
            g[i] = 2.0 * (x[i] - target);
            if i > 0 {
                let (valley, weight) =
                    (x[i] - x[i - 1] - bend * x[i - 1] * (x[i - 1] - 1.0), 3.0 * i.min(9) as f64);
                f += weight * valley * valley;
                g[i] += 2.0 * weight * valley;
                g[i - 1] -= 2.0 * weight * valley * (1.0 + bend * (2.0 * x[i - 1] - 1.0));
            }
        }
        f += self.number("tilt", 0.0) * (x[0] - self.number("pivot", 0.0));
        g[0] += self.number("tilt", 0.0);
        g[0] += if self.has("wrong") { 0.7 } else { 0.0 };
        let scale = self.number("scale", if self.has("huge") { 1e80 } else { 1.0 });
        g.iter_mut().for_each(|g| *g *= scale);
        if self.has("domain") && x.iter().any(|&x| x > 1.02) { f64::NAN } else { scale * f }
    }

    fn offers(&self) -> Offers {
        let ways = [
            ("f", Offers::VALUE),
            ("f+g", Offers::VALUE | Offers::GRADIENT),
            ("f+fg", Offers::VALUE | Offers::VALUE_GRADIENT),
        ];
        ways.into_iter().find(|(word, _)| self.has(word)).map_or(Offers::VALUE_GRADIENT, |(_, offers)| offers)
    }

    /// The most calls that it takes to check the objective, and the gradient at a finished job's answer.
    pub fn calls_to_confirm(&self) -> usize {
        if self.has("f") { 2 + 8 * self.start().len() } else { 2 + usize::from(self.has("f+g")) }
    }

    /// The run that never stops, and has no checkpoint.
    pub fn reference(&self) -> Outcome {
        self.run(None, self.start(), |_, _| Ok(()))
    }

    pub fn submit(&self, file: &Path) -> Outcome {
        self.submit_watched(file, |_, _| Ok(()))
    }

    /// Declines the call of this number, from 1.
    pub fn submit_stopped_at(&self, file: &Path, last: usize) -> Outcome {
        self.submit_watched(file, |call, _| if call < last { Ok(()) } else { Err(Stop) })
    }

    /// `watch` sees each call of a callback and its number from 1, and may decline it.
    pub fn submit_watched(
        &self,
        file: &Path,
        watch: impl FnMut(usize, Event) -> Result<(), Stop> + Send,
    ) -> Outcome {
        self.run(Some(file), self.start(), watch)
    }

    pub fn run(
        &self,
        file: Option<&Path>,
        mut x: Vec<f64>,
        watch: impl FnMut(usize, Event) -> Result<(), Stop> + Send,
    ) -> Outcome {
        let log = Mutex::new((Vec::new(), watch));
        let note = |callback: &str, given: &[f64]| {
            let (mut digest, (events, watch)) = (DefaultHasher::new(), &mut *log.lock().unwrap());
            callback.hash(&mut digest);
            given.iter().for_each(|value| value.to_bits().hash(&mut digest));
            events.push(digest.finish());
            watch(events.len(), digest.finish())
        };
        let mut solver = self.solver(file, x.len(), &note);
        let mut callbacks = Callbacks { job: self, note: &note, valued_at: Vec::new() };
        let result = match self.has("reverse") {
            true => callbacks.converse(&mut solver, &mut x),
            false => solver.minimize_objective(&mut x, &mut callbacks),
        };
        Outcome { x, result, message: solver.message().into(), events: log.lock().unwrap().0.clone() }
    }

    fn solver<'a>(&self, file: Option<&Path>, n: usize, note: &'a Note<'a>) -> Solver<'a> {
        let mut solver = Solver::new();
        solver.set("max_iterations", 150).unwrap();
        if let Some(file) = file {
            solver.set("checkpoint", file.to_str().unwrap()).unwrap().set("resume", "on").unwrap();
        }
        for (name, value) in self.settings() {
            if !["n", "target", "scale", "upper", "noise", "tilt", "pivot"].contains(&name) {
                solver.set(name, value).unwrap();
            }
        }
        if self.has("bounds") {
            let upper = (0..n).map(|i| if i % 3 == 1 { self.number("upper", 0.5) } else { f64::INFINITY });
            solver.set_bounds(Some(&vec![-1.0; n]), Some(&upper.collect::<Vec<_>>())).unwrap();
        }
        if self.has("diagonal") {
            solver.set_diagonal(&(0..n).map(weight).collect::<Vec<_>>()).unwrap();
        }
        if self.has("rule") {
            solver.set_rule(|step| {
                note("rule", &[step.gg]).map(|()| Coefficients::beta(step.gy / step.gg_old))
            });
            solver.set("restart", "periodic").unwrap();
        }
        if self.has("preconditioner") && !self.has("reverse") {
            solver.set_preconditioner(|v, out| precondition(note, v, out));
        }
        if self.has("accept") {
            solver.set_stop_test(|progress| Ok(progress.iteration >= 2));
        }
        if self.has("monitor") && !self.has("reverse") {
            solver.set_monitor(|progress| note("monitor", &[progress.iteration as f64, progress.f]));
        }
        solver
    }
}

type Note<'a> = dyn Fn(&str, &[f64]) -> Result<(), Stop> + Sync + 'a;

fn weight(index: usize) -> f64 {
    1.0 / (1.0 + index as f64)
}

fn precondition(note: &Note<'_>, v: &[f64], out: &mut [f64]) -> Result<(), Stop> {
    out.fill(f64::NAN);
    note("preconditioner", v).map(|()| (0..v.len()).for_each(|i| out[i] = weight(i) * v[i]))
}

/// They leave rubbish behind when they decline.
struct Callbacks<'a> {
    job: &'a Job,
    note: &'a Note<'a>,
    valued_at: Vec<f64>,
}

impl Objective for Callbacks<'_> {
    fn offers(&self) -> Offers {
        self.job.offers()
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        self.valued_at = x.to_vec();
        (self.note)("f", x).map(|()| self.job.evaluate(x, &mut x.to_vec()))
    }

    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Stop> {
        assert_eq!(format!("{x:?}"), format!("{:?}", self.valued_at), "a gradient must follow its value");
        g.fill(f64::NAN);
        (self.note)("g", x).map(|()| _ = self.job.evaluate(x, g))
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        g.fill(f64::NAN);
        (self.note)("fg", x).map(|()| self.job.evaluate(x, g) + self.job.number("noise", 0.0))
    }
}

impl Callbacks<'_> {
    fn converse(&mut self, solver: &mut Solver<'_>, x: &mut [f64]) -> Result<Report, Error> {
        let offered = |word, offer| if self.job.has(word) { offer } else { Offers::NONE };
        let extras = offered("preconditioner", Offers::PRECONDITIONER) | offered("monitor", Offers::ITERATES);
        let mut run = solver.start(x, self.offers() | extras);
        loop {
            let answer = match run.next_request() {
                Request::Value { x, f } => self.value(x).map(|value| *f = value),
                Request::Gradient { x, g } => self.gradient(x, g),
                Request::ValueGradient { x, f, g } => self.value_gradient(x, g).map(|value| *f = value),
                Request::Precondition { v, out } => precondition(self.note, v, out),
                Request::Iterate(progress) => {
                    (self.note)("monitor", &[progress.iteration as f64, progress.f])
                }
                Request::Done(result) => return result,
                other => panic!("{other:?} was not offered"),
            };
            if answer.is_err() {
                run.stop();
            }
        }
    }
}
