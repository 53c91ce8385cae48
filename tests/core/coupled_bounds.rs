//! Bounds on coupled variables, and endings near a bound.

use hybridcg::{Offers, Status};

use crate::bounds::{each, every_offer, preconditioned, solve_in};
use crate::every_way::configurations;
use crate::functions::{Random, dot, offers_with_gradient, separable, solver};

const INFINITY: f64 = f64::INFINITY;
/// The default, what SETULB runs, and a request for a full matrix.
const WITH_MEMORY: [&str; 3] = ["", "memory=5 interpolation=off", "memory=1000"];

/// Weights that should be near their wishes, and sum to one.
fn weights(wishes: &[f64], stiffness: f64) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy {
    move |x, g| {
        let excess = x.iter().sum::<f64>() - 1.0;
        g.iter_mut().zip(x).zip(wishes).for_each(|((g, x), wish)| *g = x - wish);
        let f = 0.5 * dot(g, g) + 0.5 * stiffness * excess * excess;
        g.iter_mut().for_each(|g| *g += stiffness * excess);
        f
    }
}

/// Its least value on x >= 0, by bisection on the force that all weights feel.
fn least_of_weights(wishes: &[f64], stiffness: f64) -> f64 {
    let at = |force: f64| wishes.iter().map(|wish| (wish - force).max(0.0)).collect::<Vec<_>>();
    let (mut low, mut high) = (-1.0, 1.0);
    for _ in 0..100 {
        let middle = 0.5 * (low + high);
        *if stiffness * (at(middle).iter().sum::<f64>() - 1.0) > middle { &mut low } else { &mut high } =
            middle;
    }
    weights(wishes, stiffness)(&at(low), &mut at(low))
}

/// A quadratic with the Hessian `ridge` + the rows' outer products, less `load`.x.
fn low_rank<'a>(
    rows: &'a [Vec<f64>],
    ridge: f64,
    load: &'a [f64],
) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy {
    move |x, g| {
        g.iter_mut().zip(x).for_each(|(g, x)| *g = ridge * x);
        for row in rows {
            let product = dot(row, x);
            g.iter_mut().zip(row).for_each(|(g, entry)| *g += product * entry);
        }
        let f = 0.5 * dot(g, x) - dot(load, x);
        g.iter_mut().zip(load).for_each(|(g, load)| *g -= load);
        f
    }
}

#[test]
fn weights_that_sum_to_one_take_few_calls() {
    for (n, stiffness) in [(100, 10.0), (100, 1e4), (40_000, 10.0)] {
        let wishes: Vec<_> = (0..n).map(|i| 0.3 * (i as f64 / (n - 1) as f64).powi(4)).collect();
        let (bounds, start) = ((&vec![0.0; n][..], &vec![INFINITY; n][..]), vec![1.0 / n as f64; n]);
        for settings in &WITH_MEMORY[..if n > 1000 { 2 } else { 3 }] {
            let function = weights(&wishes, stiffness);
            let (_, report) =
                solve_in(&mut solver(settings), Offers::VALUE_GRADIENT, bounds, &start, function);
            assert!(
                report.status == Status::Converged && report.f_evals <= 30,
                "{settings}, {n}: {report:?}"
            );
            approx::assert_relative_eq!(report.f, least_of_weights(&wishes, stiffness), max_relative = 1e-9);
        }
    }
}

#[test]
fn a_flat_face_with_many_bounds_is_crossed_quickly() {
    for seed in 0..6 {
        let mut random = Random(seed);
        let mut rows = [(); 5].map(|()| random.vector(150, -2.0, 2.0));
        rows[0].iter_mut().for_each(|margin| *margin = margin.abs() * random.between(-0.3, 1.0).signum());
        for settings in WITH_MEMORY {
            let (dual, bounds) = (low_rank(&rows, 0.0, &[1.0; 150]), (&[0.0; 150][..], &[1e4; 150][..]));
            let (_, report) =
                solve_in(&mut solver(settings), Offers::VALUE_GRADIENT, bounds, &[0.0; 150], dual);
            assert!(
                report.status == Status::Converged && report.f_evals < 2000,
                "{settings}, {seed}: {report:?}"
            );
        }
    }
}

#[test]
fn null_steps_are_no_sign_of_a_minimum() {
    let (mut random, n) = (Random(5), 200);
    let mut rows: Vec<_> = (0..8).map(|_| random.vector(n, -0.5, 0.5)).collect();
    rows.push(vec![10.0; n]);
    let load = random.vector(n, 99.9, 100.1);
    let (portfolio, bounds) = (low_rank(&rows, 0.1, &load), (&vec![0.0; n][..], &vec![0.05; n][..]));
    let run = |settings: &str, kind| {
        let mut solver = preconditioned(settings, kind, n);
        solve_in(&mut solver, Offers::VALUE_GRADIENT, bounds, &vec![1.0 / n as f64; n], portfolio).1
    };
    let least = run("gtol=1e-9", 0).f;
    for (configuration, kind) in configurations().iter().flat_map(|it| [(it, 0), (it, 2)]) {
        for test in ["ftol=1e-13", "xtol=1e-10"] {
            let report = run(&format!("{configuration} {test} max_evaluations=4000"), kind);
            let is_honest = report.status == Status::MaxEvaluations || report.f - least < 1e-6;
            assert!(is_honest, "{configuration} {test}, preconditioner {kind}: {report:?} against {least}");
        }
    }
}

/// A variance given by its root. It has a maximum at 0, and its minimum at 0.5.
fn variance(x: f64) -> (f64, f64) {
    let v = 1.0 + 5.0 * x * x;
    (10.0 * v.ln() + 50.0 * (40.0 + 22.5 / v).ln(), (10.0 / v - 1125.0 / (40.0 * v + 22.5) / v) * 10.0 * x)
}

#[test]
fn a_maximum_on_a_bound_is_no_answer() {
    let near = |x: f64, answer: f64| (x - answer).abs() < 1e-5;
    each(&every_offer(), (&[0.0], &[INFINITY]), &[2.0], separable(|_, x| variance(x)), |x, _| {
        near(x[0], 0.5)
    });
    // Beside a true minimum on a bound, on an upper bound, and from the maximum itself.
    let mixed = separable(|i, x| if i == 0 { (1e3 * x * x, 2e3 * x) } else { variance(x) });
    let bounds = (&[0.0, -9.0, 0.0][..], &[9.0, 0.0, 9.0][..]);
    each(&offers_with_gradient(), bounds, &[0.0, -2.0, 0.0], mixed, |x, _| {
        near(x[0], 0.0) && near(x[1], -0.5) && near(x[2], 0.5)
    });
}

#[test]
fn a_success_by_ftol_looks_inside_the_box_too() {
    let beside_a_quartic = separable(|i, x| if i == 0 { variance(x) } else { (x.powi(4), 4.0 * x.powi(3)) });
    let bounds = (&[0.0, -9.0][..], &[9.0; 2][..]);
    let (x, report) = solve_in(
        &mut solver("gtol=0 ftol=1e-9"),
        Offers::VALUE_GRADIENT,
        bounds,
        &[0.0, 1.3],
        beside_a_quartic,
    );
    assert!(report.status == Status::SmallDecrease && (x[0] - 0.5).abs() < 1e-3, "{x:?} {report:?}");
}

#[test]
fn the_look_inside_costs_one_call_and_never_a_success() {
    let bowl = separable(|i, x| ((x - i as f64).powi(2), 2.0 * (x - i as f64)));
    let run = |settings: &str, lowest| {
        solve_in(
            &mut solver(settings),
            Offers::VALUE_GRADIENT,
            (&[lowest, -9.0], &[9.0; 2]),
            &[0.0, 3.0],
            bowl,
        )
    };
    let ((x, report), (_, inside)) = (run("", 0.0), run("", -1.0));
    assert!(x[0] == 0.0 && report.status == Status::Converged && report.f_evals == inside.f_evals + 1);
    assert_eq!(run(&format!("max_evaluations={}", inside.f_evals), 0.0).1.status, Status::Converged);
}

#[test]
fn a_variable_smaller_than_gtol_is_still_minimised() {
    for (unit, height, upper) in [(1e-7, 1.0, 1e-7), (1e-9, 1.0, INFINITY), (1e-7, 1e-7, 1e-7)] {
        let small =
            separable(|_, x| (height * (x / unit - 0.3).powi(2), 2.0 * height / unit * (x / unit - 0.3)));
        each(&offers_with_gradient(), (&[0.0], &[upper]), &[0.9 * unit], small, |x, _| {
            (x[0] / unit - 0.3).abs() < 1e-4
        });
    }
}

#[test]
fn a_small_variable_that_cannot_settle_still_passes_the_stated_test() {
    let kinked = separable(|_, x| (1e8 * (x - 3e-8).abs(), 1e8 * (x - 3e-8).signum()));
    let (x, report) = solve_in(&mut solver(""), Offers::VALUE_GRADIENT, (&[0.0], &[1e-7]), &[9e-8], kinked);
    assert!(report.status == Status::Converged && (x[0] - 3e-8).abs() < 1e-12, "{x:?} {report:?}");
}

#[test]
fn a_vast_box_has_a_corner() {
    let linear = separable(|i, x| (-x / (1 + i) as f64, -1.0 / (1 + i) as f64));
    for upper in [&[1e100][..], &[1e100, 1.0], &[1e250; 3]] {
        let zeros = vec![0.0; upper.len()];
        each(&offers_with_gradient(), (&zeros, upper), &zeros, linear, |x, _| x == upper);
    }
    let steep = separable(|_, x| (-x.exp(), -x.exp()));
    each(&offers_with_gradient(), (&[0.0], &[200.0]), &[0.0], steep, |x, _| x == [200.0]);
    for upper in [[5.0, INFINITY], [1e100, INFINITY]] {
        let (_, report) =
            solve_in(&mut solver(""), Offers::VALUE_GRADIENT, (&[0.0; 2], &upper), &[0.0; 2], linear);
        assert_eq!(report.status, Status::Unbounded);
    }
}
