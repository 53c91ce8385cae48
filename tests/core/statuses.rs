//! Inputs on which it is easy to give the wrong status, or the right one at a poor point.

use hybridcg::{Offers, Status, problems};

use crate::every_way::{Outcome, converges_to, each};
use crate::functions::{Random, Recorder, chained_rosenbrock, laplacian, separable, solver, springs};

#[test]
fn a_stationary_trial_that_is_no_lower_than_the_start() {
    for (offset, height) in [(3.0, 1.0), (1e10, 1.0), (-7.0, 64.0), (0.0, 1.0)] {
        let hump = separable(move |_, x| {
            (offset - height * x * (1.0 - x).powi(2), height * (1.0 - x) * (3.0 * x - 1.0))
        });
        each("", &[0.0], hump, converges_to(1.0 / 3.0, 1e-5));
        each(&format!("first_step={}", 1.0 / height), &[0.0; 4], hump, converges_to(1.0 / 3.0, 1e-5));
    }
}

#[test]
fn a_start_beside_a_saddle_where_f_is_zero() {
    for (height, start) in [(1e8, 1e-13), (1e8, -1e-40), (1e30, 1e-30), (1.0, 1e-100)] {
        let wells = separable(move |i, x| match i {
            0 => (height * (0.25 * x.powi(4) - 0.5 * x * x), height * (x.powi(3) - x)),
            _ => (height * x * x, 2.0 * height * x),
        });
        let gtol = f64::min(1e-6, 0.1 * height * f64::abs(start));
        each(&format!("gtol={gtol:e}"), &[start; 2], wells, |run| {
            matches!(run.report.status, Status::Converged | Status::Roundoff)
                && run.report.f < -0.249_999 * height
        });
    }
}

fn points_to_the_gradient_check(run: &Outcome) -> bool {
    matches!(run.report.status, Status::BadGradient | Status::LineSearchFailed)
        && run.message.contains("gradient check")
}

#[test]
fn a_wrong_gradient_is_not_blamed_on_rounding() {
    let wood = problems::find("wood").unwrap();
    let misprinted = |x: &[f64], g: &mut [f64]| {
        let f = wood.value_gradient(x, g);
        g[1] -= 100.0 * (x[1] - x[0] * x[0]);
        f
    };
    // This gradient is still zero at the minimum.
    each("", &[-3.0, -1.0, -3.0, -1.0], misprinted, |run| {
        points_to_the_gradient_check(run) || converges_to(1.0, 1e-4)(run)
    });
    for function in [chained_rosenbrock, springs] {
        for offset in [0.0, 1e3] {
            let biased = |x: &[f64], g: &mut [f64]| {
                let f = function(x, g);
                g.iter_mut().zip(x).enumerate().for_each(|(i, (g, x))| *g += 1e-3 * (x + i as f64).cos());
                f + offset
            };
            // With luck, the run reaches the zero of the gradient that it was given.
            each("", &[0.5; 6], biased, |run| {
                points_to_the_gradient_check(run) || run.report.status == Status::Converged
            });
        }
    }
}

#[test]
fn a_slow_endless_fall_is_named() {
    let winding = |x: &[f64], g: &mut [f64]| {
        let gap = x[1] - x[0].sin();
        (g[0], g[1]) = (-1.0 - 20.0 * gap * x[0].cos(), 20.0 * gap);
        10.0 * gap * gap - x[0]
    };
    for limit in ["max_iterations=3000", "max_evaluations=5000"] {
        each(limit, &[0.0, 1.0], winding, |run| run.message.contains("unbounded"));
    }
    each("max_iterations=130 gtol=0", &[0.0; 300], springs, |run| !run.message.contains("unbounded"));
}

#[test]
fn a_small_gradient_comes_with_a_good_answer() {
    let mut x = vec![0.0; 1000];
    assert_eq!(solver("gtol=1e-8").minimize(&mut x, laplacian).unwrap().status, Status::Converged);
    let exact = |i: usize| 0.5 * ((i + 1) * (1000 - i)) as f64 / 1001f64.powi(2);
    assert!(x.iter().enumerate().all(|(i, x)| (x - exact(i)).abs() < 1e-4));
}

#[test]
fn no_message_speaks_of_a_nan_that_f_never_gave() {
    let mut unknown = 0;
    for limit in 1..40 {
        let mut solver = solver(&format!("method=hager-zhang max_iterations={limit}"));
        let problem = problems::find("fletcbv3").unwrap();
        let (mut start, function) = ([0.0; 100], |x: &[f64], g: &mut [f64]| problem.value_gradient(x, g));
        problem.start(&mut start);
        let (_, report) =
            Recorder::new(function, Offers::VALUE | Offers::VALUE_GRADIENT).solve(&mut solver, &start);
        unknown += u32::from(report.gnorm.is_nan());
        assert!(!solver.message().contains("NaN"), "{}", solver.message());
    }
    assert!(unknown > 0);
}

#[test]
fn variables_stay_in_their_basins() {
    let mut thrown_out = 0;
    for (n, seed) in [50, 300].into_iter().flat_map(|n| (0..150).map(move |seed| (n, seed))) {
        let mut random = Random(seed);
        let (centre, width, depth) =
            (random.vector(n, -2.0, 2.0), random.vector(n, 0.5, 2.0), random.vector(n, 0.5, 2.0));
        let shift = [0.0, 1.0, 20.0][seed as usize % 3];
        let wells = separable(|i, x| {
            let z = (x - shift - centre[i]) / width[i];
            let bell = depth[i] * (-0.5 * z * z).exp();
            (depth[i] - bell, bell * z / width[i])
        });
        thrown_out += u32::from(solver("").minimize(&mut vec![shift; n], wells).unwrap().f > 0.1);
    }
    // SciPy's L-BFGS-B loses about 3% of such runs.
    assert!(thrown_out <= 9, "{thrown_out}");
}

#[test]
fn memory_does_no_harm_where_there_is_no_diagonal_to_learn() {
    let calls = |settings| solver(settings).minimize(&mut vec![0.0; 1000], laplacian).unwrap().f_evals;
    assert!(calls("gtol=1e-11") <= calls("gtol=1e-11 memory=0") * 11 / 10);
}
