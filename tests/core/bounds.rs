//! Bounds, with every kind of direction, preconditioner and callback form.

use hybridcg::{LineSearch, METHODS, Offers, Report, Simd, Solver, Status};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::every_way::configurations;
use crate::functions::{
    Random, Recorder, chained_rosenbrock, dot, largest, offers_with_gradient, separable, solver, springs,
};

const INFINITY: f64 = f64::INFINITY;

pub fn every_offer() -> Vec<Offers> {
    [&offers_with_gradient()[..], &[Offers::VALUE]].concat()
}

pub fn preconditioned(settings: &str, kind: usize, n: usize) -> Solver<'static> {
    let mut solver = solver(settings);
    if kind == 1 {
        solver.set_diagonal(&(0..n).map(|i| 1.0 / (1 + i % 3) as f64).collect::<Vec<_>>()).unwrap();
    } else if kind == 2 {
        // It couples the variables, as a diagonal cannot.
        solver.set_preconditioner(|v, out| {
            let mean = v.iter().sum::<f64>() / v.len() as f64;
            out.iter_mut().zip(v).for_each(|(out, v)| *out = v + mean);
            Ok(())
        });
    }
    solver
}

/// Solves, and demands that no call lay outside the box.
pub fn solve_in(
    solver: &mut Solver,
    offers: Offers,
    (lower, upper): (&[f64], &[f64]),
    start: &[f64],
    function: impl Fn(&[f64], &mut [f64]) -> f64,
) -> (Vec<f64>, Report) {
    let inside = |x: &[f64], g: &mut [f64]| {
        assert!((0..x.len()).all(|i| lower[i] <= x[i] && x[i] <= upper[i]), "a call at {x:?}");
        function(x, g)
    };
    Recorder::new(inside, offers).solve(solver.set_bounds(Some(lower), Some(upper)).unwrap(), start)
}

pub fn each(
    offers: &[Offers],
    bounds: (&[f64], &[f64]),
    start: &[f64],
    function: impl Fn(&[f64], &mut [f64]) -> f64 + Copy,
    holds: impl Fn(&[f64], &Report) -> bool,
) {
    for configuration in configurations() {
        for (&offers, kind) in offers.iter().flat_map(|offers| (0..3).map(move |kind| (offers, kind))) {
            let mut solver = preconditioned(&configuration, kind, start.len());
            let (x, report) = solve_in(&mut solver, offers, bounds, start, function);
            let shown = &x[..x.len().min(4)];
            assert!(
                report.status == Status::Converged && holds(&x, &report),
                "{configuration}, preconditioner {kind}, {offers:?}: {shown:?} {report:?}"
            );
        }
    }
}

fn bowl_at(centre: f64) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy {
    separable(move |_, x| ((x - centre).powi(2), 2.0 * (x - centre)))
}

#[test]
fn a_far_minimum() {
    each(&every_offer(), (&[0.0; 2], &[1.0; 2]), &[0.5; 2], bowl_at(50.0), |x, report| {
        x == [1.0; 2] && report.gnorm == 0.0
    });
    each(&every_offer(), (&[-0.7, 0.1], &[0.3; 2]), &[0.2; 2], bowl_at(-1e6), |x, _| x == [-0.7, 0.1]);
}

#[test]
fn a_bound_across_a_curved_valley() {
    each(&every_offer(), (&[-INFINITY; 2], &[0.5, INFINITY]), &[-1.2, 1.0], chained_rosenbrock, |x, _| {
        x[0] == 0.5 && (x[1] - 0.25).abs() < 1e-7
    });
}

#[test]
fn a_start_outside_the_box() {
    each(&every_offer(), (&[20.0; 4], &[40.0; 4]), &[0.0; 4], bowl_at(0.0), |x, report| {
        x == [20.0; 4] && report.iterations == 0
    });
    each(&every_offer(), (&[20.0; 4], &[40.0; 4]), &[99.0; 4], bowl_at(0.0), |x, _| x == [20.0; 4]);
}

#[test]
fn fixed_variables() {
    let (lower, upper) = ([-5.0, 0.3, -5.0, -5.0, 2.0], [5.0, 0.3, 5.0, 5.0, 2.0]);
    each(&every_offer(), (&lower, &upper), &[0.0; 5], springs, |x, _| x[1] == 0.3 && x[4] == 2.0);
    each(&every_offer(), (&upper, &upper), &[0.0; 5], springs, |x, report| x == upper && report.f_evals == 1);
}

#[test]
fn a_box_narrower_than_a_difference_step() {
    each(&every_offer(), (&[1.0, -9.0], &[1.0 + 1e-9, 9.0]), &[1.0, 0.0], bowl_at(3.0), |x, _| {
        (x[1] - 3.0).abs() < 1e-6
    });
}

#[test]
fn not_finite_on_the_bound() {
    let root = separable(|_, x| (x - x.sqrt(), 1.0 - 0.5 / x.sqrt()));
    for start in [&[9.0][..], &[9.0, 0.01, 400.0]] {
        let n = start.len();
        each(&every_offer(), (&vec![0.0; n], &vec![INFINITY; n]), start, root, |x, _| {
            x.iter().all(|x| (x - 0.25).abs() < 1e-5)
        });
    }
    let (mut solver, mut x) = (Solver::new(), [3.0, -1.0]);
    let error = solver
        .set_bounds(Some(&[0.0; 2]), None)
        .unwrap()
        .minimize(&mut x, separable(|_, x| (x - x.ln(), 1.0 - 1.0 / x)))
        .unwrap_err();
    assert!(error.status == Status::NotFinite && error.message.contains("on a bound") && x == [3.0, -1.0]);
}

#[test]
fn a_wall_of_f_at_the_bounds_is_no_obstacle() {
    let start = Random(4).vector(500, 0.1, 20.0);
    let root = |x: f64| (x - x.sqrt(), 1.0 - 0.5 / x.sqrt());
    let barrier = |x: f64| (x - x.ln(), 1.0 - 1.0 / x);
    let entropy = |x: f64| (if x > 0.0 { x * x.ln() } else { 0.0 } + x, x.ln() + 2.0);
    for (term, lowest) in [root, barrier, entropy].into_iter().flat_map(|term| [(term, 0.0), (term, 1e-12)]) {
        for configuration in configurations() {
            let bounds = (&[lowest; 500][..], &[INFINITY; 500][..]);
            let (_, report) = solve_in(
                &mut solver(&configuration),
                Offers::VALUE_GRADIENT,
                bounds,
                &start,
                separable(|_, x| term(x)),
            );
            assert!(
                report.status == Status::Converged
                    && report.f_evals < if configuration == "method=auto" { 120 } else { 500 },
                "{configuration}, {lowest}: {report:?}"
            );
        }
    }
}

#[test]
fn no_curvature() {
    let n = 100_000;
    let (slopes, start) = (Random(1).vector(n, -1.0, 1.0), Random(2).vector(n, -0.9, 0.9));
    let (lower, upper) = (vec![-1.0; n], vec![1.0; n]);
    for settings in ["", "memory=0", "method=hha"] {
        let linear = separable(|i, x| (slopes[i] * x, slopes[i]));
        let (x, report) =
            solve_in(&mut solver(settings), Offers::VALUE_GRADIENT, (&lower, &upper), &start, linear);
        assert!(
            x.iter().zip(&slopes).all(|(x, slope)| *x == -slope.signum()) && report.f_evals <= 8,
            "{report:?}"
        );
        let concave = separable(|_, x| (-x * x, -2.0 * x));
        let (x, report) =
            solve_in(&mut solver(settings), Offers::VALUE_GRADIENT, (&lower, &upper), &start, concave);
        assert!(
            x.iter().zip(&start).all(|(x, start)| *x == start.signum()) && report.f_evals <= 8,
            "{report:?}"
        );
    }
}

#[test]
fn a_minimum_on_the_bound_with_a_zero_gradient() {
    let coupled = |x: &[f64], g: &mut [f64]| {
        let sum: f64 = x.iter().sum();
        g.iter_mut().zip(x).enumerate().for_each(|(i, (g, x))| *g = (1 + i) as f64 * x + sum);
        0.5 * dot(x, g)
    };
    each(
        &offers_with_gradient(),
        (&[0.0; 12], &[INFINITY; 12]),
        &Random(3).vector(12, 0.0, 5.0),
        coupled,
        |x, report| largest(x) < 1e-5 && report.iterations < 40,
    );
}

#[test]
fn a_run_never_tries_a_point_twice_after_meeting_a_bound() {
    let mut recorder = Recorder::new(separable(|_, x| (x.exp() - x, x.exp() - 1.0)), Offers::VALUE_GRADIENT);
    let lower = [-INFINITY, -INFINITY, 0.17229741, -INFINITY];
    let (_, report) = recorder.solve(solver("memory=4").set_bounds(Some(&lower), None).unwrap(), &[1.0; 4]);
    assert!(report.status == Status::Converged && report.restarts == 0 && report.f_evals < 12, "{report:?}");
}

#[test]
fn bounds_that_bind_nothing() {
    let mut ratios = Vec::new();
    for configuration in configurations() {
        for offers in offers_with_gradient() {
            let free = Recorder::new(springs, offers).solve(&mut solver(&configuration), &[0.0; 40]);
            let within = |size: f64| {
                solve_in(
                    &mut solver(&configuration),
                    offers,
                    (&[-size; 40], &[size; 40]),
                    &[0.0; 40],
                    springs,
                )
            };
            assert_eq!(within(INFINITY), free);
            ratios.push(within(1e3).1.f_evals as f64 / free.1.f_evals as f64);
        }
    }
    // The sums round differently, which alone moves a rule's count.
    assert!(ratios.iter().sum::<f64>() < 1.1 * ratios.len() as f64 && largest(&ratios) < 1.6, "{ratios:?}");
}

#[test]
fn bad_bounds_are_refused_by_position_and_the_old_ones_stay() {
    let mut solver = Solver::new();
    solver.set_bounds(Some(&[1.0; 3]), None).unwrap();
    for (lower, upper) in
        [(2.0, 1.0), (f64::NAN, 1.0), (0.0, f64::NAN), (INFINITY, INFINITY), (-INFINITY, -INFINITY)]
    {
        let error = solver.set_bounds(Some(&[0.0, lower, 0.0]), Some(&[1.0, upper, 1.0])).err().unwrap();
        assert!(error.status == Status::InvalidArgument && error.message.contains("variable 2"), "{error}");
    }
    assert!(solver.set_bounds(Some(&[0.0]), Some(&[1.0; 2])).is_err());
    let mut x = [5.0; 4];
    assert!(
        solver.minimize(&mut x, bowl_at(0.0)).unwrap_err().message.contains("3 variables, but n is 4")
            && x == [5.0; 4]
    );
    solver.minimize(&mut x[..3], bowl_at(0.0)).unwrap();
    assert_eq!(x[..3], [1.0; 3]);
    solver.set_bounds(None, None).unwrap().minimize(&mut x, bowl_at(0.0)).unwrap();
    assert!(largest(&x) < 1e-6);
}

#[test]
fn the_bits_do_not_depend_on_instruction_set_or_threads() {
    let sets =
        Simd::ALL.iter().filter(|simd| simd.is_available()).map(|simd| format!("simd={}", simd.name()));
    let ways: Vec<_> = sets.chain(["threads=3".into()]).collect();
    for (kind, n) in [("", 29), ("memory=0", 100_003), ("memory=5", 100_003), ("memory=14", 5001)] {
        let (lower, upper) = (Random(1).vector(n, -1.0, 3.0), Random(2).vector(n, 3.0, 5.0));
        let solve = |way: &String| {
            let mut x = vec![2.0; n];
            let mut solver = solver(&format!("{kind} {way} max_iterations=20"));
            let report = solver
                .set_bounds(Some(&lower), Some(&upper))
                .unwrap()
                .minimize(&mut x, chained_rosenbrock)
                .unwrap();
            (x, report)
        };
        let first = solve(&ways[0]);
        assert!(first.1.iterations > 3 && ways[1..].iter().all(|way| solve(way) == first), "{kind}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn a_run_in_a_random_box_ends_at_a_true_minimum(
        method in prop_oneof![Just("auto"), select(METHODS.iter().map(|method| method.name).collect::<Vec<_>>())],
        search in prop_oneof![3 => Just("adaptive"), 1 => select(LineSearch::NAMES)],
        memory in select(&["auto", "0", "1", "5", "14"][..]),
        extra in select(&["", "", "norm=2", "interpolation=off", "max_step=0.3", "max_evaluations=7"][..]),
        kind in 0..3usize,
        function in 0..3usize,
        n in 1..24usize,
        offers in select(every_offer()),
        height in select(&[1.0, 1.0, 1e-60, 1e4][..]),
        seed in any::<u64>(),
    ) {
        let mut random = Random(seed);
        let (lower, upper): (Vec<_>, Vec<_>) = (0..n).map(|_| {
            let (low, width) = (random.between(-2.0, 1.5), random.between(0.0, 3.0));
            [(low, low + width), (low, low + width), (low, INFINITY), (-INFINITY, low + width), (-INFINITY, INFINITY), (low, low)][random.between(0.0, 6.0) as usize]
        }).unzip();
        let evaluate = |x: &[f64], g: &mut [f64]| {
            let f = match function {
                0 => chained_rosenbrock(x, g),
                1 => springs(x, g),
                _ => separable(|_, x| ((3.0 * x).sin() + 0.1 * x * x, 3.0 * (3.0 * x).cos() + 0.2 * x))(x, g),
            };
            g.iter_mut().for_each(|g| *g *= height);
            height * f
        };
        let gtol = 1e-5 * height;
        let settings = format!("method={method} line_search={search} memory={memory} gtol={gtol:e} max_iterations=3000 {extra}");
        let mut solver = preconditioned(&settings, kind, n);
        let (x, report) = solve_in(&mut solver, offers, (&lower, &upper), &random.vector(n, -3.0, 3.0), evaluate);

        let mut g = vec![0.0; n];
        prop_assert_eq!(report.f, evaluate(&x, &mut g));
        let projected: Vec<_> = (0..n).map(|i| g[i].clamp(x[i] - upper[i], x[i] - lower[i])).collect();
        let norm = if extra == "norm=2" { dot(&projected, &projected).sqrt() } else { largest(&projected) };
        prop_assert!(offers == Offers::VALUE || report.gnorm.is_nan() || (norm - report.gnorm).abs() <= 1e-12 * norm);
        prop_assert!(!matches!(report.status, Status::Unbounded | Status::BadGradient), "{}", solver.message());
        prop_assert!(report.status != Status::Converged || norm <= 2.0 * gtol);
        // Some rules crawl, and only the default search can follow the slopes into the noise.
        let must_converge = search == "adaptive" && method == "auto" && extra != "max_evaluations=7";
        prop_assert!(report.status == Status::Converged || !must_converge, "{}", solver.message());
    }
}
