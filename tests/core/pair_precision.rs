//! The precision in which limited memory keeps its pairs.

use hybridcg::{Report, Solver, Status};

use crate::functions::{Random, difference, dot, separable, solver};

/// A bowl with three penalised constraints. Single precision loses the bowl beside stiff ones.
fn solve_penalised(solver: &mut Solver, n: usize, stiffness: f64) -> Report {
    let mut random = Random(3);
    let (centre, weights) = (random.vector(n, -1.0, 1.0), random.vector(n, 1.0, 10.0));
    let normals = [(); 3].map(|()| random.vector(n, -1.0, 1.0));
    let objective = |x: &[f64], g: &mut [f64]| {
        let offset = difference(x, &centre);
        (0..n).for_each(|i| g[i] = weights[i] * offset[i]);
        for normal in &normals {
            let force = 3.0 * stiffness / n as f64 * dot(normal, &offset);
            g.iter_mut().zip(normal).for_each(|(g, normal)| *g += force * normal);
        }
        0.5 * dot(g, &offset)
    };
    let report = solver.minimize(&mut vec![0.0; n], objective).unwrap();
    assert_eq!(report.status, Status::Converged, "n = {n}");
    report
}

#[test]
fn on_a_mild_problem_only_long_vectors_go_to_single_precision() {
    for n in [32_768, 32_769] {
        let [auto, single, double] = ["auto", "single", "double"]
            .map(|precision| solve_penalised(&mut solver(&format!("pair_precision={precision}")), n, 10.0));
        assert!(single != double && (auto == double) == (n == 32_768) && auto.f_evals <= double.f_evals + 2);
    }
}

#[test]
fn on_a_stiff_problem_the_default_is_double_precision() {
    let [auto, single, double] = ["auto", "single", "double"]
        .map(|precision| solve_penalised(&mut solver(&format!("pair_precision={precision}")), 40_000, 1e8));
    assert!(2 * double.f_evals < single.f_evals && auto == double, "{auto:?} {single:?} {double:?}");
}

#[test]
fn stiffness_that_shows_late_still_ends_single_precision() {
    // Five pairs leave single precision undecided for one step alone.
    let [auto, double] = ["auto", "double"].map(|it| {
        solve_penalised(&mut solver(&format!("memory=5 pair_precision={it}")), 33_000, 1e6).f_evals
    });
    assert!(auto <= 2 * double, "{auto} against {double}");
}

#[test]
fn the_change_of_precision_lasts_through_a_warm_start_and_no_other() {
    let (mut reused, mut warm) = (solver(""), solver("warm_start=on"));
    let cold = solve_penalised(&mut reused, 40_000, 1e8);
    assert_eq!(solve_penalised(&mut reused, 40_000, 1e8), cold);
    assert_eq!(solve_penalised(&mut warm, 40_000, 1e8), cold);
    let mut copy = solver("warm_start=on");
    let mut curvature = vec![0.0; warm.curvature(&mut [])];
    warm.curvature(&mut curvature);
    copy.set_curvature(&curvature).unwrap();
    let again = solve_penalised(&mut warm, 40_000, 1e8);
    assert!(again != cold && again == solve_penalised(&mut copy, 40_000, 1e8));
}

#[test]
fn units_beyond_the_range_of_single_precision_are_no_obstacle() {
    let unit = |i: usize| [1e-22, 1.0, 1e22][i % 3];
    let reached = |precision: &str| {
        let mut x: Vec<_> = (0..33_000).map(|i| unit(i) * (2 + i % 5) as f64).collect();
        let bowl = separable(|i, x| ((x / unit(i)).powi(2), 2.0 * x / unit(i) / unit(i)));
        let settings = format!("pair_precision={precision} gtol=0 max_evaluations=150");
        solver(&settings).minimize(&mut x, bowl).unwrap().f
    };
    assert!(reached("auto") <= 2.0 * reached("double") + 1e-9);
}
