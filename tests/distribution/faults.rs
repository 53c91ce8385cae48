//! Faults that one rank alone meets.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::{Arc, Mutex};

use hybridcg::{Offers, Status};

use crate::PLAIN;
use crate::problem::{Kind, N, Outcome, Preconditioner, Rank, Share, UNEVEN, distributed, kinds, until_call};

const FAULTY: usize = 1;

fn with_fault(kind: Kind, fault: impl Fn(&mut Rank) + Sync) -> Outcome {
    with_offers_and_fault(kind, Offers::VALUE_GRADIENT, fault)
}

fn with_offers_and_fault(kind: Kind, offers: Offers, fault: impl Fn(&mut Rank) + Sync) -> Outcome {
    distributed(UNEVEN, kind, |rank| {
        rank.share.offers = offers;
        if rank.number == FAULTY {
            fault(rank);
        }
    })
}

fn kinds_and_offers() -> impl Iterator<Item = (Kind, Offers)> {
    let offers =
        [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT, Offers::VALUE | Offers::VALUE_GRADIENT];
    kinds().flat_map(move |kind| offers.map(|offers| (kind, offers)))
}

#[track_caller]
fn assert_refused(outcome: &Outcome, status: Status, cause: &str) {
    assert_eq!(outcome.status(), status);
    assert!(outcome.messages[FAULTY].contains(cause), "{:?}", outcome.messages);
    assert_eq!(outcome.x, Share::new(0..N).start());
}

/// Makes f, or one entry of the gradient, `value` in these calls.
fn poison(rank: &mut Rank, calls: std::ops::RangeInclusive<u64>, in_f: bool, value: f64) {
    rank.share.fault = Some(Box::new(move |call, f, g| {
        if calls.contains(&call) {
            *(if in_f { f } else { &mut g[2] }) = value;
        }
        Ok(())
    }));
}

pub fn stop_objective(rank: &mut Rank, last_call: u64) {
    let mut go_on = until_call(last_call);
    rank.share.fault = Some(Box::new(move |_, _, _| go_on()));
}

#[test]
fn nan_at_the_start() {
    for (kind, offers) in kinds_and_offers() {
        for (in_f, value) in [(true, f64::NAN), (false, f64::NAN), (false, f64::INFINITY)] {
            let outcome = with_offers_and_fault(kind, offers, |rank| poison(rank, 1..=2, in_f, value));
            assert_refused(&outcome, Status::NotFinite, "start point");
        }
    }
    assert_eq!(with_fault(PLAIN, |rank| rank.x[0] = f64::NAN).status(), Status::NotFinite);
}

#[test]
fn a_passing_nan_is_stepped_around() {
    for (kind, offers) in kinds_and_offers() {
        for (call, in_f) in [(3, true), (4, false), (8, true), (9, false)] {
            let outcome =
                with_offers_and_fault(kind, offers, |rank| poison(rank, call..=call, in_f, f64::NAN));
            assert_eq!(outcome.status(), Status::Converged, "{kind:?} {offers:?}, call {call}");
            outcome.assert_consistent();
        }
    }
}

#[test]
fn a_lasting_nan_ends_the_run_at_the_best_point() {
    for (kind, offers) in kinds_and_offers() {
        for in_f in [true, false] {
            let outcome =
                with_offers_and_fault(kind, offers, |rank| poison(rank, 9..=u64::MAX, in_f, f64::NAN));
            assert_eq!(outcome.status(), Status::LineSearchFailed, "{kind:?} {offers:?}");
            outcome.assert_consistent();
        }
    }
}

#[test]
fn a_stop_from_the_objective() {
    for (kind, offers) in kinds_and_offers() {
        for last_call in 1..=9 {
            let outcome = with_offers_and_fault(kind, offers, |rank| stop_objective(rank, last_call));
            assert_eq!((outcome.status(), outcome.calls), (Status::Stopped, last_call), "{kind:?}");
            if last_call > 1 {
                outcome.assert_consistent();
            }
        }
    }
}

/// A long run with memory ends by evaluating a mean of its iterates, which is a branch of its own.
#[test]
fn faults_in_the_last_calls_of_a_long_run() {
    let kind = Kind { memory: 5, ..PLAIN };
    for offers in [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT] {
        let run = |fault: &(dyn Fn(&mut Rank) + Sync)| {
            distributed(UNEVEN, kind, |rank| {
                rank.share.offers = offers;
                rank.solver.set_preconditioner(|v, out| {
                    out.copy_from_slice(v);
                    Ok(())
                });
                if rank.number == FAULTY {
                    fault(rank);
                }
            })
        };
        let undisturbed = run(&|_| {});
        assert!(undisturbed.report().iterations > 50, "the problem has become too easy");
        for call in undisturbed.calls - 5..=undisturbed.calls {
            let poisoned = run(&|rank| poison(rank, call..=call, false, f64::NAN));
            let stopped = run(&|rank| stop_objective(rank, call));
            assert_eq!((poisoned.status(), stopped.status()), (Status::Converged, Status::Stopped));
            poisoned.assert_consistent();
            stopped.assert_consistent();
        }
    }
}

#[test]
fn a_stop_from_a_monitor() {
    for (kind, last_call) in kinds().flat_map(|kind| [(kind, 1), (kind, 4)]) {
        let outcome = with_fault(kind, |rank| {
            let mut go_on = until_call(last_call);
            rank.solver.set_monitor(move |_| go_on());
        });
        assert_eq!((outcome.status(), outcome.report().iterations), (Status::Stopped, last_call - 1));
        outcome.assert_consistent();
    }
}

#[test]
fn a_stop_from_the_preconditioner() {
    let with_callback = kinds().filter(|kind| kind.preconditioner == Preconditioner::Callback);
    for (kind, last_call) in with_callback.flat_map(|kind| [(kind, 1), (kind, 4)]) {
        let outcome = with_fault(kind, |rank| {
            let mut go_on = until_call(last_call);
            rank.solver.set_preconditioner(move |v, out| go_on().map(|()| out.copy_from_slice(v)));
        });
        assert_eq!((outcome.status(), outcome.report().iterations), (Status::Stopped, last_call - 1));
        outcome.assert_consistent();
    }
}

#[test]
fn a_stop_from_the_rule() {
    for kind in kinds() {
        let outcome = distributed(UNEVEN, kind, |rank| {
            rank.set("restart", "none");
            rank.set_rule(if rank.number == FAULTY { 3 } else { 4 });
        });
        assert_eq!(outcome.status(), Status::Stopped);
        outcome.assert_consistent();
    }
}

#[test]
fn a_preconditioner_that_is_not_positive() {
    for kind in kinds().filter(|kind| kind.preconditioner == Preconditioner::Callback) {
        let outcome = with_fault(kind, |rank| {
            rank.solver.set_preconditioner(|v, out| {
                out.iter_mut().zip(v).for_each(|(out, v)| *out = -1e3 * v);
                Ok(())
            });
        });
        assert_refused(&outcome, Status::InvalidArgument, "not positive");
    }
}

#[test]
fn no_time() {
    for (kind, offers) in kinds_and_offers() {
        let outcome = with_offers_and_fault(kind, offers, |rank| rank.set("max_seconds", "0"));
        assert_eq!(outcome.status(), Status::MaxTime);
        outcome.assert_consistent();
    }
}

thread_local! {
    static LARGEST_BLOCK: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// Refuses blocks above the calling thread's limit.
struct Rationed;

// SAFETY: every block comes from the system's allocator, and goes back to it.
unsafe impl GlobalAlloc for Rationed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST_BLOCK.get() {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's promise is the one that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Rationed = Rationed;

#[test]
fn no_memory() {
    const LENGTH: usize = 10_000;
    for kind in kinds() {
        let outcome = distributed(&[LENGTH; 3], kind, |rank| {
            if rank.number == FAULTY {
                LARGEST_BLOCK.set(LENGTH * size_of::<f64>());
            }
        });
        assert_eq!((outcome.status(), outcome.calls), (Status::OutOfMemory, 0));
        assert_eq!(outcome.x, Share::new(0..3 * LENGTH).start());
    }
}

/// The work vectors are one block, so its size pins the bytes per variable in docs/large-problems.md.
#[test]
fn the_documented_memory_is_just_enough() {
    const LENGTH: usize = 1 << 14;
    for kind in kinds() {
        let vectors = match (kind.memory, kind.preconditioner) {
            (0, Preconditioner::None) => 4,
            (0, _) => 5,
            (pairs, _) => 5 + 2 * pairs,
        };
        for (halves, status) in
            [(2 * vectors - 1, Status::OutOfMemory), (2 * vectors + 1, Status::MaxIterations)]
        {
            let outcome = distributed(&[LENGTH; 2], kind, |rank| {
                rank.set("max_iterations", "1");
                LARGEST_BLOCK.set(halves * LENGTH / 2 * size_of::<f64>());
            });
            assert_eq!(outcome.status(), status, "{kind:?}");
        }
    }
}

#[test]
fn a_bad_argument() {
    let diagonal = Kind { preconditioner: Preconditioner::Diagonal, ..PLAIN };
    let misfit = with_fault(diagonal, |rank| drop(rank.solver.set_diagonal(&[1.0])));
    assert_refused(&misfit, Status::InvalidArgument, "length");
    assert!(misfit.messages[0].contains("another rank"), "{:?}", misfit.messages);
    for (offers, cause) in [(Offers::NONE, "No objective"), (Offers::VALUE, "needs the gradient")] {
        assert_refused(&with_fault(PLAIN, |rank| rank.share.offers = offers), Status::InvalidArgument, cause);
    }
}

#[test]
fn no_variables_on_any_rank() {
    assert_eq!(distributed(&[0, 0], PLAIN, |_| {}).status(), Status::InvalidArgument);
}

/// Options that a rank may choose for itself. A preset only sets other options, and `resume` is
/// tested with the checkpoints that it needs.
const LOCAL_OPTIONS: [&str; 6] = ["max_seconds", "threads", "simd", "trace", "preset", "resume"];

#[test]
fn every_option_that_steers_the_run_must_agree() {
    let candidates = ["0.3", "7", "2", "off", "on", "prp", "wolfe", "both", "single"];
    for option in hybridcg::OPTIONS.iter().filter(|option| !LOCAL_OPTIONS.contains(&option.name)) {
        let outcome = with_fault(PLAIN, |rank| {
            let changed = candidates
                .iter()
                .any(|&value| value != option.default && rank.solver.set(option.name, value).is_ok());
            assert!(changed, "no candidate suits {}", option.name);
        });
        assert_eq!(outcome.status(), Status::InvalidArgument, "{}", option.name);
        assert_refused(&outcome, Status::InvalidArgument, "differ");
    }
}

#[test]
fn the_kinds_of_callback_must_agree() {
    let faults: [fn(&mut Rank); 4] = [
        |rank| rank.share.offers = Offers::VALUE | Offers::VALUE_GRADIENT,
        |rank| rank.set_rule(1),
        |rank| drop(rank.solver.set_diagonal(&vec![1.0; rank.x.len()])),
        |rank| {
            rank.solver.set_preconditioner(|_, _| Ok(()));
        },
    ];
    for fault in faults {
        assert_refused(&with_fault(PLAIN, fault), Status::InvalidArgument, "differ");
    }
}

#[test]
fn a_monitor_and_local_options_on_one_rank_change_nothing() {
    for kind in kinds() {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let outcome = with_fault(kind, |rank| {
            rank.set("simd", "scalar");
            rank.set("threads", "2");
            let seen = Arc::clone(&seen);
            rank.solver.set_monitor(move |progress| {
                seen.lock().unwrap().push((progress.iteration, progress.f, progress.gnorm));
                Ok(())
            });
        });
        let (expected, report, seen) = (with_fault(kind, |_| {}), outcome.report(), seen.lock().unwrap());
        assert_eq!((report, &outcome.x), (expected.report(), &expected.x));
        assert_eq!(seen.len() as u64, report.iterations + 1);
        assert_eq!(seen.last(), Some(&(report.iterations, report.f, report.gnorm)));
    }
}
