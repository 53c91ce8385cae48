//! For each special case of the solver that no other test needs, an input that does.
//!
//! A row names its case. If a change makes one fail, switch the case off: either it no longer pays
//! and can go, or it needs a new input.

use std::sync::atomic::{AtomicUsize, Ordering};

use hybridcg::{Offers, Reduction, Report, Solver, Status, problems};

use crate::disguises::Case;
use crate::every_way::configurations;
use crate::functions::{Random, Recorder, laplacian, separable, solver, springs};

/// Demands the status of each row within its number of calls.
fn hold<'a>(rows: impl IntoIterator<Item = (&'a str, Report, Status, u64)>) {
    let faults: Vec<_> = rows
        .into_iter()
        .filter(|(_, report, status, calls)| report.status != *status || report.f_evals > *calls)
        .collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn on_disguised_functions() {
    let rows = [
        ("PATIENCE in a search", 101, 45),
        ("MAX_PROBES", 368, 600),
        ("WALL, and the search along a chord", 825, 100),
        ("MAX_EXTRAPOLATIONS", 1107, 100),
        ("the retreat when all variables have stopped", 1499, 15),
        ("the trial at a breakpoint", 738, 200),
        ("the long stride along a straight line", 1031, 20),
        ("the jump that is noise", 1176, 21),
        ("VISIBLE", 276, 80),
        ("CLEAR_GAIN", 426, 100),
        ("EXCURSION", 249, 600),
        ("LONGEST_GUESS", 1155, 80),
        ("ACCURATE", 438, 30),
        ("DRIFT of a curvature", 253, 400),
        ("the audit of stale noise", 1433, 150),
    ];
    hold(rows.map(|(name, seed, calls)| {
        (name, Case::draw_with_wide_valleys(seed).solve().2, Status::Converged, calls)
    }));
    hold([(
        "the jam at an edge",
        Case::draw_with_wide_valleys(15824).solve().2,
        Status::LineSearchFailed,
        3000,
    )]);
}

/// A problem of the collection, from near `far` times its start; in a random box if `is_boxed`.
fn solve(name: &str, n: usize, far: f64, is_boxed: bool, settings: &str, offers: Offers) -> Report {
    let (problem, mut random) = (problems::find(name).unwrap(), Random(7));
    let mut x = vec![0.0; problem.size_near(n)];
    problem.start(&mut x);
    x.iter_mut().for_each(|x| *x = far * (*x * random.between(0.9, 1.1) + random.between(-0.01, 0.01)));
    let mut solver = solver(&format!("{settings} max_evaluations=1500"));
    if is_boxed {
        let [lower, upper] =
            [-1.0, 1.0].map(|side| x.iter().map(|x| x + side * random.between(0.0, 2.0)).collect::<Vec<_>>());
        solver.set_bounds(Some(&lower), Some(&upper)).unwrap();
    }
    Recorder::new(|x: &[f64], g: &mut [f64]| problem.value_gradient(x, g), offers).solve(&mut solver, &x).1
}

#[test]
fn on_the_collection() {
    let (f, fg) = (Offers::VALUE, Offers::VALUE_GRADIENT);
    let rows = [
        ("REACH", solve("harkerp2", 12, 30.0, false, "memory=0", f | fg), 100),
        ("LIFETIME and MOST_CORRECTION", solve("sine", 12, 1.0, false, "memory=50", fg), 600),
        ("COMPELLING", solve("shallow", 40, 1.0, false, "", f | fg), 34),
        ("PATIENCE in the box", solve("cliff", 40, 1.0, true, "", fg), 195),
        ("ENOUGH", solve("miele", 40, 1.0, true, "", fg), 102),
        ("SCALED_GRADIENTS", solve("cragglvy", 12, 30.0, false, "", fg), 800),
        ("CANCELLED", solve("arglinb", 12, 1.0, false, "method=htm", fg), 8),
        ("the rounding of x", solve("bd2", 12, 1.0, false, "memory=0 gtol=0", fg), 70),
        ("SURPRISE", solve("matyas", 4, 30.0, false, "", f), 48),
        ("two steps that scatter alike", solve("digonal6", 6, 1.0, false, "", f), 300),
    ];
    hold(rows.map(|(name, report, calls)| (name, report, Status::Converged, calls)));
}

#[test]
fn on_faulty_and_awkward_functions() {
    type Function<'a> = &'a dyn Fn(&[f64], &mut [f64]) -> f64;
    let times = |factor: f64| {
        move |x: &[f64], g: &mut [f64]| {
            let f = springs(x, g);
            g.iter_mut().for_each(|g| *g *= factor);
            f
        }
    };
    let valley = |x: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[2.0 * (x[0] - x[1]) - 1.0, 2.0 * (x[1] - x[0]), 0.0, 0.0, 0.0]);
        (x[0] - x[1]).powi(2) - x[0]
    };
    let entropy = separable(|i, x| (x * x.ln() + 2.0 * i as f64 * x, x.ln() + 1.0 + 2.0 * i as f64));
    let rows: [(&str, &str, u64, Function, Status, u64); 6] = [
        ("CONCLUSIVE_RUN", "method=htm", 3, &times(-1.0), Status::BadGradient, 25),
        ("the drop that disputes the slopes", "", 3, &times(5.0), Status::Converged, 25),
        ("ENDLESS", "method=htm", 2, &separable(|_, x| (-x, -1.0)), Status::Unbounded, 30),
        ("RUNAWAY_FALL", "method=hs-cd", 1, &valley, Status::Unbounded, 100),
        ("the restart at an edge", "memory=0 max_evaluations=1500", 26, &entropy, Status::Converged, 900),
        ("EDGE_PATIENCE", "", 2, &entropy, Status::Converged, 180),
    ];
    hold(rows.map(|(name, settings, seed, function, status, calls)| {
        let report = solver(settings).minimize(&mut Random(seed).vector(5, 0.2, 3.0), function).unwrap();
        (name, report, status, calls)
    }));
}

/// `UNEXPLAINED`.
#[test]
fn humps_are_not_noise() {
    let humps =
        separable(|_, x| ((20.0 * x).sin().powi(2) + 0.05 * x * x, 20.0 * (40.0 * x).sin() + 0.1 * x));
    for (configuration, seed) in configurations().iter().flat_map(|it| (0..30).map(move |seed| (it, seed))) {
        let mut recorder = Recorder::new(humps, Offers::VALUE_GRADIENT);
        let (_, report) = recorder.solve(&mut solver(configuration), &Random(seed).vector(5, 20.0, 300.0));
        assert!(report.status == Status::Converged, "{configuration}, seed {seed}: {report:?}");
    }
}

/// `IDLE`. The numbers that are reduced count the products with the pairs.
#[test]
fn idle_pairs_rest() {
    let numbers = AtomicUsize::new(0);
    let mut solver = Solver::with_options(*solver("gtol=1e-12 memory=20 scaling=off").options());
    solver.set_reduction(|values, how| {
        numbers.fetch_add(if how == Reduction::Sum { values.len() } else { 0 }, Ordering::Relaxed);
        Ok(())
    });
    let report = solver.minimize(&mut [0.0; 2000], laplacian).unwrap();
    let mean = numbers.load(Ordering::Relaxed) as u64 / report.iterations;
    assert!(report.status == Status::Converged && mean < 25, "{mean}: {report:?}");
}

/// `REST`.
#[test]
fn resting_pairs_get_another_chance() {
    let chain = |x: &[f64], g: &mut [f64]| {
        g.fill(0.0);
        (0..x.len()).fold(0.0, |f, i| {
            let weight = 10f64.powf(4.0 * (i as f64 / x.len() as f64));
            let residual = x[i] - 1.0 - if i > 0 { 0.45 * x[i - 1] } else { 0.0 };
            g[i] += 2.0 * weight * residual;
            if i > 0 {
                g[i - 1] -= 0.9 * weight * residual;
            }
            f + weight * residual * residual
        })
    };
    let report = solver("memory=5 gtol=1e-9").minimize(&mut [0.0; 200], chain).unwrap();
    hold([("REST", report, Status::Converged, 175)]);
}

/// `MOST_LAG`.
#[test]
fn an_interpolated_iterate_leaves_room_under_max_step() {
    let bowl = separable(|i, x| (10f64.powi(i as i32) * x * x, 2.0 * 10f64.powi(i as i32) * x));
    let solve = |seed| {
        solver("memory=0 max_step=0.05").minimize(&mut Random(seed).vector(5, 0.2, 3.0), bowl).unwrap()
    };
    let calls: u64 = (0..40).map(|seed| solve(seed).f_evals).sum();
    assert!(calls < 14100, "{calls}");
}
