//! What `warm_start` saves on sequences of nearby problems, and what it costs on unrelated ones.

use hybridcg::{Error, Solver, Status};

const STEPS: usize = 20;

/// Evenly spread numbers in (-1, 1), the same for the same seed.
fn noise(mut seed: u64, count: usize) -> Vec<f64> {
    let next = || {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    std::iter::repeat_with(next).take(count).collect()
}

/// Logistic regression on correlated features of unlike sizes. Each row carries its label's sign.
struct Regression(Vec<Vec<f64>>);

impl Regression {
    fn new(n: usize, seed: u64) -> Self {
        let (truth, sizes) = (noise(seed, n), noise(seed + 1, n));
        let row = |k: usize| {
            let raw = noise(seed * 100_000 + 7919 * k as u64, n + 2);
            let row: Vec<_> =
                (0..n).map(|i| (raw[i] + 0.8 * raw[i + 1]) * 10f64.powf(0.5 * sizes[i])).collect();
            let score: f64 = row.iter().zip(&truth).map(|(feature, weight)| feature * weight).sum();
            row.iter().map(|feature| feature * (score + 2.0 * raw[n + 1]).signum()).collect()
        };
        Self((1..=3 * n + 200).map(row).collect())
    }

    fn loss(&self, penalty: f64, x: &[f64], g: &mut [f64]) -> f64 {
        g.iter_mut().zip(x).for_each(|(g, x)| *g = 2.0 * penalty * x);
        let (share, mut f) = (1.0 / self.0.len() as f64, penalty * x.iter().map(|x| x * x).sum::<f64>());
        for row in &self.0 {
            let margin: f64 = row.iter().zip(x).map(|(feature, x)| feature * x).sum();
            f += share * ((-margin).max(0.0) + (-margin.abs()).exp().ln_1p());
            g.iter_mut().zip(row).for_each(|(g, feature)| *g -= share * feature / (1.0 + margin.exp()));
        }
        f
    }
}

/// A chain of stiffening springs under a load.
fn chain(load: f64, x: &[f64], g: &mut [f64]) -> f64 {
    let mut f = 0.0;
    for i in 0..x.len() {
        let stretch = x[i] - if i > 0 { x[i - 1] } else { 0.0 };
        let (stiffness, force) = ((1 + i % 5) as f64, 0.2 * load * (i as f64 / 7.0).sin());
        f += stiffness * stretch * stretch * (0.5 + 0.25 * stretch * stretch) + (0.01 * x[i] - force) * x[i];
        let tension = stiffness * stretch * (1.0 + stretch * stretch);
        g[i] = tension + 0.02 * x[i] - force;
        if i > 0 {
            g[i - 1] -= tension;
        }
    }
    f
}

/// The calls for the problems after the first, with `warm_start` on and off.
fn calls(
    n: usize,
    memory: &str,
    problem: impl Fn(usize, &[f64], &mut [f64]) -> f64,
) -> Result<[f64; 2], Error> {
    let mut totals = [0.0; 2];
    for (warm, total) in ["on", "off"].into_iter().zip(&mut totals) {
        let (mut solver, mut x) = (Solver::new(), vec![0.0; n]);
        solver.set("memory", memory)?.set("warm_start", warm)?;
        for step in 0..=STEPS {
            let report = solver.minimize(&mut x, |x, g| problem(step, x, g))?;
            assert_eq!(report.status, Status::Converged);
            *total += if step > 0 { report.f_evals as f64 } else { 0.0 };
        }
    }
    Ok(totals)
}

fn main() -> Result<(), Error> {
    println!(
        "| n | `memory` | regularisation path | load steps | unrelated: more calls a run |\n|--:|---|--:|--:|--:|"
    );
    for (n, memory) in [(50, "50, a full matrix"), (50, "auto"), (150, "auto"), (500, "auto"), (500, "10")] {
        let setting = memory.split(',').next().unwrap_or(memory);
        let data: Vec<_> = (0..=STEPS as u64).map(|seed| Regression::new(n, 2 * seed + 1)).collect();
        let fraction = |step: usize| step as f64 / STEPS as f64;
        let path =
            calls(n, setting, |step, x, g| data[0].loss(10f64.powf(-1.0 - 3.0 * fraction(step)), x, g))?;
        let loads = calls(n, setting, |step, x, g| chain(0.05 + fraction(step), x, g))?;
        let [warm, cold] =
            calls(n, setting, |step, x, g| data[step].loss(1e-3, x, g))?.map(|total| total / STEPS as f64);
        let (path, loads) = (path[0] / path[1], loads[0] / loads[1]);
        println!("| {n} | {memory} | {path:.2} | {loads:.2} | {:+.0} on {cold:.0} |", warm - cold);
    }
    Ok(())
}
