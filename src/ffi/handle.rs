//! The opaque handle, and the one guard through which every export enters it.

use std::alloc::{Layout, alloc};
use std::cell::UnsafeCell;
use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use libc::c_char;

use super::constants::{HCG_INTERNAL_ERROR, HCG_INVALID_ARGUMENT, HCG_OK};
use super::stdout::print_through_c;
use crate::float_environment::as_library;
use crate::solver::point::Task;
use crate::{Error, Solver};

const MESSAGE_BYTES: usize = 1024;

/// A solver: options, hooks, and work memory that it keeps until hcg_free().
pub struct hcg_solver {
    /// Set during a call, so that a callback cannot enter its own solver.
    busy: AtomicBool,
    /// hcg_free() was called during a call.
    doomed: AtomicBool,
    inner: UnsafeCell<Inner>,
}

/// A run by reverse communication, between calls.
pub(super) struct Conversation {
    pub n: i64,
    pub x: *mut f64,
    pub task: Task,
    /// Whether the caller has been given `task`.
    pub delivered: bool,
}

impl Conversation {
    pub fn is_open(&self) -> bool {
        self.task != Task::Done
    }
}

pub(super) struct Inner {
    pub solver: Solver<'static>,
    pub conversation: Option<Conversation>,
    message: [u8; MESSAGE_BYTES],
}

impl Inner {
    pub fn new() -> Self {
        let mut inner = Self { solver: Solver::new(), conversation: None, message: [0; MESSAGE_BYTES] };
        print_through_c(&mut inner.solver);
        inner.say("The solver is new.");
        inner
    }

    pub fn say(&mut self, sentence: &str) {
        store(&mut self.message, sentence);
    }

    /// Says how the last run ended.
    pub fn say_ending(&mut self) {
        store(&mut self.message, self.solver.message());
    }
}

fn store(buffer: &mut [u8], text: &str) {
    let fits = (0..=text.len().min(buffer.len() - 1)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
    buffer[..fits].copy_from_slice(&text.as_bytes()[..fits]);
    buffer[fits] = 0;
}

/// Runs `call` on the handle, and turns a refusal or a panic into a status and a message.
///
/// # Safety
/// `solver` is NULL or a live handle.
pub(super) unsafe fn enter(
    solver: *mut hcg_solver,
    call: impl FnOnce(&mut Inner) -> Result<i32, Error>,
) -> i32 {
    // SAFETY: the caller's promise. The shared reference reaches only atomics and the cell.
    let Some(handle) = (unsafe { solver.as_ref() }) else { return HCG_INVALID_ARGUMENT };
    if handle.busy.swap(true, Ordering::Acquire) {
        return HCG_INVALID_ARGUMENT;
    }
    // SAFETY: `busy` was clear, so no other call holds the cell.
    let status = guarded(unsafe { &mut *handle.inner.get() }, call);
    if handle.doomed.load(Ordering::Acquire) {
        // SAFETY: hcg_free left the handle to us, and the caller no longer owns it.
        drop(unsafe { Box::from_raw(solver) });
    } else {
        handle.busy.store(false, Ordering::Release);
    }
    status
}

/// As [`enter`], but NULL stands for a solver with the default options.
///
/// # Safety
/// As [`enter`].
pub(super) unsafe fn enter_or_default(
    solver: *mut hcg_solver,
    call: impl FnOnce(&mut Inner) -> Result<i32, Error>,
) -> i32 {
    // SAFETY: the caller's promise.
    if solver.is_null() { guarded(&mut Inner::new(), call) } else { unsafe { enter(solver, call) } }
}

/// As [`enter`], for a call that changes a setting.
///
/// # Safety
/// As [`enter`].
pub(super) unsafe fn configure(
    solver: *mut hcg_solver,
    change: impl FnOnce(&mut Solver<'static>) -> Result<(), Error>,
) -> i32 {
    let call = |inner: &mut Inner| {
        if inner.conversation.as_ref().is_some_and(Conversation::is_open) {
            return Err(Error::invalid(
                "A run by reverse communication is under way; end it with hcg_stop before changing the solver.",
            ));
        }
        change(&mut inner.solver)?;
        inner.say("The setting was made.");
        Ok(HCG_OK)
    };
    // SAFETY: the caller's promise.
    unsafe { enter(solver, call) }
}

pub(super) fn guarded(inner: &mut Inner, call: impl FnOnce(&mut Inner) -> Result<i32, Error>) -> i32 {
    match as_library(|| catch_unwind(AssertUnwindSafe(|| call(inner)))) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            inner.say(&error.message);
            error.status.code()
        }
        Err(_) => {
            inner.conversation = None;
            inner.say("The library caught an internal error; please report it as a bug.");
            HCG_INTERNAL_ERROR
        }
    }
}

/// The text of the string argument `what`.
///
/// # Safety
/// `text` is NULL or ends in a zero byte.
pub(super) unsafe fn text_argument<'a>(
    text: *const c_char,
    what: &str,
) -> Result<std::borrow::Cow<'a, str>, Error> {
    if text.is_null() {
        return Err(Error::invalid(format!("The {what} is NULL.")));
    }
    // SAFETY: the caller's promise.
    let text = unsafe { CStr::from_ptr(text) };
    #[cfg(windows)]
    if let Some(text) = text.to_str().err().and_then(|_| super::windows::from_code_page(text)) {
        return Ok(text.into());
    }
    Ok(text.to_string_lossy())
}

/// Makes a solver with the default options. Returns NULL if there is no memory.
#[unsafe(no_mangle)]
pub extern "C" fn hcg_new() -> *mut hcg_solver {
    // SAFETY: the type is not empty. Box::new would abort where this returns NULL.
    let solver = unsafe { alloc(Layout::new::<hcg_solver>()) }.cast::<hcg_solver>();
    if !solver.is_null() {
        let handle = hcg_solver { busy: false.into(), doomed: false.into(), inner: Inner::new().into() };
        // SAFETY: the block is fresh, and has the layout of the type.
        unsafe { solver.write(handle) };
    }
    solver
}

/// Frees a solver; NULL is allowed. From one of its own callbacks, it is freed when the run ends.
///
/// # Safety
/// `solver` is NULL or from hcg_new(), and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_free(solver: *mut hcg_solver) {
    // SAFETY: the caller's promise. Whichever call holds the handle frees it as it leaves.
    unsafe {
        if let Some(handle) = solver.as_ref() {
            handle.doomed.store(true, Ordering::Release);
            enter(solver, |_| Ok(HCG_OK));
        }
    }
}

/// A sentence on the last call with this solver. It is never NULL, and holds until the next call.
///
/// # Safety
/// `solver` is NULL or a live solver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_message(solver: *const hcg_solver) -> *const c_char {
    // SAFETY: the caller's promise.
    match unsafe { solver.as_ref() } {
        None => c"The solver is NULL, so it holds no options and no message; hcg_new makes one.".as_ptr(),
        Some(handle) if handle.busy.load(Ordering::Acquire) => {
            c"The solver is in use by a call that has not returned; a nested or parallel run needs its own."
                .as_ptr()
        }
        // SAFETY: the handle is live, and this only takes a field's address.
        Some(handle) => unsafe { (&raw const (*handle.inner.get()).message).cast() },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_leaves_the_handle_usable() {
        let solver = hcg_new();
        // SAFETY: the handle is live until the last line.
        unsafe {
            assert_eq!(enter(solver, |_| panic!("on purpose")), HCG_INTERNAL_ERROR);
            assert!(CStr::from_ptr(hcg_message(solver)).to_string_lossy().contains("internal error"));
            assert_eq!(enter(solver, |_| Ok(HCG_OK)), HCG_OK);
            hcg_free(solver);
        }
    }
}
