//! Sums of one term over consecutive blocks of variables.

use std::f64::consts::{FRAC_PI_2, LN_2, SQRT_2, TAU};

use libm::{atan, cos, exp, log, sin, tan};

use super::problem::Point::Repeat;
use super::problem::Sizes::{AtLeast, MultipleOf};
use super::problem::{Function, Problem, RECONSTRUCTED, UNCONFIRMED, problem};
use super::sums::{blocks, power, square, two_squares};

type Pair = (f64, [f64; 2]);
type Quad = (f64, [f64; 4]);

pub(super) fn rosenbrock([a, b]: [f64; 2]) -> Pair {
    let u = b - a * a;
    (100.0 * u * u + square(1.0 - a), [-400.0 * a * u - 2.0 * (1.0 - a), 200.0 * u])
}

pub(super) fn white_holst([a, b]: [f64; 2]) -> Pair {
    let u = b - a * a * a;
    (100.0 * u * u + square(1.0 - a), [-600.0 * a * a * u - 2.0 * (1.0 - a), 200.0 * u])
}

pub(super) fn tridiagonal_1([a, b]: [f64; 2]) -> Pair {
    let (u, v) = (a + b - 3.0, a - b + 1.0);
    (u * u + power(v, 4), [2.0 * u + 4.0 * power(v, 3), 2.0 * u - 4.0 * power(v, 3)])
}

pub(super) fn wood([a, b, c, d]: [f64; 4]) -> Quad {
    let (u, v) = (a * a - b, c * c - d);
    let f = 100.0 * u * u
        + square(a - 1.0)
        + 90.0 * v * v
        + square(1.0 - c)
        + 10.1 * (square(b - 1.0) + square(d - 1.0))
        + 19.8 * (b - 1.0) * (d - 1.0);
    let by_b = -200.0 * u + 20.2 * (b - 1.0) + 19.8 * (d - 1.0);
    let by_d = -180.0 * v + 20.2 * (d - 1.0) + 19.8 * (b - 1.0);
    (f, [400.0 * a * u + 2.0 * (a - 1.0), by_b, 360.0 * c * v - 2.0 * (1.0 - c), by_d])
}

fn freudenstein_roth([a, b]: [f64; 2]) -> Pair {
    let first = (-13.0 + a + ((5.0 - b) * b - 2.0) * b, [1.0, 10.0 * b - 3.0 * b * b - 2.0]);
    two_squares(first, (-29.0 + a + ((b + 1.0) * b - 14.0) * b, [1.0, 3.0 * b * b + 2.0 * b - 14.0]))
}

fn beale([a, b]: [f64; 2]) -> Pair {
    let (p, q, r) = (1.0 - b, 1.0 - b * b, 1.0 - b * b * b);
    let (u, v, w) = (1.5 - a * p, 2.25 - a * q, 2.625 - a * r);
    (u * u + v * v + w * w, [-2.0 * (u * p + v * q + w * r), 2.0 * a * (u + 2.0 * v * b + 3.0 * w * b * b)])
}

fn three_exponentials([a, b]: [f64; 2]) -> Pair {
    let (u, v, w) = (exp(a + 3.0 * b - 0.1), exp(a - 3.0 * b - 0.1), exp(-a - 0.1));
    (u + v + w, [u + v - w, 3.0 * (u - v)])
}

fn psc1([a, b]: [f64; 2]) -> Pair {
    let u = a * a + b * b + a * b;
    let slopes = [2.0 * u * (2.0 * a + b) + sin(2.0 * a), 2.0 * u * (2.0 * b + a) - sin(2.0 * b)];
    (u * u + square(sin(a)) + square(cos(b)), slopes)
}

fn powell([a, b, c, d]: [f64; 4]) -> Quad {
    let (t, u, v, w) = (a + 10.0 * b, c - d, b - 2.0 * c, a - d);
    let (v3, w3) = (power(v, 3), power(w, 3));
    let slopes = [2.0 * t + 40.0 * w3, 20.0 * t + 4.0 * v3, 10.0 * u - 8.0 * v3, -10.0 * u - 40.0 * w3];
    (t * t + 5.0 * u * u + power(v, 4) + 10.0 * power(w, 4), slopes)
}

fn circle([a, b]: [f64; 2]) -> Pair {
    (a * a + b * b - 2.0, [2.0 * a, 2.0 * b])
}

fn maratos([a, b]: [f64; 2]) -> Pair {
    let u = a * a + b * b - 1.0;
    (a + 100.0 * u * u, [1.0 + 400.0 * a * u, 400.0 * b * u])
}

fn cliff([a, b]: [f64; 2]) -> Pair {
    let wall = exp(20.0 * (a - b));
    (square((a - 3.0) / 100.0) - (a - b) + wall, [(a - 3.0) / 5000.0 - 1.0 + 20.0 * wall, 1.0 - 20.0 * wall])
}

fn denschna([a, b]: [f64; 2]) -> Pair {
    let (f, [by_a, by_b]) = two_squares((a + b, [1.0, 1.0]), (exp(b) - 1.0, [0.0, exp(b)]));
    (power(a, 4) + f, [4.0 * power(a, 3) + by_a, by_b])
}

fn denschnb([a, b]: [f64; 2]) -> Pair {
    let (u, v) = (a - 2.0, 1.0 + b * b);
    (u * u * v + square(b + 1.0), [2.0 * u * v, 2.0 * b * u * u + 2.0 * (b + 1.0)])
}

fn denschnf([a, b]: [f64; 2]) -> Pair {
    let first = (2.0 * square(a + b) + square(a - b) - 8.0, [6.0 * a + 2.0 * b, 2.0 * a + 6.0 * b]);
    two_squares(first, (5.0 * a * a + square(b - 3.0) - 9.0, [10.0 * a, 2.0 * (b - 3.0)]))
}

/// (e^a - b)^`exponent` + 100 (b - c)^6 + `bent`^4 + a^8, where `bent` is a function of c - d.
pub(super) fn miele_form([a, b, c, _]: [f64; 4], exponent: u32, (bent, bent_slope): (f64, f64)) -> Quad {
    let (u, v) = (exp(a) - b, b - c);
    let by_u = f64::from(exponent) * power(u, exponent - 1);
    let (by_v, by_bend) = (600.0 * power(v, 5), 4.0 * power(bent, 3) * bent_slope);
    let f = power(u, exponent) + 100.0 * power(v, 6) + power(bent, 4) + power(a, 8);
    (f, [by_u * exp(a) + 8.0 * power(a, 7), by_v - by_u, by_bend - by_v, -by_bend])
}

/// Adds (d - 1)^2.
pub(super) fn with_last_pinned((f, [by_a, by_b, by_c, by_d]): Quad, d: f64) -> Quad {
    (f + square(d - 1.0), [by_a, by_b, by_c, by_d + 2.0 * (d - 1.0)])
}

fn miele(block @ [_, _, c, d]: [f64; 4]) -> Quad {
    let bent = tan(c - d);
    with_last_pinned(miele_form(block, 2, (bent, 1.0 + bent * bent)), d)
}

fn cantrell(block @ [_, _, c, d]: [f64; 4]) -> Quad {
    miele_form(block, 4, (atan(c - d), 1.0 / (1.0 + square(c - d))))
}

fn helical([a, b, c]: [f64; 3]) -> (f64, [f64; 3]) {
    let (rr, turn) = (a * a + b * b, atan(b / a) / TAU + if a < 0.0 { 0.5 } else { 0.0 });
    let (u, v) = (c - 10.0 * turn, rr.sqrt() - 1.0);
    let (around, outward) = (2000.0 * u / (TAU * rr), 200.0 * v / rr.sqrt());
    (
        100.0 * (u * u + v * v) + c * c,
        [around * b + outward * a, outward * b - around * a, 200.0 * u + 2.0 * c],
    )
}

fn powell_3([a, b, c]: [f64; 3]) -> (f64, [f64; 3]) {
    let (u, angle, w) = (1.0 / (1.0 + square(a - b)), FRAC_PI_2 * b * c, (a + c) / b - 2.0);
    let (by_gap, by_angle, by_w) =
        (2.0 * (a - b) * u * u, -FRAC_PI_2 * cos(angle), 2.0 * w * exp(-w * w) / b);
    (
        3.0 - u - sin(angle) - exp(-w * w),
        [by_gap + by_w, by_angle * c - by_gap - by_w * (a + c) / b, by_angle * b + by_w],
    )
}

fn ep1([a, b]: [f64; 2]) -> Pair {
    let t = a - b;
    two_squares((exp(t) - 5.0, [exp(t), -exp(t)]), (t * (t - 11.0), [2.0 * t - 11.0, 11.0 - 2.0 * t]))
}

fn himmelbg([a, b]: [f64; 2]) -> Pair {
    let (u, decay) = (2.0 * a * a + 3.0 * b * b, exp(-a - b));
    (u * decay, [(4.0 * a - u) * decay, (6.0 * b - u) * decay])
}

const fn pairs(name: &'static std::ffi::CStr, start: &'static [f64], function: Function) -> Problem {
    problem(name, MultipleOf(2), Repeat(start), function)
}

const fn quads(name: &'static std::ffi::CStr, start: &'static [f64], function: Function) -> Problem {
    problem(name, MultipleOf(4), Repeat(start), function)
}

#[rustfmt::skip]
pub(super) const PROBLEMS: &[Problem] = &[
    pairs(c"rosenbrock", &[-1.2, 1.0], |x, g| blocks(x, g, rosenbrock)).zero_at(&[1.0]).alias(&["ext-rosenbrock", "rosen"]),
    pairs(c"white-holst", &[-1.2, 1.0], |x, g| blocks(x, g, white_holst)).zero_at(&[1.0]).alias(&["ext-white-holst", "cubic"]),
    pairs(c"freudenstein-roth", &[0.5, -2.0], |x, g| blocks(x, g, freudenstein_roth)).zero_at(&[5.0, 4.0])
        .alias(&["ext-freudenstein-roth"]).noting("Most runs end at the local minimum, 48.98425368 a pair."),
    pairs(c"fred", &[30.0, 3.0], |x, g| blocks(x, g, freudenstein_roth)).zero_at(&[5.0, 4.0])
        .noting("Unresolved: probably Freudenstein and Roth's function, from a start that we guessed."),
    pairs(c"beale", &[1.0, 0.8], |x, g| blocks(x, g, beale)).zero_at(&[3.0, 0.5]).alias(&["ext-beale"]),
    pairs(c"diagonal-4", &[1.0], |x, g| blocks(x, g, |[a, b]| (0.5 * (a * a + 100.0 * b * b), [a, 100.0 * b]))).zero_at(&[0.0]),
    pairs(c"ext-tridiagonal-1", &[2.0], |x, g| blocks(x, g, tridiagonal_1)).zero_at(&[1.0, 2.0]),
    pairs(c"three-expo-terms", &[0.1], |x, g| blocks(x, g, three_exponentials))
        .least(|n| n * SQRT_2 * exp(-0.1), Repeat(&[-LN_2 / 2.0, 0.0])).alias(&["ext-three-expo-terms"]),
    pairs(c"himmelblau", &[1.0], |x, g| blocks(x, g, |[a, b]| {
        two_squares((a * a + b - 11.0, [2.0 * a, 1.0]), (a + b * b - 7.0, [1.0, 2.0 * b]))
    })).zero_at(&[3.0, 2.0]).alias(&["ext-himmelblau"]),
    pairs(c"psc1", &[3.0, 0.1], |x, g| blocks(x, g, psc1))
        .least(|n| n / 2.0 * 0.7731990565, Repeat(&[0.155437, -0.694564])).alias(&["ext-psc1", "sincos"]),
    pairs(c"bd1", &[0.1], |x, g| blocks(x, g, |[a, b]| two_squares(circle([a, b]), (exp(a - 1.0) - b, [exp(a - 1.0), -1.0]))))
        .zero_at(&[1.0]).alias(&["ext-bd1"]),
    pairs(c"bd2", &[1.5, 2.0], |x, g| blocks(x, g, |[a, b]| {
        two_squares(circle([a, b]), (exp(a - 1.0) + power(b, 3) - 2.0, [exp(a - 1.0), 3.0 * b * b]))
    })).zero_at(&[1.0]).alias(&["ext-bd2"]).noting(UNCONFIRMED),
    pairs(c"maratos", &[1.1, 0.1], |x, g| blocks(x, g, maratos))
        .least(|n| n / 2.0 * -1.0006242207, Repeat(&[-1.0, 0.0])).alias(&["ext-maratos"]),
    pairs(c"cliff", &[0.0, -1.0], |x, g| blocks(x, g, cliff))
        .least(|n| n / 2.0 * (1.0 + log(20.0)) / 20.0, Repeat(&[3.0, 3.149786614])).alias(&["ext-cliff"]),
    pairs(c"hiebert", &[0.0], |x, g| blocks(x, g, |[a, b]| two_squares((a - 10.0, [1.0, 0.0]), (a * b - 50000.0, [b, a]))))
        .zero_at(&[10.0, 5000.0]).alias(&["ext-hiebert"]),
    pairs(c"denschna", &[1.0], |x, g| blocks(x, g, denschna)).zero_at(&[0.0])
        .noting("Andrei may start from 8."),
    pairs(c"denschnb", &[1.0], |x, g| blocks(x, g, denschnb)).zero_at(&[2.0, -1.0]),
    pairs(c"denschnf", &[2.0, 0.0], |x, g| blocks(x, g, denschnf)).zero_at(&[1.0]),
    pairs(c"shallow", &[-2.0], |x, g| blocks(x, g, |[a, b]| two_squares((a * a - b, [2.0 * a, -1.0]), (1.0 - a, [-1.0, 0.0]))))
        .zero_at(&[1.0]).noting(RECONSTRUCTED),
    pairs(c"ep1", &[1.5], |x, g| blocks(x, g, ep1)).alias(&["ext-quadratic-exponential-ep1"]),
    pairs(c"himmelbg", &[1.5], |x, g| blocks(x, g, himmelbg)).zero_at(&[0.0]),
    pairs(c"himmelh", &[1.5], |x, g| blocks(x, g, |[a, b]| {
        (-3.0 * a - 2.0 * b + 2.0 + power(a, 3) + b * b, [3.0 * a * a - 3.0, 2.0 * b - 2.0])
    })).unbounded(),
    quads(c"powell", &[3.0, -1.0, 0.0, 1.0], |x, g| blocks(x, g, powell)).zero_at(&[0.0]).alias(&["ext-powell", "powell-4"])
        .noting("Singular at the minimum. Some appendices print (a - 10 b)^2."),
    quads(c"wood", &[-3.0, -1.0], |x, g| blocks(x, g, wood)).zero_at(&[1.0]).alias(&["ext-wood"]),
    quads(c"miele", &[1.0, 2.0, 2.0, 2.0], |x, g| blocks(x, g, miele)).zero_at(&[0.0, 1.0, 1.0, 1.0]).alias(&["mile"])
        .noting(RECONSTRUCTED),
    quads(c"cantrell", &[1.0, 2.0, 2.0, 2.0], |x, g| blocks(x, g, cantrell)).zero_at(&[0.0, 1.0, 1.0, 1.0]).alias(&["gcantrel"])
        .noting("A reconstruction with atan; published forms use tan, and the counts do not settle it."),
    problem(c"helical", AtLeast(3), Repeat(&[-1.0, 0.0, 0.0]), |x, g| blocks(x, g, helical)).zero_at(&[1.0, 0.0, 0.0])
        .noting(RECONSTRUCTED),
    problem(c"powell-3", AtLeast(3), Repeat(&[0.0, 1.0, 2.0]), |x, g| blocks(x, g, powell_3)).zero_at(&[1.0])
        .noting(RECONSTRUCTED),
];
