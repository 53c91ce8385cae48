//! Entries of the covariance, of variables that lie on different ranks.

use std::ops::Range;

use hybridcg::{Covariance, Error, Objective, Solver, Status, Stop, Wanted};

use crate::world::on_ranks;

const SLICES: [Range<usize>; 3] = [0..4, 4..4, 4..10];

/// Pairs (u, v) with the Hessian [[w, 1], [1, 1]] at 0, where w is the index of u plus `least`.
struct Pairs {
    first: usize,
    least: f64,
    calls_left: u64,
}

impl Objective for Pairs {
    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        self.calls_left = self.calls_left.checked_sub(1).ok_or(Stop)?;
        let pair = |at: usize| {
            let (u, v, excess) = (x[at], x[at + 1], (self.first + at) as f64 + self.least - 1.0);
            (g[at], g[at + 1]) = ((u + v).sinh() + excess * u, (u + v).sinh());
            (u + v).cosh() + excess * u * u / 2.0
        };
        Ok((0..x.len()).step_by(2).map(pair).sum())
    }
}

/// Of the variables 2, 3 and 8.
fn measured(
    prepare: impl Fn(usize, &mut Solver<'_>, &mut Pairs, &mut Vec<Option<usize>>) + Sync,
) -> Vec<Result<Covariance, Error>> {
    on_ranks(3, |rank, mut solver, _| {
        let slice = SLICES[rank].clone();
        let mut pairs = Pairs { first: slice.start, least: 2.0, calls_left: u64::MAX };
        let mut entries = [2, 3, 8].map(|it| slice.contains(&it).then(|| it - slice.start)).to_vec();
        prepare(rank, &mut solver, &mut pairs, &mut entries);
        solver.covariance(&vec![0.0; slice.len()], &mut pairs, Wanted::Distributed(&entries))
    })
}

fn statuses(found: &[Result<Covariance, Error>]) -> Vec<Status> {
    found.iter().map(|it| it.as_ref().map_or_else(|error| error.status, |it| it.status)).collect()
}

#[test]
fn every_rank_gets_the_same_exact_entries() {
    // A bound beside x on one rank alone shifts the differences of all.
    for lower in [None, Some(&[-1e-13; 6][..])] {
        let found =
            measured(|rank, solver, _, _| _ = solver.set_bounds(lower.filter(|_| rank == 2), None).unwrap());
        let first = found[0].as_ref().unwrap();
        let exact = [1.0 / 3.0, -1.0 / 3.0, 0.0, -1.0 / 3.0, 4.0 / 3.0, 0.0, 0.0, 0.0, 1.0 / 9.0];
        approx::assert_abs_diff_eq!(first.matrix[..], exact[..], epsilon = 1e-6);
        assert!(found.iter().all(|it| it == &found[0]), "{found:?}");
    }
}

#[test]
fn a_saddle_elsewhere_is_named_by_its_own_rank() {
    let found = measured(|_, _, pairs, _| pairs.least = 0.5);
    assert_eq!(statuses(&found), [Status::Saddle; 3]);
    assert!(found[0].as_ref().unwrap().suspects.starts_with(&[0, 1]));
}

#[test]
fn one_rank_ends_or_refuses_for_all() {
    for calls in [0, 1, 7, 40] {
        let found =
            measured(|rank, _, pairs, _| pairs.calls_left = if rank == 1 { calls } else { calls + 1 });
        assert_eq!(statuses(&found), [Status::Stopped; 3]);
    }
    let found = measured(|rank, solver, _, _| _ = solver.set("max_evaluations", 9 + rank as i64).unwrap());
    assert_eq!(statuses(&found), [Status::MaxEvaluations; 3]);
    let faults: [fn(&mut Vec<Option<usize>>); 4] =
        [|it| it[2] = Some(99), |it| it[2] = None, |it| it[0] = Some(0), |it| it.push(Some(1))];
    for fault in faults {
        let found = measured(|rank, _, _, entries| {
            if rank == 2 {
                fault(entries)
            }
        });
        assert_eq!(statuses(&found), [Status::InvalidArgument; 3]);
    }
}

#[test]
fn the_whole_matrix_is_refused() {
    let whole = |_, mut solver: Solver<'_>, _| {
        solver.covariance(&[0.0; 2], &mut Pairs { first: 0, least: 2.0, calls_left: 0 }, Wanted::Matrix)
    };
    assert!(on_ranks(2, whole).into_iter().all(|it| it.unwrap_err().message.contains("chosen entries")));
}
