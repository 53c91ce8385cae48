//! Smooth functions with known minima, in random disguises: no status may say what is not so.

use hybridcg::{Offers, Status};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::every_way::configurations;
use crate::functions::{
    Random, Recorder, chained_rosenbrock, largest, offers_with_gradient, separable, solver,
};

/// Each has the minimum 0.
fn plain(function: usize, z: &[f64], g: &mut [f64]) -> f64 {
    match function {
        0 => chained_rosenbrock(z, g),
        1 => separable(|i, z| ((i + 1) as f64 * z * z, 2.0 * (i + 1) as f64 * z))(z, g),
        2 => separable(|_, z| (z.exp() - z - 1.0, z.exp() - 1.0))(z, g),
        3 => separable(|_, z| ((z * z - 1.0).powi(2), 4.0 * z * (z * z - 1.0)))(z, g),
        4 => separable(|_, z| (z.hypot(1.0) - 1.0, z / z.hypot(1.0)))(z, g),
        _ => separable(|_, z| (z.powi(4), 4.0 * z.powi(3)))(z, g),
    }
}

proptest! {
    #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(2), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn a_status_tells_the_truth(
        configuration in select(configurations()),
        function in 0..6usize,
        n in 2..9usize,
        offers in select([&offers_with_gradient()[..], &[Offers::VALUE]].concat()),
        shift in select(&[0.0, 1.0, 1e3, 1e6][..]),
        unit_decades in select(&[0.0, 1.0, 3.0, 6.0][..]),
        height in select(&[1.0, 1.0, 1e-8, 1e8][..]),
        offset in select(&[0.0, -1.0, 1e4, -1e9][..]),
        gtol in select(&[0.0, 1e-9, 1e-6, 1e-3][..]),
        start_size in select(&[2.0, 2.0, 1e-9][..]),
        seed in any::<u64>(),
    ) {
        let mut random = Random(seed);
        let units: Vec<_> = random.vector(n, -unit_decades, unit_decades).iter().map(|&power| 10f64.powf(power)).collect();
        let centre: Vec<_> = units.iter().map(|unit| unit * random.between(-shift, shift)).collect();
        let start: Vec<_> = (0..n).map(|i| centre[i] + units[i] * random.between(-start_size, start_size)).collect();
        let disguised = |x: &[f64], g: &mut [f64]| {
            let z: Vec<_> = (0..n).map(|i| (x[i] - centre[i]) / units[i]).collect();
            let f = plain(function, &z, g);
            g.iter_mut().zip(&units).for_each(|(g, unit)| *g *= height / unit);
            height * (f + offset)
        };
        let gtol = gtol * height;
        let mut solver = solver(&format!("{configuration} gtol={gtol:e} max_evaluations=3000"));
        let (x, report) = Recorder::new(disguised, offers).solve(&mut solver, &start);

        prop_assert!(!matches!(report.status, Status::Unbounded | Status::BadGradient), "{}", solver.message());
        let mut g = vec![0.0; n];
        prop_assert_eq!(report.f, disguised(&x, &mut g));
        let slack = if offers == Offers::VALUE { 10.0 } else { 1.0 };
        prop_assert!(report.status != Status::Converged || largest(&g) <= slack * gtol, "{:e}: {}", largest(&g), solver.message());
    }
}
