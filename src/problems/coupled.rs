//! Problems in which distant variables, or all of them, interact.

use libm::{cos, sin};

use super::problem::Point::{By, Repeat};
use super::problem::Sizes::AtLeast;
use super::problem::{Function, Problem, RECONSTRUCTED, problem};
use super::separable::diagonal_8;
use super::sums::{add, at, chain, each, of_partial_sums, of_sum, pinned, power, square};

fn trigonometric(x: &[f64], g: &mut [f64]) -> f64 {
    let shared = x.len() as f64 - x.iter().map(|&x| cos(x)).sum::<f64>();
    let mut total = 0.0;
    let f = each(x, g, |i, x| {
        let residual = shared + i * (1.0 - cos(x)) - sin(x);
        total += residual;
        (residual * residual, 2.0 * residual * (i * sin(x) - cos(x)))
    });
    g.iter_mut().zip(x).for_each(|(g, &x)| *g += 2.0 * total * sin(x));
    f
}

/// The squares of `residual` in all variables but the last, and of x.x - `radius`.
fn penalty(x: &[f64], g: &mut [f64], radius: f64, residual: fn(f64) -> (f64, f64)) -> f64 {
    let squares = each(&x[..x.len() - 1], g, |_, x| {
        let (value, slope) = residual(x);
        (value * value, 2.0 * value * slope)
    });
    squares + of_sum(x, g, |_, x| (x * x, 2.0 * x), |sum| (square(sum - radius), 2.0 * (sum - radius)))
}

fn squared_sum(x: &[f64], g: &mut [f64], weight: f64) -> f64 {
    of_sum(x, g, |_, x| (x, 1.0), |sum| (weight * sum * sum, 2.0 * weight * sum))
}

fn graded(x: &[f64], g: &mut [f64], weight: f64) -> f64 {
    each(x, g, |i, x| (weight * i * x * x, 2.0 * weight * i * x))
}

/// The sum of `term(x_i, x_hub)` over `spokes`.
fn star(
    x: &[f64],
    g: &mut [f64],
    spokes: std::ops::Range<usize>,
    hub: usize,
    term: fn([f64; 2]) -> (f64, [f64; 2]),
) -> f64 {
    spokes.map(|spoke| at(x, g, [spoke, hub], term)).sum()
}

fn arwhead([a, last]: [f64; 2]) -> (f64, [f64; 2]) {
    let u = a * a + last * last;
    (3.0 - 4.0 * a + u * u, [4.0 * u * a - 4.0, 4.0 * u * last])
}

fn below_first([a, first]: [f64; 2]) -> (f64, [f64; 2]) {
    let u = first - a * a;
    (100.0 * u * u, [-400.0 * a * u, 200.0 * u])
}

fn liarwhd([a, first]: [f64; 2]) -> (f64, [f64; 2]) {
    let u = a * a - first;
    (4.0 * u * u + square(a - 1.0), [16.0 * a * u + 2.0 * (a - 1.0), -8.0 * u])
}

fn dixmaan(x: &[f64], g: &mut [f64], exponent: u32, (beta, gamma): (f64, f64)) -> f64 {
    let (n, m) = (x.len() as f64, x.len() / 3);
    let ramp = |i: f64| power(i / n, exponent);
    let mut f = 1.0 + each(x, g, |i, x| (ramp(i) * x * x, 2.0 * ramp(i) * x));
    f += chain(x, g, |[a, b]| {
        let u = b + b * b;
        (beta * square(a * u), [2.0 * beta * a * u * u, 2.0 * beta * a * a * u * (1.0 + 2.0 * b)])
    });
    for i in 0..2 * m {
        f += at(x, g, [i, i + m], |[a, b]| {
            (gamma * square(a * b * b), [2.0 * gamma * a * power(b, 4), 4.0 * gamma * a * a * power(b, 3)])
        });
    }
    for i in 0..m {
        let weight = gamma * ramp((i + 1) as f64);
        f += at(x, g, [i, i + 2 * m], |[a, b]| (weight * a * b, [weight * b, weight * a]));
    }
    f
}

fn full_hessian_1(x: &[f64], g: &mut [f64]) -> f64 {
    let mut total = 0.0;
    let f = of_partial_sums(x, g, |i, sum| {
        let residual = if i > 1.0 { x[0] - 3.0 - 2.0 * sum * sum } else { 0.0 };
        total += residual;
        (residual * residual, -8.0 * residual * sum)
    });
    add(g, 0, 2.0 * total);
    f + pinned(x, g, 0, 3.0)
}

fn staircase(x: &[f64], g: &mut [f64], weight: f64, target: fn(f64) -> f64) -> f64 {
    of_partial_sums(x, g, |i, sum| (weight * square(sum - target(i)), 2.0 * weight * (sum - target(i))))
}

fn bdqrtic(x: &[f64], g: &mut [f64]) -> f64 {
    let term = |window: [f64; 5]| {
        let u: f64 = (0..5).map(|k| (k + 1) as f64 * square(window[k])).sum();
        let mut slopes: [f64; 5] = std::array::from_fn(|k| 4.0 * u * (k + 1) as f64 * window[k]);
        slopes[0] -= 8.0 * (3.0 - 4.0 * window[0]);
        (square(3.0 - 4.0 * window[0]) + u * u, slopes)
    };
    (0..x.len() - 4).map(|i| at(x, g, [i, i + 1, i + 2, i + 3, x.len() - 1], term)).sum()
}

/// The sum of (k t - 1)^2 for k from 1 to `rows`, where t is the sum of `weight(j)` x_j.
fn rank_one(x: &[f64], g: &mut [f64], rows: usize, weight: impl Fn(f64) -> f64) -> f64 {
    let outer = |t: f64| {
        let rows = (1..=rows).map(|k| (k as f64, k as f64 * t - 1.0));
        rows.fold((0.0, 0.0), |(f, slope), (k, residual)| {
            (f + residual * residual, slope + 2.0 * k * residual)
        })
    };
    of_sum(x, g, |j, x| (weight(j) * x, weight(j)), outer)
}

fn least_rank_one(rows: f64) -> f64 {
    rows * (rows - 1.0) / (4.0 * rows + 2.0)
}

fn arglinc(x: &[f64], g: &mut [f64]) -> f64 {
    2.0 + rank_one(x, g, 2 * x.len() - 2, |j| if 1.0 < j && j < x.len() as f64 { j } else { 0.0 })
}

fn nondquar(x: &[f64], g: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    let quartic = |[a, b, c]: [f64; 3]| (power(a + b + c, 4), [4.0 * power(a + b + c, 3); 3]);
    at(x, g, [0, 1], |[a, b]| (square(a - b), [2.0 * (a - b), 2.0 * (b - a)]))
        + (0..last - 1).map(|i| at(x, g, [i, i + 1, last], quartic)).sum::<f64>()
        + at(x, g, [last - 1, last], |[a, b]| (square(a + b), [2.0 * (a + b); 2]))
}

fn eg2(x: &[f64], g: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    let term = |[a, first]: [f64; 2]| {
        let angle = first + a * a - 1.0;
        (sin(angle), [2.0 * a * cos(angle), cos(angle)])
    };
    star(x, g, 0..last, 0, term) + at(x, g, [last], |[a]| (0.5 * sin(a * a), [a * cos(a * a)]))
}

fn indef(x: &[f64], g: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    let term = |[a, first, last]: [f64; 3]| {
        let angle = 2.0 * a - last - first;
        (0.5 * cos(angle), [-sin(angle), 0.5 * sin(angle), 0.5 * sin(angle)])
    };
    each(x, g, |_, x| (x, 1.0)) + (1..last).map(|i| at(x, g, [i, 0, last], term)).sum::<f64>()
}

/// The tail x_j + ... + x_n is the whole sum less the partial sum before it.
fn harkerp2(x: &[f64], g: &mut [f64]) -> f64 {
    let (whole, mut tails) = (x.iter().sum::<f64>(), 0.0);
    let f = of_partial_sums(x, g, |_, sum| {
        tails += whole - sum;
        (2.0 * square(whole - sum), -4.0 * (whole - sum))
    });
    f + whole * whole + each(x, g, |_, x| (-x - 0.5 * x * x, 2.0 * whole + 4.0 * tails - 1.0 - x))
}

fn vardim(x: &[f64], g: &mut [f64]) -> f64 {
    each(x, g, |_, x| (square(x - 1.0), 2.0 * (x - 1.0)))
        + of_sum(x, g, |i, x| (i * (x - 1.0), i), |r| (r * r + power(r, 4), 2.0 * r + 4.0 * power(r, 3)))
}

fn sinquad(x: &[f64], g: &mut [f64]) -> f64 {
    let last = x.len() - 1;
    let term = |[a, first, last]: [f64; 3]| {
        let (u, wave) = (sin(a - last) - first * first + a * a, cos(a - last));
        (u * u, [2.0 * u * (wave + 2.0 * a), -4.0 * u * first, -2.0 * u * wave])
    };
    // With a = x_n, the term is the last one of the definition.
    at(x, g, [0], |[a]| (power(a - 1.0, 4), [4.0 * power(a - 1.0, 3)]))
        + (1..=last).map(|i| at(x, g, [i, 0, last], term)).sum::<f64>()
}

const fn from(
    least: usize,
    name: &'static std::ffi::CStr,
    start: &'static [f64],
    function: Function,
) -> Problem {
    problem(name, AtLeast(least), Repeat(start), function)
}

macro_rules! dixmaan {
    ($name:literal, $exponent:literal, $weights:expr) => {
        from(3, $name, &[2.0], |x, g| dixmaan(x, g, $exponent, $weights)).least(|_| 1.0, Repeat(&[0.0]))
    };
}

const DIXMAAN_WEIGHTS: [(f64, f64); 4] = [(0.0, 0.125), (0.0625, 0.0625), (0.125, 0.125), (0.26, 0.26)];

#[rustfmt::skip]
pub(super) const PROBLEMS: &[Problem] = &[
    from(1, c"trigonometric", &[0.2], trigonometric).zero_at(&[0.0]).alias(&["ext-trigonometric"]).noting("It has local minima."),
    problem(c"penalty", AtLeast(1), By(|i, _| i), |x, g| penalty(x, g, 0.25, |x| (x - 1.0, 1.0))).alias(&["ext-penalty"]),
    from(1, c"qp1", &[1.0], |x, g| penalty(x, g, 0.5, |x| (x * x - 2.0, 2.0 * x))).alias(&["ext-quadratic-penalty-qp1"]),
    from(1, c"qp2", &[1.0], |x, g| penalty(x, g, 100.0, |x| (x * x - sin(x), 2.0 * x - cos(x))))
        .least(|_| 0.0, By(|i, n| if i < n { 0.0 } else { 10.0 })).alias(&["ext-quadratic-penalty-qp2"]),
    from(1, c"perturbed-quadratic", &[0.5], |x, g| graded(x, g, 1.0) + squared_sum(x, g, 0.01)).zero_at(&[0.0]),
    from(1, c"perturbed-quadratic-diagonal", &[0.5], |x, g| squared_sum(x, g, 1.0) + graded(x, g, 0.01)).zero_at(&[0.0]),
    from(1, c"partial-perturbed-quadratic", &[0.5], |x, g| staircase(x, g, 0.01, |_| 0.0) + pinned(x, g, 0, 0.0) + graded(x, g, 1.0))
        .zero_at(&[0.0]),
    from(2, c"almost-perturbed-quadratic", &[0.5], |x, g| {
        graded(x, g, 1.0) + at(x, g, [0, x.len() - 1], |[a, b]| (square(a + b) / 100.0, [(a + b) / 50.0; 2]))
    }).zero_at(&[0.0]).noting("Some ports add the last term n times."),
    from(2, c"arwhead", &[1.0], |x, g| star(x, g, 0..x.len() - 1, x.len() - 1, arwhead)).least(|_| 0.0, By(|i, n| f64::from(i < n))),
    from(2, c"nondia", &[-1.0], |x, g| pinned(x, g, 0, 1.0) + star(x, g, 0..x.len() - 1, 0, below_first)).zero_at(&[1.0])
        .noting("Sources differ on the range of the sum; this one runs from 1 to n - 1."),
    from(2, c"non-diagonal", &[-1.0], |x, g| {
        star(x, g, 1..x.len(), 0, below_first) + (1..x.len()).map(|i| pinned(x, g, i, 1.0)).sum::<f64>()
    }).zero_at(&[1.0]).noting(RECONSTRUCTED),
    from(1, c"liarwhd", &[4.0], |x, g| star(x, g, 0..x.len(), 0, liarwhd)).zero_at(&[1.0]),
    dixmaan!(c"dixmaana", 0, DIXMAAN_WEIGHTS[0]),
    dixmaan!(c"dixmaanb", 0, DIXMAAN_WEIGHTS[1]),
    dixmaan!(c"dixmaanc", 0, DIXMAAN_WEIGHTS[2]),
    dixmaan!(c"dixmaand", 0, DIXMAAN_WEIGHTS[3]),
    dixmaan!(c"dixmaane", 1, DIXMAAN_WEIGHTS[0]),
    dixmaan!(c"dixmaanf", 1, DIXMAAN_WEIGHTS[1]),
    dixmaan!(c"dixmaang", 1, DIXMAAN_WEIGHTS[2]),
    dixmaan!(c"dixmaanh", 1, DIXMAAN_WEIGHTS[3]),
    dixmaan!(c"dixmaani", 2, DIXMAAN_WEIGHTS[0]),
    dixmaan!(c"dixmaanj", 2, DIXMAAN_WEIGHTS[1]),
    dixmaan!(c"dixmaank", 2, DIXMAAN_WEIGHTS[2]),
    dixmaan!(c"dixmaanl", 2, DIXMAAN_WEIGHTS[3]),
    from(2, c"fh1", &[0.01], full_hessian_1).least(|_| 0.0, By(|i, _| if i > 2.0 { 0.0 } else { 9.0 - 6.0 * i })).alias(&["full-hessian-fh1"]),
    from(2, c"fh2", &[0.01], |x, g| staircase(x, g, 1.0, |i| if i > 1.0 { 1.0 } else { 5.0 }))
        .least(|_| 0.0, By(|i, _| if i > 2.0 { 0.0 } else { 14.0 - 9.0 * i })).alias(&["full-hessian-fh2"]),
    from(2, c"fh3", &[1.0], |x, g| squared_sum(x, g, 1.0) + each(x, g, diagonal_8)).alias(&["full-hessian-fh3"]),
    from(1, c"staircase-1", &[1.0], |x, g| staircase(x, g, 1.0, |_| 0.0)).zero_at(&[0.0]),
    from(1, c"staircase-2", &[0.0], |x, g| staircase(x, g, 1.0, |i| i)).zero_at(&[1.0]),
    from(5, c"bdqrtic", &[1.0], bdqrtic),
    from(1, c"arglinb", &[1.0], |x, g| rank_one(x, g, x.len(), |j| j)).least(least_rank_one, Repeat(&[0.0]))
        .noting("Differs from CUTEst's ARGLINB, which has 2n residuals at its usual size; this has n."),
    from(3, c"arglinc", &[1.0], arglinc).least(|n| 2.0 + least_rank_one(2.0 * n - 2.0), Repeat(&[0.0])),
    from(3, c"nondquar", &[1.0, -1.0], nondquar).zero_at(&[0.0])
        .noting("Differs from CUTEst's NONDQUAR, whose last term is (x_(n-1) - x_n)^2; this has their sum."),
    from(2, c"eg2", &[1.0], eg2),
    problem(c"indef", AtLeast(3), By(|i, n| i / (n + 1.0)), indef).unbounded(),
    problem(c"harkerp2", AtLeast(2), By(|i, _| i), harkerp2),
    problem(c"vardim", AtLeast(1), By(|i, n| 1.0 - i / n), vardim).zero_at(&[1.0]),
    from(3, c"sinquad", &[0.1], sinquad).zero_at(&[1.0])
        .noting("Differs from CUTEst's SINQUAD, whose middle terms are not squared."),
];
