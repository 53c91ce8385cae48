//! Sums over overlapping windows of neighbouring variables.

use libm::{cos, exp, exp2, sin, tan};

use super::blocks::{miele_form, rosenbrock, tridiagonal_1, white_holst, with_last_pinned};
use super::problem::Point::{By, Repeat};
use super::problem::Sizes::{AtLeast, MultipleOf};
use super::problem::{Function, Problem, RECONSTRUCTED, UNCONFIRMED, problem};
use super::sums::{add, at, chain, each, pinned, power, square, two_squares, windows};

type Pair = (f64, [f64; 2]);

/// The sum of (own(x_i) - x_(i-1) - `ahead` x_(i+1) + 1)^2, with zeros beyond the ends.
fn tridiagonal_system(x: &[f64], g: &mut [f64], ahead: f64, own: impl Fn(f64) -> (f64, f64)) -> f64 {
    let neighbour = |index: usize| x.get(index).copied().unwrap_or(0.0);
    let mut f = 0.0;
    for (index, &here) in x.iter().enumerate() {
        let ((value, slope), before) = (own(here), index.wrapping_sub(1));
        let residual = value - neighbour(before) - ahead * neighbour(index + 1) + 1.0;
        f += residual * residual;
        add(g, before, -2.0 * residual);
        add(g, index, 2.0 * residual * slope);
        add(g, index + 1, -2.0 * ahead * residual);
    }
    f
}

/// `weight` times the square of a residual.
fn squared(weight: f64, (residual, slopes): Pair) -> Pair {
    (weight * residual * residual, slopes.map(|slope| 2.0 * weight * residual * slope))
}

fn spring([a, b]: [f64; 2]) -> Pair {
    squared(1.0, (a - b, [1.0, -1.0]))
}

fn pinned_springs(x: &[f64], g: &mut [f64]) -> f64 {
    pinned(x, g, 0, 1.0) + chain(x, g, spring) + pinned(x, g, x.len() - 1, 1.0)
}

fn edensch([a, b]: [f64; 2]) -> Pair {
    let (f, [by_a, by_b]) = two_squares((a * b - 2.0 * b, [b, a - 2.0]), (b + 1.0, [0.0, 1.0]));
    (power(a - 2.0, 4) + f, [4.0 * power(a - 2.0, 3) + by_a, by_b])
}

/// The terms sin^2 a + cos^2 a are 1.
fn generalized_psc1([a, b]: [f64; 2]) -> Pair {
    let (f, slopes) = squared(1.0, (a * a + b * b + a * b, [2.0 * a + b, 2.0 * b + a]));
    (f + 1.0, slopes)
}

fn fletcbv3(x: &[f64], g: &mut [f64]) -> f64 {
    const P: f64 = 1e-8;
    let (hh, last) = (square(1.0 / (x.len() + 1) as f64), x.len() - 1);
    let ends = at(x, g, [0, last], |[a, b]| (P / 2.0 * (a * a + b * b), [P * a, P * b]));
    ends + chain(x, g, |[a, b]| squared(P / 2.0, (a - b, [1.0, -1.0])))
        + each(x, g, |_, x| (-P / hh * ((hh + 2.0) * x + cos(x)), -P / hh * (hh + 2.0 - sin(x))))
}

fn curly20(x: &[f64], g: &mut [f64]) -> f64 {
    let mut f = 0.0;
    for first in 0..x.len() {
        let window = first..x.len().min(first + 21);
        let q: f64 = x[window.clone()].iter().sum();
        f += power(q, 4) - 20.0 * q * q - 0.1 * q;
        g.get_mut(window).into_iter().flatten().for_each(|g| *g += 4.0 * power(q, 3) - 40.0 * q - 0.1);
    }
    f
}

fn perturbed_tridiagonal(x: &[f64], g: &mut [f64]) -> f64 {
    let term = |i: f64, [a, b, c]: [f64; 3]| {
        let sum = a + b + c;
        ((i + 1.0) * b * b + sum * sum, [2.0 * sum, 2.0 * (i + 1.0) * b + 2.0 * sum, 2.0 * sum])
    };
    pinned(x, g, 0, 0.0) + windows(x, g, 1, term)
}

fn cragglvy(_: f64, window @ [_, _, c, d]: [f64; 4]) -> (f64, [f64; 4]) {
    with_last_pinned(miele_form(window, 4, (tan(c - d) + c - d, 2.0 + square(tan(c - d)))), d)
}

fn explin(x: &[f64], g: &mut [f64], rate: impl Fn(f64) -> f64) -> f64 {
    let term = |i: f64, [a, b]: [f64; 2]| {
        let rise = exp(rate(i) * a * b);
        (rise, [rate(i) * b * rise, rate(i) * a * rise])
    };
    windows(x, g, 1, term) + each(x, g, |i, x| (-10.0 * i * x, -10.0 * i))
}

fn bdexp(_: f64, [a, b, c]: [f64; 3]) -> (f64, [f64; 3]) {
    let (sum, decay) = (a + b, exp(-c * (a + b)));
    let by_sum = decay * (1.0 - c * sum);
    (sum * decay, [by_sum, by_sum, -sum * sum * decay])
}

fn genhumps([a, b]: [f64; 2]) -> Pair {
    let (u, v) = (square(sin(2.0 * a)), square(sin(2.0 * b)));
    (u * v + 0.05 * (a * a + b * b), [2.0 * sin(4.0 * a) * v + 0.1 * a, 2.0 * sin(4.0 * b) * u + 0.1 * b])
}

fn mccormck([a, b]: [f64; 2]) -> Pair {
    let (gap, wave) = (2.0 * (a - b), cos(a + b));
    (-1.5 * a + 2.5 * b + 1.0 + square(a - b) + sin(a + b), [-1.5 + gap + wave, 2.5 - gap + wave])
}

/// A wave in a^2 - b/2, given as its value and its derivative.
fn waves(x: &[f64], g: &mut [f64], wave: fn(f64) -> (f64, f64)) -> f64 {
    chain(x, g, |[a, b]| {
        let (value, slope) = wave(a * a - 0.5 * b);
        (value, [2.0 * a * slope, -0.5 * slope])
    })
}

const fn chained(name: &'static std::ffi::CStr, start: &'static [f64], function: Function) -> Problem {
    problem(name, AtLeast(2), Repeat(start), function)
}

#[rustfmt::skip]
pub(super) const PROBLEMS: &[Problem] = &[
    chained(c"gen-rosenbrock", &[-1.2, 1.0], |x, g| chain(x, g, rosenbrock)).zero_at(&[1.0]),
    chained(c"gen-white-holst", &[-1.2, 1.0], |x, g| chain(x, g, white_holst)).zero_at(&[1.0]),
    chained(c"gen-tridiagonal-1", &[2.0], |x, g| chain(x, g, tridiagonal_1)),
    chained(c"gen-tridiagonal-2", &[-1.0], |x, g| tridiagonal_system(x, g, 3.0, |x| ((5.0 - 3.0 * x - x * x) * x, 5.0 - 6.0 * x - 3.0 * x * x)))
        .noting(UNCONFIRMED),
    chained(c"broyden-tridiagonal", &[-1.0], |x, g| tridiagonal_system(x, g, 2.0, |x| ((3.0 - 2.0 * x) * x, 3.0 - 4.0 * x)))
        .zero_at(&[-0.7]).noting("It has local minima. One port of Andrei's form has another first term."),
    chained(c"wolfe", &[-1.0], |x, g| tridiagonal_system(x, g, 2.0, |x| (x * (3.0 - x / 2.0), 3.0 - x)))
        .zero_at(&[-1.4]).alias(&["woolf"]).noting(RECONSTRUCTED),
    chained(c"fletchcr", &[0.0], |x, g| chain(x, g, |[a, b]| squared(100.0, (b - a + 1.0 - a * a, [-1.0 - 2.0 * a, 1.0])))).zero_at(&[1.0])
        .noting("Differs from CUTEst's FLETCHCR, which is the chained Rosenbrock function."),
    chained(c"tridia", &[1.0], |x, g| pinned(x, g, 0, 1.0) + windows(x, g, 1, |i, [a, b]| squared(i + 1.0, (2.0 * b - a, [-1.0, 2.0]))))
        .least(|_| 0.0, By(|i, _| exp2(1.0 - i))),
    chained(c"dixon-price", &[6.0], |x, g| {
        pinned(x, g, 0, 1.0) + windows(x, g, 1, |i, [a, b]| squared(i + 1.0, (2.0 * b * b - a, [-1.0, 4.0 * b])))
    }).least(|_| 0.0, By(|i, _| exp2(exp2(1.0 - i) - 1.0))),
    problem(c"dqdrtic", AtLeast(3), Repeat(&[3.0]), |x, g| {
        windows(x, g, 1, |_, [a, b, c]| (a * a + 100.0 * b * b + 100.0 * c * c, [2.0 * a, 200.0 * b, 200.0 * c]))
    }).zero_at(&[0.0]),
    chained(c"edensch", &[0.0], |x, g| 16.0 + chain(x, g, edensch)),
    chained(c"gen-quartic", &[1.0], |x, g| chain(x, g, |[a, b]| two_squares((a, [1.0, 0.0]), (b + a * a, [2.0 * a, 1.0])))).zero_at(&[0.0]),
    chained(c"gen-psc1", &[3.0, 0.1], |x, g| chain(x, g, generalized_psc1)).least(|n| n - 1.0, Repeat(&[0.0])),
    chained(c"ext-tridiagonal-2", &[1.0], |x, g| chain(x, g, |[a, b]| {
        let u = a * b - 1.0;
        (u * u + 0.1 * (a + 1.0) * (b + 1.0), [2.0 * u * b + 0.1 * (b + 1.0), 2.0 * u * a + 0.1 * (a + 1.0)])
    })),
    problem(c"fletcbv3", AtLeast(2), By(|i, n| i / (n + 1.0)), fletcbv3)
        .noting("Differs from CUTEst's FLETCBV3, whose linear term has the other sign."),
    problem(c"curly20", AtLeast(1), By(|_, n| 0.001 / (n + 1.0)), curly20),
    problem(c"perturbed-tridiagonal-quadratic", AtLeast(3), Repeat(&[0.5]), perturbed_tridiagonal).zero_at(&[0.0]),
    chained(c"engval1", &[2.0], |x, g| chain(x, g, |[a, b]| {
        let u = a * a + b * b;
        (u * u + 3.0 - 4.0 * a, [4.0 * u * a - 4.0, 4.0 * u * b])
    })),
    problem(c"cragglvy", MultipleOf(2), By(|i, _| i.min(2.0)), |x, g| windows(x, g, 2, cragglvy)),
    chained(c"cube", &[-1.2, 1.0], |x, g| pinned(x, g, 0, 1.0) + chain(x, g, |[a, b]| squared(100.0, (b - power(a, 3), [-3.0 * a * a, 1.0]))))
        .zero_at(&[1.0]),
    chained(c"explin1", &[0.0], |x, g| explin(x, g, |_| 0.1)).unbounded(),
    chained(c"explin2", &[0.0], |x, g| explin(x, g, |i| i / (10 * (x.len() - 1)) as f64)).unbounded()
        .noting("Differs from CUTEst's EXPLIN2, which has bounds and fewer exponential terms."),
    problem(c"bdexp", AtLeast(3), Repeat(&[1.0]), |x, g| windows(x, g, 1, bdexp)).unbounded()
        .noting("From the standard start, runs approach 0 at infinity."),
    problem(c"genhumps", AtLeast(2), By(|i, _| if i > 1.0 { -506.2 } else { -506.0 }), |x, g| chain(x, g, genhumps)).zero_at(&[0.0])
        .noting("The humps have frequency 2; CUTEst's have 20."),
    chained(c"mccormck", &[1.0], |x, g| chain(x, g, mccormck)).unbounded(),
    chained(c"nonscomp", &[3.0], |x, g| pinned(x, g, 0, 1.0) + chain(x, g, |[a, b]| squared(4.0, (b - a * a, [-2.0 * a, 1.0])))).zero_at(&[1.0]),
    chained(c"dixon3dq", &[-1.0], pinned_springs).zero_at(&[1.0])
        .noting("Differs from CUTEst's DIXON3DQ, which has no term (x_1 - x_2)^2."),
    chained(c"biggsb1", &[0.0], pinned_springs).zero_at(&[1.0]),
    chained(c"cosine", &[1.0], |x, g| waves(x, g, |t| (cos(t), -sin(t)))).least(|n| 1.0 - n, Repeat(&[2.04])),
    chained(c"sine", &[1.0], |x, g| waves(x, g, |t| (sin(t), cos(t)))).least(|n| 1.0 - n, Repeat(&[2.435])),
];
