//! Comparing a gradient with differences of f, entry by entry.

use std::fmt;

use super::differences::{last_bit, typical_size};
use super::objective::Objective;
use super::objective::Offers;
use crate::float_environment::{as_caller, as_library};
use crate::solver::hooks::Stop;
use crate::solver::termination::Ending;
use crate::status::Error;

/// How many of the wrong entries a check names.
const WORST_NAMED: usize = 5;
/// An entry is right if it agrees with the differences to this fraction.
const AGREEMENT: f64 = 1e-4;
/// Steps fall by tens from this fraction of the variable's size. The fourth suits most functions.
const LONGEST_STEP: f64 = 1e-2;
const USUAL_LEVEL: usize = 3;
const LEVELS: usize = 16;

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
    /// Those on which f is too noisy, or too close to the edge of its domain, to tell.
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
    as_library(|| compare(x, objective, sample))
}

fn compare(
    x: &[f64],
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
    let mut work = Vec::new();
    let length = x.len().saturating_mul(if offers.value { 2 } else { 3 });
    work.try_reserve_exact(length).map_err(|_| Ending::OutOfMemory(0))?;
    work.extend_from_slice(x);
    work.resize(length, f64::NAN);
    let (point, rest) = work.split_at_mut(x.len());
    let (gradient, spare) = rest.split_at_mut(x.len());
    let f = as_caller(|| {
        if offers.value_gradient {
            objective.value_gradient(point, gradient)
        } else {
            objective.value(point).and_then(|f| objective.gradient(point, gradient).map(|()| f))
        }
    });
    let f = f.map_err(|Stop| Ending::Stopped)?;
    if !f.is_finite() || x.iter().any(|x| !x.is_finite()) {
        return Err(Ending::NotFinite("x or f").into());
    }
    let typical = typical_size(x);
    let checked = sample.map_or(x.len(), |sample| sample.min(x.len()));
    let mut check = GradientCheck { checked, ..GradientCheck::default() };
    for k in 0..checked {
        let index = (k as u128 * (x.len() - 1) as u128 / (checked - 1).max(1) as u128) as usize;
        let mut value_at = |entry: f64| {
            point[index] = entry;
            as_caller(|| {
                if offers.value { objective.value(point) } else { objective.value_gradient(point, spare) }
            })
        };
        let mut judge_at =
            |size| judge(x[index], size, f, gradient[index], &mut value_at).map_err(|Stop| Ending::Stopped);
        let mut verdict = judge_at(typical)?;
        // If f does not respond to steps of x's own size, x may only be a rounded zero.
        let is_flat = matches!(verdict, Verdict::Undecided | Verdict::Wrong(0.0));
        if is_flat && typical < 1.0 && matches!(judge_at(1.0)?, Verdict::Right) {
            verdict = Verdict::Right;
        }
        point[index] = x[index];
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

enum Verdict {
    Right,
    Undecided,
    Wrong(f64),
}

/// Tries the usual step. If that disagrees, tries a ladder of steps and believes the one whose
/// neighbours confirm it best.
fn judge(
    centre: f64,
    typical: f64,
    f: f64,
    given: f64,
    value_at: &mut impl FnMut(f64) -> Result<f64, Stop>,
) -> Result<Verdict, Stop> {
    let step_at = |level: usize| LONGEST_STEP * centre.abs().max(typical) / 10f64.powi(level as i32);
    let mut grain = last_bit(f);
    // The quotient, and the error that rounding in f leaves in it.
    let mut difference = |level: usize| {
        let (right, left) = (centre + step_at(level), centre - step_at(level));
        let (above, below) = (value_at(right)?, value_at(left)?);
        let resolved = above != f || below != f || level <= 1;
        let quotient = if resolved { (above - below) / (right - left) } else { f64::NAN };
        grain = grain.min(last_bit(above)).min(last_bit(below));
        let noise =
            (f64::EPSILON * above.abs().max(below.abs())).max(if grain.is_finite() { grain } else { 0.0 });
        Ok((quotient, 4.0 * noise / (right - left)))
    };
    let agrees =
        |estimate: f64| estimate.is_finite() && (given - estimate).abs() <= AGREEMENT * estimate.abs();
    if agrees(difference(USUAL_LEVEL)?.0) {
        return Ok(Verdict::Right);
    }
    let (mut estimate, mut error) = (f64::NAN, f64::INFINITY);
    let mut longer = difference(0)?.0;
    for level in 1..LEVELS {
        let (quotient, rounding) = difference(level)?;
        if agrees(quotient) {
            return Ok(Verdict::Right);
        }
        let spread = (quotient - longer).abs() + rounding;
        if spread < error {
            (estimate, error) = (quotient, spread);
        } else if rounding > error {
            break;
        }
        longer = quotient;
    }
    Ok(if !given.is_finite() || (given - estimate).abs() > 10.0 * error + AGREEMENT * estimate.abs() {
        Verdict::Wrong(estimate)
    } else if error <= 0.05 * given.abs() || (given == 0.0 && error.is_finite()) {
        Verdict::Right
    } else {
        Verdict::Undecided
    })
}
