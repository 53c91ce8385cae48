//! Objectives, random numbers and a recorder that the tests share.

use hybridcg::{Objective, Offers, Report, Solver, Stop};

pub const PAPERS: [&str; 5] = ["hha", "hs-cd", "hbsq", "spectral-hs", "htm"];

pub fn solver(settings: &str) -> Solver<'static> {
    let mut solver = Solver::new();
    for setting in settings.split_whitespace() {
        let (name, value) = setting.split_once('=').unwrap();
        solver.set(name, value).unwrap();
    }
    solver
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn largest(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |most, a| a.abs().max(most))
}

pub struct Random(pub u64);

impl Random {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        low + (high - low) * ((self.0 ^ self.0 >> 29) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn vector(&mut self, n: usize, low: f64, high: f64) -> Vec<f64> {
        (0..n).map(|_| self.between(low, high)).collect()
    }
}

pub fn chained_rosenbrock(x: &[f64], g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let mut f = 0.0;
    for i in 1..x.len() {
        let (valley, offset) = (x[i] - x[i - 1] * x[i - 1], 1.0 - x[i - 1]);
        f += 100.0 * valley * valley + offset * offset;
        g[i - 1] -= 400.0 * x[i - 1] * valley + 2.0 * offset;
        g[i] += 200.0 * valley;
    }
    f
}

/// A chain of springs in quartic wells: ill-conditioned, coupled and not quite quadratic.
pub fn springs(x: &[f64], g: &mut [f64]) -> f64 {
    let mut f = 0.0;
    for i in 0..x.len() {
        let (offset, weight) = (x[i] - (i % 7) as f64, 1e-3 * (1 + i % 3) as f64);
        f += weight * offset * offset * (0.5 + 0.025 * offset * offset);
        g[i] = weight * offset * (1.0 + 0.1 * offset * offset);
        if i > 0 {
            let stretch = x[i] - x[i - 1];
            f += 0.5 * stretch * stretch;
            g[i] += stretch;
            g[i - 1] -= stretch;
        }
    }
    f
}

/// The sum of `term(index, x_i)`, which gives its value and its derivative.
pub fn separable(
    term: impl Fn(usize, f64) -> (f64, f64) + Copy,
) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy {
    move |x, g| {
        let mut f = 0.0;
        for (i, (x, g)) in x.iter().zip(g).enumerate() {
            let (value, slope) = term(i, *x);
            (f, *g) = (f + value, slope);
        }
        f
    }
}

/// The ways to give a gradient.
pub fn offers_with_gradient() -> [Offers; 3] {
    [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT]
}

#[derive(Clone, Debug)]
pub struct Call {
    pub x: Vec<f64>,
    pub f: Option<f64>,
    pub g: Option<Vec<f64>>,
}

/// Offers a function in the chosen ways, and keeps every call.
pub struct Recorder<F> {
    function: F,
    offers: Offers,
    pub calls: Vec<Call>,
    /// The call, counting from 1, that asks to stop. It is not kept.
    pub stop_at: usize,
    pub stopped: bool,
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64> Recorder<F> {
    pub fn new(function: F, offers: Offers) -> Self {
        Self { function, offers, calls: Vec::new(), stop_at: 0, stopped: false }
    }

    pub fn solve(&mut self, solver: &mut Solver, start: &[f64]) -> (Vec<f64>, Report) {
        let mut x = start.to_vec();
        let report = solver.minimize_objective(&mut x, self).unwrap();
        (x, report)
    }

    pub fn lowest(&self) -> f64 {
        self.calls.iter().filter_map(|call| call.f).filter(|f| f.is_finite()).fold(f64::INFINITY, f64::min)
    }

    pub fn points(&self) -> usize {
        self.calls.iter().filter(|call| call.f.is_some()).count()
    }

    fn call(&mut self, x: &[f64], g: Option<&mut [f64]>, with_value: bool) -> Result<f64, Stop> {
        assert!(!self.stopped, "a call after the stop");
        self.stopped = self.calls.len() + 1 == self.stop_at;
        if self.stopped {
            return Err(Stop);
        }
        let mut gradient = vec![0.0; x.len()];
        let f = (self.function)(x, &mut gradient);
        let g = g.map(|g| g.copy_from_slice(&gradient)).map(|()| gradient);
        self.calls.push(Call { x: x.to_vec(), f: with_value.then_some(f), g });
        Ok(f)
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64> Objective for Recorder<F> {
    fn offers(&self) -> Offers {
        self.offers
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        assert!(self.offers.contains(Offers::VALUE));
        self.call(x, None, true)
    }

    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Stop> {
        assert!(self.offers.contains(Offers::GRADIENT) && self.calls.last().unwrap().x == x);
        self.call(x, Some(g), false).map(drop)
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        assert!(self.offers.contains(Offers::VALUE_GRADIENT));
        self.call(x, Some(g), true)
    }
}

/// A monitored iterate.
pub struct Iterate {
    pub x: Vec<f64>,
    pub g: Vec<f64>,
    pub f: f64,
    pub alpha: f64,
    pub restarts: u64,
}

/// Every iterate of a run without interpolation.
pub fn iterates(
    settings: &str,
    start: &[f64],
    function: impl FnMut(&[f64], &mut [f64]) -> f64,
) -> Vec<Iterate> {
    let mut seen = Vec::new();
    let mut solver = Solver::with_options(*solver(&format!("{settings} interpolation=off")).options());
    solver.set_monitor(|now| {
        let (x, g) = (now.x.to_vec(), now.g.unwrap().to_vec());
        seen.push(Iterate { x, g, f: now.f, alpha: now.alpha, restarts: now.restarts });
        Ok(())
    });
    solver.minimize(&mut start.to_vec(), function).unwrap();
    drop(solver);
    seen
}

/// x.Ax/2 - b.x for the second-difference matrix A and b = 1/(n + 1)^2.
pub fn laplacian(x: &[f64], g: &mut [f64]) -> f64 {
    let (n, mut f) = (x.len(), 0.0);
    let load = 1.0 / ((n + 1) * (n + 1)) as f64;
    for i in 0..n {
        let product = 2.0 * x[i] - x.get(i.wrapping_sub(1)).unwrap_or(&0.0) - x.get(i + 1).unwrap_or(&0.0);
        f += x[i] * (0.5 * product - load);
        g[i] = product - load;
    }
    f
}
