//! Kinds of fault that users of other optimisers report. Each case runs with every kind of `auto`
//! and the five papers' methods, and with every way to give the gradient.

use hybridcg::{Offers, Report, Status};

use crate::every_way::{Outcome, configurations, converges_to, each, each_way};
use crate::functions::{Recorder, chained_rosenbrock, offers_with_gradient, separable, solver, springs};

#[test]
fn flat_tail_beside_a_steep_wall() {
    let morse = separable(|_, x| {
        let decay = (-2.0 * (x - 1.0)).exp();
        (2.0 * (1.0 - decay).powi(2), 8.0 * (1.0 - decay) * decay)
    });
    for start in [1.5, 0.5, 0.2, 3.0] {
        each("", &[start], morse, converges_to(1.0, 1e-6));
        each_way(&[Offers::VALUE], "", &[start], morse, converges_to(1.0, 1e-6));
    }
}

#[test]
fn a_failed_search_keeps_its_best_point() {
    for start in [1.3, -0.07, 1e5] {
        let kink = separable(|_, x| (x.abs(), x.signum()));
        each("", &[start], kink, |run| {
            let honest = matches!(run.report.status, Status::Roundoff | Status::LineSearchFailed);
            honest && run.report.f == run.lowest && run.report.f < 1e-6 && run.points < 2000
        });
    }
}

#[test]
fn a_budget_ends_inside_a_search() {
    let ways = [&offers_with_gradient()[..], &[Offers::VALUE]].concat();
    for budget in 1..=200 {
        each_way(&ways, &format!("max_evaluations={budget}"), &[500.0; 5], chained_rosenbrock, |run| {
            let spent = run.report.status == Status::MaxEvaluations && run.points == budget;
            run.report.status == Status::Converged || (spent && run.report.f <= run.lowest * (1.0 + 1e-13))
        });
    }
}

#[test]
fn nan_at_the_start_is_never_a_success() {
    let refused = |start: &[f64], f: f64, bad_entry: Option<usize>| {
        for (configuration, offers) in
            configurations().iter().flat_map(|c| offers_with_gradient().map(|o| (c, o)))
        {
            let function = |_: &[f64], g: &mut [f64]| {
                g.iter_mut()
                    .enumerate()
                    .for_each(|(i, g)| *g = if Some(i) == bad_entry { f64::NAN } else { 0.0 });
                f
            };
            let mut x = start.to_vec();
            let error = solver(configuration)
                .minimize_objective(&mut x, &mut Recorder::new(function, offers))
                .unwrap_err();
            assert_eq!(error.status, Status::NotFinite);
            assert!(x.iter().zip(start).all(|(x, start)| x.to_bits() == start.to_bits()));
        }
    };
    for f in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        refused(&[1.0; 19], f, None);
    }
    for entry in 0..19 {
        refused(&[1.0; 19], 1.0, Some(entry));
        let mut start = [1.0; 19];
        start[entry] = f64::NAN;
        refused(&start, 1.0, None);
    }
}

#[test]
fn edge_of_the_domain() {
    let barrier = separable(|_, x| if x > 0.0 { (x - x.ln(), 1.0 - 1.0 / x) } else { (f64::NAN, f64::NAN) });
    for start in [&[10.0][..], &[1e-3], &[10.0; 20], &[1e-3; 20], &[1e-3, 10.0, 3.0, 1e4, 0.1, 40.0], &[1e9]]
    {
        each("", start, barrier, converges_to(1.0, 1e-5));
    }
    for start in [10.0, 1e-3] {
        each_way(&[Offers::VALUE], "", &[start; 3], barrier, converges_to(1.0, 1e-5));
    }
}

#[test]
fn equal_gradients() {
    for shift in [50.0, 5000.0] {
        let ramp = separable(move |_, x| ((x - shift).exp() - x, (x - shift).exp() - 1.0));
        each("", &[0.0], ramp, converges_to(shift, 1e-5));
        each("", &[0.0, 3.0, -7.0, 1.0, 2.0], ramp, converges_to(shift, 1e-5));
    }
}

#[test]
fn overflow_on_a_trial_step() {
    let wall = separable(|_, x| ((x.exp() - 3.0).powi(2), 2.0 * (x.exp() - 3.0) * x.exp()));
    for start in [25.0, 5.0, -3.0, 100.0, 300.0] {
        each("", &[start], wall, converges_to(3f64.ln(), 1e-6));
    }
}

#[test]
fn the_units_of_f_and_x_do_not_matter() {
    for configuration in configurations() {
        for offers in offers_with_gradient() {
            let cost = |height: f64, unit: f64| {
                let function = |x: &[f64], g: &mut [f64]| {
                    let f = chained_rosenbrock(&[x[0] / unit, x[1] / unit], g);
                    g.iter_mut().for_each(|g| *g *= height / unit);
                    height * f
                };
                let mut solver = solver(&format!("{configuration} gtol={:e}", 1e-6 * height / unit));
                let (x, report) = Recorder::new(function, offers).solve(&mut solver, &[-1.2 * unit, unit]);
                assert!(
                    report.status == Status::Converged && (x[0] / unit - 1.0).abs() < 1e-4,
                    "{configuration} {height} {unit}"
                );
                report.f_evals as f64
            };
            for (height, unit) in
                [(1e-30, 1.0), (1e30, 1.0), (1.0, 1e-8), (1.0, 1e8), (1e-250, 1.0), (1e250, 1.0)]
            {
                let ratio = cost(height, unit) / cost(1.0, 1.0);
                assert!((0.5..2.0).contains(&ratio), "{configuration} {height} {unit}: {ratio}");
            }
        }
    }
}

#[test]
fn f_has_no_digits_left() {
    for offset in [1e10, -1e10, 1e17] {
        let bowl = separable(|i, x| ((i + 1) as f64 * (x - 1.0).powi(2), 2.0 * (i + 1) as f64 * (x - 1.0)));
        each("gtol=1e-10", &[0.0; 100], |x, g| offset + bowl(x, g), converges_to(1.0, 1e-10));
        each("", &[-1.2, 1.0], |x, g| offset + chained_rosenbrock(x, g), converges_to(1.0, 1e-4));
    }
}

#[test]
fn f_is_noisy_and_the_gradient_is_not() {
    each(
        "gtol=1e-9",
        &[0.0; 30],
        |x, g| (springs(x, g) + 1e6) - 1e6,
        |run| run.report.status == Status::Converged,
    );
    each(
        "gtol=1e-9",
        &[0.0; 30],
        |x, g| f64::from(springs(x, g) as f32),
        |run| run.report.status == Status::Converged,
    );
}

#[test]
fn a_tolerance_out_of_reach() {
    let ends_promptly = |limit: usize, accuracy: f64| {
        move |run: &Outcome| {
            let honest = run.report.status == Status::Roundoff || run.report.gnorm == 0.0;
            honest && run.points < limit && run.report.gnorm < accuracy
        }
    };
    let exponentials =
        separable(|i, x| (x.exp() - (i as f64 + 1.0).sqrt() * x, x.exp() - (i as f64 + 1.0).sqrt()));
    each("gtol=0", &[1.0; 100], exponentials, ends_promptly(500, 1e-13));
    each("gtol=0", &[-1.2, 1.0], chained_rosenbrock, ends_promptly(500, 1e-11));
    each(
        "gtol=0",
        &[1.0; 10],
        separable(|i, x| ((i + 1) as f64 * x * x, 2.0 * (i + 1) as f64 * x)),
        ends_promptly(500, 1e-14),
    );
    each("gtol=0", &[1.0, 2.0], separable(|_, x| (x.powi(4), 4.0 * x.powi(3))), ends_promptly(1000, 1e-30));
    each_way(&[Offers::VALUE], "gtol=0", &[1.0; 20], exponentials, |run| {
        run.report.status == Status::Roundoff && run.points < 10_000 && (run.x[3] - 2f64.ln()).abs() < 1e-7
    });
    each("gtol=0", &[0.0; 8], springs, ends_promptly(5000, 1e-13));
}

#[test]
fn unbounded() {
    let promptly = |run: &Outcome| run.report.status == Status::Unbounded && run.points < 500;
    each("", &[0.0], separable(|_, x| (-x.powi(3) - x, -3.0 * x * x - 1.0)), promptly);
    each("", &[0.0, 1.0, -2.0], separable(|i, x| ((i + 1) as f64 * x, (i + 1) as f64)), promptly);
    each("", &[1.0; 3], separable(|_, x| (-x.exp(), -x.exp())), promptly);
    each(
        "",
        &[1.0, 0.1],
        separable(|i, x| if i == 0 { (x * x, 2.0 * x) } else { (-x * x, -2.0 * x) }),
        promptly,
    );
}

#[test]
fn a_start_where_f_is_nearly_zero_is_not_taken_for_unbounded() {
    let ramp = separable(|_, x| ((x - 400.0).exp() - x, (x - 400.0).exp() - 1.0));
    each("", &[0.0], ramp, converges_to(400.0, 1e-5));
    for start in [1e-58, 1e-100, -1e-200, 1e-300] {
        let bowl = separable(|_, x| (1e-4 * x * x - x, 2e-4 * x - 1.0));
        each("", &[start; 3], bowl, converges_to(5e3, 1e-2));
        each("", &[start; 3], separable(|_, x| (-x, -1.0)), |run| run.report.status == Status::Unbounded);
    }
}

#[test]
fn finite_differences_leave_a_start_that_is_nearly_zero() {
    for start in (5..18).map(|power| 10f64.powi(-power)).chain([-1e-17, 1e-150, 1e-320]) {
        // With the second offset, rounding makes f exactly zero all round the start.
        for offset in [0.0, -4.0] {
            let bowl = separable(move |_, x| ((x - 2.0).powi(2) + offset, 2.0 * (x - 2.0)));
            each_way(&[Offers::VALUE], "max_evaluations=5000", &[start; 3], bowl, converges_to(2.0, 1e-5));
        }
    }
}

#[test]
fn a_wrong_gradient() {
    let blamed =
        |run: &Outcome| run.report.status == Status::BadGradient && run.message.contains("gradient check");
    for start in [&[1.0][..], &[3.0, -2.0, 0.5]] {
        each("", start, separable(|_, x| (x * x, -2.0 * x)), blamed);
        each("", start, separable(|_, x| (1e4 + x * x, -2.0 * x)), blamed);
        each("", start, separable(|_, x| (x * x, 2.0 * x - 10.0)), blamed);
    }
}

#[test]
fn a_start_at_the_minimum() {
    each("", &[1.0, 1.0], chained_rosenbrock, |run| {
        let Report { status, iterations, f_evals, g_evals, .. } = run.report;
        (status, iterations, f_evals, g_evals) == (Status::Converged, 0, 1, 1)
    });
}

#[test]
fn finite_differences_claim_no_success_that_f_cannot_show() {
    let single = separable(|_, x| (f64::from((x as f32) * (x as f32)), f64::NAN));
    each_way(&[Offers::VALUE], "", &[1.0], single, |run| run.x[0].abs() < 1e-3);
    let lost = separable(|_, x| (1e20 + x * x, f64::NAN));
    each_way(&[Offers::VALUE], "", &[1.0], lost, |run| run.report.status == Status::Roundoff);
    each_way(&[Offers::VALUE], "", &[-1.2, 1.0], chained_rosenbrock, |run| {
        let mut g = [0.0; 2];
        chained_rosenbrock(&run.x, &mut g);
        run.report.status == Status::Converged && g.iter().all(|g| g.abs() < 1.01e-6)
    });
}
