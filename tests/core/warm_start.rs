//! Sequences of problems, with and without the last run's curvature.

use hybridcg::{Offers, Solver, Status};

use crate::functions::{Random, Recorder, chained_rosenbrock, solver};

/// A chain of stiffening springs under a load.
fn loaded(load: f64, stiffness: &[f64]) -> impl Fn(&[f64], &mut [f64]) -> f64 {
    move |x, g| {
        let mut f = 0.0;
        for i in 0..x.len() {
            let (stretch, force) =
                (x[i] - if i > 0 { x[i - 1] } else { 0.0 }, 0.2 * load * (i as f64 / 7.0).sin());
            f += stiffness[i] * stretch * stretch * (0.5 + 0.25 * stretch * stretch)
                + (0.01 * x[i] - force) * x[i];
            let tension = stiffness[i] * stretch * (1.0 + stretch * stretch);
            g[i] = tension + 0.02 * x[i] - force;
            if i > 0 {
                g[i - 1] -= tension;
            }
        }
        f
    }
}

/// The calls of each step of a load path, each begun from the last answer.
fn load_path(
    solver: &mut Solver,
    n: usize,
    offers: Offers,
    mut between: impl FnMut(&mut Solver),
) -> Vec<u64> {
    let (mut x, stiffness) = (vec![0.0; n], Random(1).vector(n, 1.0, 5.0));
    let step = |k| {
        let report;
        (x, report) = Recorder::new(loaded(0.05 * f64::from(k), &stiffness), offers).solve(solver, &x);
        assert_eq!(report.status, Status::Converged);
        between(solver);
        report.f_evals
    };
    (1..=20).map(step).collect()
}

#[test]
fn nearby_problems_need_fewer_calls() {
    type Prepare = fn(&mut Solver);
    let bounded: Prepare = |solver| _ = solver.set_bounds(None, Some(&[0.3; 40])).unwrap();
    let diagonal: Prepare = |solver| _ = solver.set_diagonal(&[0.2; 40]).unwrap();
    let callback: Prepare = |solver| {
        solver.set_preconditioner(|v, out| {
            out.iter_mut().zip(v).for_each(|(out, v)| *out = 0.2 * v);
            Ok(())
        });
    };
    for memory in ["auto", "40"] {
        for (way, prepare) in [|_: &mut Solver| {}, bounded, diagonal, callback].into_iter().enumerate() {
            for offers in [Offers::VALUE_GRADIENT, Offers::VALUE | Offers::GRADIENT, Offers::VALUE] {
                let calls = |warm| {
                    let mut solver = solver(&format!("memory={memory} warm_start={warm}"));
                    prepare(&mut solver);
                    load_path(&mut solver, 40, offers, |_| {}).iter().sum::<u64>() as f64
                };
                let ratio = calls("on") / calls("off");
                assert!(ratio < 0.9, "memory {memory}, way {way}, {offers:?}: {ratio}");
            }
        }
    }
}

#[test]
fn an_unrelated_problem_costs_a_few_calls_more() {
    let mut extras = Vec::new();
    for (memory, height) in
        ["auto", "5", "30"].into_iter().flat_map(|memory| [1.0, 1e-6, 1e6].map(|height| (memory, height)))
    {
        let mut warm = solver(&format!("memory={memory} warm_start=on"));
        let scaled = |x: &[f64], g: &mut [f64]| {
            let f = chained_rosenbrock(x, g);
            g.iter_mut().for_each(|g| *g *= height);
            height * f
        };
        warm.minimize(&mut [0.0; 30], scaled).unwrap();
        let stiffness = Random(1).vector(30, 1.0, 5.0);
        let calls =
            |solver: &mut Solver| solver.minimize(&mut [0.0; 30], loaded(1.0, &stiffness)).unwrap().f_evals;
        let (with, without) = (calls(&mut warm), calls(&mut solver(&format!("memory={memory}"))));
        assert!(with <= without * 4 / 3, "memory {memory}, height {height}: {with} against {without}");
        extras.push(with as f64 - without as f64);
    }
    // Any change of path moves a single count either way, so the mean is what tells.
    assert!(extras.iter().sum::<f64>() <= 6.0 * extras.len() as f64, "{extras:?}");
}

#[test]
fn exported_curvature_serves_a_new_solver_as_it_would_the_old() {
    for (settings, n) in
        [("memory=auto", 30), ("memory=3", 30), ("memory=30", 30), ("memory=2 gtol=1e-2", 33_001)]
    {
        let settings = format!("{settings} warm_start=on");
        let kept = load_path(&mut solver(&settings), n, Offers::VALUE_GRADIENT, |_| {});
        let passed_on = load_path(&mut solver(&settings), n, Offers::VALUE_GRADIENT, |old| {
            let mut numbers = vec![0.0; old.curvature(&mut [])];
            old.curvature(&mut numbers);
            *old = solver(&settings);
            assert!(numbers.is_empty() || old.set_curvature(&numbers[..numbers.len() - 1]).is_err());
            assert_eq!(old.set_curvature(&numbers).is_ok(), !numbers.is_empty());
        });
        assert_eq!(kept, passed_on, "{settings}");
    }
}

#[test]
fn a_run_that_has_nothing_to_inherit_starts_as_usual() {
    let solve = |solver: &mut Solver, n| {
        Recorder::new(chained_rosenbrock, Offers::VALUE_GRADIENT).solve(solver, &vec![0.0; n])
    };
    let mut used = solver("warm_start=on");
    for (settings, n) in [
        ("memory=5", 20),
        ("memory=5", 21),
        ("memory=6", 21),
        ("memory=0", 21),
        ("memory=0", 21),
        ("memory=21", 21),
    ] {
        used.set_options(*solver(&format!("{settings} warm_start=on")).options());
        assert_eq!(solve(&mut used, n), solve(&mut solver(settings), n), "{settings}, n = {n}");
    }
}

#[test]
fn a_change_of_the_diagonal_or_of_bounds_starts_as_usual() {
    type Prepare = fn(&mut Solver);
    let ways: [Prepare; 4] = [
        |_| {},
        |solver| _ = solver.set_diagonal(&[0.01; 20]).unwrap(),
        |solver| _ = solver.set_diagonal(&[[0.01, 0.02]; 10].concat()).unwrap(),
        |solver| _ = solver.set_bounds(None, Some(&[0.5; 20])).unwrap(),
    ];
    let solve = |solver: &mut Solver, way: usize| {
        ways[way](solver.clear_preconditioner().set_bounds(None, None).unwrap());
        Recorder::new(chained_rosenbrock, Offers::VALUE_GRADIENT).solve(solver, &[0.0; 20])
    };
    for settings in ["warm_start=on", "warm_start=on memory=20"] {
        for (first, second) in (0..4).flat_map(|first| (0..4).map(move |second| (first, second))) {
            let (mut used, mut heir) = (solver(settings), solver(settings));
            solve(&mut used, first);
            let mut numbers = vec![0.0; used.curvature(&mut [])];
            used.curvature(&mut numbers);
            heir.set_curvature(&numbers).unwrap();
            let usual = solve(&mut solver(settings), second);
            for mut solver in [used, heir] {
                assert_eq!(
                    solve(&mut solver, second) == usual,
                    first != second,
                    "{settings}: {first}, {second}"
                );
            }
        }
    }
}
