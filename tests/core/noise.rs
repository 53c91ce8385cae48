//! Noise with a given gradient: it costs few calls, and a run that reaches its floor ends there.

use hybridcg::{Offers, Status};

use crate::differences::logistic;
use crate::every_way::{configurations, each};
use crate::functions::{Random, Recorder, chained_rosenbrock, laplacian, largest, separable, solver};
use crate::spoiling::{Noise, scatter};

#[test]
fn noise_that_does_not_shrink_with_f() {
    let clean = solver("").minimize(&mut [-1.2, 1.0], chained_rosenbrock).unwrap().f_evals;
    for (seed, level) in (0..30).zip([1e-12, 1e-9, 1e-5].into_iter().cycle()) {
        let noisy = |x: &[f64], g: &mut [f64]| chained_rosenbrock(x, g) + level * scatter(x, seed);
        each("", &[-1.2, 1.0], noisy, |run| run.report.status == Status::Converged);
        let report = solver("").minimize(&mut [-1.2, 1.0], noisy).unwrap();
        assert!(report.f_evals <= clean + 20, "{level}, seed {seed}: {report:?}");
    }
}

#[test]
fn a_clean_gradient_is_followed_across_a_long_plateau() {
    for noise in [Noise::Absolute(1e-4), Noise::Relative(1e-2), Noise::SingleValue, Noise::Printed(1e-5)] {
        let noisy = |x: &[f64], g: &mut [f64]| noise.spoil(laplacian, x, g);
        for settings in ["gtol=1e-12", "gtol=1e-12 memory=0"] {
            let report = solver(settings).minimize(&mut [0.0; 300], noisy).unwrap();
            assert!(
                report.status == Status::Converged && report.f_evals < 1500,
                "{noise:?} {settings}: {report:?}"
            );
        }
    }
}

#[test]
fn single_precision_ends_soon_and_says_what_to_set() {
    let single = |x: &[f64], g: &mut [f64]| Noise::Single.spoil(logistic, x, g);
    for configuration in configurations() {
        let mut first = solver(&format!("{configuration} gtol=1e-12"));
        let report = first.minimize(&mut [0.0; 8], single).unwrap();
        let message = first.message();
        assert!(report.status == Status::Roundoff && report.gnorm < 1e-5, "{configuration}: {message}");
        assert!(
            report.f_evals < 130 && message.contains("single precision"),
            "{configuration}: {report:?} {message}"
        );
        let advice = message.split_once("Set gtol to ").unwrap().1.split(' ').next().unwrap();
        let second =
            solver(&format!("{configuration} gtol={advice}")).minimize(&mut [0.0; 8], single).unwrap();
        assert_eq!(second.status, Status::Converged, "{configuration}");
    }
}

#[test]
fn a_large_problem_in_single_precision() {
    let mut random = Random(5);
    let levels = random.vector(40, 0.0, 1.0);
    let data: Vec<_> = (0..4000).map(|i| levels[i / 100] + random.between(-0.17, 0.17)).collect();
    let denoising = |x: &[f64], g: &mut [f64]| {
        let mut f = separable(|i, x| (0.5 * (x - data[i]).powi(2), x - data[i]))(x, g);
        for i in 1..x.len() {
            let (jump, root) = (x[i] - x[i - 1], (x[i] - x[i - 1]).hypot(1e-3));
            f += 0.1 * root;
            g[i] += 0.1 * jump / root;
            g[i - 1] -= 0.1 * jump / root;
        }
        f
    };
    let single = |x: &[f64], g: &mut [f64]| Noise::Single.spoil(denoising, x, g);
    for (settings, status) in [("gtol=1e-6", Status::Roundoff), ("", Status::Converged)] {
        let report = solver(settings).minimize(&mut data.clone(), single).unwrap();
        assert!(report.status == status && report.gnorm < 1e-4 && report.f_evals < 300, "{report:?}");
    }
}

#[test]
fn a_noisy_gradient_ends_at_its_floor() {
    let noisy = |x: &[f64], g: &mut [f64]| {
        let f = logistic(x, g) + 1e-4 * scatter(x, 0);
        g.iter_mut().zip(1..).for_each(|(g, seed)| *g += 1e-4 * scatter(x, seed));
        f
    };
    each("", &[0.0; 8], noisy, |run| {
        let mut g = [0.0; 8];
        logistic(&run.x, &mut g);
        run.report.status == Status::Converged && largest(&g) < 2e-3 && run.points < 150
    });
    each("gtol=1e-6", &[0.0; 8], noisy, |run| {
        run.report.status == Status::Roundoff && run.report.f <= run.lowest + 1e-13 && run.points < 150
    });
}

#[test]
fn a_cliff_is_not_noise() {
    for height in [1e-3, 1.0, 1e10] {
        let cliff = separable(|_, x| (if x >= 0.0 { 1.0 + x } else { 1.0 + height + x }, 1.0));
        let mut recorder = Recorder::new(cliff, Offers::VALUE_GRADIENT);
        let (_, report) = recorder.solve(&mut solver("max_evaluations=300"), &[2.0]);
        assert!(report.f <= recorder.lowest() + 1e-12, "{height}: {report:?}");
    }
}
