//! Sums of one term over single variables.

use std::f64::consts::LN_2;

use libm::{cos, exp, log, log1p, sin, tanh};

use super::problem::Point::{By, Repeat};
use super::problem::Sizes::AtLeast;
use super::problem::{Function, Problem, problem};
use super::sums::{at, each, power, square};

/// e^x - `tilt` x, which is least at ln `tilt`.
fn tilted(tilt: f64, x: f64) -> (f64, f64) {
    let rise = exp(x);
    (rise - tilt * x, rise - tilt)
}

fn least_tilted(n: f64, tilt: fn(f64) -> f64) -> f64 {
    (1..=n as u64).map(|i| tilt(i as f64)).map(|tilt| tilt * (1.0 - log(tilt))).sum()
}

fn raydan_1(i: f64, x: f64) -> (f64, f64) {
    let (value, slope) = tilted(1.0, x);
    (i / 10.0 * value, i / 10.0 * slope)
}

pub(super) fn diagonal_8(_: f64, x: f64) -> (f64, f64) {
    (x * exp(x) - 2.0 * x - x * x, (x + 1.0) * (exp(x) - 2.0))
}

fn diagonal_9(x: &[f64], g: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    each(&x[..last], g, tilted) + at(x, g, [last], |[a]| (1e4 * a * a, [2e4 * a]))
}

fn less_last(x: &[f64], g: &mut [f64]) -> f64 {
    at(x, g, [x.len() - 1], |[a]| (-a, [-1.0]))
}

/// The last variable's term is least at the root of 2 n t (t^2 - 1) = 1 above 1.
fn least_qf2(n: f64) -> f64 {
    let t = (0..60).fold(1.0, |t: f64, _| (1.0 + 1.0 / (2.0 * n * t)).sqrt());
    0.5 * n * square(t * t - 1.0) - t
}

const fn any(name: &'static std::ffi::CStr, start: &'static [f64], function: Function) -> Problem {
    problem(name, AtLeast(1), Repeat(start), function)
}

#[rustfmt::skip]
pub(super) const PROBLEMS: &[Problem] = &[
    any(c"raydan-1", &[1.0], |x, g| each(x, g, raydan_1)).least(|n| n * (n + 1.0) / 20.0, Repeat(&[0.0])).alias(&["raydan1", "raydan"]),
    any(c"raydan-2", &[1.0], |x, g| each(x, g, |_, x| tilted(1.0, x))).least(|n| n, Repeat(&[0.0])).alias(&["raydan2"]),
    problem(c"diagonal-1", AtLeast(1), By(|_, n| 1.0 / n), |x, g| each(x, g, tilted))
        .least(|n| least_tilted(n, |i| i), By(|i, _| log(i))),
    problem(c"diagonal-2", AtLeast(1), By(|i, _| 1.0 / i), |x, g| each(x, g, |i, x| tilted(1.0 / i, x)))
        .least(|n| least_tilted(n, |i| 1.0 / i), By(|i, _| -log(i))),
    any(c"diagonal-3", &[1.0], |x, g| each(x, g, |i, x| (exp(x) - i * sin(x), exp(x) - i * cos(x)))).noting("It has many local minima."),
    any(c"diagonal-5", &[1.1], |x, g| each(x, g, |_, x| (x.abs() + log1p(exp(-2.0 * x.abs())), tanh(x))))
        .least(|n| n * LN_2, Repeat(&[0.0])),
    any(c"diagonal-6", &[1.0], |x, g| each(x, g, |_, x| (exp(x) + 1.0 - x, exp(x) - 1.0))).least(|n| 2.0 * n, Repeat(&[0.0])),
    any(c"digonal6", &[1.0], |x, g| each(x, g, |_, x| (exp(x) - 1.0 - x, exp(x) - 1.0))).zero_at(&[0.0])
        .noting("A reconstruction: diagonal-6 less 2 n, which gives Jardow and Al-Naemi's counts."),
    any(c"diagonal-7", &[1.0], |x, g| each(x, g, |_, x| (exp(x) - 2.0 * x - x * x, exp(x) - 2.0 - 2.0 * x))).unbounded(),
    any(c"diagonal-8", &[1.0], |x, g| each(x, g, diagonal_8)).unbounded(),
    any(c"diagonal-9", &[1.0], diagonal_9).least(|n| least_tilted(n - 1.0, |i| i), By(|i, n| if i < n { log(i) } else { 0.0 })),
    any(c"hager", &[1.0], |x, g| each(x, g, |i, x| tilted(i.sqrt(), x))).least(|n| least_tilted(n, f64::sqrt), By(|i, _| log(i) / 2.0)),
    any(c"qf1", &[1.0], |x, g| each(x, g, |i, x| (0.5 * i * x * x, i * x)) + less_last(x, g))
        .least(|n| -0.5 / n, Repeat(&[0.0])).alias(&["quadratic-qf1"]),
    any(c"qf2", &[0.5], |x, g| each(x, g, |i, x| (0.5 * i * square(x * x - 1.0), 2.0 * i * x * (x * x - 1.0))) + less_last(x, g))
        .least(least_qf2, Repeat(&[1.0])).alias(&["quadratic-qf2"]),
    any(c"quartc", &[2.0], |x, g| each(x, g, |_, x| (power(x - 1.0, 4), 4.0 * power(x - 1.0, 3)))).zero_at(&[1.0])
        .alias(&["quratic"])
        .noting("Differs from CUTEst's QUARTC, the sum of (x_i - i)^4. As the papers' QURATIC, it is a reconstruction."),
    any(c"sum-squares", &[1.0], |x, g| each(x, g, |i, x| (i * x * x, 2.0 * i * x))).zero_at(&[0.0]),
    any(c"power", &[1.0], |x, g| each(x, g, |i, x| (square(i * x), 2.0 * i * i * x))).zero_at(&[0.0])
        .noting("Differs from CUTEst's POWER, the square of the sum of i x_i^2."),
];
