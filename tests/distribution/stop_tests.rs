//! The tests that end a run, and the cap on its steps, all of which must see every rank's slice.

use std::sync::{Arc, Mutex};

use hybridcg::{Offers, Report, Status};

use crate::assert_follows_serial_run;
use crate::problem::{Kind, N, Outcome, Rank, Share, UNEVEN, distributed, kinds};
use crate::reductions::{beyond_one_per_call, for_direction};

/// Each of the slices of the second has a very different share of f and of the gradient.
const SPLITS: [&[usize]; 2] = [UNEVEN, &[1, 0, 58, 1]];

/// Runs with only this stop test, which must end the run where it ends that of a single rank.
fn ended_by(lengths: &[usize], kind: Kind, options: &[(&str, &str)], status: Status) -> Outcome {
    let prepare = |rank: &mut Rank| {
        rank.set("gtol", "0");
        options.iter().for_each(|(name, value)| rank.set(name, value));
    };
    let (found, expected) = (distributed(lengths, kind, prepare), distributed(&[N], kind, prepare));
    assert_eq!((found.status(), found.calls), (status, expected.calls), "{kind:?} {options:?}");
    approx::assert_relative_eq!(found.x[..], expected.x[..], epsilon = 1e-6);
    found
}

fn gradient_at(x: &[f64]) -> [f64; N] {
    let mut g = [0.0; N];
    Share::new(0..N).evaluate(x, &mut g);
    g
}

#[test]
fn gtol_relative_refers_to_the_whole_gradient() {
    let largest: fn([f64; N]) -> f64 = |g| g.into_iter().map(f64::abs).fold(0.0, f64::max);
    let length: fn([f64; N]) -> f64 = |g| g.into_iter().fold(0.0, f64::hypot);
    for (name, norm) in [("max", largest), ("2", length)] {
        let tolerance = 1e-4 * norm(gradient_at(&Share::new(0..N).start()));
        for (lengths, kind) in SPLITS.into_iter().flat_map(|split| kinds().map(move |kind| (split, kind))) {
            let outcome =
                ended_by(lengths, kind, &[("gtol_relative", "1e-4"), ("norm", name)], Status::Converged);
            assert!(norm(gradient_at(&outcome.x)) <= tolerance, "{kind:?}, norm {name}");
        }
    }
}

#[test]
fn ftol_and_xtol_end_every_rank_where_they_end_a_single_one() {
    for (option, status) in [("ftol", Status::SmallDecrease), ("xtol", Status::SmallStep)] {
        for lengths in SPLITS {
            for kind in kinds() {
                ended_by(lengths, kind, &[(option, "1e-2")], status).assert_consistent();
            }
        }
    }
}

#[test]
fn max_step_caps_the_move_on_every_rank() {
    const CAP: f64 = 0.2;
    for (lengths, kind) in SPLITS.into_iter().flat_map(|split| kinds().map(move |kind| (split, kind))) {
        assert_follows_serial_run(lengths, kind, |rank| rank.set("max_step", &CAP.to_string()));
        let longest = Arc::new(Mutex::new(0.0_f64));
        let outcome = distributed(lengths, kind, |rank| {
            rank.set("max_step", &CAP.to_string());
            let (longest, mut last) = (Arc::clone(&longest), rank.x.clone());
            rank.solver.set_monitor(move |now| {
                let mut longest = longest.lock().unwrap();
                *longest = now.x.iter().zip(&last).map(|(x, last)| (x - last).abs()).fold(*longest, f64::max);
                last.copy_from_slice(now.x);
                Ok(())
            });
        });
        assert_eq!(outcome.status(), Status::Converged, "{kind:?}");
        outcome.assert_consistent();
        approx::assert_relative_eq!(*longest.lock().unwrap(), CAP, max_relative = 1e-9);
    }
}

#[test]
fn only_xtol_and_max_step_add_a_reduction() {
    for (name, value, added) in [
        ("gtol_relative", "1e-12", 0.0),
        ("ftol", "1e-12", 0.0),
        ("xtol", "1e-12", 1.0),
        ("max_step", "100", 1.0),
    ] {
        for kind in kinds() {
            let found = beyond_one_per_call(kind, |rank| rank.set(name, value));
            assert_eq!(found, for_direction(kind) + added, "{name}, {kind:?}");
        }
    }
}

#[test]
fn a_wrong_gradient_on_one_rank_is_named_on_all() {
    for offers in [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT] {
        for kind in kinds() {
            let outcome = distributed(UNEVEN, kind, |rank| {
                rank.share.offers = offers;
                if rank.number == 2 {
                    rank.share.fault = Some(Box::new(|_, _, g| {
                        g.iter_mut().for_each(|g| *g = -*g);
                        Ok(())
                    }));
                }
            });
            assert_eq!(outcome.status(), Status::BadGradient, "{kind:?} {offers:?}: {:?}", outcome.messages);
            assert!(outcome.messages.iter().all(|message| *message == outcome.messages[0]));
            outcome.assert_consistent();
        }
    }
}

#[test]
fn a_run_is_accepted_when_every_rank_with_a_test_agrees() {
    for kind in kinds() {
        let outcome = distributed(&[30, 0, 30], kind, |rank| {
            let from = [2, 0, 4][rank.number];
            rank.set("interpolation", "off");
            if from > 0 {
                rank.solver.set_stop_test(move |now| Ok(now.iteration >= from));
            }
        });
        assert_eq!((outcome.status(), outcome.report().iterations), (Status::Accepted, 4), "{kind:?}");
        outcome.assert_consistent();
    }
}

#[test]
fn with_no_tolerance_all_ranks_find_the_minimum_in_any_units() {
    for (factor, decrease_tol) in [(1e-12, "0"), (1e12, "0"), (1.0, "1e-7")] {
        for (lengths, kind) in SPLITS.into_iter().flat_map(|split| kinds().map(move |kind| (split, kind))) {
            let outcome = distributed(lengths, kind, |rank| {
                rank.set("decrease_tol", decrease_tol);
                rank.share.fault = Some(Box::new(move |_, f, g| {
                    g.iter_mut().chain([f]).for_each(|value| *value *= factor);
                    Ok(())
                }));
            });
            let Report { status, f, .. } = outcome.report();
            assert!(
                status == Status::Converged && f < 1e-7 * factor,
                "{kind:?} {factor}: {:?}",
                outcome.messages
            );
            assert!(outcome.messages.iter().all(|message| *message == outcome.messages[0]));
        }
    }
}
