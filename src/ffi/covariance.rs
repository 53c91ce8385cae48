//! The inverse Hessian at a point.

use libc::c_void;

use super::handle::{Inner, enter_or_default, hcg_solver};
use super::minimize::{Callbacks, array_argument, hcg_gradient_fn, hcg_value_fn, hcg_value_gradient_fn};
use crate::{Covariance, Error, Wanted};

/// The mark of a variable that lies on a bound, and was left out.
pub const HCG_MARK_AT_BOUND: i32 = 1;
/// The mark of a variable that a bad status is about.
pub const HCG_MARK_SUSPECT: i32 = 2;

/// What hcg_covariance() finds beside the matrix.
#[repr(C)]
pub struct hcg_covariance_result {
    /// f at x.
    pub f: f64,
    /// g' inv(H) g / 2, which a Newton step would still gain. Infinite at a saddle.
    pub remaining_decrease: f64,
    /// An estimate of the relative error of the standard errors.
    pub error: f64,
    /// How many variables have the mark HCG_MARK_AT_BOUND.
    pub at_bound: i64,
    /// How many have the mark HCG_MARK_SUSPECT.
    pub suspects: i64,
    /// Evaluations of f. A call of fg adds one to both counts.
    pub f_evals: i64,
    /// Evaluations of the gradient.
    pub g_evals: i64,
    /// Zero; room for later fields.
    pub reserved: [i64; 5],
}

impl hcg_covariance_result {
    fn of(found: Option<&Covariance>) -> Self {
        let [f, remaining_decrease, error] =
            found.map_or([f64::NAN; 3], |found| [found.f, found.remaining_decrease, found.error]);
        let counts =
            |it: &Covariance| [it.at_bound.len() as u64, it.suspects.len() as u64, it.f_evals, it.g_evals];
        let [at_bound, suspects, f_evals, g_evals] = found.map_or([0; 4], counts).map(u64::cast_signed);
        Self { f, remaining_decrease, error, at_bound, suspects, f_evals, g_evals, reserved: [0; 5] }
    }
}

/// Writes the numbers to `out`, and each variable's mark to `marks` unless that is NULL.
///
/// # Safety
/// `out` has room for the numbers, and a non-NULL `marks` for `n`.
pub(super) unsafe fn deliver<I: From<i32>>(found: &Covariance, n: usize, out: *mut f64, marks: *mut I) {
    // SAFETY: the caller's promise; every index is below n.
    unsafe {
        (0..).zip(&found.matrix).for_each(|(index, entry)| out.add(index).write(*entry));
        if !marks.is_null() {
            (0..n).for_each(|index| marks.add(index).write(0.into()));
            found.at_bound.iter().for_each(|index| marks.add(*index).write(HCG_MARK_AT_BOUND.into()));
            found.suspects.iter().for_each(|index| marks.add(*index).write(HCG_MARK_SUSPECT.into()));
        }
    }
}

/// The `count` indices at `entries`, which count from `first`; one below that stands for another rank's.
///
/// # Safety
/// A non-NULL `entries` has `count` numbers.
pub(super) unsafe fn entries_argument<I: Copy + Into<i64>>(
    count: i64,
    entries: *const I,
    first: i64,
) -> Result<Vec<Option<usize>>, Error> {
    if !(0..=i64::from(i32::MAX)).contains(&count) || (count > 0 && entries.is_null()) {
        return Err(Error::invalid("count must be 0 for the whole matrix, or the length of the entries."));
    }
    // SAFETY: the caller's promise.
    let given =
        (0..count as usize).map(|row| unsafe { entries.add(row).read() }.into().saturating_sub(first));
    // An index that is out of range stays so, and is refused with the others.
    Ok(given.map(|index| (index != -1).then(|| usize::try_from(index).unwrap_or(usize::MAX))).collect())
}

/// # Safety
/// As hcg_covariance().
unsafe fn measure(
    solver: *mut hcg_solver,
    question: Result<(&[f64], Wanted<'_>), Error>,
    mut callbacks: Callbacks,
    (out, marks, result): (*mut f64, *mut i32, *mut hcg_covariance_result),
) -> i32 {
    let mut found = None;
    let call = |inner: &mut Inner| {
        let question = question.and_then(|question| match question {
            // A rank with no variables has no part of a product.
            ([], Wanted::Times(_)) => Ok(question),
            _ if out.is_null() || !out.is_aligned() => {
                Err(Error::invalid("The output array is NULL or not aligned."))
            }
            _ => Ok(question),
        });
        let n = question.as_ref().map_or(0, |(x, _)| x.len());
        let found = found.insert(inner.solver.covariance_or_refuse(question, &mut callbacks)?);
        // SAFETY: the caller's promise. The inputs, which `out` may overlap, are not read again.
        unsafe { deliver(found, n, out, marks) };
        inner.say(&found.message);
        Ok(found.status.code())
    };
    // SAFETY: the caller's promise covers the handle and a non-NULL `result`.
    unsafe {
        let status = enter_or_default(solver, call);
        if !result.is_null() {
            result.write(hcg_covariance_result::of(found.as_ref()));
        }
        status
    }
}

/// Measures the Hessian at x by differences, and writes its inverse to `matrix`. If f is a negative
/// log-likelihood that is the covariance, and the roots of its diagonal are the standard errors.
///
/// The callbacks are those of hcg_minimize(). With `count` 0, `matrix` is n by n. Otherwise it is
/// `count` by `count`, for the variables in `entries`, counted from 0; with a gradient that needs
/// memory linear in n. On ranks only that form works: an entry is the local index on the rank that
/// has the variable, and -1 on the others.
///
/// HCG_OK means a minimum and numbers to trust. With HCG_NOT_STATIONARY they are those of a point that
/// is no minimum. With any other positive status `matrix` is NaN, and with a negative one it is
/// untouched. `marks` gets 0 or an HCG_MARK_* for each of the n variables. One on a bound is held
/// there, and its row and column are zero.
///
/// `solver` gives the bounds, the preconditioner, the reduction, `max_evaluations` and `max_seconds`,
/// and holds the message. It, `marks` and `result` may be NULL.
///
/// # Safety
/// As hcg_minimize(), and the arrays have the lengths above.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_covariance(
    solver: *mut hcg_solver,
    n: i64,
    x: *const f64,
    f: hcg_value_fn,
    g: hcg_gradient_fn,
    fg: hcg_value_gradient_fn,
    data: *mut c_void,
    count: i64,
    entries: *const i64,
    matrix: *mut f64,
    marks: *mut i32,
    result: *mut hcg_covariance_result,
) -> i32 {
    // SAFETY: the caller's promise.
    unsafe {
        let entries = entries_argument(count, entries, 0);
        let question = entries.as_ref().map_err(Error::clone).and_then(|entries| {
            Ok((
                array_argument(n, x)?,
                if count == 0 { Wanted::Matrix } else { Wanted::Distributed(entries) },
            ))
        });
        measure(solver, question, Callbacks { f, g, fg, data }, (matrix, marks, result))
    }
}

/// As hcg_covariance(), but writes the inverse Hessian times `vector` to `product`. Each has n numbers.
/// The variance of a function of x is its gradient times that product.
///
/// # Safety
/// As hcg_covariance().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_covariance_times(
    solver: *mut hcg_solver,
    n: i64,
    x: *const f64,
    f: hcg_value_fn,
    g: hcg_gradient_fn,
    fg: hcg_value_gradient_fn,
    data: *mut c_void,
    vector: *const f64,
    product: *mut f64,
    marks: *mut i32,
    result: *mut hcg_covariance_result,
) -> i32 {
    // SAFETY: the caller's promise.
    unsafe {
        let question = array_argument(n, x).and_then(|x| Ok((x, Wanted::Times(array_argument(n, vector)?))));
        measure(solver, question.map_err(Error::from), Callbacks { f, g, fg, data }, (product, marks, result))
    }
}
