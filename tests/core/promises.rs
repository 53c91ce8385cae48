//! Whatever the method, options, budget and faults: a run ends, and its status, x and f are true.

use hybridcg::{LineSearch, METHODS, Offers, Restart, Status};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::functions::{
    Random, Recorder, chained_rosenbrock, dot, largest, offers_with_gradient, separable, solver, springs,
};

fn evaluate(function: usize, x: &[f64], g: &mut [f64]) -> f64 {
    match function {
        0 => chained_rosenbrock(x, g),
        1 => springs(x, g),
        2 => separable(|i, x| ((i + 1) as f64 * x * x, 2.0 * (i + 1) as f64 * x))(x, g),
        3 => separable(|_, x| ((3.0 * x).sin() + 0.1 * x * x, 3.0 * (3.0 * x).cos() + 0.2 * x))(x, g),
        4 => separable(|_, x| (x.abs(), x.signum()))(x, g),
        _ => separable(|_, x| (x.powi(3), 3.0 * x * x))(x, g),
    }
}

prop_compose! {
    fn settings()(
        method in prop_oneof![Just("auto"), select(METHODS.iter().map(|method| method.name).collect::<Vec<_>>())],
        search in prop_oneof![Just("auto"), select(LineSearch::NAMES)],
        restart in prop_oneof![Just("auto"), select(Restart::NAMES)],
        memory in select(&["auto", "0", "1", "2", "5"][..]),
        norm in select(&["max", "2"][..]),
        gtol in select(&["0", "1e-10", "1e-6", "1e-2"][..]),
        interpolation in select(&["on", "on", "off"][..]),
        c2 in select(&["auto", "auto", "0.001", "0.99"][..]),
    ) -> String {
        format!("method={method} line_search={search} restart={restart} memory={memory} norm={norm} gtol={gtol} interpolation={interpolation} c2={c2}")
    }
}

proptest! {
    #![proptest_config(Config { cases: 6000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_run_keeps_its_promises(
        settings in settings(),
        function in 0..6usize,
        n in 1..40usize,
        offers in select([&offers_with_gradient()[..], &[Offers::VALUE]].concat()),
        max_evaluations in prop_oneof![1..40usize, 1..1000usize],
        max_iterations in prop_oneof![0..20u64, Just(1000)],
        stop_at in prop_oneof![Just(0), 0..200usize],
        fault_rate in select(&[0.0, 0.0, 0.02, 0.3][..]),
        seed in any::<u64>(),
    ) {
        let mut random = Random(seed);
        let start = random.vector(n, -3.0, 3.0);
        let faulty = |x: &[f64], g: &mut [f64]| {
            let mut f = evaluate(function, x, g);
            if random.between(0.0, 1.0) < fault_rate {
                let poison = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][random.between(0.0, 3.0) as usize];
                *g.get_mut(random.between(0.0, 2.0 * n as f64) as usize).unwrap_or(&mut f) = poison;
            }
            f
        };
        let mut recorder = Recorder::new(faulty, offers);
        recorder.stop_at = stop_at;
        let mut solver = solver(&format!("{settings} max_evaluations={max_evaluations} max_iterations={max_iterations}"));
        let mut x = start.clone();
        let outcome = solver.minimize_objective(&mut x, &mut recorder);

        prop_assert!(recorder.points() <= max_evaluations);
        prop_assert!(solver.message().ends_with('.'));
        let report = match outcome {
            Ok(report) => report,
            Err(error) => {
                prop_assert!(error.status == Status::NotFinite && fault_rate > 0.0, "{}", error);
                prop_assert_eq!(x, start);
                return Ok(());
            }
        };
        prop_assert_eq!(report.status == Status::Stopped, recorder.stopped);
        prop_assert!(report.iterations <= max_iterations);
        let gradients = recorder.calls.iter().filter(|call| call.g.is_some()).count();
        prop_assert!(recorder.stopped || (report.f_evals, report.g_evals) == (recorder.points() as u64, gradients as u64));
        if recorder.calls.is_empty() {
            prop_assert!(x == start && report.f.is_nan());
            return Ok(());
        }
        let calls_at_x = || recorder.calls.iter().filter(|call| call.x == x);
        prop_assert!(report.f.is_finite() && calls_at_x().any(|call| call.f == Some(report.f)), "{:?}", report);
        let norm = |g: &Vec<f64>| if settings.contains("norm=2") { dot(g, g).sqrt() } else { largest(g) };
        if offers != Offers::VALUE && report.gnorm > 1e-150 {
            let mut norms = calls_at_x().filter_map(|call| call.g.as_ref().map(norm));
            prop_assert!(norms.any(|norm| (norm - report.gnorm).abs() <= 1e-12 * report.gnorm), "{:?}", report);
        }
        if report.status == Status::Converged {
            prop_assert!(report.gnorm <= solver.options().gtol());
        } else {
            let lowest = recorder.lowest();
            prop_assert!(report.f <= lowest + 1e-9 * lowest.abs() + 1e-25, "{:?} above {}", report, lowest);
        }
        // Every gradient here is right, and only the cubic has no minimum.
        prop_assert!(report.status != Status::BadGradient);
        prop_assert!(report.status != Status::Unbounded || function == 5);
    }
}

#[test]
fn every_budget_of_a_long_run_returns_its_best_point() {
    let full = Recorder::new(springs, Offers::VALUE_GRADIENT).solve(&mut solver("memory=3"), &[0.0; 300]).1;
    assert!(full.status == Status::Converged && full.iterations > 60);
    for budget in 1..full.f_evals {
        let mut recorder = Recorder::new(springs, Offers::VALUE_GRADIENT);
        let (x, report) =
            recorder.solve(&mut solver(&format!("memory=3 max_evaluations={budget}")), &[0.0; 300]);
        assert_eq!(report.f, springs(&x, &mut [0.0; 300]));
        assert!(report.status == Status::Converged || report.f <= recorder.lowest() * (1.0 + 1e-13));
    }
}

#[test]
fn the_monitor_sees_only_evaluated_points() {
    for settings in ["memory=0", "memory=3", "method=htm"] {
        let mut solver = solver(settings);
        let mut last = f64::INFINITY;
        solver.set_monitor(move |now| {
            let mut g = vec![0.0; now.x.len()];
            assert_eq!(now.f, springs(now.x, &mut g));
            assert!(now.g.is_none_or(|shown| shown == g) && now.gnorm == largest(&g));
            assert!(now.f <= last * (1.0 + 1e-13) || now.gnorm <= 1e-6);
            last = now.f;
            Ok(())
        });
        assert_eq!(solver.minimize(&mut [0.0; 300], springs).unwrap().status, Status::Converged);
    }
}

#[test]
fn a_time_limit_of_zero_allows_the_first_evaluation_alone() {
    let report = solver("max_seconds=0").minimize(&mut [0.0; 3], springs).unwrap();
    assert_eq!((report.status, report.f_evals), (Status::MaxTime, 1));
}
