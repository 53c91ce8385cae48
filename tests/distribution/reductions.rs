//! The counts of reductions that docs/large-problems.md states.

use hybridcg::{Offers, Reduction};

use crate::PLAIN;
use crate::problem::{Kind, Preconditioner, Rank, UNEVEN, distributed, kinds};

/// Reductions in iterations 4 to 8, less one for each call of the objective, as a rate per iteration.
pub fn beyond_one_per_call(kind: Kind, prepare: impl Fn(&mut Rank) + Sync) -> f64 {
    let [early, late] = [3, 8].map(|iterations| {
        let outcome = distributed(UNEVEN, kind, |rank| {
            prepare(rank);
            rank.solver.set("max_iterations", iterations).unwrap();
        });
        assert_eq!(outcome.report().iterations, iterations);
        // A run may end with a maximum for its report, which belongs to no iteration.
        let log = outcome.log.lock().unwrap();
        let last_sum = log.iter().rposition(|(how, _)| *how == Reduction::Sum).unwrap();
        last_sum as f64 - outcome.calls as f64
    });
    (late - early) / 5.0
}

pub fn for_direction(kind: Kind) -> f64 {
    f64::from(kind.memory > 0 || kind.preconditioner == Preconditioner::Callback)
}

#[test]
fn one_per_call_and_at_most_one_more_per_iteration() {
    for offers in
        [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT, Offers::VALUE | Offers::VALUE_GRADIENT]
    {
        for kind in kinds() {
            let found = beyond_one_per_call(kind, |rank| rank.share.offers = offers);
            assert_eq!(found, for_direction(kind), "{kind:?} {offers:?}");
        }
    }
}

#[test]
fn a_callers_rule_adds_one() {
    let found = beyond_one_per_call(PLAIN, |rank| {
        rank.set("restart", "none");
        rank.set_rule(u64::MAX);
    });
    assert_eq!(found, 1.0);
}

#[test]
fn a_monitor_adds_one_and_its_max_norm_another() {
    for (norm, added) in [("2", 1.0), ("max", 2.0)] {
        for kind in kinds() {
            let found = beyond_one_per_call(kind, |rank| {
                rank.set("norm", norm);
                // Every iterate then has a gradient whose norm can be shown.
                rank.set("interpolation", "off");
                rank.solver.set_monitor(|_| Ok(()));
            });
            assert_eq!(found, for_direction(kind) + added, "{kind:?}, norm {norm}");
        }
    }
}

#[test]
fn a_whole_run_adds_at_most_six_and_every_reduction_is_short() {
    for kind in kinds() {
        let outcome = distributed(UNEVEN, kind, |_| {});
        let (log, report) = (outcome.log.lock().unwrap(), outcome.report());
        let running = outcome.calls as f64 + for_direction(kind) * report.iterations as f64;
        assert!(log.len() as f64 <= running + 6.0, "{kind:?}: {} reductions, {report:?}", log.len());
        let longest = log.iter().map(|(_, length)| *length).max().unwrap();
        assert!(longest <= 14 + kind.memory, "{kind:?}: {longest} numbers");
    }
}
