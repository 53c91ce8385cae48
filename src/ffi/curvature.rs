//! Taking the curvature out of one solver and putting it into another, for `warm_start`.

use super::constants::HCG_OK;
use super::handle::{configure, enter, hcg_solver};
use super::minimize::{array_argument, point_argument};

/// Returns the length of the curvature that the solver's last run learnt, and writes it to `out`
/// if that has room. 0 means that there is none, and a negative number is a status.
///
/// A solver that is kept between runs needs only the option `warm_start`. These numbers are for a
/// caller that keeps none, and suit this release alone.
///
/// # Safety
/// `solver` is NULL or a live solver, and `out` has `capacity` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_get_curvature(solver: *mut hcg_solver, capacity: i64, out: *mut f64) -> i64 {
    let mut length = 0;
    // SAFETY: the caller's promise.
    let status = unsafe {
        enter(solver, |inner| {
            let (out, refusal) = point_argument(capacity, out);
            refusal.map_or(Ok(()), Err)?;
            length = inner.solver.curvature(out) as i64;
            Ok(HCG_OK)
        })
    };
    if status == HCG_OK { length } else { status.into() }
}

/// Copies what hcg_get_curvature() wrote, as if this solver's last run had learnt it. A run with
/// another n or `memory` does not use it.
///
/// # Safety
/// `solver` is NULL or a live solver, and `curvature` has `length` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_curvature(
    solver: *mut hcg_solver,
    length: i64,
    curvature: *const f64,
) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { configure(solver, |solver| solver.set_curvature(array_argument(length, curvature)?).map(drop)) }
}
