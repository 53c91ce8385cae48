//! With no tolerance given, a run knows when it is done, in any units.

use hybridcg::{Offers, Report, Status, problems};

use crate::bounds::solve_in;
use crate::differences::logistic;
use crate::every_way::{configurations, each, each_way};
use crate::functions::{Random, Recorder, chained_rosenbrock, dot, laplacian, separable, solver};
use crate::spoiling::scatter;

const INFINITY: f64 = f64::INFINITY;
const BOTH_WAYS: [Offers; 2] = [Offers::VALUE_GRADIENT, Offers::VALUE];

type Function<'a> = &'a dyn Fn(&[f64], &mut [f64]) -> f64;

/// Half of chi-squared for a polynomial with one coefficient for each variable.
fn polynomial(x: &[f64], g: &mut [f64]) -> f64 {
    let mut random = Random(1);
    g.fill(0.0);
    (0..100).fold(0.0, |f, j| {
        let powers: Vec<_> = (0..x.len()).map(|k| (j as f64 / 10.0).powi(k as i32)).collect();
        let datum = 0.01 * powers.iter().sum::<f64>() + random.between(-0.17, 0.17);
        let residual = (dot(&powers, x) - datum) / 0.1;
        g.iter_mut().zip(powers).for_each(|(g, power)| *g += residual * power / 0.1);
        f + 0.5 * residual * residual
    })
}

/// Minimises `factor` f(x / `units` - `origin`) from f's own `start`. The report is in f's own units.
fn solve_disguised(
    settings: &str,
    (function, start): (Function<'_>, &[f64]),
    (factor, units, origin): (f64, &[f64], f64),
    offers: Offers,
) -> Report {
    let disguised = |x: &[f64], g: &mut [f64]| {
        let f = function(&x.iter().zip(units).map(|(x, unit)| x / unit - origin).collect::<Vec<_>>(), g);
        g.iter_mut().zip(units).for_each(|(g, unit)| *g *= factor / unit);
        factor * f
    };
    let start: Vec<_> = start.iter().zip(units).map(|(x, unit)| (x + origin) * unit).collect();
    let mut report = Recorder::new(disguised, offers).solve(&mut solver(settings), &start).1;
    report.f /= factor;
    report
}

fn random_units(seed: u64, n: usize) -> Vec<f64> {
    Random(seed).vector(n, -7.0, 7.0).iter().map(|&power| 10f64.powf(power)).collect()
}

#[test]
fn a_fit_succeeds_at_its_minimum_in_any_units() {
    for fit in [(&polynomial as Function, &[0.0; 6][..]), (&logistic, &[0.0; 8])] {
        let (ones, n) = (vec![1.0; fit.1.len()], fit.1.len());
        let least = solve_disguised("gtol=0", fit, (1.0, &ones, 0.0), Offers::VALUE_GRADIENT).f;
        let mut disguises: Vec<_> = (0..20).map(|seed| (1.0, random_units(seed, n), 0.0)).collect();
        disguises.extend([1.0, 1e-30, 1e-10, 1e6, 1e30].map(|factor| (factor, ones.clone(), 0.0)));
        disguises.extend([(1.0, ones.clone(), 1e5), (1.0, vec![1e9; n], 0.0), (1.0, vec![1e-9; n], 0.0)]);
        for ((factor, units, origin), offers) in
            disguises.iter().flat_map(|it| BOTH_WAYS.map(|way| (it, way)))
        {
            let report = solve_disguised("", fit, (*factor, units, *origin), offers);
            let most_calls = if offers == Offers::VALUE { 2500 } else { 400 };
            assert!(
                report.status == Status::Converged && report.f < least + 1e-6 && report.f_evals < most_calls,
                "{factor} {units:?} {origin} {offers:?}: {report:?} above {least}"
            );
        }
    }
}

#[test]
fn a_rule_may_fail_in_unlike_units_but_claims_no_success() {
    let fit = (&logistic as Function, &[0.0; 8][..]);
    let least = solve_disguised("", fit, (1.0, &[1.0; 8], 0.0), Offers::VALUE_GRADIENT).f;
    for (configuration, seed) in configurations().iter().flat_map(|it| (0..10).map(move |seed| (it, seed))) {
        let settings = format!("{configuration} max_evaluations=2000");
        let report =
            solve_disguised(&settings, fit, (1.0, &random_units(seed, 8), 0.0), Offers::VALUE_GRADIENT);
        assert!(
            report.status != Status::Converged || report.f < least + 1e-6,
            "{settings} {seed}: {report:?}"
        );
    }
}

#[test]
fn a_variable_that_the_steps_have_ignored() {
    let bowl = separable(|i, x| (1.0 + (i + 1) as f64 * (x - 1.0).powi(2), 2.0 * (i + 1) as f64 * (x - 1.0)));
    for (unit, start) in [1e8, 1e12, 1e20].into_iter().flat_map(|unit| [(unit, 0.0), (unit, 3.0)]) {
        let report =
            solve_disguised("", (&bowl, &[start; 3]), (1.0, &[1.0, unit, 1.0], 0.0), Offers::VALUE_GRADIENT);
        assert!(report.status == Status::Converged && report.f < 3.0 + 1e-9, "{unit} {start}: {report:?}");
    }
}

#[test]
fn a_small_f_is_no_success_at_the_start() {
    let microamperes = |x: &[f64], g: &mut [f64]| {
        g.fill(0.0);
        (0..50).map(|j| f64::from(j) / 49.0).fold(0.0, |f, t| {
            let shape = 1e-6 * (-x[1] * t).exp();
            let misfit = x[0] * shape - 2e-6 * (-3.0 * t).exp();
            (g[0], g[1]) = (g[0] + 2.0 * misfit * shape, g[1] - 2.0 * misfit * x[0] * t * shape);
            f + misfit * misfit
        })
    };
    each_way(&BOTH_WAYS, "", &[1.0, 1.0], microamperes, |run| {
        run.report.status == Status::Converged && (run.x[0] - 2.0).hypot(run.x[1] - 3.0) < 1e-6
    });
    each("gtol=1e-6", &[1.0, 1.0], microamperes, |run| run.report.iterations == 0);
}

#[test]
fn a_long_fall_to_a_small_f_is_not_yet_a_minimum() {
    let wall = separable(|_, x| ((x.exp() - 3.0).powi(2), 2.0 * (x.exp() - 3.0) * x.exp()));
    for factor in [1e-8, 1e-12, 1e-30] {
        let report = solve_disguised("", (&wall, &[25.0]), (factor, &[1.0], 0.0), Offers::VALUE_GRADIENT);
        assert!(report.status == Status::Converged && report.f < 1e-2, "{factor}: {report:?}");
    }
    let valley = (&chained_rosenbrock as Function, &[500.0; 2][..]);
    let report = solve_disguised("", valley, (1e-20, &[1.0; 2], 0.0), Offers::VALUE_GRADIENT);
    assert!(report.status == Status::Converged && report.f < 1e-10, "{report:?}");
}

#[test]
fn a_run_from_its_own_answer_tries_a_step_and_succeeds() {
    for (factor, offers) in [1e-10, 1.0, 1e10].into_iter().flat_map(|it| BOTH_WAYS.map(|way| (it, way))) {
        let scaled = |x: &[f64], g: &mut [f64]| {
            let f = logistic(x, g);
            g.iter_mut().for_each(|g| *g *= factor);
            factor * f
        };
        let (x, _) = Recorder::new(scaled, offers).solve(&mut solver(""), &[0.0; 8]);
        let (_, again) = Recorder::new(scaled, offers).solve(&mut solver(""), &x);
        let calls = if offers == Offers::VALUE { 2..500 } else { 2..25 };
        assert!(again.status == Status::Converged && calls.contains(&again.f_evals), "{factor}: {again:?}");
    }
}

#[test]
fn a_run_that_can_reach_the_old_tolerance_does_so_at_little_more_cost() {
    let mut logarithms = Vec::new();
    for problem in problems::all().filter(|problem| !problem.is_unbounded()) {
        let [given, default] = ["gtol=1e-6", ""].map(|settings| {
            let mut x = vec![0.0; problem.size_near(100)];
            problem.start(&mut x);
            let mut solver = solver(&format!("{settings} max_evaluations=20000"));
            solver.minimize(&mut x, |x, g| problem.value_gradient(x, g)).unwrap()
        });
        if given.status == Status::Converged && given.f_evals < 2000 {
            assert!(
                default.status == Status::Converged && default.gnorm <= 1e-6,
                "{}: {default:?}",
                problem.name()
            );
            logarithms.push((default.f_evals as f64 / given.f_evals as f64).ln());
        }
    }
    let ratio = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
    assert!(logarithms.len() > 100 && ratio < 1.1, "{ratio}");
}

#[test]
fn the_message_says_which_test_held() {
    let rows = [
        ("", 1.0, Status::Converged, "the gradient's norm is"),
        ("", 1e-12, Status::Converged, "Converged: the remaining decrease"),
        ("", 1e15, Status::Converged, "as nearly as noise and rounding allow"),
        ("decrease_tol=1e-4", 1.0, Status::Converged, "below decrease_tol"),
        ("gtol=1e-6", 1e15, Status::Roundoff, "gtol is out of reach"),
        ("gtol_relative=1e-30", 1e15, Status::Roundoff, "gtol is out of reach"),
        ("ftol=1e-30", 1e15, Status::SmallDecrease, "ftol"),
    ];
    for (settings, factor, status, words) in rows {
        let mut solver = solver(settings);
        let report = solver.minimize(&mut [0.0; 8], |x, g| {
            let f = logistic(x, g);
            g.iter_mut().for_each(|g| *g *= factor);
            factor * f
        });
        assert!(report.unwrap().status == status && solver.message().contains(words), "{}", solver.message());
    }
}

#[test]
fn decrease_tol_ends_a_run_sooner_and_no_further_from_the_minimum() {
    let least = solver("").minimize(&mut [0.0; 8], logistic).unwrap().f;
    for (configuration, offers) in configurations().iter().flat_map(|it| BOTH_WAYS.map(|way| (it, way))) {
        let solve = |settings: &str| {
            Recorder::new(logistic, offers)
                .solve(&mut solver(&format!("{configuration} {settings}")), &[0.0; 8])
                .1
        };
        for settings in ["decrease_tol=1e-3", "decrease_tol=1e-3 gtol=0"] {
            let report = solve(settings);
            assert!(
                report.status == Status::Converged
                    && report.f < least + 1e-3
                    && report.f_evals < solve("").f_evals,
                "{configuration} {settings}: {report:?}"
            );
        }
    }
}

#[test]
fn with_a_preconditioner_decrease_tol_does_not_depend_on_the_mesh() {
    let iterations = [200, 2000, 20000].map(|n| {
        // The energy of -u'' + 10 u^3 = 10, which the inverse of the second differences preconditions.
        let h = 1.0 / (n + 1) as f64;
        let energy = |x: &[f64], g: &mut [f64]| {
            let mut f = laplacian(x, g) / h;
            for (x, g) in x.iter().zip(g) {
                (f, *g) = (f + h * (2.5 * x.powi(4) - 9.0 * x), *g / h + h * (10.0 * x.powi(3) - 9.0));
            }
            f
        };
        let solve = |settings| {
            let mut solver = solver(settings);
            solver.set_preconditioner(move |v, out| {
                let mut slope: f64 = v.iter().zip(1..).map(|(v, j)| v * (1.0 - f64::from(j) * h)).sum();
                let mut u = 0.0;
                for (v, out) in v.iter().zip(out) {
                    u += h * slope;
                    (*out, slope) = (u, slope - v);
                }
                Ok(())
            });
            solver.minimize(&mut vec![0.0; n], energy).unwrap()
        };
        let report = solve("decrease_tol=1e-6");
        assert!(report.status == Status::Converged && report.f < solve("gtol=0").f + 1e-6, "{report:?}");
        report.iterations
    });
    assert!(iterations.is_sorted_by(|coarse, fine| fine <= coarse) && iterations[0] < 12, "{iterations:?}");
}

fn noisy_bowl(x: &[f64], _: &mut [f64]) -> f64 {
    (1..x.len()).map(|i| i as f64 * (x[i] - 1.0).powi(2)).sum::<f64>() + 1e-4 * scatter(x, 0)
}

#[test]
fn a_variable_whose_effect_is_below_the_noise() {
    for (seed, (low, high)) in
        (0..60).zip([(0.0, 1.0), (0.5, 0.5 + 1e-8), (-INFINITY, INFINITY)].iter().cycle())
    {
        let start = [&[0.5][..], &Random(seed).vector(2, -4.0, 5.0)].concat();
        let (mut solver, bounds) =
            (solver(""), (&[*low, -INFINITY, -INFINITY][..], &[*high, INFINITY, INFINITY][..]));
        let (_, report) = solve_in(&mut solver, Offers::VALUE, bounds, &start, noisy_bowl);
        let noise =
            solver.message().split("about ").nth(1).map(|rest| rest.trim_end_matches('.').parse().unwrap());
        assert!(
            report.status == Status::Converged && report.f < 1e-3 && report.f_evals < 450,
            "{seed}: {report:?} {}",
            solver.message()
        );
        assert!(noise.is_some_and(|noise| (2e-5..1e-3).contains(&noise)), "{}", solver.message());
    }
}

#[test]
fn no_estimate_of_the_noise_loses_the_best_point() {
    let noisy = |x: &[f64], g: &mut [f64]| chained_rosenbrock(x, g) + 0.3 * scatter(x, 0);
    for budget in (5..200).step_by(7) {
        each_way(&BOTH_WAYS, &format!("gtol=0 max_evaluations={budget}"), &[-1.2, 1.0, 2.0], noisy, |run| {
            run.report.status == Status::Converged || run.report.f <= run.lowest + 1e-14 * run.lowest.abs()
        });
    }
}

#[test]
fn a_start_on_a_kink() {
    let function = separable(|_, x| (0.5 * (x - 1.0).powi(2) + 0.3 * x.abs(), f64::NAN));
    let [(x, on), (_, beside)] =
        [0.0, 0.01].map(|start| Recorder::new(function, Offers::VALUE).solve(&mut solver(""), &[start]));
    assert!(
        on.status == Status::Converged && (x[0] - 0.7).abs() < 1e-6 && on.f_evals <= beside.f_evals + 6,
        "{on:?}"
    );
}

#[test]
fn a_minimum_on_a_kink_is_not_called_noise() {
    let pair =
        |x: &[f64], _: &mut [f64]| (x[0] - 1.0).powi(2) + (x[1] - 0.5 * x[0]).powi(2) + 2.0 * x[1].abs();
    let lasso = |x: &[f64], _: &mut [f64]| {
        let mut random = Random(3);
        let mut misfit = || {
            let row = random.vector(5, -1.7, 1.7);
            dot(&row, x) - row[0] + 2.0 * row[3] + random.between(-0.5, 0.5)
        };
        (0..20).map(|_| 0.5 * misfit().powi(2)).sum::<f64>() + 4.0 * x.iter().map(|x| x.abs()).sum::<f64>()
    };
    for (function, n, most_calls) in [(&pair as Function, 2, 300), (&lasso, 5, 1500)] {
        let lowest: Vec<_> = (0..10)
            .map(|seed| {
                let mut solver = solver("");
                let (_, report) = Recorder::new(function, Offers::VALUE)
                    .solve(&mut solver, &Random(seed).vector(n, -4.0, 4.0));
                assert!(
                    report.status == Status::LineSearchFailed
                        && report.f_evals < most_calls
                        && solver.message().contains("not be smooth"),
                    "{report:?} {}",
                    solver.message()
                );
                report.f
            })
            .collect();
        assert!(lowest.iter().all(|f| (f - lowest[0]).abs() < 1e-4), "{lowest:?}");
    }
}

#[test]
fn a_far_bound_ends_a_fall() {
    let slope = separable(|i, x| if i == 0 { (-x, -1.0) } else { ((x - 1.0).powi(2), 2.0 * (x - 1.0)) });
    for (configuration, far) in configurations().iter().map(|it| (it.as_str(), 1e70)).chain([("", 1e200)]) {
        let bounds = (&[0.1, -INFINITY][..], &[far, INFINITY][..]);
        let (x, report) =
            solve_in(&mut solver(configuration), Offers::VALUE_GRADIENT, bounds, &[1.0, 3.0], slope);
        assert!(report.status == Status::Converged && x[0] == far, "{configuration}: {x:?} {report:?}");
    }
}

#[test]
fn only_a_fall_with_no_bound_ahead_may_be_unbounded() {
    let bowl = separable(|_, x| ((x - 50.0).powi(2), 2.0 * (x - 50.0)));
    for (upper, has_hint) in [(100.0, false), (INFINITY, true)] {
        let mut solver = solver("max_step=1e-3 max_evaluations=1000");
        let (_, report) =
            solve_in(&mut solver, Offers::VALUE_GRADIENT, (&[0.0; 2], &[upper; 2]), &[0.0; 2], bowl);
        assert_eq!(
            (report.status, solver.message().contains("unbounded")),
            (Status::MaxEvaluations, has_hint)
        );
    }
}
