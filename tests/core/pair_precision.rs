//! The precision in which limited memory keeps its pairs.

use hybridcg::{Report, Status};

use crate::functions::{Random, difference, dot, solver};

/// A bowl with three stiffly penalised constraints. Single precision loses the bowl beside them.
fn solve_penalised(settings: &str, n: usize) -> Report {
    let mut random = Random(3);
    let (centre, weights) = (random.vector(n, -1.0, 1.0), random.vector(n, 1.0, 10.0));
    let normals = [(); 3].map(|()| random.vector(n, -1.0, 1.0));
    let objective = |x: &[f64], g: &mut [f64]| {
        let offset = difference(x, &centre);
        (0..n).for_each(|i| g[i] = weights[i] * offset[i]);
        for normal in &normals {
            let force = 3e8 / n as f64 * dot(normal, &offset);
            g.iter_mut().zip(normal).for_each(|(g, normal)| *g += force * normal);
        }
        0.5 * dot(g, &offset)
    };
    let report = solver(settings).minimize(&mut vec![0.0; n], objective).unwrap();
    assert_eq!(report.status, Status::Converged, "{settings}, n = {n}");
    report
}

#[test]
fn the_default_follows_n_and_the_option_overrides_it() {
    for (n, usual, other) in [(32_768, "double", "single"), (32_769, "single", "double")] {
        let with = |precision| solve_penalised(&format!("pair_precision={precision}"), n);
        let default = solve_penalised("", n);
        assert_eq!(with(usual), default);
        assert_ne!(with(other), default);
    }
}

#[test]
fn double_precision_saves_evaluations_on_a_stiff_problem() {
    let [single, double] = ["pair_precision=single", "pair_precision=double"]
        .map(|settings| solve_penalised(settings, 40_000).f_evals);
    assert!(2 * double < single, "{double} against {single}");
}
