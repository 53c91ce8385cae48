//! `gtol_relative`, `ftol`, `xtol` and `max_step`.

use std::sync::Mutex;

use hybridcg::{LineSearch, Offers, Solver, Status};

use crate::every_way::{configurations, each};
use crate::functions::{
    Random, Recorder, chained_rosenbrock, difference, dot, largest, offers_with_gradient, separable, solver,
    springs,
};

#[test]
fn a_relative_tolerance_is_the_absolute_one_that_it_stands_for() {
    let (start, mut g) = ([0.0; 30], [0.0; 30]);
    springs(&start, &mut g);
    for configuration in configurations() {
        for (norm, first) in [("max", largest(&g)), ("2", dot(&g, &g).sqrt())] {
            let solve = |test: String| {
                Recorder::new(springs, Offers::VALUE_GRADIENT)
                    .solve(&mut solver(&format!("{configuration} norm={norm} {test}")), &start)
            };
            let relative = solve("gtol=0 gtol_relative=1e-3".into());
            assert_eq!(relative.1.status, Status::Converged);
            assert_eq!(relative, solve(format!("gtol={:e}", 1e-3 * first)));
            assert_eq!(solve("gtol_relative=1".into()).1.iterations, 0);
        }
    }
}

#[test]
fn ftol_and_xtol_end_a_run_near_the_minimum() {
    for (settings, status) in [("ftol=1e-10", Status::SmallDecrease), ("xtol=1e-7", Status::SmallStep)] {
        let ends_well = |run: &crate::every_way::Outcome| {
            (run.report.status == status || run.report.gnorm == 0.0)
                && run.report.f < 1e-6
                && run.message.ends_with('.')
        };
        each(&format!("gtol=0 {settings}"), &[-1.2, 1.0], chained_rosenbrock, ends_well);
        // Neither a short first step nor a cap on the steps is a sign of a minimum.
        each(&format!("gtol=0 first_step=1e-14 {settings}"), &[-1.2, 1.0], chained_rosenbrock, ends_well);
        each(
            &format!("max_step=1e-13 max_iterations=20 {settings}"),
            &[-1.2, 1.0],
            chained_rosenbrock,
            |run| run.report.status == Status::MaxIterations,
        );
    }
}

#[test]
fn a_looser_tolerance_ends_sooner() {
    for option in ["ftol", "xtol"] {
        let iterations = |tolerance| {
            solver(&format!("gtol=0 {option}={tolerance}"))
                .minimize(&mut [0.0; 300], springs)
                .unwrap()
                .iterations
        };
        assert!(iterations("1e-3") < iterations("1e-7") && iterations("1e-7") < iterations("0"));
    }
}

#[test]
fn no_trial_moves_a_variable_further_than_max_step() {
    let far = separable(|i, x| ((i + 1) as f64 * (x - 1003.0).powi(2), 2.0 * (i + 1) as f64 * (x - 1003.0)));
    type Function<'a> = &'a dyn Fn(&[f64], &mut [f64]) -> f64;
    let cases: [(Function, &[f64]); 2] = [(&chained_rosenbrock, &[-1.2, 1.0, 0.0]), (&far, &[1000.0; 9])];
    for (configuration, search) in
        configurations().iter().flat_map(|c| LineSearch::NAMES.iter().map(move |search| (c, search)))
    {
        for ((function, start), offers) in
            cases.iter().flat_map(|case| offers_with_gradient().map(|offers| (*case, offers)))
        {
            let settings =
                format!("{configuration} line_search={search} max_step=0.05 gtol=1e-4 max_iterations=2000");
            let (iterate, mut longest) = (Mutex::new(start.to_vec()), 0.0);
            let mut capped = Solver::with_options(*solver(&settings).options());
            capped.set_monitor(|now| {
                iterate.lock().unwrap().copy_from_slice(now.x);
                Ok(())
            });
            let watched = |x: &[f64], g: &mut [f64]| {
                longest = largest(&difference(x, &iterate.lock().unwrap())).max(longest);
                function(x, g)
            };
            let (_, report) = Recorder::new(watched, offers).solve(&mut capped, start);
            assert!((0.049..=0.05).contains(&longest), "{settings}: {longest}");
            assert!(report.status == Status::Converged || *search != "adaptive", "{settings}: {report:?}");
        }
    }
}

#[test]
fn steps_that_the_edge_of_the_domain_holds_back_are_no_sign_of_a_minimum() {
    let entropy = separable(|i, x| (x * x.ln() + 0.3 * i as f64 * x, x.ln() + 1.0 + 0.3 * i as f64));
    for seed in 0..5 {
        each("xtol=1e-8 ftol=1e-12", &Random(seed).vector(12, 0.1, 20.0), entropy, |run| {
            run.report.gnorm < 1e-3
        });
    }
}
