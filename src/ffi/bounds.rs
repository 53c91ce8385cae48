//! Bounds on the variables.

use super::handle::{configure, hcg_solver};
use super::minimize::array_argument;
use crate::{Error, Solver};

/// Keeps every x_i between `lower[i]` and `upper[i]`, which are copied. NULL, or an infinite entry,
/// means no bound on that side; both NULL removes the bounds. Equal bounds fix a variable.
///
/// A start outside the box is clipped, and no callback sees a point outside it. The gradient test
/// and `gnorm` then use the projected gradient. Bounds that leave a variable no value are refused,
/// and the earlier ones stay. In a distributed run each rank gives its own slice.
///
/// # Safety
/// `solver` is NULL or a live solver. `lower` and `upper` are NULL or have `n` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_bounds(
    solver: *mut hcg_solver,
    n: i64,
    lower: *const f64,
    upper: *const f64,
) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { configure(solver, |solver| set_bounds(solver, n, [lower, upper])) }
}

/// # Safety
/// Each side is NULL or has `n` numbers.
pub(super) unsafe fn set_bounds(
    solver: &mut Solver<'_>,
    n: i64,
    sides: [*const f64; 2],
) -> Result<(), Error> {
    // SAFETY: the caller's promise.
    let [lower, upper] =
        sides.map(|side| (!side.is_null()).then(|| unsafe { array_argument(n, side) }).transpose());
    solver.set_bounds(lower?, upper?).map(drop)
}
