//! The statuses as C sees them. cbindgen needs literals, so the compiler holds them to `Status`.

use crate::Status;

/// x is a minimum: a given tolerance holds there by a real evaluation, or else the default test does.
pub const HCG_CONVERGED: i32 = 0;
/// Success, from a call that is not a run.
pub const HCG_OK: i32 = 0;
/// `max_iterations` was reached. On every positive status, x is the best point evaluated.
pub const HCG_MAX_ITERATIONS: i32 = 1;
/// `max_evaluations` was reached.
pub const HCG_MAX_EVALUATIONS: i32 = 2;
/// `max_seconds` was reached.
pub const HCG_MAX_TIME: i32 = 3;
/// A callback asked to stop.
pub const HCG_STOPPED: i32 = 4;
/// Rounding errors prevent further progress.
pub const HCG_ROUNDOFF: i32 = 5;
/// No acceptable step was found.
pub const HCG_LINE_SEARCH_FAILED: i32 = 6;
/// f appears to have no lower bound.
pub const HCG_UNBOUNDED: i32 = 7;
/// The gradient does not belong to f.
pub const HCG_BAD_GRADIENT: i32 = 8;
/// f has stopped falling by more than `ftol`.
pub const HCG_SMALL_DECREASE: i32 = 9;
/// x has stopped moving by more than `xtol`.
pub const HCG_SMALL_STEP: i32 = 10;
/// A limit or a stop ended the run, and its checkpoint could not be saved.
pub const HCG_SAVE_FAILED: i32 = 11;
/// The caller's own stop test holds at the returned x.
pub const HCG_ACCEPTED: i32 = 12;
/// No covariance: f curves downwards in some direction.
pub const HCG_SADDLE: i32 = 13;
/// No covariance: f is flat in some direction.
pub const HCG_UNDETERMINED: i32 = 14;
/// No covariance: noise or a kink in f hides its curvature.
pub const HCG_NOISY: i32 = 15;
/// The covariance was measured, but x is not a minimum.
pub const HCG_NOT_STATIONARY: i32 = 16;
/// An argument or an option was refused; x is untouched.
pub const HCG_INVALID_ARGUMENT: i32 = -1;
/// x, f or the gradient is NaN or infinite at the start; x is untouched.
pub const HCG_NOT_FINITE: i32 = -2;
/// The work vectors could not be allocated; x is untouched.
pub const HCG_OUT_OF_MEMORY: i32 = -3;
/// A bug in the library was caught.
pub const HCG_INTERNAL_ERROR: i32 = -4;

const _: () = {
    let in_order = [
        HCG_CONVERGED,
        HCG_MAX_ITERATIONS,
        HCG_MAX_EVALUATIONS,
        HCG_MAX_TIME,
        HCG_STOPPED,
        HCG_ROUNDOFF,
        HCG_LINE_SEARCH_FAILED,
        HCG_UNBOUNDED,
        HCG_BAD_GRADIENT,
        HCG_SMALL_DECREASE,
        HCG_SMALL_STEP,
        HCG_SAVE_FAILED,
        HCG_ACCEPTED,
        HCG_SADDLE,
        HCG_UNDETERMINED,
        HCG_NOISY,
        HCG_NOT_STATIONARY,
        HCG_INVALID_ARGUMENT,
        HCG_NOT_FINITE,
        HCG_OUT_OF_MEMORY,
        HCG_INTERNAL_ERROR,
    ];
    assert!(in_order.len() == Status::ALL.len());
    let mut index = 0;
    while index < in_order.len() {
        assert!(in_order[index] == Status::ALL[index].code());
        index += 1;
    }
};
