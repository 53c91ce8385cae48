//! The monitor, the stop test, the trace, the caller's own rule, preconditioning and distribution.

use libc::{c_char, c_void};

use super::handle::{configure, hcg_solver};
use super::minimize::{array_argument, go_on};
use super::stdout::print_through_c;
use crate::{Coefficients, Progress, Reduction, Solver, Step, ThreeTerms};

/// The state of a run after an iteration, or at the start as iteration 0. The point is always one
/// that was evaluated: after an interpolated step, the best so far.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct hcg_progress {
    /// Completed line searches.
    pub iteration: i64,
    /// The length of x and g.
    pub n: i64,
    /// The point.
    pub x: *const f64,
    /// The gradient at x, or NULL. With the option `interpolation` off it is never NULL.
    pub g: *const f64,
    /// The value at x.
    pub f: f64,
    /// The gradient's norm at x; NaN if the gradient was not evaluated there.
    pub gnorm: f64,
    /// The last step, as a multiple of its direction.
    pub alpha: f64,
    /// Evaluations of f so far.
    pub f_evals: i64,
    /// Evaluations of the gradient so far.
    pub g_evals: i64,
    /// Returns to steepest descent so far.
    pub restarts: i64,
    /// Zero; room for later fields.
    pub reserved: [i64; 6],
}

impl From<&Progress<'_>> for hcg_progress {
    fn from(progress: &Progress<'_>) -> Self {
        let Progress { x, g, f, gnorm, alpha, .. } = *progress;
        let [iteration, f_evals, g_evals, restarts] =
            [progress.iteration, progress.f_evals, progress.g_evals, progress.restarts].map(u64::cast_signed);
        let (n, x, g) = (x.len() as i64, x.as_ptr(), g.map_or(std::ptr::null(), <[f64]>::as_ptr));
        Self { iteration, n, x, g, f, gnorm, alpha, f_evals, g_evals, restarts, reserved: [0; 6] }
    }
}

/// Looks at an iterate. The pointers hold until it returns.
pub type hcg_monitor_fn =
    Option<unsafe extern "C" fn(progress: *const hcg_progress, data: *mut c_void) -> i32>;
/// Judges an iterate, whose `g` is never NULL. `*accept` is 0 on entry; set it to 1 if the test holds.
pub type hcg_stop_test_fn =
    Option<unsafe extern "C" fn(progress: *const hcg_progress, accept: *mut i32, data: *mut c_void) -> i32>;
/// Takes one line of the trace: `length` characters with no newline, and then a zero byte. The
/// pointer holds until it returns.
pub type hcg_output_fn =
    Option<unsafe extern "C" fn(line: *const c_char, length: i64, data: *mut c_void) -> i32>;
/// Writes the next direction's coefficients, which are c = 1 and b = 0 on entry.
pub type hcg_rule_fn =
    Option<unsafe extern "C" fn(step: *const Step, next: *mut Coefficients, data: *mut c_void) -> i32>;
/// Writes the factors of the next direction -c G + b d + t y, which are 1, 0 and 0 on entry.
pub type hcg_three_term_rule_fn =
    Option<unsafe extern "C" fn(step: *const Step, next: *mut ThreeTerms, data: *mut c_void) -> i32>;
/// Writes out = P v.
pub type hcg_precondition_fn =
    Option<unsafe extern "C" fn(n: i64, v: *const f64, out: *mut f64, data: *mut c_void) -> i32>;
/// Combines `count` numbers in place over all ranks, by HCG_REDUCE_SUM or HCG_REDUCE_MAX.
pub type hcg_reduce_fn =
    Option<unsafe extern "C" fn(count: i64, values: *mut f64, operation: i32, data: *mut c_void) -> i32>;

/// A reduction by MPI_SUM.
pub const HCG_REDUCE_SUM: i32 = 0;
/// A reduction by MPI_MAX.
pub const HCG_REDUCE_MAX: i32 = 1;

#[derive(Clone, Copy)]
struct UserData(*mut c_void);

// SAFETY: the library only hands the pointer back, on whichever thread the caller runs the solver.
unsafe impl Send for UserData {}

impl UserData {
    fn get(self) -> *mut c_void {
        self.0
    }
}

/// Sets a hook from `callback`, or clears it for NULL.
///
/// # Safety
/// As [`configure`].
unsafe fn set_hook<F>(
    solver: *mut hcg_solver,
    callback: Option<F>,
    clear: for<'a> fn(&'a mut Solver<'static>) -> &'a mut Solver<'static>,
    set: impl for<'a> FnOnce(&'a mut Solver<'static>, F) -> &'a mut Solver<'static>,
) -> i32 {
    let change = |solver: &mut Solver<'static>| {
        match callback {
            Some(callback) => set(solver, callback),
            None => clear(solver),
        };
        Ok(())
    };
    // SAFETY: the caller's promise.
    unsafe { configure(solver, change) }
}

/// Calls `monitor` at the start and after each iteration. It can stop the run. NULL removes it.
///
/// # Safety
/// `solver` is NULL or a live solver. The callback and `data` stay valid while they are set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_monitor(
    solver: *mut hcg_solver,
    monitor: hcg_monitor_fn,
    data: *mut c_void,
) -> i32 {
    let data = UserData(data);
    // SAFETY: the caller's promise covers the handle and the later calls.
    unsafe {
        set_hook(solver, monitor, Solver::clear_monitor, |solver, call| {
            solver.set_monitor(move |progress| go_on(call(&hcg_progress::from(progress), data.get())))
        })
    }
}

/// Ends the run with HCG_ACCEPTED, at the point shown, once `test` accepts it. `test` is called after
/// the monitor, whenever the gradient there is known. The other tests still apply; set `gtol` to 0 to
/// leave only yours. On ranks, all that have a test must agree. NULL removes it.
///
/// # Safety
/// As hcg_set_monitor().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_stop_test(
    solver: *mut hcg_solver,
    test: hcg_stop_test_fn,
    data: *mut c_void,
) -> i32 {
    let data = UserData(data);
    // SAFETY: the caller's promise covers the handle and the later calls.
    unsafe {
        set_hook(solver, test, Solver::clear_stop_test, |solver, call| {
            solver.set_stop_test(move |progress| {
                let mut accept = 0;
                go_on(call(&hcg_progress::from(progress), &raw mut accept, data.get())).map(|()| accept != 0)
            })
        })
    }
}

/// Gives `output` each line of the option `trace`, in place of `stdout`. It can stop the run. After
/// another callback has stopped it, `output` still gets the closing line. NULL returns to `stdout`.
///
/// # Safety
/// As hcg_set_monitor().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_output(
    solver: *mut hcg_solver,
    output: hcg_output_fn,
    data: *mut c_void,
) -> i32 {
    let (data, mut terminated) = (UserData(data), String::new());
    // SAFETY: the caller's promise covers the handle and the later calls.
    unsafe {
        set_hook(solver, output, print_through_c, |solver, call| {
            solver.set_output(move |line| {
                terminated.clear();
                terminated.extend([line, "\0"]);
                go_on(call(terminated.as_ptr().cast(), line.len() as i64, data.get()))
            })
        })
    }
}

/// Replaces the method's formula by `rule`. A direction that is not finite or not downhill becomes
/// a restart. NULL removes it.
///
/// # Safety
/// As hcg_set_monitor().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_rule(solver: *mut hcg_solver, rule: hcg_rule_fn, data: *mut c_void) -> i32 {
    let data = UserData(data);
    // SAFETY: the caller's promise covers the handle and the later calls.
    unsafe {
        set_hook(solver, rule, Solver::clear_rule, |solver, call| {
            solver.set_rule(move |step| {
                let mut next = Coefficients::beta(0.0);
                go_on(call(step, &raw mut next, data.get())).map(|()| next)
            })
        })
    }
}

/// As hcg_set_rule(), for a direction with a term in y. Each replaces the other; NULL removes either.
///
/// # Safety
/// As hcg_set_monitor().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_three_term_rule(
    solver: *mut hcg_solver,
    rule: hcg_three_term_rule_fn,
    data: *mut c_void,
) -> i32 {
    let data = UserData(data);
    // SAFETY: the caller's promise covers the handle and the later calls.
    unsafe {
        set_hook(solver, rule, Solver::clear_rule, |solver, call| {
            solver.set_three_term_rule(move |step| {
                let mut next = Coefficients::beta(0.0).into();
                go_on(call(step, &raw mut next, data.get())).map(|()| next)
            })
        })
    }
}

/// Preconditions with a fixed, symmetric, positive definite approximation P of the inverse Hessian.
/// `apply` is called once an iteration. It replaces a diagonal; NULL removes either.
///
/// # Safety
/// As hcg_set_monitor().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_preconditioner(
    solver: *mut hcg_solver,
    apply: hcg_precondition_fn,
    data: *mut c_void,
) -> i32 {
    let data = UserData(data);
    // SAFETY: the caller's promise covers the handle and the later calls; `out` is as long as `v`.
    unsafe {
        set_hook(solver, apply, Solver::clear_preconditioner, |solver, call| {
            solver.set_preconditioner(move |v, out| {
                go_on(call(v.len() as i64, v.as_ptr(), out.as_mut_ptr(), data.get()))
            })
        })
    }
}

/// Preconditions with a copy of `diagonal`: n positive numbers that approximate the diagonal of the
/// INVERSE Hessian. It replaces a callback; hcg_set_preconditioner() with NULL removes it.
///
/// # Safety
/// `solver` is NULL or a live solver, and `diagonal` has `n` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_diagonal(solver: *mut hcg_solver, n: i64, diagonal: *const f64) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { configure(solver, |solver| solver.set_diagonal(array_argument(n, diagonal)?).map(drop)) }
}

/// Makes runs distributed; NULL makes them serial again.
///
/// Every rank then calls hcg_minimize() with the same options, its own slice of x, which may be
/// empty, and callbacks that give its SHARE of f and its slice of the gradient. `reduce` wraps
/// MPI_Allreduce with MPI_IN_PLACE, and must leave the same bits on each rank. All ranks return the
/// same status and result. `reduce` is still called after another callback has asked to stop.
///
/// # Safety
/// As hcg_set_monitor().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_set_reduction(
    solver: *mut hcg_solver,
    reduce: hcg_reduce_fn,
    data: *mut c_void,
) -> i32 {
    let data = UserData(data);
    // SAFETY: the caller's promise covers the handle and the later calls.
    unsafe {
        set_hook(solver, reduce, Solver::clear_reduction, |solver, call| {
            solver.set_reduction(move |values, how| {
                let operation = if how == Reduction::Sum { HCG_REDUCE_SUM } else { HCG_REDUCE_MAX };
                go_on(call(values.len() as i64, values.as_mut_ptr(), operation, data.get()))
            })
        })
    }
}
