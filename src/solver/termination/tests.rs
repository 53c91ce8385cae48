use super::ending::Limit;
use super::*;
use crate::differences::Accuracy;
use crate::line_search::Failure;
use crate::options::Options;
use crate::solver::point::{Extent, GradientSize, Values};

fn values(f: f64, gradient: f64) -> Values {
    Values {
        f,
        gradient: Some(GradientSize {
            largest: gradient,
            projected_length: gradient,
            length: gradient,
            is_small: gradient <= 1e-6,
        }),
    }
}

fn facts(iterations: u64, f: f64, gradient: f64) -> Facts {
    let at = values(f, gradient);
    let noise = 1e-14 * f.abs();
    Facts {
        iterations,
        f,
        noise,
        gradient_noise: None,
        gtol: 1e-6,
        drop: 1.0,
        relative_move: 1.0,
        was_cut_short: false,
        met_edge: false,
        evaluated: at,
        is_interpolated: false,
        is_unsettled: false,
        best: at,
        accuracy: None,
    }
}

/// A run that began at f = 10, with a gradient and an x of length 1.
fn started() -> Termination {
    let mut termination = Termination::NEW;
    termination.begin(values(10.0, 1.0), Extent { x_length: 1.0, gradient_norm: 1.0, abs_gx: 1.0 });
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
    assert_eq!(at_iterate(facts(1_000_000, 1.0, 1.0)), Err(Ending::at(Limit::Iterations)));
}

#[test]
fn an_estimated_gradient_converges_only_if_it_is_accurate() {
    let with = |error, can_improve| {
        at_iterate(Facts {
            accuracy: Some(Accuracy { error, can_improve, is_all_error: false }),
            ..facts(3, 1.0, 1e-7)
        })
    };
    assert_eq!(with(1e-3, true), Ok(Verdict::Refine));
    assert_eq!(with(1e-3, false), Err(Ending::Unresolved(1e-3)));
    assert_eq!(with(1e-9, false), Err(Ending::Converged));
}

#[test]
fn the_first_point_is_evaluated_however_late() {
    let options = Options { max_evaluations: 5, ..Options::default() };
    assert_eq!(before_evaluation(0, true, &options), Ok(()));
    assert_eq!(before_evaluation(1, true, &options), Err(Ending::at(Limit::Time)));
    assert_eq!(before_evaluation(4, false, &options), Ok(()));
    assert_eq!(before_evaluation(5, false, &options), Err(Ending::at(Limit::Evaluations)));
}

#[test]
fn a_failure_with_no_gain_leads_to_the_slope_check() {
    for (f, gradient, is_checked) in [(9.0, 1.0, false), (10.0, 0.1, false), (10.0, 1.0, true)] {
        let mut termination = started();
        assert_eq!(
            termination.after_failure(Failure::NoStep, 1.0, &facts(3, f, gradient)),
            Ok(Verdict::Restart)
        );
        assert_eq!(termination.wants_slope_check(), is_checked);
    }
}

#[test]
fn roundoff_needs_the_slope_checks_consent() {
    use Failure::{BadGradient, NoStep, Roundoff};
    let verdict = |failure, finding, f| {
        let mut termination = started();
        termination.after_failure(failure, 1.0, &facts(3, 10.0, 1.0)).unwrap();
        termination.after_failure(finding, 1.0, &facts(3, f, 1.0))
    };
    assert_eq!(verdict(Roundoff, Roundoff, 10.0), Err(Ending::Search(Roundoff)));
    assert_eq!(verdict(Roundoff, BadGradient, 10.0), Err(Ending::Search(BadGradient)));
    assert_eq!(verdict(Roundoff, NoStep, 10.0), Err(Ending::Search(NoStep)));
    assert_eq!(verdict(Roundoff, Roundoff, 9.0), Ok(Verdict::Restart));
}

#[test]
fn a_plateau_is_given_up_soon_only_if_x_is_at_rest() {
    let lasts = |is_at_rest| {
        let (mut termination, options) = (started(), Options::default());
        let sizes = || Ok(Sizes { x_length: 1.0, is_at_rest });
        (1..)
            .find(|&k| termination.after_step(&facts(k, 10.0, 1.0), &options, sizes) != Ok(Verdict::Continue))
            .unwrap()
    };
    assert!(lasts(true) <= 10 && lasts(false) > 500);
}

#[test]
fn only_a_vast_fall_is_unbounded() {
    let after = |f| started().after_failure(Failure::Runaway, 1.0, &facts(3, f, 1e9));
    assert_eq!((after(-1e40), after(-1e70)), (Ok(Verdict::Restart), Err(Ending::Unbounded)));
}

#[test]
fn ftol_needs_three_small_drops_that_are_free_and_not_growing() {
    let ends_at = |drops: &[f64], was_cut_short| {
        let (mut termination, options) = (started(), Options { ftol: 1e-3, ..Options::default() });
        (1..).zip(drops).position(|(k, &drop)| {
            let now = Facts { drop, was_cut_short, ..facts(k, -0.01 * k as f64, 1.0) };
            termination.after_step(&now, &options, || unreachable!()) == Err(Ending::SmallDecrease)
        })
    };
    assert_eq!(ends_at(&[1e-9, 1.0, 1e-4, 1e-4, 1e-4], false), Some(4));
    assert_eq!(ends_at(&[1e-9, 1e-8, 1e-6, 1e-4, 1e-2], false), None);
    assert_eq!(ends_at(&[1e-4; 5], true), None);
}
