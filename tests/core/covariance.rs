//! The covariance: its routes, budgets and hooks. The Python tests have the likelihoods.

use std::sync::atomic::{AtomicU64, Ordering};

use approx::assert_relative_eq;
use hybridcg::{Objective, Offers, Solver, Status, Stop, Wanted};

/// A chain of springs in mixed units, whose inverse Hessian at 0 is (1 + min(i, j)) u(i) u(j).
struct Chain {
    offers: Offers,
    spread: f64,
    calls: u64,
    last_call: u64,
    valued_at: Vec<f64>,
}

impl Chain {
    fn new(offers: Offers, spread: f64) -> Self {
        Self { offers, spread, calls: 0, last_call: u64::MAX, valued_at: Vec::new() }
    }

    fn unit(&self, index: usize) -> f64 {
        self.spread.powf((index * 7 % 5) as f64 / 4.0 - 0.5)
    }

    fn inverse(&self, row: usize, column: usize) -> f64 {
        (1 + row.min(column)) as f64 * self.unit(row) * self.unit(column)
    }
}

impl Objective for Chain {
    fn offers(&self) -> Offers {
        self.offers
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        self.valued_at = x.to_vec();
        self.value_gradient(x, &mut vec![0.0; x.len()])
    }

    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Stop> {
        assert_eq!(x, self.valued_at);
        self.value_gradient(x, g).map(drop)
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        self.calls += 1;
        assert!(self.calls <= self.last_call, "called after a stop");
        let (mut f, mut before) = (0.0, 0.0);
        for index in 0..x.len() {
            let here = x[index] / self.unit(index);
            f += (here - before).cosh();
            g[index] = (here - before).sinh() / self.unit(index);
            if index > 0 {
                g[index - 1] -= (here - before).sinh() / self.unit(index - 1);
            }
            before = here;
        }
        if self.calls == self.last_call { Err(Stop) } else { Ok(f) }
    }
}

fn every_offer() -> [Offers; 4] {
    [
        Offers::VALUE,
        Offers::VALUE_GRADIENT,
        Offers::VALUE | Offers::GRADIENT,
        Offers::VALUE | Offers::VALUE_GRADIENT,
    ]
}

#[test]
fn every_set_of_callbacks_gives_the_whole_matrix() {
    for offers in every_offer() {
        let mut chain = Chain::new(offers, 1e12);
        let found = Solver::new().covariance(&[0.0; 9], &mut chain, Wanted::Matrix).unwrap();
        assert_eq!(found.status, Status::Converged, "{}", found.message);
        let tolerance = if offers == Offers::VALUE { 1e-3 } else { 1e-6 };
        for (place, entry) in found.matrix.iter().enumerate() {
            assert_relative_eq!(
                *entry,
                chain.inverse(place / 9, place % 9),
                max_relative = tolerance,
                epsilon = 0.0
            );
        }
    }
}

#[test]
fn linear_solves_give_entries_and_products_in_any_units() {
    const N: usize = 240;
    let (mut solver, mut chain) = (Solver::new(), Chain::new(Offers::VALUE_GRADIENT, 1e12));
    // On ranks the solves never give way to the whole matrix.
    solver.set_reduction(|_, _| Ok(()));
    let found = solver.covariance(&[0.0; N], &mut chain, Wanted::Entries(&[N - 1, 3])).unwrap();
    let exact =
        [(N - 1, N - 1), (N - 1, 3), (3, N - 1), (3, 3)].map(|(row, column)| chain.inverse(row, column));
    assert_relative_eq!(found.matrix[..], exact[..], max_relative = 1e-5, epsilon = 0.0);

    let vector: Vec<f64> = (0..N).map(|index| 1.0 / chain.unit(index)).collect();
    let found = solver.covariance(&[0.0; N], &mut chain, Wanted::Times(&vector)).unwrap();
    for (row, entry) in found.matrix.iter().enumerate() {
        let exact: f64 = (0..N).map(|column| chain.inverse(row, column) * vector[column]).sum();
        assert_relative_eq!(*entry, exact, max_relative = 1e-5, epsilon = 0.0);
    }
}

#[test]
fn the_solvers_preconditioner_is_used() {
    let (mut solver, mut chain, x) = (Solver::new(), Chain::new(Offers::VALUE_GRADIENT, 1.0), [0.0; 300]);
    let plain = solver.covariance(&x, &mut chain, Wanted::Entries(&[9])).unwrap();
    solver.set_preconditioner(|v, out| {
        let row = |row: usize| v.iter().enumerate().map(|(column, v)| (1 + row.min(column)) as f64 * v).sum();
        out.iter_mut().enumerate().for_each(|(index, out)| *out = row(index));
        Ok(())
    });
    let quick = solver.covariance(&x, &mut chain, Wanted::Entries(&[9])).unwrap();
    assert_relative_eq!(quick.matrix[0], 10.0, max_relative = 1e-6);
    assert_relative_eq!(plain.matrix[0], 10.0, max_relative = 1e-6);
    assert!(plain.g_evals < 9 * 300, "the solves did not give way to the whole matrix");
    assert!(20 * quick.g_evals < plain.g_evals, "{} and {}", quick.g_evals, plain.g_evals);

    solver.set_preconditioner(|v, out| {
        out.iter_mut().zip(v).for_each(|(out, v)| *out = -v);
        Ok(())
    });
    assert!(
        solver.covariance(&x, &mut chain, Wanted::Entries(&[9])).unwrap_err().message.contains("definite")
    );
    solver.set_diagonal(&[1.0; 3]).unwrap();
    assert_eq!(
        solver.covariance(&x, &mut chain, Wanted::Matrix).unwrap_err().status,
        Status::InvalidArgument
    );
}

#[test]
fn a_budget_or_a_stop_at_any_call_leaves_no_numbers() {
    for (n, offers) in
        every_offer().map(|offers| (4, offers)).into_iter().chain([(201, Offers::VALUE_GRADIENT)])
    {
        let (x, wanted) = (vec![0.0; n], Wanted::Entries(&[1]));
        for last in (1..17).chain((n > 4).then_some(90)) {
            let (mut solver, mut chain) =
                (Solver::new(), Chain { last_call: last, ..Chain::new(offers, 1.0) });
            let found = solver.covariance(&x, &mut chain, wanted).unwrap();
            assert!(found.status == Status::Stopped && found.matrix[0].is_nan(), "{found:?}");

            solver.set("max_evaluations", last as i64).unwrap();
            let found = solver.covariance(&x, &mut Chain::new(offers, 1.0), wanted).unwrap();
            assert_eq!((found.status, found.f_evals), (Status::MaxEvaluations, last));
            assert!(found.standard_errors[0].is_nan());
        }
        let mut solver = Solver::new();
        solver.set("max_seconds", 0.0).unwrap();
        let found = solver.covariance(&x, &mut Chain::new(offers, 1.0), wanted).unwrap();
        assert_eq!((found.status, found.f_evals), (Status::MaxTime, 1));
    }
}

#[test]
fn the_preconditioner_can_stop_it() {
    let (calls, mut chain) = (AtomicU64::new(0), Chain::new(Offers::VALUE_GRADIENT, 1.0));
    let mut solver = Solver::new();
    solver.set_preconditioner(|v, out| {
        out.copy_from_slice(v);
        if calls.fetch_add(1, Ordering::Relaxed) < 5 { Ok(()) } else { Err(Stop) }
    });
    let found = solver.covariance(&[0.0; 300], &mut chain, Wanted::Entries(&[0])).unwrap();
    assert_eq!((found.status, calls.load(Ordering::Relaxed)), (Status::Stopped, 6));
}
