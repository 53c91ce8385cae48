//! Distributed runs, with threads as ranks. Every run also checks that its ranks end alike.

mod bounds;
mod covariance;
mod faults;
mod problem;
mod reductions;
mod stop_tests;
mod world;

use hybridcg::{METHODS, Offers, PRESETS, Request, Solver, Status, Stop, ThreeTerms};
use problem::{Kind, N, Preconditioner, Rank, Share, UNEVEN, distributed, kinds, serial};

const PLAIN: Kind = Kind { method: "auto", memory: 0, preconditioner: Preconditioner::None };

fn assert_follows_serial_run(lengths: &[usize], kind: Kind, prepare: impl Fn(&mut Rank) + Sync) {
    let briefly = |rank: &mut Rank| {
        prepare(rank);
        rank.set("max_iterations", "6");
    };
    let (found, expected) = (distributed(lengths, kind, briefly), serial(kind, briefly));
    assert_eq!((found.report().iterations, found.calls), (6, expected.calls), "{kind:?}");
    approx::assert_relative_eq!(found.x[..], expected.x[..], epsilon = 1e-8);
}

#[test]
fn any_split_follows_the_serial_run_and_converges() {
    for lengths in [&[N][..], &[30, 30], UNEVEN, &[0, N], &[59, 0, 1], &[0, 0, N, 0]] {
        for kind in kinds() {
            assert_follows_serial_run(lengths, kind, |_| {});
            let outcome = distributed(lengths, kind, |_| {});
            assert_eq!(outcome.status(), Status::Converged, "{lengths:?} {kind:?}");
            outcome.assert_consistent();
        }
    }
}

#[test]
fn every_method_and_preset_follows_its_serial_run() {
    for method in METHODS {
        assert_follows_serial_run(UNEVEN, Kind { method: method.name, ..PLAIN }, |_| {});
    }
    for preset in PRESETS {
        assert_follows_serial_run(UNEVEN, PLAIN, |rank| rank.set("preset", preset.name));
    }
}

#[test]
fn three_term_rules_follow_their_serial_runs_and_converge() {
    let own_rule = |rank: &mut Rank| {
        rank.solver.set_three_term_rule(|step| {
            Ok(ThreeTerms { c: 1.0, b: step.gy / step.dy, t: -step.dg / step.dy })
        });
    };
    for preconditioner in [Preconditioner::None, Preconditioner::Diagonal, Preconditioner::Callback] {
        for (method, prepare) in [("ttprp", (|_| {}) as fn(&mut Rank)), ("tths", |_| {}), ("auto", own_rule)]
        {
            let kind = Kind { method, preconditioner, ..PLAIN };
            for lengths in [UNEVEN, &[59, 0, 1]] {
                assert_follows_serial_run(lengths, kind, prepare);
                let outcome = distributed(lengths, kind, prepare);
                assert_eq!(outcome.status(), Status::Converged, "{lengths:?} {kind:?}");
                outcome.assert_consistent();
            }
        }
    }
}

#[test]
fn every_set_of_callbacks_follows_its_serial_run() {
    for offers in [Offers::VALUE | Offers::GRADIENT, Offers::VALUE | Offers::VALUE_GRADIENT] {
        for kind in kinds() {
            assert_follows_serial_run(UNEVEN, kind, |rank| rank.share.offers = offers);
        }
    }
}

#[test]
fn the_default_memory_is_the_same_on_unequal_slices() {
    let outcome = distributed(&[1, 0, 59], PLAIN, |rank| rank.set("memory", "auto"));
    assert_eq!(outcome.status(), Status::Converged);
    outcome.assert_consistent();
}

#[test]
fn a_tolerance_out_of_reach_ends_every_rank() {
    for kind in kinds() {
        let outcome = distributed(UNEVEN, kind, |rank| {
            rank.set("gtol", "0");
            rank.share.fault = Some(Box::new(|_, _, g| {
                // The gradient then has no zero among the doubles.
                g.iter_mut().for_each(|g| *g += 1e-20);
                Ok(())
            }));
        });
        assert_eq!(outcome.status(), Status::Roundoff, "{kind:?}");
        assert!(outcome.report().gnorm < 1e-11, "{kind:?}: {:?}", outcome.result);
    }
}

#[test]
fn reverse_communication_gives_the_same_run() {
    let expected = distributed(&[30, 30], PLAIN, |_| {});
    let ends = world::on_ranks(2, |number, solver, _| {
        let Rank { mut solver, share, mut x, .. } =
            Rank::new(number, solver, 30 * number..30 * (number + 1), PLAIN);
        let mut run = solver.start(&mut x, Offers::VALUE_GRADIENT);
        loop {
            match run.next_request() {
                Request::ValueGradient { x, f, g } => *f = share.evaluate(x, g),
                Request::Done(result) => return result,
                other => panic!("{other:?} was not offered"),
            }
        }
    });
    assert_eq!(ends, [expected.result.clone(), expected.result]);
}

#[test]
fn a_reduction_that_fails_is_not_called_again() {
    for last_call in 1..20 {
        let (mut solver, mut share, mut go_on) =
            (Solver::new(), Share::new(0..N), problem::until_call(last_call));
        solver.set_reduction(move |_, _| -> Result<(), Stop> { go_on() });
        let report = solver.minimize_objective(&mut share.start(), &mut share).unwrap();
        assert_eq!(report.status, Status::Stopped);
    }
}

#[test]
fn ranks_whose_rules_differ_in_their_number_of_terms_are_refused() {
    let kind = Kind { preconditioner: Preconditioner::Callback, ..PLAIN };
    let outcome = distributed(UNEVEN, kind, |rank| {
        rank.set_rule(u64::MAX);
        if rank.number == 1 {
            rank.solver.set_three_term_rule(|step| Ok(ThreeTerms { c: 1.0, b: step.gy / step.dy, t: 0.0 }));
        }
    });
    assert_eq!(outcome.status(), Status::InvalidArgument);
}
