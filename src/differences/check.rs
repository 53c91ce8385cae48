//! Comparing a gradient with differences of f, entry by entry.

use std::fmt;

use super::ladder::Demand;
use super::partial::{Estimate, Memory, Partial};
use super::precision::Precision;
use super::stencil::Axis;
use crate::caller::{Bounds, Objective, Offers, Stop};
use crate::float_environment::{as_caller, as_library};
use crate::noise::Noise;
use crate::status::{Error, Status};

/// How many of the wrong entries a check names.
const WORST_NAMED: usize = 5;
/// An entry is right if it agrees with the differences to this fraction.
const AGREEMENT: f64 = 1e-4;
/// One that does not is wrong if it is off by this many times their error ...
const BEYOND_DOUBT: f64 = 10.0;
/// ... and otherwise right, if that error is below this fraction of it.
const DECISIVE: f64 = 0.05;

/// An entry of the gradient that the differences contradict.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WrongEntry {
    /// Its index, counting from 0.
    pub index: usize,
    /// The gradient's value.
    pub given: f64,
    /// The value that differences of f give.
    pub estimate: f64,
}

impl WrongEntry {
    fn size(&self) -> f64 {
        if self.given.is_finite() { (self.given - self.estimate).abs() } else { f64::INFINITY }
    }
}

/// The findings of [`check_gradient`]. Its `Display` is a sentence for the user.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GradientCheck {
    /// The entries that were compared.
    pub checked: usize,
    /// Those that are wrong.
    pub wrong: usize,
    /// Those on which f is too noisy, or too close to the edge of its domain, to tell; and fixed ones.
    pub undecided: usize,
    /// Up to five of the wrong ones, largest error first.
    pub worst: Vec<WrongEntry>,
}

impl fmt::Display for GradientCheck {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { checked, wrong, undecided, worst } = self;
        write!(
            out,
            "The gradient disagrees with differences of f in {wrong} of the {checked} entries checked"
        )?;
        if *undecided > 0 {
            write!(out, ", and f is too coarse to judge {undecided}")?;
        }
        for (rank, WrongEntry { index, given, estimate }) in worst.iter().enumerate() {
            let lead = if rank == 0 { ". The worst:" } else { ";" };
            write!(
                out,
                "{lead} entry {} (index {index} from 0) is {given:.6e}, not {estimate:.6e}",
                index + 1
            )?;
        }
        out.write_str(".")
    }
}

/// Compares the gradient at `x` with differences of f, at a cost of two values for most entries.
///
/// `sample` limits the check to that many entries, spread evenly from the first to the last.
///
/// ```
/// let mut objective = |x: &[f64], g: &mut [f64]| {
///     (g[0], g[1]) = (2.0 * x[0], x[1]);
///     x[0] * x[0] + x[1] * x[1]
/// };
/// let check = hybridcg::check_gradient(&[1.0, 1.0], &mut objective, None)?;
/// assert_eq!((check.wrong, check.worst[0].index), (1, 1));
/// # Ok::<(), hybridcg::Error>(())
/// ```
///
/// # Errors
/// The objective lacks f or the gradient, is not finite at `x`, or asks to stop; or memory runs out.
pub fn check_gradient(
    x: &[f64],
    objective: &mut (impl Objective + ?Sized),
    sample: Option<usize>,
) -> Result<GradientCheck, Error> {
    check_gradient_within(x, &Bounds::default(), objective, sample)
}

pub(crate) fn check_gradient_within(
    x: &[f64],
    bounds: &Bounds,
    objective: &mut (impl Objective + ?Sized),
    sample: Option<usize>,
) -> Result<GradientCheck, Error> {
    as_library(|| compare(x, bounds, objective, sample))
}

fn compare(
    x: &[f64],
    bounds: &Bounds,
    objective: &mut (impl Objective + ?Sized),
    sample: Option<usize>,
) -> Result<GradientCheck, Error> {
    let offers = objective.offers();
    if !offers.value_gradient && !offers.contains(Offers::VALUE | Offers::GRADIENT) {
        return Err(Error::invalid("The gradient check needs both f and the gradient."));
    }
    if x.is_empty() || sample == Some(0) {
        return Err(Error::invalid("n and the size of the sample must be 1 or more."));
    }
    if bounds.length.is_some_and(|length| length != x.len()) {
        return Err(Error::invalid("The bounds' length differs from n."));
    }
    let mut work = Vec::new();
    let length = x.len().saturating_mul(if offers.value { 2 } else { 3 });
    work.try_reserve_exact(length)
        .map_err(|_| error(Status::OutOfMemory, "Not enough memory for the work vectors of length n."))?;
    work.extend_from_slice(x);
    work.resize(length, f64::NAN);
    let (point, rest) = work.split_at_mut(x.len());
    let (gradient, spare) = rest.split_at_mut(x.len());
    let [lower, upper] = bounds.sides();
    let bounds_of = |index: usize| {
        (lower.map_or(f64::NEG_INFINITY, |side| side[index]), upper.map_or(f64::INFINITY, |side| side[index]))
    };
    for (index, entry) in point.iter_mut().enumerate() {
        let (lower, upper) = bounds_of(index);
        *entry = entry.max(lower).min(upper);
    }
    let f = as_caller(|| {
        if offers.value_gradient {
            objective.value_gradient(point, gradient)
        } else {
            objective.value(point).and_then(|f| objective.gradient(point, gradient).map(|()| f))
        }
    });
    let f = f.map_err(stopped)?;
    if !f.is_finite() || x.iter().any(|x| !x.is_finite()) {
        return Err(error(Status::NotFinite, "x or f is NaN or infinite at the start point."));
    }
    let mut judge = Judge { partial: Partial::default(), noise: Noise::new(x.len() as f64) };
    judge.noise.observe(f);
    let checked = sample.map_or(x.len(), |sample| sample.min(x.len()));
    let mut check = GradientCheck { checked, ..GradientCheck::default() };
    for k in 0..checked {
        let index = (k as u128 * (x.len() - 1) as u128 / (checked - 1).max(1) as u128) as usize;
        let axis = Axis::within(bounds_of(index), point[index], f);
        let value_at = |entry: f64| {
            point[index] = entry;
            as_caller(|| {
                if offers.value { objective.value(point) } else { objective.value_gradient(point, spare) }
            })
        };
        let verdict = judge.verdict(axis, gradient[index], value_at).map_err(stopped)?;
        point[index] = axis.centre;
        match verdict {
            Verdict::Right => {}
            Verdict::Undecided => check.undecided += 1,
            Verdict::Wrong(estimate) => {
                check.wrong += 1;
                check.worst.push(WrongEntry { index, given: gradient[index], estimate });
                check.worst.sort_by(|a, b| b.size().total_cmp(&a.size()));
                check.worst.truncate(WORST_NAMED);
            }
        }
    }
    Ok(check)
}

fn error(status: Status, message: &str) -> Error {
    Error { status, message: message.into() }
}

fn stopped(Stop: Stop) -> Error {
    error(Status::Stopped, "A callback asked to stop, during the gradient check.")
}

enum Verdict {
    Right,
    Undecided,
    Wrong(f64),
}

struct Judge {
    partial: Partial,
    noise: Noise,
}

impl Judge {
    /// Tries the usual two points. If they disagree, searches for the best step, and knows its error.
    fn verdict(
        &mut self,
        axis: Axis,
        given: f64,
        mut value_at: impl FnMut(f64) -> Result<f64, Stop>,
    ) -> Result<Verdict, Stop> {
        if axis.lower == axis.upper {
            return Ok(Verdict::Undecided);
        }
        let size = if given.is_normal() { given.abs() } else { AGREEMENT * axis.f.abs() / axis.size() };
        let tolerance = 0.1 * AGREEMENT * size;
        // Where f is flat, it may only have been rounded to single precision.
        let loudest = f64::from(f32::EPSILON) * axis.f.abs().max(1.0);
        let agrees = |slope: f64| slope.is_finite() && (given - slope).abs() <= AGREEMENT * slope.abs();
        let mut estimate = |memory, is_fine| {
            let precision = |noise: &Noise| Precision { loudest, ..Precision::at(axis.f, noise) };
            self.partial.begin(
                axis,
                memory,
                Demand { tolerance, is_fine, is_audit: false },
                &precision(&self.noise),
            );
            loop {
                let f = value_at(self.partial.point())?;
                self.noise.observe(f);
                if let Some(estimate) = self.partial.take(f, &precision(&self.noise)) {
                    return Ok((estimate, self.partial.memory));
                }
            }
        };
        let (first, memory) = estimate(Memory::new(axis.centre), false)?;
        if agrees(first.slope) {
            return Ok(Verdict::Right);
        }
        let (Estimate { slope, bound: error, .. }, _) = estimate(memory, true)?;
        let is_wrong = (given - slope).abs() > BEYOND_DOUBT * error + AGREEMENT * slope.abs();
        Ok(if is_wrong || !given.is_finite() {
            Verdict::Wrong(slope)
        } else if agrees(slope) || error <= DECISIVE * given.abs() || (given == 0.0 && error.is_finite()) {
            Verdict::Right
        } else {
            Verdict::Undecided
        })
    }
}
