//! A stop test of the caller's own.

use std::sync::Mutex;

use hybridcg::{METHODS, Offers, Request, Solver, Status, Stop};

/// With a quartic weight of 0 it is quadratic, and steps are interpolated.
fn bowl(quartic: f64) -> impl FnMut(&[f64], &mut [f64]) -> f64 + Copy {
    move |x, g| {
        let term = |(weight, (x, g)): (i32, (&f64, &mut f64))| {
            *g = f64::from(weight) * x + quartic * x.powi(3);
            f64::from(weight) * x * x / 2.0 + quartic * x.powi(4) / 4.0
        };
        (1..).zip(x.iter().zip(g)).map(term).sum()
    }
}

fn length(g: &[f64]) -> f64 {
    g.iter().copied().fold(0.0, f64::hypot)
}

#[test]
fn the_run_ends_at_the_point_that_was_accepted() {
    for (method, quartic) in METHODS.iter().flat_map(|it| [(it.name, 0.0), (it.name, 1.0)]) {
        for lower in [None, Some(&[-0.01; 8][..])] {
            let (shown, mut x, mut g) = (Mutex::new(None), [2.0; 8], [0.0; 8]);
            let mut solver = Solver::new();
            solver.set("method", method).unwrap().set("gtol", 0.0).unwrap().set_bounds(lower, None).unwrap();
            solver.set_stop_test(|now| {
                let g = now.g.expect("a stop test always sees the gradient");
                *shown.lock().unwrap() = Some((now.x.to_vec(), now.f, g.to_vec()));
                Ok(length(g) < 0.5)
            });
            let report = solver.minimize(&mut x, bowl(quartic)).unwrap();
            assert_eq!((report.status, solver.gradient(&mut g)), (Status::Accepted, 8), "{method}");
            assert_eq!(shown.lock().unwrap().take(), Some((x.to_vec(), report.f, g.to_vec())), "{method}");
            let mut exact = [0.0; 8];
            assert_eq!((bowl(quartic)(&x, &mut exact), exact), (report.f, g), "{method}");
        }
    }
}

#[test]
fn it_may_hold_at_the_start_or_never_or_ask_to_stop() {
    for (answer, status) in
        [(Ok(true), Status::Accepted), (Ok(false), Status::Converged), (Err(Stop), Status::Stopped)]
    {
        let report = Solver::new().set_stop_test(move |_| answer).minimize(&mut [2.0; 3], bowl(1.0)).unwrap();
        assert_eq!((report.status, report.f_evals == 1), (status, answer != Ok(false)));
    }
}

#[test]
fn reverse_communication_can_accept_an_iterate_and_nothing_else() {
    let (mut solver, mut x) = (Solver::new(), [2.0; 3]);
    let mut run = solver.start(&mut x, Offers::VALUE_GRADIENT | Offers::ITERATES);
    let report = loop {
        match run.next_request() {
            Request::ValueGradient { x, f, g } => {
                *f = bowl(1.0)(x, g);
                assert!(run.accept().is_err());
            }
            Request::Iterate(now) if now.iteration == 2 => run.accept().unwrap(),
            Request::Done(result) => break result.unwrap(),
            _ => {}
        }
    };
    assert_eq!((report.status, report.iterations), (Status::Accepted, 2));
}
