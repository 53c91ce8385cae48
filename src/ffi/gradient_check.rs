//! The gradient check.

use libc::c_void;

use super::constants::{HCG_BAD_GRADIENT, HCG_OK};
use super::handle::{Inner, enter_or_default, hcg_solver};
use super::minimize::{Callbacks, array_argument, hcg_gradient_fn, hcg_value_fn, hcg_value_gradient_fn};
use crate::{Error, GradientCheck};

/// An entry of the gradient that differences of f contradict.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct hcg_wrong_entry {
    /// Its index, counting from 0; -1 in an unused place.
    pub index: i64,
    /// The gradient's value.
    pub given: f64,
    /// The value that differences of f give.
    pub estimate: f64,
}

/// The findings of hcg_check_gradient().
#[repr(C)]
pub struct hcg_gradient_check {
    /// The entries that were compared.
    pub checked: i64,
    /// Those that are wrong.
    pub wrong: i64,
    /// Those on which f is too noisy, or too close to the edge of its domain, to tell.
    pub undecided: i64,
    /// The wrong ones with the largest errors, worst first.
    pub worst: [hcg_wrong_entry; 5],
    /// Zero; room for later fields.
    pub reserved: [i64; 4],
}

impl From<&GradientCheck> for hcg_gradient_check {
    fn from(check: &GradientCheck) -> Self {
        let worst = std::array::from_fn(|rank| match check.worst.get(rank) {
            Some(entry) => {
                hcg_wrong_entry { index: entry.index as i64, given: entry.given, estimate: entry.estimate }
            }
            None => hcg_wrong_entry { index: -1, given: 0.0, estimate: 0.0 },
        });
        let [checked, wrong, undecided] =
            [check.checked, check.wrong, check.undecided].map(|count| count as i64);
        Self { checked, wrong, undecided, worst, reserved: [0; 4] }
    }
}

/// Compares the gradient at x with differences of f, at a cost of two values for most entries.
///
/// The callbacks are those of hcg_minimize(), and must give f and the gradient. With `sample` 0
/// every entry is checked; otherwise that many, spread evenly. Returns HCG_OK, or HCG_BAD_GRADIENT
/// and a message that names the worst entries. `solver` gives the bounds and holds the message; it and
/// `check` may be NULL. x is clipped to the bounds, no call leaves them, and a fixed variable is
/// undecided. The check is serial: it does not use a reduction.
///
/// # Safety
/// As hcg_minimize().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_check_gradient(
    solver: *mut hcg_solver,
    n: i64,
    x: *const f64,
    f: hcg_value_fn,
    g: hcg_gradient_fn,
    fg: hcg_value_gradient_fn,
    data: *mut c_void,
    sample: i64,
    check: *mut hcg_gradient_check,
) -> i32 {
    let mut found = GradientCheck::default();
    let call = |inner: &mut Inner| {
        let sample = usize::try_from(sample).map_err(|_| Error::invalid("sample must be 0 or more."))?;
        // SAFETY: the caller's promise.
        let x = unsafe { array_argument(n, x) }?;
        found = inner.solver.check_gradient(
            x,
            &mut Callbacks { f, g, fg, data },
            (sample > 0).then_some(sample),
        )?;
        inner.say(&found.to_string());
        Ok(if found.wrong > 0 { HCG_BAD_GRADIENT } else { HCG_OK })
    };
    // SAFETY: the caller's promise covers the handle and a non-NULL `check`.
    unsafe {
        let status = enter_or_default(solver, call);
        if !check.is_null() {
            check.write((&found).into());
        }
        status
    }
}
