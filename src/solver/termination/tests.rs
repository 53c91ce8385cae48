use super::ending::Limit;
use super::facts::{CostlyFacts, Facts, LastStep};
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

fn step(drop: f64, was_cut_short: bool) -> Option<LastStep> {
    Some(LastStep { drop, length: 1.0, curvature: 1.0, was_cut_short })
}

/// Answers with this `rounding` of x, and this norm.
struct Known {
    rounding: f64,
    norm: f64,
}

const MOVING: Known = Known { rounding: 0.0, norm: 1.0 };

impl CostlyFacts for Known {
    fn gradient_norm(&mut self) -> Result<f64, Ending> {
        Ok(self.norm)
    }

    fn is_unsettled(&mut self) -> Result<bool, Ending> {
        Ok(false)
    }

    fn relative_move(&mut self) -> Result<f64, Ending> {
        Ok(1.0)
    }

    fn sizes(&mut self) -> Result<Sizes, Ending> {
        Ok(Sizes { x_length: 1.0, abs_gx: 0.0, rounding: self.rounding })
    }

    fn outward_descent(&mut self) -> Result<f64, Ending> {
        Ok(0.0)
    }
}

fn given() -> Options {
    Options { gtol: Some(1e-6), ..Options::default() }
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
        fall: 10.0 - f,
        step: step(1.0, false),
        met_edge: false,
        evaluated: at,
        is_interpolated: false,
        is_bounded: false,
        best: at,
        accuracy: None,
    }
}

/// A run that began at f = 10, with a gradient and an x of length 1.
fn started() -> Termination {
    let mut termination = Termination::NEW;
    termination.begin(
        values(10.0, 1.0),
        Extent { x_length: 1.0, gradient_norm: 1.0, abs_gx: 1.0, outward_descent: 1.0 },
    );
    termination
}

fn at_iterate(now: Facts) -> Result<Verdict, Ending> {
    let (mut termination, mut costly) = (started(), MOVING);
    match termination.test_gradient(&now, &given(), &mut costly)? {
        Some(verdict) => Ok(verdict),
        None => termination.test_progress(&now, &given(), &mut costly),
    }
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
            accuracy: Some(Accuracy { error, is_all_error: false, ..Accuracy::empty(can_improve) }),
            ..facts(3, 1.0, 1e-7)
        })
    };
    assert_eq!(with(1e-3, true), Ok(Verdict::Polish));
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
            termination.after_failure(Failure::NoStep, 1.0, &facts(3, f, gradient), &given()),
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
        termination.after_failure(failure, 1.0, &facts(3, 10.0, 1.0), &given()).unwrap();
        termination.after_failure(finding, 1.0, &facts(3, f, 1.0), &given())
    };
    assert_eq!(verdict(Roundoff, Roundoff, 10.0), Err(Ending::Search(Roundoff)));
    assert_eq!(verdict(Roundoff, BadGradient, 10.0), Err(Ending::Search(BadGradient)));
    assert_eq!(verdict(Roundoff, NoStep, 10.0), Err(Ending::Search(NoStep)));
    assert_eq!(verdict(Roundoff, Roundoff, 9.0), Ok(Verdict::Restart));
}

#[test]
fn a_plateau_is_given_up_soon_only_if_x_is_at_rest() {
    let lasts = |rounding| {
        let (mut termination, options, mut costly) = (started(), given(), Known { rounding, ..MOVING });
        (1..)
            .find(|&k| {
                termination.test_progress(&facts(k, 10.0, 1.0), &options, &mut costly)
                    != Ok(Verdict::Continue)
            })
            .unwrap()
    };
    assert!(lasts(1.0) <= 10 && lasts(0.0) > 500);
}

#[test]
fn only_a_vast_fall_is_unbounded() {
    let after = |f| started().after_failure(Failure::Runaway, 1.0, &facts(3, f, 1e9), &given());
    assert_eq!((after(-1e40), after(-1e70)), (Ok(Verdict::Restart), Err(Ending::Unbounded)));
}

#[test]
fn ftol_needs_three_small_drops_that_are_free_and_not_growing() {
    let ends_at = |drops: &[f64], was_cut_short| {
        let (mut termination, options) = (started(), Options { ftol: 1e-3, ..Options::default() });
        (1..).zip(drops).position(|(k, &drop)| {
            let now = Facts { step: step(drop, was_cut_short), ..facts(k, -0.01 * k as f64, 1.0) };
            termination.test_progress(&now, &options, &mut { MOVING }) == Err(Ending::SmallDecrease)
        })
    };
    assert_eq!(ends_at(&[1e-9, 1.0, 1e-4, 1e-4, 1e-4], false), Some(4));
    assert_eq!(ends_at(&[1e-9, 1e-8, 1e-6, 1e-4, 1e-2], false), None);
    assert_eq!(ends_at(&[1e-4; 5], true), None);
}

/// The evidence of the first claim in a run with no `gtol` at f = 1, and its iteration.
fn first_claim(drops: &[f64], norm: f64, rounding: f64) -> Option<(u64, Evidence)> {
    let (mut termination, options) = (started(), Options::default());
    termination.go_on(&Facts { step: None, ..facts(0, 10.0, norm) }, &options);
    (1..).zip(drops).find_map(|(k, &drop)| {
        let now = Facts { step: step(drop, false), gtol: termination.gtol(&options), ..facts(k, 1.0, norm) };
        termination.observe(&now, now.step?);
        Some((k, termination.claim(&now, &options, &mut Known { rounding, norm }).unwrap()?.evidence))
    })
}

#[test]
fn a_start_that_passes_needs_two_small_decreases_that_are_not_growing() {
    let claim = |drops: &[f64]| first_claim(drops, 1e-9, 0.0);
    assert_eq!(claim(&[9.0, 1e-13, 1e-14]), Some((3, Evidence::GradientAndDecrease)));
    assert_eq!(claim(&[9.0, 1e-20, 1e-9, 1e-10]), None);
    assert_eq!(claim(&[9.0, 1e-20, 1e-18, 1e-16]), None);
}

#[test]
fn a_run_stays_above_the_default_tolerance_only_if_that_is_out_of_reach() {
    let drops = [9.0, 1e-13, 1e-14];
    assert_eq!(first_claim(&drops, 1e-3, 1e-9), None);
    assert_eq!(first_claim(&drops, 1e-3, 0.1), Some((3, Evidence::Noise)));
}
