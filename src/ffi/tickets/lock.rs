//! The table's lock, which also holds across a fork.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use super::table::Table;

static TABLE: Mutex<Table> = Mutex::new(Table::new());

/// A panic gives `None`.
pub fn with_table<T>(call: impl FnOnce(&mut Table) -> Option<T>) -> Option<T> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    let _gate = gate::Closed::new();
    let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
    catch_unwind(AssertUnwindSafe(|| call(&mut table))).ok().flatten()
}

/// The system's mutex, around the standard one. It needs no guard, so one fork handler can take it
/// and another release it. A caller's race detector, such as Helgrind, also knows only this kind.
#[cfg(any(target_os = "linux", target_os = "macos"))]
mod gate {
    use super::{PoisonError, TABLE};

    static mut GATE: libc::pthread_mutex_t = libc::PTHREAD_MUTEX_INITIALIZER;
    static mut ONCE: libc::pthread_once_t = libc::PTHREAD_ONCE_INIT;

    pub struct Closed(());

    impl Closed {
        pub fn new() -> Self {
            // SAFETY: ONCE is initialised, and only this call touches it.
            unsafe { libc::pthread_once(&raw mut ONCE, watch_forks) };
            close();
            Self(())
        }
    }

    impl Drop for Closed {
        fn drop(&mut self) {
            open();
        }
    }

    extern "C" fn watch_forks() {
        // SAFETY: the handlers do not unwind, and the C library forgets them if we are unloaded.
        unsafe { libc::pthread_atfork(Some(close), Some(open), Some(open_in_child)) };
    }

    extern "C" fn close() {
        // SAFETY: GATE is initialised and never moves. No thread that holds it comes here again.
        unsafe { libc::pthread_mutex_lock(&raw mut GATE) };
    }

    extern "C" fn open() {
        // SAFETY: each call follows a `close` on this thread, or on the one that it was forked from.
        unsafe { libc::pthread_mutex_unlock(&raw mut GATE) };
    }

    extern "C" fn open_in_child() {
        TABLE.lock().unwrap_or_else(PoisonError::into_inner).count_afresh();
        open();
    }
}

#[test]
fn a_panic_gives_nothing_and_leaves_the_table_usable() {
    assert_eq!(with_table::<()>(|_| panic!("on purpose")), None);
    let ticket = with_table(|table| table.issue(7, 1)).unwrap();
    assert_eq!(with_table(|table| table.redeem(ticket, 1)), Some(7));
}
