//! The FORTRAN 77 entry points: no module, no include file, and everything by reference.
//!
//! The length of each CHARACTER argument follows the others by value, as gfortran, flang and
//! Intel's compilers pass it.

use libc::{c_char, size_t};

use super::bounds::set_bounds;
use super::constants::HCG_INVALID_ARGUMENT;
use super::handle::{Inner, guarded};
use super::minimize::hcg_result;
use crate::{Error, Objective, Offers, Preset, Report, Solver, Status, Stop};

/// INTEGER of four or of eight bytes.
pub trait Integer: Copy + Into<i64> + TryFrom<i64> + From<i32> {}
impl Integer for i32 {}
impl Integer for i64 {}

/// FUN(N, X, F) or GRAD(N, X, G).
type Routine<I> = unsafe extern "C" fn(*const I, *const f64, *mut f64);
/// EVALFG(N, X, F, G, NEXP).
type Evalfg<I> = unsafe extern "C" fn(*const I, *const f64, *mut f64, *mut f64, *const I);

/// The caller's routines. Whoever builds this vouches that they accept vectors of length `n`.
enum Routines<I> {
    Separate { n: I, fun: Routine<I>, grad: Routine<I> },
    Together { n: I, evalfg: Evalfg<I>, nexp: *const I },
}

impl<I: Integer> Objective for Routines<I> {
    fn offers(&self) -> Offers {
        match self {
            Self::Separate { .. } => Offers::VALUE | Offers::GRADIENT,
            Self::Together { .. } => Offers::VALUE_GRADIENT,
        }
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        let (Self::Separate { n, fun, .. }, mut f) = (self, f64::NAN) else { return Err(Stop) };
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
    (reals, integers): Outputs<I>,
) {
    let mut result = hcg_result::from(Report::empty(Status::InvalidArgument));
    let info = guarded(&mut Inner::new(), |inner| {
        // SAFETY: the caller's promise.
        let n = unsafe { settings.apply(&mut inner.solver) }?;
        // SAFETY: the caller's promise.
        unsafe { set_bounds(&mut inner.solver, n.into(), bounds) }?;
        let Some(mut routines) = routines(n) else { return Ok(HCG_INVALID_ARGUMENT) };
        // SAFETY: the caller's promise.
        let report = unsafe { inner.minimize(n.into(), x, &mut routines) };
        result = report.into();
        Ok(report.status.code())
    });
    let narrow = |count: i64| I::try_from(count).unwrap_or(i32::MAX.into());
    for (place, value) in
        reals.into_iter().zip([result.f, result.gnorm]).filter(|(place, _)| !place.is_null())
    {
        // SAFETY: the caller's promise.
        unsafe { place.write(value) };
    }
    let counts = [result.iterations, result.f_evals, info.into()].map(narrow);
    for (place, value) in integers.into_iter().zip(counts).filter(|(place, _)| !place.is_null()) {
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
    ($($integer:ty: $hcgmin:ident $hcgefg:ident $hcgbnd:ident $hcgmsg:ident;)+) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgmin(
            n: *const $integer, x: *mut f64, fun: Option<Routine<$integer>>, grad: Option<Routine<$integer>>,
            method: *const c_char, eps: *const f64, maxit: *const $integer, f: *mut f64, gnorm: *mut f64,
            noi: *mut $integer, nof: *mut $integer, info: *mut $integer, method_length: size_t,
        ) {
            let routines = |n| Some(Routines::Separate { n, fun: fun?, grad: grad? });
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { minimize(Settings { n, method, method_length, eps, maxit }, x, [std::ptr::null(); 2], routines, ([f, gnorm], [noi, nof, info])) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgefg(
            n: *const $integer, x: *mut f64, evalfg: Option<Evalfg<$integer>>, nexp: *const $integer,
            method: *const c_char, eps: *const f64, maxit: *const $integer, f: *mut f64, gnorm: *mut f64,
            noi: *mut $integer, nof: *mut $integer, info: *mut $integer, method_length: size_t,
        ) {
            let routines = |n| Some(Routines::Together { n, evalfg: evalfg?, nexp });
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { minimize(Settings { n, method, method_length, eps, maxit }, x, [std::ptr::null(); 2], routines, ([f, gnorm], [noi, nof, info])) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgbnd(
            n: *const $integer, x: *mut f64, xl: *const f64, xu: *const f64, fun: Option<Routine<$integer>>,
            grad: Option<Routine<$integer>>, method: *const c_char, eps: *const f64, maxit: *const $integer, f: *mut f64,
            gnorm: *mut f64, noi: *mut $integer, nof: *mut $integer, info: *mut $integer, method_length: size_t,
        ) {
            let routines = |n| Some(Routines::Separate { n, fun: fun?, grad: grad? });
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { minimize(Settings { n, method, method_length, eps, maxit }, x, [xl, xu], routines, ([f, gnorm], [noi, nof, info])) }
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $hcgmsg(
            n: *const $integer, method: *const c_char, eps: *const f64, maxit: *const $integer,
            info: *const $integer, text: *mut c_char, method_length: size_t, text_length: size_t,
        ) {
            // SAFETY: Fortran passes valid arguments of these types.
            unsafe { explain(Settings { n, method, method_length, eps, maxit }, info, text, text_length) }
        }
    )+};
}

entry_points! {
    i32: hcgmin_ hcgefg_ hcgbnd_ hcgmsg_;
    i32: hcgmin hcgefg hcgbnd hcgmsg;
    i32: HCGMIN HCGEFG HCGBND HCGMSG;
    i64: hcgmin64_ hcgefg64_ hcgbnd64_ hcgmsg64_;
    i64: hcgmin64 hcgefg64 hcgbnd64 hcgmsg64;
    i64: HCGMIN64 HCGEFG64 HCGBND64 HCGMSG64;
}
