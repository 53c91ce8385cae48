//! Functions of two or four variables, from the paper of Alkhouli and others.

use super::blocks::{white_holst, wood};
use super::problem::Point::Repeat;
use super::problem::Sizes::Exactly;
use super::problem::{Function, Problem, UNCONFIRMED, problem};
use super::sums::{blocks, power, two_squares};

fn six_hump_camel([a, b]: [f64; 2]) -> (f64, [f64; 2]) {
    let f = (4.0 - 2.1 * a * a + power(a, 4) / 3.0) * a * a + a * b + 4.0 * (b * b - 1.0) * b * b;
    (f, [8.0 * a - 8.4 * power(a, 3) + 2.0 * power(a, 5) + b, a + 16.0 * power(b, 3) - 8.0 * b])
}

fn three_hump_camel([a, b]: [f64; 2]) -> (f64, [f64; 2]) {
    let f = 2.0 * a * a - 1.05 * power(a, 4) + power(a, 6) / 6.0 + a * b + b * b;
    (f, [4.0 * a - 4.2 * power(a, 3) + power(a, 5) + b, a + 2.0 * b])
}

fn zettl([a, b]: [f64; 2]) -> (f64, [f64; 2]) {
    let u = a * a + b * b - 2.0 * a;
    (u * u + a / 4.0, [4.0 * u * (a - 1.0) + 0.25, 4.0 * u * b])
}

const fn plane(name: &'static std::ffi::CStr, start: &'static [f64], function: Function) -> Problem {
    problem(name, Exactly(2), Repeat(start), function)
}

#[rustfmt::skip]
pub(super) const PROBLEMS: &[Problem] = &[
    plane(c"six-hump-camel", &[0.5], |x, g| blocks(x, g, six_hump_camel))
        .least(|_| -1.0316284535, Repeat(&[0.089842, -0.712656])),
    plane(c"three-hump-camel", &[-1.0, 1.0], |x, g| blocks(x, g, three_hump_camel)).zero_at(&[0.0]).noting(UNCONFIRMED),
    plane(c"leon", &[2.0], |x, g| blocks(x, g, white_holst)).zero_at(&[1.0]),
    plane(c"matyas", &[5.0], |x, g| blocks(x, g, |[a, b]| {
        (0.26 * (a * a + b * b) - 0.48 * a * b, [0.52 * a - 0.48 * b, 0.52 * b - 0.48 * a])
    })).zero_at(&[0.0]),
    plane(c"booth", &[10.0], |x, g| blocks(x, g, |[a, b]| two_squares((a + 2.0 * b - 7.0, [1.0, 2.0]), (2.0 * a + b - 5.0, [2.0, 1.0]))))
        .zero_at(&[1.0, 3.0]),
    plane(c"zettl", &[5.0], |x, g| blocks(x, g, zettl)).least(|_| -0.0037912372, Repeat(&[-0.029896, 0.0])),
    plane(c"treccani", &[5.0], |x, g| blocks(x, g, |[a, b]| two_squares((a * (a + 2.0), [2.0 * a + 2.0, 0.0]), (b, [0.0, 1.0]))))
        .zero_at(&[0.0]),
    problem(c"colville", Exactly(4), Repeat(&[2.0]), |x, g| blocks(x, g, wood)).zero_at(&[1.0]).noting(UNCONFIRMED),
];
