//! Shapes of Hessian on which one mechanism of the default decides the count.

use hybridcg::{Offers, Report, Solver, Status};

use crate::functions::{Random, Recorder, difference, dot, laplacian, largest, solver, springs};

const RELINKED: &str = "memory=5 interpolation=off";

fn solve(settings: &str, n: usize, function: impl Fn(&[f64], &mut [f64]) -> f64) -> (Vec<f64>, Report) {
    let mut x = vec![0.0; n];
    let report = solver(&format!("gtol=0 gtol_relative=1e-6 {settings}")).minimize(&mut x, function).unwrap();
    assert_eq!(report.status, Status::Converged, "{settings}");
    (x, report)
}

fn calls(settings: &str, n: usize, function: impl Fn(&[f64], &mut [f64]) -> f64) -> u64 {
    solve(settings, n, function).1.f_evals
}

/// Half the squared misfits of row.x = 1, with a ridge.
fn least_squares(rows: &[Vec<f64>], ridge: f64) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy {
    move |x, g| {
        g.iter_mut().zip(x).for_each(|(g, x)| *g = ridge * x);
        let mut f = 0.5 * dot(g, x);
        for row in rows {
            let misfit = dot(row, x) - 1.0;
            g.iter_mut().zip(row).for_each(|(g, entry)| *g += misfit * entry);
            f += 0.5 * misfit * misfit;
        }
        f
    }
}

fn rows(seed: u64, count: usize, n: usize) -> Vec<Vec<f64>> {
    let mut random = Random(seed);
    (0..count)
        .map(|k| random.vector(n, -1.0, 1.0).iter().map(|it| it * (1 + k % 5) as f64).collect())
        .collect()
}

/// How far x lies from the span of the rows, as a fraction of its length.
fn off_the_span(rows: &[Vec<f64>], x: &[f64]) -> f64 {
    let mut rests = [rows, &[x.to_vec()]].concat();
    for k in 0..rows.len() {
        let axis = rests[k].clone();
        for rest in &mut rests[k + 1..] {
            let overlap = dot(rest, &axis) / dot(&axis, &axis);
            rest.iter_mut().zip(&axis).for_each(|(rest, axis)| *rest -= overlap * axis);
        }
    }
    (dot(&rests[rows.len()], &rests[rows.len()]) / dot(x, x)).sqrt()
}

fn unscaled(x: &[f64], g: &mut [f64]) -> f64 {
    g.iter_mut().zip(x).enumerate().for_each(|(i, (g, x))| *g = 1.05_f64.powi(i as i32) * (x - 1.0));
    0.5 * g.iter().zip(x).map(|(g, x)| g * (x - 1.0)).sum::<f64>()
}

#[test]
fn the_identity_plus_a_few_stiff_directions_takes_few_calls() {
    for seed in 0..10 {
        for settings in ["", RELINKED] {
            let found = calls(settings, 100, least_squares(&rows(seed, 5, 100), 1.0));
            assert!(found <= 12, "{settings}, seed {seed}: {found}");
        }
    }
}

#[test]
fn underdetermined_least_squares_ends_on_the_solution_of_least_norm() {
    for (seed, (count, n)) in (0..10).flat_map(|seed| [(4, 12), (20, 60), (30, 500)].map(|size| (seed, size)))
    {
        let rows = rows(seed, count, n);
        for settings in ["", "memory=10 interpolation=off"] {
            let distance = off_the_span(&rows, &solve(settings, n, least_squares(&rows, 0.0)).0);
            assert!(distance < 1e-9, "{settings}, seed {seed}, n = {n}: {distance}");
        }
    }
}

#[test]
fn without_scaling_the_iterates_stay_in_the_span_whatever_the_units() {
    let mut rows = rows(1, 12, 20);
    rows.iter_mut()
        .for_each(|row| row.iter_mut().enumerate().for_each(|(i, it)| *it *= 1.5_f64.powi(i as i32)));
    let distance = |settings: &str| off_the_span(&rows, &solve(settings, 20, least_squares(&rows, 0.0)).0);
    assert!(distance(RELINKED) > 1e-3);
    for settings in ["", RELINKED, "memory=20", "memory=0"] {
        assert!(distance(&format!("{settings} scaling=off")) < 1e-8, "{settings}");
    }
}

#[test]
fn a_diagonal_is_learnt_where_there_is_one() {
    for settings in ["memory=20", RELINKED] {
        let [with, without] =
            ["auto", "off"].map(|it| calls(&format!("{settings} scaling={it}"), 250, unscaled));
        assert!(4 * with < without, "{settings}: {with} against {without}");
    }
}

#[test]
fn a_given_diagonal_is_kept_where_nothing_is_left_to_learn() {
    let (rows, units) = (rows(2, 5, 100), Random(3).vector(100, 0.01, 10.0));
    let fit = least_squares(&rows, 1.0);
    let in_units = |x: &[f64], g: &mut [f64]| {
        let f = fit(&x.iter().zip(&units).map(|(x, unit)| x / unit).collect::<Vec<_>>(), g);
        g.iter_mut().zip(&units).for_each(|(g, unit)| *g /= unit);
        f
    };
    let mut solver = solver(RELINKED);
    solver.set_diagonal(&units.iter().map(|unit| unit * unit).collect::<Vec<_>>()).unwrap();
    let report = solver.minimize(&mut [0.0; 100], in_units).unwrap();
    assert!(report.status == Status::Converged && report.f_evals <= 14, "{report:?}");
}

#[test]
fn a_quadratic_takes_the_calls_of_conjugate_gradients_with_or_without_interpolation() {
    let plain = calls("memory=0", 600, laplacian);
    for settings in ["", "memory=3", RELINKED] {
        let found = calls(settings, 600, laplacian);
        assert!(10 * found <= 11 * plain, "{settings}: {found} against {plain}");
    }
}

#[test]
fn resting_pairs_return_when_f_stops_being_quadratic() {
    // The wall is met only when conjugate gradients have carried the load far along the string.
    let walled = |x: &[f64], g: &mut [f64]| {
        let mut f = laplacian(x, g);
        for (x, g) in x.iter().zip(g) {
            let over = (x - 0.08).max(0.0);
            (f, *g) = (f + over.powi(3), *g + 3.0 * over * over);
        }
        f
    };
    let [found, plain] = ["memory=10", "memory=0"].map(|settings| calls(settings, 400, walled));
    assert!(found < plain, "{found} against {plain}");
}

#[test]
fn stiff_springs_between_pairs_cost_no_more_than_without_memory() {
    let total = |settings: &str, stiffness: f64| -> u64 {
        let of_seed = |seed| {
            let (centre, weights) =
                (Random(seed).vector(400, -2.0, 2.0), Random(seed + 9).vector(400, 1.0, 3.0));
            calls(settings, 400, |x, g| {
                let terms = (0..x.len()).map(|i| {
                    let (offset, gap) = (x[i] - centre[i], x[i] - x[i ^ 1]);
                    g[i] = weights[i] * offset + stiffness * gap;
                    0.5 * weights[i] * offset * offset + 0.25 * stiffness * gap * gap
                });
                terms.sum()
            })
        };
        (0..8).map(of_seed).sum()
    };
    for stiffness in [1e4, 1e6] {
        let [plain, default, relinked] = ["memory=0", "", RELINKED].map(|it| total(it, stiffness));
        assert!(
            default <= plain && relinked <= 3 * plain,
            "{stiffness}: {default}, {relinked} against {plain}"
        );
    }
}

#[test]
fn a_cap_that_does_not_bind_changes_no_bit() {
    for settings in ["", "memory=0", "memory=3", "memory=40", "method=hha", "method=ttprp"] {
        for (offers, upper) in
            [(Offers::VALUE_GRADIENT, f64::INFINITY), (Offers::VALUE | Offers::GRADIENT, 3.1)]
        {
            let run = |cap: &str| {
                let mut solver: Solver = solver(&format!("{settings} max_step={cap}"));
                solver.set_bounds(None, Some(&[upper; 40])).unwrap();
                Recorder::new(springs, offers).solve(&mut solver, &[0.0; 40])
            };
            let (capped, free) = (run("1e4"), run("inf"));
            assert!(largest(&difference(&capped.0, &free.0)) == 0.0 && capped.1 == free.1, "{settings}");
        }
    }
}
