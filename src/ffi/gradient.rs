//! The gradient that a run ended with.

use super::constants::HCG_OK;
use super::handle::{enter, hcg_solver};
use super::minimize::point_argument;

/// After a run that met one of its stop tests, returns n and writes the gradient at x to `out`, if
/// that has room. 0 means that it is not known, and a negative number is a status. With finite
/// differences it is their estimate, from which x may lie one of their steps away.
///
/// # Safety
/// `solver` is NULL or a live solver, and `out` has `capacity` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_get_gradient(solver: *mut hcg_solver, capacity: i64, out: *mut f64) -> i64 {
    let mut length = 0;
    // SAFETY: the caller's promise.
    let status = unsafe {
        enter(solver, |inner| {
            let (out, refusal) = point_argument(capacity, out);
            refusal.map_or(Ok(()), Err)?;
            length = inner.solver.gradient(out) as i64;
            Ok(HCG_OK)
        })
    };
    if status == HCG_OK { length } else { status.into() }
}
