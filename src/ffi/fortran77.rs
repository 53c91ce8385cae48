//! The FORTRAN 77 entry points: no module, no include file, and everything by reference.
//!
//! The length of each CHARACTER argument follows the others by value, as gfortran, flang and
//! Intel's compilers pass it.

use libc::{c_char, size_t};

use super::bounds::set_bounds;
use super::constants::HCG_INVALID_ARGUMENT;
use super::covariance::{deliver, entries_argument};
use super::handle::{Inner, guarded};
use super::minimize::{array_argument, hcg_result};
use crate::{Error, Objective, Offers, Preset, Report, Solver, Status, Stop, Wanted};

/// INTEGER of four or of eight bytes.
pub trait Integer: Copy + Into<i64> + TryFrom<i64> + From<i32> + Send + 'static {}
impl Integer for i32 {}
impl Integer for i64 {}

/// FUN(N, X, F) or GRAD(N, X, G).
type Routine<I> = unsafe extern "C" fn(*const I, *const f64, *mut f64);
/// EVALFG(N, X, F, G, NEXP).
type Evalfg<I> = unsafe extern "C" fn(*const I, *const f64, *mut f64, *mut f64, *const I);

/// TEST(N, X, F, G, IDONE).
type Test<I> = unsafe extern "C" fn(*const I, *const f64, *const f64, *const f64, *mut I);

/// The caller's routines. Whoever builds this vouches that they accept vectors of length `n`.
enum Routines<I> {
    Value { n: I, fun: Routine<I> },
    Separate { n: I, fun: Routine<I>, grad: Routine<I> },
    Together { n: I, evalfg: Evalfg<I>, nexp: *const I },
}

impl<I: Integer> Objective for Routines<I> {
    fn offers(&self) -> Offers {
        match self {
            Self::Value { .. } => Offers::VALUE,
            Self::Separate { .. } => Offers::VALUE | Offers::GRADIENT,
            Self::Together { .. } => Offers::VALUE_GRADIENT,
        }
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        let (Self::Value { n, fun } | Self::Separate { n, fun, .. }, mut f) = (self, f64::NAN) else {
            return Err(Stop);
        };
        // SAFETY: vouched for when `self` was built.
        unsafe { fun(n, x.as_ptr(), &raw mut f) };
        Ok(f)
    }

    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), Stop> {
        let Self::Separate { n, grad, .. } = self else { return Err(Stop) };
        // SAFETY: vouched for when `self` was built.
        unsafe { grad(n, x.as_ptr(), g.as_mut_ptr()) };
        Ok(())
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        let (Self::Together { n, evalfg, nexp }, mut f) = (self, f64::NAN) else { return Err(Stop) };
        // SAFETY: vouched for when `self` was built.
        unsafe { evalfg(n, x.as_ptr(), &raw mut f, g.as_mut_ptr(), *nexp) };
        Ok(f)
    }
}

/// The arguments that choose the options.
struct Settings<I> {
    n: *const I,
    method: *const c_char,
    method_length: size_t,
    eps: *const f64,
    maxit: *const I,
}

impl<I: Integer> Settings<I> {
    /// Sets the options, and returns N.
    ///
    /// # Safety
    /// Each pointer is NULL or valid, `method` for its length.
    unsafe fn apply(&self, solver: &mut Solver<'_>) -> Result<I, Error> {
        // SAFETY: the caller's promise.
        let given =
            unsafe { (self.n.as_ref(), self.method.is_null(), self.eps.as_ref(), self.maxit.as_ref()) };
        let (Some(&n), false, Some(&eps), Some(&maxit)) = given else {
            return Err(Error::invalid("An argument is missing."));
        };
        if n.into() < 1 {
            return Err(Error::invalid("N must be 1 or more."));
        }
        // SAFETY: the caller's promise.
        let method = unsafe { std::slice::from_raw_parts(self.method.cast::<u8>(), self.method_length) };
        let method = String::from_utf8_lossy(method);
        let method = method.trim_end_matches(['\0', ' ']);
        if !method.is_empty() {
            solver.set(if Preset::find(method).is_some() { "preset" } else { "method" }, method)?;
        }
        solver.set("gtol", eps)?.set("max_iterations", maxit.into())?;
        Ok(n)
    }
}

/// F and GNORM, then NOI, NOF and INFO.
type Outputs<I> = ([*mut f64; 2], [*mut I; 3]);

/// # Safety
/// Each pointer is NULL or valid, `x` and the bounds for N numbers, and the routines are sound for that length.
unsafe fn minimize<I: Integer>(
    settings: Settings<I>,
    x: *mut f64,
    bounds: [*const f64; 2],
    routines: impl FnOnce(I) -> Option<Routines<I>>,
    test: Option<Test<I>>,
    (reals, integers): Outputs<I>,
) {
    let mut result = hcg_result::from(Report::empty(Status::InvalidArgument));
    let info = guarded(&mut Inner::new(), |inner| {
        // SAFETY: the caller's promise.
        let n = unsafe { settings.apply(&mut inner.solver) }?;
        // SAFETY: the caller's promise.
        unsafe { set_bounds(&mut inner.solver, n.into(), bounds) }?;
        let Some(mut routines) = routines(n) else { return Ok(HCG_INVALID_ARGUMENT) };
        if let Some(test) = test {
            inner.solver.set_stop_test(move |now| {
                let (g, mut done) = (now.g.unwrap_or_default(), I::from(0));
                // SAFETY: the caller's promise. A stop test is always shown a gradient.
                unsafe { test(&raw const n, now.x.as_ptr(), &raw const now.f, g.as_ptr(), &raw mut done) };
                if done.into() < 0 { Err(Stop) } else { Ok(done.into() > 0) }
            });
        }
        // SAFETY: the caller's promise.
        let report = unsafe { inner.minimize(n.into(), x, &mut routines) };
        result = report.into();
        Ok(report.status.code())
    });
    // SAFETY: the caller's promise.
    unsafe {
        write_each(reals, [result.f, result.gnorm]);
        write_each(integers, [result.iterations, result.f_evals, info.into()].map(narrow));
    }
}

/// HCGCOV. The outputs are COV and REM, then MARK, NOF and INFO.
///
/// # Safety
/// Each pointer is NULL or valid for the length that N and K give it, and the routines are sound for N.
unsafe fn covariance<I: Integer>(
    [n, with_gradient, count, entries]: [*const I; 4],
    [x, lower, upper]: [*const f64; 3],
    [fun, grad]: [Option<Routine<I>>; 2],
    ([matrix, remaining], [marks, nof, info]): Outputs<I>,
) {
    let mut found = None;
    let status = guarded(&mut Inner::new(), |inner| {
        // SAFETY: the caller's promise.
        let given = unsafe { (n.as_ref(), with_gradient.as_ref(), count.as_ref(), fun, matrix.is_null()) };
        let (Some(&n), Some(&with_gradient), Some(&count), Some(fun), false) = given else {
            return Ok(HCG_INVALID_ARGUMENT);
        };
        let mut routines = match grad.filter(|_| with_gradient.into() != 0) {
            Some(grad) => Routines::Separate { n, fun, grad },
            None => Routines::Value { n, fun },
        };
        // SAFETY: the caller's promise.
        unsafe {
            let (x, entries) = (array_argument(n.into(), x)?, entries_argument(count.into(), entries, 1)?);
            set_bounds(&mut inner.solver, n.into(), [lower, upper])?;
            let wanted = if entries.is_empty() { Wanted::Matrix } else { Wanted::Distributed(&entries) };
            let found = found.insert(inner.solver.covariance(x, &mut routines, wanted)?);
            deliver(found, x.len(), matrix, marks);
            Ok(found.status.code())
        }
    });
    let (decrease, f_evals) =
        found.map_or((f64::NAN, 0), |it| (it.remaining_decrease, it.f_evals.cast_signed()));
    // SAFETY: the caller's promise.
    unsafe {
        write_each([remaining], [decrease]);
        write_each([nof, info], [f_evals, status.into()].map(narrow));
    }
}

fn narrow<I: Integer>(count: i64) -> I {
    I::try_from(count).unwrap_or(i32::MAX.into())
}

/// # Safety
/// Each place is NULL or valid.
unsafe fn write_each<T, const N: usize>(places: [*mut T; N], values: [T; N]) {
    for (place, value) in places.into_iter().zip(values).filter(|(place, _)| !place.is_null()) {
        // SAFETY: the caller's promise.
        unsafe { place.write(value) };
    }
}

/// There is no handle to hold a message, so the cause of a refusal is found again from the arguments.
///
/// # Safety
/// Each pointer is NULL or valid, `text` for `length` bytes.
unsafe fn explain<I: Integer>(settings: Settings<I>, info: *const I, text: *mut c_char, length: size_t) {
    if text.is_null() {
        return;
    }
    guarded(&mut Inner::new(), |inner| {
        // SAFETY: the caller's promise.
        let (refusal, info, text) = unsafe {
            (
                settings.apply(&mut inner.solver).err(),
                info.as_ref(),
                std::slice::from_raw_parts_mut(text.cast::<u8>(), length),
            )
        };
        let status = info.and_then(|&info| i32::try_from(info.into()).ok()).and_then(Status::from_code);
        let sentence = match (status, &refusal) {
            (Some(Status::InvalidArgument), Some(refusal)) => &refusal.message,
            (Some(status), _) => status.summary(),
            (None, _) => "INFO is not a status of hybridcg.",
        };
        let padded = sentence.bytes().chain(std::iter::repeat(b' '));
        text.iter_mut().zip(padded).for_each(|(place, letter)| *place = letter);
        Ok(0)
    });
}

macro_rules! entry_points {
    ($($integer:ty: $hcgmin:ident $hcgefg:ident $hcgbnd:ident $hcgmsg:ident $hcgmon:ident $hcgcov:ident;)+) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgmin(
            n: *const $integer, x: *mut f64, fun: Option<Routine<$integer>>, grad: Option<Routine<$integer>>,
            method: *const c_char, eps: *const f64, maxit: *const $integer, f: *mut f64, gnorm: *mut f64,
            noi: *mut $integer, nof: *mut $integer, info: *mut $integer, method_length: size_t,
        ) {
            let routines = |n| Some(Routines::Separate { n, fun: fun?, grad: grad? });
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { minimize(Settings { n, method, method_length, eps, maxit }, x, [std::ptr::null(); 2], routines, None, ([f, gnorm], [noi, nof, info])) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgefg(
            n: *const $integer, x: *mut f64, evalfg: Option<Evalfg<$integer>>, nexp: *const $integer,
            method: *const c_char, eps: *const f64, maxit: *const $integer, f: *mut f64, gnorm: *mut f64,
            noi: *mut $integer, nof: *mut $integer, info: *mut $integer, method_length: size_t,
        ) {
            let routines = |n| Some(Routines::Together { n, evalfg: evalfg?, nexp });
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { minimize(Settings { n, method, method_length, eps, maxit }, x, [std::ptr::null(); 2], routines, None, ([f, gnorm], [noi, nof, info])) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgbnd(
            n: *const $integer, x: *mut f64, xl: *const f64, xu: *const f64, fun: Option<Routine<$integer>>,
            grad: Option<Routine<$integer>>, method: *const c_char, eps: *const f64, maxit: *const $integer, f: *mut f64,
            gnorm: *mut f64, noi: *mut $integer, nof: *mut $integer, info: *mut $integer, method_length: size_t,
        ) {
            let routines = |n| Some(Routines::Separate { n, fun: fun?, grad: grad? });
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { minimize(Settings { n, method, method_length, eps, maxit }, x, [xl, xu], routines, None, ([f, gnorm], [noi, nof, info])) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgmsg(
            n: *const $integer, method: *const c_char, eps: *const f64, maxit: *const $integer,
            info: *const $integer, text: *mut c_char, method_length: size_t, text_length: size_t,
        ) {
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { explain(Settings { n, method, method_length, eps, maxit }, info, text, text_length) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgmon(
            n: *const $integer, x: *mut f64, xl: *const f64, xu: *const f64, fun: Option<Routine<$integer>>,
            grad: Option<Routine<$integer>>, test: Option<Test<$integer>>, method: *const c_char, eps: *const f64,
            maxit: *const $integer, f: *mut f64, gnorm: *mut f64, noi: *mut $integer, nof: *mut $integer,
            info: *mut $integer, method_length: size_t,
        ) {
            let routines = |n| Some(Routines::Separate { n, fun: fun?, grad: grad? });
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { minimize(Settings { n, method, method_length, eps, maxit }, x, [xl, xu], routines, test, ([f, gnorm], [noi, nof, info])) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgcov(
            n: *const $integer, x: *const f64, xl: *const f64, xu: *const f64, fun: Option<Routine<$integer>>,
            grad: Option<Routine<$integer>>, igrad: *const $integer, k: *const $integer, ient: *const $integer,
            cov: *mut f64, mark: *mut $integer, rem: *mut f64, nof: *mut $integer, info: *mut $integer,
        ) {
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { covariance([n, igrad, k, ient], [x, xl, xu], [fun, grad], ([cov, rem], [mark, nof, info])) }
        }
    )+};
}

entry_points! {
    i32: hcgmin_ hcgefg_ hcgbnd_ hcgmsg_ hcgmon_ hcgcov_;
    i32: hcgmin hcgefg hcgbnd hcgmsg hcgmon hcgcov;
    i32: HCGMIN HCGEFG HCGBND HCGMSG HCGMON HCGCOV;
    i64: hcgmin64_ hcgefg64_ hcgbnd64_ hcgmsg64_ hcgmon64_ hcgcov64_;
    i64: hcgmin64 hcgefg64 hcgbnd64 hcgmsg64 hcgmon64 hcgcov64;
    i64: HCGMIN64 HCGEFG64 HCGBND64 HCGMSG64 HCGMON64 HCGCOV64;
}
