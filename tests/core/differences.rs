//! Minimising from f alone: the answer is found, and success is claimed only where it is true.

use hybridcg::{Offers, Report, Status};

use crate::bounds::solve_in;
use crate::every_way::configurations;
use crate::functions::{PAPERS, Random, Recorder, chained_rosenbrock, largest, separable, solver};
use crate::spoiling::scatter;

/// The true gradient of a converged run is within this multiple of gtol.
const NEAR: f64 = 3.0;

#[derive(Debug)]
struct Run {
    x: Vec<f64>,
    report: Report,
    /// The function's value at x, before it is spoilt.
    f: f64,
}

/// Minimises `spoil(function)` in every configuration, and demands truthfulness and `holds`.
fn each_spoilt(
    gtol: f64,
    start: &[f64],
    function: impl Fn(&[f64], &mut [f64]) -> f64,
    spoil: impl Fn(f64, &[f64]) -> f64,
    holds: impl Fn(&Run) -> bool,
) {
    let autos = ["method=auto", "memory=1", "memory=0"].map(String::from);
    for configuration in autos.into_iter().chain(PAPERS.map(|method| format!("method={method}"))) {
        let mut solver = solver(&format!("{configuration} gtol={gtol:e} max_evaluations=20000"));
        let spoilt = |x: &[f64], g: &mut [f64]| spoil(function(x, g), x);
        let (x, report) = Recorder::new(spoilt, Offers::VALUE).solve(&mut solver, start);
        let mut g = x.clone();
        assert_eq!(report.f, spoilt(&x, &mut g), "{configuration}");
        let run = Run { f: function(&x, &mut g), x, report };
        let is_truthful = match report.status {
            Status::Converged => largest(&g) <= NEAR * gtol,
            status => status == Status::Roundoff,
        };
        assert!(is_truthful && holds(&run), "{configuration} from {start:?}: {run:?}, gradient {g:?}");
    }
}

fn each(
    gtol: f64,
    start: &[f64],
    function: impl Fn(&[f64], &mut [f64]) -> f64,
    holds: impl Fn(&Run) -> bool,
) {
    each_spoilt(gtol, start, function, |f, _| f, holds);
}

/// The sum over `count` data of `term(index)`, which gives its value and its gradient.
fn sum<const N: usize>(count: usize, g: &mut [f64], term: impl Fn(usize) -> (f64, [f64; N])) -> f64 {
    g.fill(0.0);
    (0..count).map(term).fold(0.0, |f, (value, slopes)| {
        g.iter_mut().zip(slopes).for_each(|(g, slope)| *g += slope);
        f + value
    })
}

/// Least squares for the height and the centre of a bell.
pub fn bell(centre: f64, width: f64) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy {
    move |x, g| {
        sum(41, g, |j| {
            let t = centre + (j as f64 - 20.0) * width / 5.0;
            let (z, z_true) = ((t - x[1]) / width, (t - centre) / width);
            let shape = (-0.5 * z * z).exp();
            let misfit = x[0] * shape - (-0.5 * z_true * z_true).exp();
            (misfit * misfit, [2.0 * misfit * shape, 2.0 * misfit * x[0] * shape * z / width])
        })
    }
}

/// Least squares for the height and the lifetime of a decay.
pub fn decay(height: f64, lifetime: f64) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy {
    move |x, g| {
        sum(40, g, |j| {
            let t = j as f64 * lifetime / 8.0;
            let shape = (-t / x[1]).exp();
            let misfit = x[0] * shape - height * (-t / lifetime).exp();
            (misfit * misfit, [2.0 * misfit * shape, 2.0 * misfit * x[0] * shape * t / (x[1] * x[1])])
        })
    }
}

/// A coupled, lopsided bowl whose minimum, zero, is 0.7 `units` from `origin`.
pub fn bowl<'a>(origin: &'a [f64], units: &'a [f64]) -> impl Fn(&[f64], &mut [f64]) -> f64 + Copy + 'a {
    move |x, g| {
        let z = |i: usize| (x[i] - origin[i]) / units[i] - 0.7;
        let total: f64 = (0..x.len()).map(z).sum();
        (0..x.len()).fold(0.1 * total * total, |f, i| {
            let (z, root) = (z(i), z(i).hypot(1.0));
            g[i] = (z / root + 0.1 * z.exp_m1() + 0.2 * total) / units[i];
            f + root + 0.1 * (z.exp() - z) - 1.1
        })
    }
}

pub fn logistic(x: &[f64], g: &mut [f64]) -> f64 {
    sum(60, g, |j| {
        let mut random = Random(j as u64);
        let row: [f64; 8] = std::array::from_fn(|_| random.between(-1.7, 1.7));
        let label = (row[0] - row[1] + random.between(-3.0, 3.0)).signum();
        let odds = (-label * row.iter().zip(x).map(|(a, x)| a * x).sum::<f64>()).exp();
        (odds.ln_1p(), row.map(|a| -label * a * odds / (1.0 + odds)))
    })
}

#[test]
fn a_feature_narrower_than_the_usual_step() {
    for (centre, width) in [(2459000.5, 0.05), (-3775.9, 0.01), (1.7e9, 30.0), (1.0, 1e-7)] {
        for offset in [0.0, 3e3] {
            let start = [0.8, centre + 0.6 * width];
            each_spoilt(1e-6, &start, bell(centre, width), |f, _| f + offset, |run| run.f < 1e-10);
        }
    }
}

#[test]
fn a_ripple_far_from_the_origin_is_not_noise() {
    let ripple = separable(|_, x| {
        (1e3 + 1e-9 * (x - 1e6).powi(2) - 1e-4 * x.cos(), 2e-9 * (x - 1e6) + 1e-4 * x.sin())
    });
    each(1e-6, &[1e6 + 3.0, 1e6 - 40.0], ripple, |run| run.report.status == Status::Converged);
}

#[test]
fn truncation_counts_as_error() {
    for longest in [60.0, 3600.0, 1e6] {
        let poisson = |x: &[f64], g: &mut [f64]| {
            sum(60, g, |j| {
                let t = longest * (j + 1) as f64 / 60.0;
                let count = ((1.0 + 1.8 * t / longest).exp() * Random(j as u64).between(0.5, 1.5)).floor();
                let log_rate = x[0] + x[1] * t;
                let excess = log_rate.exp() - count;
                (log_rate.exp() - count * log_rate, [excess, excess * t])
            })
        };
        let mut answer = [0.0; 2];
        let least = solver("").minimize(&mut answer, poisson).unwrap().f;
        each(1e-6, &[0.0; 2], poisson, |run| run.f < least + 1e-9);
    }
}

#[test]
fn variables_of_very_different_sizes() {
    for (height, lifetime) in [(1e6, 4e-9), (1e-3, 1e-12), (1e12, 3e5)] {
        each(1e-6, &[0.8 * height, 0.75 * lifetime], decay(height, lifetime), |run| {
            (run.x[0] / height - 1.0).abs() < 1e-3 && (run.x[1] / lifetime - 1.0).abs() < 1e-3
        });
    }
    for units in [[1e-12, 1.0, 1e3], [1e-6, 1e-11, 10.0], [1e-9; 3]] {
        for start in [[0.0; 3], units.map(|unit| 1.9 * unit)] {
            each(1e-9, &start, bowl(&[0.0; 3], &units), |run| run.f < 1e-10);
        }
    }
    each(1e-18, &[0.0; 2], bowl(&[0.0; 2], &[1e12; 2]), |run| run.f < 1e-10);
}

#[test]
fn success_is_true_under_random_shifts_units_and_offsets() {
    for seed in 0..20 {
        let mut random = Random(seed);
        let mut power = |low, high| 10f64.powf(random.between(low, high));
        let units = [(); 3].map(|()| power(-1.0, 1.0));
        let (origin, offset) = (units.map(|unit| unit * power(0.0, 8.0)), power(0.0, 7.0));
        each_spoilt(1e-6, &origin, bowl(&origin, &units), |f, _| f + offset, |run| run.f < 1e-7);
    }
}

#[test]
fn a_coarse_f_is_followed_as_far_as_it_goes() {
    let single = |f: f64, _: &[f64]| f64::from((f + 1e4) as f32);
    each_spoilt(1e-6, &[0.0; 2], chained_rosenbrock, single, |run| {
        run.report.status == Status::Roundoff && run.f < 2e-3
    });
    // Printed to a few decimals, f has all its bits and few digits.
    for digits in [1e3, 1e6, 1e9] {
        let printed = |f: f64, _: &[f64]| (f * digits).round() / digits;
        each_spoilt(1e-6, &[0.0, 2.0, -1.0], bowl(&[0.0; 3], &[1.0; 3]), printed, |run| run.f < 2.0 / digits);
    }
}

#[test]
fn a_noisy_f_ends_soon_after_its_last_gain() {
    let least = solver("").minimize(&mut [0.0; 8], logistic).unwrap().f;
    for (level, budget) in [(1e-12, 2500), (1e-8, 1500), (1e-5, 4000)] {
        let noisy = |f: f64, x: &[f64]| f * (1.0 + level * scatter(x, 1));
        each_spoilt(1e-6, &[0.0; 8], logistic, noisy, |run| {
            run.f < least * (1.0 + 10.0 * level) && run.report.f_evals < budget
        });
    }
}

#[test]
fn the_edge_of_the_domain() {
    let barrier = separable(|_, x| (x - x.ln(), 1.0 - 1.0 / x));
    each(1e-6, &[1e-12, 1e9, 1e-3, 10.0], barrier, |run| run.report.status == Status::Converged);
    let root = separable(|_, x| (x * x.sqrt() - x, 1.5 * x.sqrt() - 1.0));
    each(1e-6, &[0.0; 2], root, |run| run.report.status == Status::Converged);
    let close = separable(|_, x| (x - 1e-6 * (x - 1.0).ln(), 1.0 - 1e-6 / (x - 1.0)));
    each(1e-6, &[2.0], close, |run| (run.x[0] - 1.000001).abs() < 1e-10);
}

#[test]
fn a_jump_in_the_curvature_and_a_variable_that_is_not_used() {
    let lopsided = separable(|i, x| {
        let weight = [[1.0, 100.0], [0.0, 1.0], [0.0, 0.0]][i][usize::from(x > 1.0)];
        (weight * (x - 1.0).powi(2), 2.0 * weight * (x - 1.0))
    });
    each(1e-6, &[3.0; 3], lopsided, |run| run.report.status == Status::Converged && run.x[2] == 3.0);
}

#[test]
fn a_well_scaled_gradient_costs_one_value_a_variable() {
    let mut recorder = Recorder::new(chained_rosenbrock, Offers::VALUE);
    let (_, report) = recorder.solve(&mut solver(""), &[-1.2; 20]);
    assert!(report.status == Status::Converged && report.f_evals < 27 * report.iterations, "{report:?}");
}

#[test]
fn an_easy_fit_pays_only_for_its_first_and_last_gradients() {
    let mean = |x: &[f64], g: &mut [f64]| logistic(x, g) / 60.0;
    let (_, report) = Recorder::new(mean, Offers::VALUE).solve(&mut solver("gtol=1e-5"), &[0.0; 8]);
    let budget = (8 + 2) * report.iterations + 2 * 8 + 4 * 8 + 4;
    assert!(report.status == Status::Converged && report.f_evals <= budget, "{report:?}");
}

#[test]
fn variables_that_f_ignores_are_cheap() {
    let first = separable(|i, x| if i == 0 { (-3.0 * x, -3.0) } else { (0.0, 0.0) });
    let (x, report) = solve_in(&mut solver(""), Offers::VALUE, (&[0.0; 50], &[1.0; 50]), &[0.5; 50], first);
    assert!(report.status == Status::Converged && x[0] == 1.0 && report.f_evals <= 6 * 50 + 10, "{report:?}");
}

#[test]
fn a_huge_f_at_the_start_is_no_measure_of_the_noise() {
    for (steepness, start) in [(1e5, 1e6), (1e9, 1e3), (1e2, 1e12)] {
        let barrier = separable(|_, x| (steepness * x - x.ln(), f64::NAN));
        let reciprocal = separable(|_, x| (steepness * x + 1.0 / (steepness * x), f64::NAN));
        for configuration in configurations() {
            let solve = |lower: f64, function: &dyn Fn(&[f64], &mut [f64]) -> f64| {
                solve_in(
                    &mut solver(&configuration),
                    Offers::VALUE,
                    (&[lower], &[f64::INFINITY]),
                    &[start],
                    function,
                )
            };
            for (x, report) in [solve(1e-12, &barrier), solve(0.0, &reciprocal)] {
                assert!(
                    (x[0] * steepness - 1.0).abs() < 1e-6,
                    "{configuration} {steepness}: {x:?} {report:?}"
                );
            }
        }
    }
}

/// NIST's BoxBOD. A model that starts from the identity sends the rate out to where f no longer feels it.
#[test]
fn measured_curvatures_keep_a_fit_off_its_plateau() {
    let data = [(1.0, 109.0), (2.0, 149.0), (3.0, 149.0), (5.0, 191.0), (7.0, 213.0), (10.0, 224.0)];
    let fit = |b: &[f64], _: &mut [f64]| {
        data.iter().map(|(t, y): &(f64, f64)| (b[0] * (1.0 - (-b[1] * t).exp()) - y).powi(2)).sum()
    };
    for start in [[100.0, 0.75], [50.0, 0.3], [110.0, 0.9]] {
        let (_, report) = Recorder::new(fit, Offers::VALUE).solve(&mut solver(""), &start);
        approx::assert_relative_eq!(report.f, 1168.0088766, max_relative = 1e-9);
    }
}
