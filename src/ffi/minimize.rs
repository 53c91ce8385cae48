//! Minimising with callbacks.

use libc::c_void;

use super::handle::{Inner, enter_or_default, hcg_solver};
use crate::solver::termination::Ending;
use crate::{Objective, Offers, Report, Status, Stop};

/// Writes f at x. Every callback returns 0 to go on. Anything else ends the run with HCG_STOPPED,
/// its outputs are ignored, and nothing is called again. NaN or infinity marks a point outside the
/// domain. `x` is often not the caller's own array.
pub type hcg_value_fn =
    Option<unsafe extern "C" fn(n: i64, x: *const f64, f: *mut f64, data: *mut c_void) -> i32>;
/// Writes the gradient at x.
pub type hcg_gradient_fn =
    Option<unsafe extern "C" fn(n: i64, x: *const f64, g: *mut f64, data: *mut c_void) -> i32>;
/// Writes f and the gradient at x.
pub type hcg_value_gradient_fn =
    Option<unsafe extern "C" fn(n: i64, x: *const f64, f: *mut f64, g: *mut f64, data: *mut c_void) -> i32>;

/// The outcome of a run.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct hcg_result {
    /// The callback's own value at the returned x; NaN if it never gave one.
    pub f: f64,
    /// The gradient's norm there; NaN if the gradient was not evaluated at that point.
    pub gnorm: f64,
    /// Completed line searches.
    pub iterations: i64,
    /// Evaluations of f. A call of fg adds one to both counts.
    pub f_evals: i64,
    /// Evaluations of the gradient.
    pub g_evals: i64,
    /// Returns to steepest descent.
    pub restarts: i64,
    /// Zero; room for later fields.
    pub reserved: [i64; 10],
}

impl From<Report> for hcg_result {
    fn from(report: Report) -> Self {
        let Report { f, gnorm, .. } = report;
        let [iterations, f_evals, g_evals, restarts] =
            [report.iterations, report.f_evals, report.g_evals, report.restarts].map(u64::cast_signed);
        Self { f, gnorm, iterations, f_evals, g_evals, restarts, reserved: [0; 10] }
    }
}

pub(super) fn go_on(answer: i32) -> Result<(), Stop> {
    if answer == 0 { Ok(()) } else { Err(Stop) }
}

/// The caller's callbacks. Whoever builds this vouches that they accept `data` and any vectors of
/// the run's length.
pub(super) struct Callbacks {
    pub f: hcg_value_fn,
    pub g: hcg_gradient_fn,
    pub fg: hcg_value_gradient_fn,
    pub data: *mut c_void,
}

impl Objective for Callbacks {
    fn offers(&self) -> Offers {
        Offers {
            value: self.f.is_some(),
            gradient: self.g.is_some(),
            value_gradient: self.fg.is_some(),
            ..Offers::NONE
        }
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        let (call, mut f) = (self.f.ok_or(Stop)?, f64::NAN);
        // SAFETY: vouched for when `self` was built.
        go_on(unsafe { call(x.len() as i64, x.as_ptr(), &raw mut f, self.data) }).map(|()| f)
    }

    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Stop> {
        let call = self.g.ok_or(Stop)?;
        // SAFETY: vouched for when `self` was built; g is as long as x.
        go_on(unsafe { call(x.len() as i64, x.as_ptr(), g.as_mut_ptr(), self.data) })
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        let (call, mut f) = (self.fg.ok_or(Stop)?, f64::NAN);
        // SAFETY: as in `gradient`.
        go_on(unsafe { call(x.len() as i64, x.as_ptr(), &raw mut f, g.as_mut_ptr(), self.data) }).map(|()| f)
    }
}

/// The length of the array argument `x`, or why it cannot be one. An empty array may be NULL.
fn checked_length(n: i64, x: *const f64) -> Result<usize, Ending> {
    match usize::try_from(n) {
        _ if n < 0 => Err(Ending::Invalid("n must be 1 or more, but it is negative.")),
        Ok(0) => Ok(0),
        _ if x.is_null() => Err(Ending::Invalid("The array of n numbers (x, or the diagonal) is NULL.")),
        _ if !x.is_aligned() => Err(Ending::Invalid("The array is not aligned for doubles.")),
        Ok(n) if n <= isize::MAX as usize / size_of::<f64>() => Ok(n),
        _ => Err(Ending::OutOfMemory(0)),
    }
}

/// # Safety
/// A non-NULL `array` has `n` numbers, which nothing changes during `'a`.
pub(super) unsafe fn array_argument<'a>(n: i64, array: *const f64) -> Result<&'a [f64], Ending> {
    match checked_length(n, array)? {
        0 => Ok(&[]),
        // SAFETY: the caller's promise, and the checks just made.
        n => Ok(unsafe { std::slice::from_raw_parts(array, n) }),
    }
}

/// The caller's x; or an empty slice and the refusal, which the other ranks have to hear of.
///
/// # Safety
/// A non-NULL `x` has `n` numbers, which nothing else uses during `'a`.
pub(super) unsafe fn point_argument<'a>(n: i64, x: *mut f64) -> (&'a mut [f64], Option<Ending>) {
    match checked_length(n, x) {
        Ok(0) => (&mut [], None),
        // SAFETY: the caller's promise, and the checks just made.
        Ok(n) => (unsafe { std::slice::from_raw_parts_mut(x, n) }, None),
        Err(refusal) => (&mut [], Some(refusal)),
    }
}

impl Inner {
    /// One run, for every entry point that takes callbacks.
    ///
    /// # Safety
    /// As [`point_argument`].
    pub(super) unsafe fn minimize(&mut self, n: i64, x: *mut f64, objective: &mut impl Objective) -> Report {
        self.conversation = None;
        // SAFETY: the caller's promise.
        let (x, refusal) = unsafe { point_argument(n, x) };
        self.solver.drive(x, objective, refusal);
        self.say_ending();
        self.solver.report()
    }
}

/// Minimises a function of `n` variables from the point `x`, and leaves the answer there.
///
/// Give `f` and `g`, or `fg`, or any superset, and NULL for the rest; the solver uses the cheapest
/// that serves. `f` alone means finite differences. `data` is passed to each of them. `solver` may
/// be NULL for the default options, and `result` may be NULL.
///
/// HCG_CONVERGED means that the returned x is a minimum, by a given tolerance or else by the default
/// test, and HCG_ACCEPTED that the caller's test holds there. On any other positive status x is the best
/// point evaluated. On HCG_INVALID_ARGUMENT, HCG_NOT_FINITE and HCG_OUT_OF_MEMORY it is untouched.
/// During the run x is work space.
///
/// # Safety
/// `solver` is NULL or a live solver, `x` has `n` numbers, and the callbacks are sound for them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_minimize(
    solver: *mut hcg_solver,
    n: i64,
    x: *mut f64,
    f: hcg_value_fn,
    g: hcg_gradient_fn,
    fg: hcg_value_gradient_fn,
    data: *mut c_void,
    result: *mut hcg_result,
) -> i32 {
    let mut report = Report::empty(Status::InvalidArgument);
    // SAFETY: the caller's promise covers the handle, x, the callbacks and a non-NULL `result`.
    unsafe {
        let status = enter_or_default(solver, |inner| {
            report = inner.minimize(n, x, &mut Callbacks { f, g, fg, data });
            Ok(report.status.code())
        });
        if !result.is_null() {
            result.write(report.into());
        }
        status
    }
}
