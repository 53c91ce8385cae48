//! The gradient check names what is wrong, and does not cry wolf.

use hybridcg::{Offers, Solver, check_gradient};

use crate::differences::{bell, bowl, decay};
use crate::functions::{Random, Recorder, chained_rosenbrock, offers_with_gradient, separable, springs};

#[test]
fn one_wrong_entry_in_a_thousand_is_named() {
    let x = Random(1).vector(1000, -2.0, 2.0);
    for (offers, factor) in offers_with_gradient().into_iter().zip([2.0, 1.01, f64::NAN]) {
        let wrong = |x: &[f64], g: &mut [f64]| (chained_rosenbrock(x, g), g[16] *= factor).0;
        let check = check_gradient(&x, &mut Recorder::new(wrong, offers), None).unwrap();
        assert_eq!((check.checked, check.wrong, check.worst[0].index), (1000, 1, 16));
        assert!(check.to_string().contains("entry 17 "), "{check}");
    }
}

#[test]
fn the_largest_errors_come_first() {
    let mut wrong = separable(|i, x| (x * x, 2.0 * x + i as f64));
    let check = check_gradient(&[1.0; 9], &mut wrong, None).unwrap();
    assert_eq!(
        (check.wrong, check.worst.iter().map(|entry| entry.index).collect()),
        (8, vec![8, 7, 6, 5, 4])
    );
    let sampled = check_gradient(&[1.0; 9], &mut wrong, Some(3)).unwrap();
    assert_eq!((sampled.checked, sampled.worst.iter().map(|entry| entry.index).collect()), (3, vec![8, 4]));
}

#[test]
fn a_right_gradient_passes() {
    type Function<'a> = &'a dyn Fn(&[f64], &mut [f64]) -> f64;
    let barrier = separable(|_, x| (x - x.ln(), 1.0 - 1.0 / x));
    let cases: [(Function, f64, f64); 8] = [
        (&chained_rosenbrock, -500.0, 500.0),
        (&chained_rosenbrock, 1.0, 1.0),
        (&|x, g| 1e12 + springs(x, g), -3.0, 3.0),
        (&|x, g| (springs(x, g) + 1e9) - 1e9, -3.0, 3.0),
        (&|x, g| f64::from(springs(x, g) as f32), -3.0, 3.0),
        (&barrier, 1e-12, 1e-9),
        (&barrier, 1e-7, 30.0),
        (&separable(|_, x| (x.sin(), x.cos())), 1e3, 1e5),
    ];
    for (case, (function, low, high)) in cases.into_iter().enumerate() {
        for seed in 0..10 {
            let x = Random(seed).vector(50, low, high);
            let check =
                check_gradient(&x, &mut Recorder::new(function, Offers::VALUE_GRADIENT), None).unwrap();
            assert_eq!(check.wrong, 0, "case {case}: {check}");
        }
    }
}

#[test]
fn a_point_that_is_nearly_zero_is_checked_as_zero() {
    for (size, offset) in
        [1e-15, 1e-17, 1e-150, 1e-320].into_iter().flat_map(|size| [(size, 0.0), (size, -4.0)])
    {
        let mut bowl = separable(move |_, x| ((x - 2.0).powi(2) + offset, 2.0 * (x - 2.0)));
        let check = check_gradient(&[size; 3], &mut bowl, None).unwrap();
        assert_eq!((check.wrong, check.undecided), (0, 0), "{size:e}, {offset}: {check}");
    }
}

/// The right gradient passes, and one that is 1% off in every entry is found out.
fn is_decided(x: &[f64], bounds: Option<(&[f64], &[f64])>, function: impl Fn(&[f64], &mut [f64]) -> f64) {
    for (factor, wrong) in [(1.0, 0), (1.01, x.len())] {
        let scaled = |x: &[f64], g: &mut [f64]| (function(x, g), g.iter_mut().for_each(|g| *g *= factor)).0;
        let mut recorder = Recorder::new(scaled, Offers::VALUE_GRADIENT);
        let (lower, upper) = bounds.unzip();
        let check =
            Solver::new().set_bounds(lower, upper).unwrap().check_gradient(x, &mut recorder, None).unwrap();
        assert_eq!((check.wrong, check.undecided), (wrong, 0), "at {x:?}: {check}");
        let is_inside = |i: usize, x: f64| bounds.is_none_or(|(lower, upper)| lower[i] <= x && x <= upper[i]);
        assert!(recorder.calls.iter().all(|call| call.x.iter().enumerate().all(|(i, &x)| is_inside(i, x))));
    }
}

#[test]
fn offsets_and_units_do_not_mislead_the_check() {
    is_decided(&[0.8, 2459000.53], None, bell(2459000.5, 0.05));
    is_decided(&[8e5, 3e-9], None, decay(1e6, 4e-9));
    is_decided(&[0.0; 3], None, bowl(&[0.0; 3], &[1e-12, 1.0, 1e12]));
    is_decided(&[3e8, -1e5], None, bowl(&[3e8, -1e5], &[1.0, 1e-3]));
}

#[test]
fn the_check_stays_in_the_box() {
    let (lower, upper) = ([0.0, f64::NEG_INFINITY, 1.0, 20.0], [f64::INFINITY, 0.5, 1.0 + 1e-9, 40.0]);
    is_decided(&[0.0, 0.5, 1.0, 0.0], Some((&lower, &upper)), chained_rosenbrock);
    let within = |lower: &[f64], upper: &[f64]| {
        Solver::new().set_bounds(Some(lower), Some(upper)).unwrap().check_gradient(
            &[0.3; 2],
            &mut chained_rosenbrock,
            None,
        )
    };
    let fixed = within(&[2.0, 1.0], &[2.0, 1f64.next_up()]).unwrap();
    assert_eq!((fixed.wrong, fixed.undecided), (0, 2));
    assert!(within(&[0.0], &[1.0]).unwrap_err().message.contains("length"));
}
