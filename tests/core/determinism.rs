//! The same bits on every instruction set, for any number of threads, and from a used handle.

use std::hash::{DefaultHasher, Hash, Hasher};

use hybridcg::{Offers, Request, Simd, Solver, WithValue};

use crate::functions::{separable, solver, springs};

const KINDS: [&str; 5] = ["memory=0", "memory=5", "memory=13", "method=hha", "preset=htm-paper"];

fn absorb(digest: &mut DefaultHasher, x: &[f64]) {
    x.iter().for_each(|x| x.to_bits().hash(digest));
}

/// A digest of every point at which the gradient was evaluated, and of the answer.
fn trail(solver: &mut Solver, n: usize, function: impl Fn(&[f64], &mut [f64]) -> f64 + Copy) -> u64 {
    let (mut digest, mut x, mut spare) = (DefaultHasher::new(), vec![0.5; n], vec![0.0; n]);
    let both = |x: &[f64], g: &mut [f64]| {
        absorb(&mut digest, x);
        function(x, g)
    };
    let report =
        solver.minimize_objective(&mut x, &mut WithValue(|x: &[f64]| function(x, &mut spare), both)).unwrap();
    assert!(report.iterations > 0);
    absorb(&mut digest, &x);
    absorb(&mut digest, &[report.f, report.gnorm]);
    digest.finish()
}

/// Badly scaled, so that the diagonal that `auto` learns matters.
fn graded(x: &[f64], g: &mut [f64]) -> f64 {
    separable(|i, x| {
        ((1 + i % 1000) as f64 * x * x * (1.0 + x * x), (1 + i % 1000) as f64 * x * (2.0 + 4.0 * x * x))
    })(x, g)
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let sets: Vec<_> = Simd::ALL.iter().filter(|simd| simd.is_available()).map(|simd| simd.name()).collect();
    assert!(Simd::widest() != Simd::Scalar, "this processor has no vector path to compare");
    for kind in KINDS.into_iter().chain(["method=auto"]) {
        for n in [3, 8, 29, 513, 9001] {
            let trails = sets.iter().map(|simd| {
                let mut solver = solver(&format!("{kind} simd={simd} max_iterations=70"));
                (trail(&mut solver, n, springs), trail(&mut solver, n, graded))
            });
            let trails: Vec<_> = trails.collect();
            assert!(trails.iter().all(|trail| *trail == trails[0]), "{kind}, n = {n}: {sets:?} {trails:?}");
        }
    }
}

#[test]
fn every_thread_count_gives_the_same_bits() {
    for kind in KINDS {
        let with = |threads: &str| {
            let mut solver = solver(&format!("{kind} threads={threads} max_iterations=45"));
            (
                trail(&mut solver, 131_075, springs),
                trail(solver.set("max_iterations", 10).unwrap(), 131_075, graded),
            )
        };
        let serial = with("1");
        for threads in ["2", "3 simd=scalar", "50"] {
            assert_eq!(with(threads), serial, "{kind}, {threads}");
        }
    }
}

#[test]
fn a_used_handle_gives_the_bits_of_a_new_one() {
    let mut used = Solver::new();
    for (kind, n) in KINDS.into_iter().chain(["method=auto"]).flat_map(|kind| [(kind, 700), (kind, 31)]) {
        let poisoned = used.minimize(&mut vec![1.0; 900], |_, g| {
            g.fill(f64::NAN);
            0.0
        });
        assert!(poisoned.is_err());
        used.set_options(*solver(kind).options());
        assert_eq!(trail(&mut used, n, springs), trail(&mut solver(kind), n, springs), "{kind}");
    }
}

#[test]
fn reverse_communication_gives_the_bits_of_callbacks() {
    for kind in KINDS {
        let (mut digest, mut x, mut solver) = (DefaultHasher::new(), vec![0.5; 300], solver(kind));
        let mut run = solver.start(&mut x, Offers::VALUE | Offers::VALUE_GRADIENT | Offers::ITERATES);
        let report = loop {
            match run.next_request() {
                Request::Value { x, f } => *f = springs(x, &mut [0.0; 300]),
                Request::ValueGradient { x, f, g } => {
                    absorb(&mut digest, x);
                    *f = springs(x, g);
                }
                Request::Done(result) => break result.unwrap(),
                _ => {}
            }
        };
        absorb(&mut digest, &x);
        absorb(&mut digest, &[report.f, report.gnorm]);
        assert_eq!(digest.finish(), trail(&mut solver, 300, springs), "{kind}");
    }
}
