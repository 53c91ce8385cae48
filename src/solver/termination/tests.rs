use super::*;
use crate::line_search::Failure;
use crate::options::Options;
use crate::solver::values::{Accuracy, GradientSize, Values};

fn values(f: f64, gradient: f64) -> Values {
    Values {
        f,
        gradient: Some(GradientSize { largest: gradient, length: gradient, is_small: gradient <= 1e-6 }),
    }
}

fn facts(iterations: u64, f: f64, gradient: f64) -> Facts {
    let at = values(f, gradient);
    let noise = 1e-14 * f.abs();
    Facts { iterations, f, noise, drop: 1.0, evaluated: at, is_interpolated: false, best: at, accuracy: None }
}

/// A run that began at f = 10, with a gradient and an x of length 1.
fn started() -> Termination {
    let mut termination = Termination::NEW;
    termination.begin(values(10.0, 1.0), 1.0);
    termination
}

fn at_iterate(now: Facts) -> Result<Verdict, Ending> {
    started().at_iterate(&now, &Options::default())
}

#[test]
fn only_an_evaluated_point_converges() {
    assert_eq!(at_iterate(facts(3, 1.0, 1e-7)), Err(Ending::Converged));
    assert_eq!(at_iterate(facts(3, 1.0, 1e-5)), Ok(Verdict::Continue));
    assert_eq!(at_iterate(Facts { is_interpolated: true, ..facts(3, 1.0, 1e-7) }), Ok(Verdict::Continue));
    assert_eq!(at_iterate(facts(3, f64::NAN, 1e-7)), Ok(Verdict::Continue));
}

#[test]
fn convergence_comes_before_the_limit() {
    assert_eq!(at_iterate(facts(1_000_000, 1.0, 1e-7)), Err(Ending::Converged));
    assert_eq!(at_iterate(facts(1_000_000, 1.0, 1.0)), Err(Ending::MaxIterations));
}

#[test]
fn an_estimated_gradient_converges_only_if_it_is_accurate() {
    let with = |error, can_improve| {
        at_iterate(Facts { accuracy: Some(Accuracy { error, can_improve }), ..facts(3, 1.0, 1e-7) })
    };
    assert_eq!(with(1e-3, true), Ok(Verdict::Refine));
    assert_eq!(with(1e-3, false), Err(Ending::Unresolved(1e-3)));
    assert_eq!(with(1e-9, false), Err(Ending::Converged));
}

#[test]
fn the_first_point_is_evaluated_however_late() {
    let options = Options { max_evaluations: 5, ..Options::default() };
    assert_eq!(before_evaluation(0, true, &options), Ok(()));
    assert_eq!(before_evaluation(1, true, &options), Err(Ending::MaxTime));
    assert_eq!(before_evaluation(4, false, &options), Ok(()));
    assert_eq!(before_evaluation(5, false, &options), Err(Ending::MaxEvaluations));
}

#[test]
fn a_failure_restarts_only_after_a_gain() {
    let after = |now| started().after_failure(Failure::NoStep, 1.0, &now);
    assert_eq!(after(facts(3, 9.0, 1.0)), Ok(Verdict::Restart));
    assert_eq!(after(facts(3, 10.0, 0.1)), Ok(Verdict::Restart));
    assert_eq!(after(facts(3, 10.0, 1.0)), Err(Ending::Search(Failure::NoStep)));
}

#[test]
fn a_plateau_ends_the_run_soon_only_if_x_is_at_rest() {
    let lasts = |is_at_rest| {
        let (mut termination, options) = (started(), Options::default());
        let sizes = || Ok(Sizes { x_length: 1.0, is_at_rest });
        (1..).find(|&k| termination.after_step(&facts(k, 10.0, 1.0), &options, sizes).is_err()).unwrap()
    };
    assert!(lasts(true) <= 10 && lasts(false) > 500);
}
