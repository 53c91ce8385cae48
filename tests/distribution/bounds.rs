//! Bounds on ranks. `Share` fails the test at any call outside its box.

use hybridcg::{METHODS, Offers, Status};

use crate::problem::{
    Kind, Limits, N, NO_LIMITS, Outcome, Preconditioner, Rank, Share, UNEVEN, distributed, kinds, serial,
};
use crate::reductions::{beyond_one_per_call, for_direction};
use crate::{PLAIN, assert_follows_serial_run};

const INFINITY: f64 = f64::INFINITY;
const SPLITS: [&[usize]; 5] = [&[N], UNEVEN, &[0, N], &[59, 0, 1], &[5; 12]];

/// The free minimum is at 1, and the start lies between -2 and 2.
fn mixed(index: usize) -> (f64, f64) {
    [
        (-INFINITY, 0.3),
        (1.4, INFINITY),
        (-INFINITY, INFINITY),
        (-0.5, 1.5),
        (0.7, 0.7),
        (0.9, 3.0),
        (-3.0, 0.95),
    ][index % 7]
}

/// In an uneven split, only the middle rank has a finite bound.
fn in_the_middle(index: usize) -> (f64, f64) {
    if (10..35).contains(&index) { mixed(index) } else { (-INFINITY, INFINITY) }
}

fn bound(rank: &mut Rank, limits: Limits) {
    let (lower, upper): (Vec<f64>, Vec<f64>) = rank.share.indices.clone().map(limits).unzip();
    rank.solver.set_bounds(Some(&lower), Some(&upper)).unwrap();
    rank.share.limits = limits;
}

/// f is separable, so the answer is the free minimum, clipped.
#[track_caller]
fn assert_solved(outcome: &Outcome, limits: Limits, kind: Kind) {
    assert_eq!(outcome.status(), Status::Converged, "{kind:?}: {:?}", outcome.messages);
    outcome.assert_consistent_within(limits);
    for (index, x) in outcome.x.iter().enumerate() {
        let (lower, upper) = limits(index);
        let answer = 1.0_f64.clamp(lower, upper);
        let allowed = if answer == 1.0 { 1e-6 } else { 0.0 };
        assert!((x - answer).abs() <= allowed, "{kind:?}: x[{index}] is {x}, and not {answer}");
    }
}

#[test]
fn any_split_reaches_the_serial_answer_at_about_its_cost() {
    for offers in [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT] {
        for kind in kinds() {
            let prepare = |rank: &mut Rank| {
                bound(rank, mixed);
                rank.share.offers = offers;
            };
            let alone = serial(kind, prepare).calls;
            for lengths in SPLITS {
                let outcome = distributed(lengths, kind, prepare);
                assert_solved(&outcome, mixed, kind);
                assert!(2 * outcome.calls <= 3 * alone, "{lengths:?} {kind:?}: {} to {alone}", outcome.calls);
            }
        }
    }
}

/// The ranks only estimate the first breakpoint, from below. That is exact if one holds all the bounds.
#[test]
fn with_its_bounds_on_one_rank_a_run_follows_the_serial_one() {
    for method in METHODS {
        let kind = Kind { method: method.name, ..PLAIN };
        assert_follows_serial_run(UNEVEN, kind, |rank| bound(rank, in_the_middle));
    }
    for offers in [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT] {
        for kind in kinds() {
            assert_follows_serial_run(&[10, 0, 25, 25], kind, |rank| {
                bound(rank, in_the_middle);
                rank.share.offers = offers;
            });
        }
    }
}

#[test]
fn every_method_converges() {
    for method in METHODS {
        let kind = Kind { method: method.name, ..PLAIN };
        assert_solved(&distributed(UNEVEN, kind, |rank| bound(rank, mixed)), mixed, kind);
    }
}

#[test]
fn a_rank_without_finite_bounds_need_not_set_any() {
    for kind in kinds() {
        let expected = distributed(UNEVEN, kind, |rank| bound(rank, in_the_middle));
        let found = distributed(UNEVEN, kind, |rank| {
            if rank.number == 1 {
                bound(rank, in_the_middle);
            }
        });
        assert_eq!((found.result, found.x), (expected.result, expected.x), "{kind:?}");
    }
}

#[test]
fn infinite_bounds_on_every_rank_change_no_bit_and_no_reduction() {
    for kind in kinds() {
        let expected = distributed(UNEVEN, kind, |_| {});
        let found = distributed(UNEVEN, kind, |rank| bound(rank, NO_LIMITS));
        assert_eq!((found.result, found.x), (expected.result, expected.x), "{kind:?}");
        assert_eq!(*found.log.lock().unwrap(), *expected.log.lock().unwrap(), "{kind:?}");
    }
}

#[test]
fn a_rank_may_have_no_free_variable() {
    let first_rank_fixed: Limits = |index| if index < UNEVEN[0] { (0.25, 0.25) } else { mixed(index) };
    let corner: Limits = |_| (-3.0, 0.5);
    let all_fixed: Limits = |_| (0.25, 0.25);
    for kind in kinds() {
        for limits in [first_rank_fixed, corner, all_fixed] {
            assert_solved(&distributed(UNEVEN, kind, |rank| bound(rank, limits)), limits, kind);
        }
        assert_eq!(distributed(UNEVEN, kind, |rank| bound(rank, all_fixed)).calls, 1, "{kind:?}");
    }
}

#[test]
fn a_wrong_length_on_one_rank_is_refused_on_all() {
    for (lengths, wrong) in [(UNEVEN, 32), (UNEVEN, N), (UNEVEN, 0), (&[59, 0, 1], 4)] {
        let outcome = distributed(lengths, PLAIN, |rank| {
            bound(rank, mixed);
            if rank.number == 1 {
                rank.solver.set_bounds(Some(&vec![0.0; wrong]), None).unwrap();
            }
        });
        assert_eq!((outcome.status(), outcome.calls), (Status::InvalidArgument, 0), "{wrong}");
        assert!(outcome.messages[1].contains(&wrong.to_string()), "{:?}", outcome.messages);
        assert!(outcome.messages[0].contains("another rank"), "{:?}", outcome.messages);
        // The other ranks' starts lie outside their boxes, and must not have been clipped.
        assert_eq!(outcome.x, Share::new(0..N).start());
    }
}

#[test]
fn a_stop_on_one_rank_leaves_all_inside_the_box() {
    for kind in kinds() {
        for last_call in 2..=9 {
            let outcome = distributed(UNEVEN, kind, |rank| {
                bound(rank, in_the_middle);
                if rank.number == 2 {
                    crate::faults::stop_objective(rank, last_call);
                }
            });
            assert_eq!((outcome.status(), outcome.calls), (Status::Stopped, last_call), "{kind:?}");
            outcome.assert_consistent_within(in_the_middle);
        }
    }
}

/// A search that backs away from beyond a breakpoint spends one on finding it, so this starts near
/// the answer, with the variables that end on a bound already there.
#[test]
fn bounds_add_one_reduction_to_an_ordinary_iteration_with_pairs_and_otherwise_none() {
    for limits in [mixed, in_the_middle] {
        for kind in kinds() {
            let found = beyond_one_per_call(kind, |rank| {
                bound(rank, limits);
                rank.x.iter_mut().for_each(|x| *x = 1.0 + 0.01 * *x);
            });
            let checks_the_box = kind.memory > 0 && kind.preconditioner != Preconditioner::Callback;
            assert_eq!(found, for_direction(kind) + f64::from(checks_the_box), "{kind:?}");
        }
    }
}

#[test]
fn the_other_stop_tests_work_with_bounds() {
    let tests =
        [("gtol_relative", Status::Converged), ("ftol", Status::SmallDecrease), ("xtol", Status::SmallStep)];
    for (name, status) in tests {
        for kind in kinds() {
            let prepare = |rank: &mut Rank| {
                bound(rank, mixed);
                rank.set("gtol", "0");
                rank.set(name, "1e-2");
            };
            let (found, alone) = (distributed(&[5; 12], kind, prepare), serial(kind, prepare).calls);
            assert_eq!(found.status(), status, "{name}, {kind:?}");
            assert!(found.calls <= 2 * alone, "{name}, {kind:?}: {} calls to {alone}", found.calls);
        }
    }
}

#[test]
fn the_rounds_in_a_box_carry_the_stated_numbers() {
    let outcome = distributed(UNEVEN, Kind { method: "auto", memory: 5, ..PLAIN }, |rank| bound(rank, mixed));
    let longest = outcome.log.lock().unwrap().iter().map(|(_, length)| *length).max().unwrap();
    assert!((20 + 2 * 5 + 1..=7 + 3 * 5 + 2 * 5 * 5).contains(&longest), "{longest}");
}
