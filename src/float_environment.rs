//! Keeps the library's floating-point environment apart from the caller's.
//!
//! The library divides by zero and compares NaN on purpose, and its results assume rounding to
//! nearest and gradual underflow. The caller may have chosen otherwise, and reads the exception
//! flags as a record of its own code. So each entry point runs [`as_library`], and each callback
//! [`as_caller`].

use std::cell::Cell;
use std::hint::black_box;

use registers::Environment;

thread_local! {
    /// The caller's environment, for as long as the library's is in force on this thread.
    static SET_ASIDE: Cell<Option<Environment>> = const { Cell::new(None) };
}

/// Runs `work` in the default environment. The flags that it raises are dropped, and a thread
/// that it starts has the default too.
#[inline(never)]
pub(crate) fn as_library<T>(work: impl FnOnce() -> T) -> T {
    let _back = enter_library().then(|| OnDrop(leave_library));
    apart(work)
}

/// Runs `work` in the caller's environment, and keeps whatever it changes there.
#[inline(never)]
pub(crate) fn as_caller<T>(work: impl FnOnce() -> T) -> T {
    let _back = leave_library().then(|| OnDrop(enter_library));
    apart(work)
}

/// Returns whether the caller's environment was in force.
fn enter_library() -> bool {
    let is_outside = SET_ASIDE.get().is_none();
    if is_outside {
        let callers = Environment::current();
        SET_ASIDE.set(Some(callers));
        callers.with_default_modes().replace(callers);
    }
    is_outside
}

/// Returns whether the library's environment was in force.
fn leave_library() -> bool {
    SET_ASIDE.take().map(|callers| callers.replace(Environment::current())).is_some()
}

/// Switches back after a panic too.
struct OnDrop<F: Fn() -> bool>(F);

impl<F: Fn() -> bool> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// The compiler takes arithmetic to have no side effects, and could move it across a switch. It
/// cannot move it out of a call that it does not see into.
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    black_box(black_box(work)())
}

/// Rust does not use the x87 unit here, so MXCSR is all that matters.
#[cfg(target_arch = "x86_64")]
mod registers {
    use std::arch::asm;

    const FLAGS: u32 = 0x3f;
    /// Every exception masked, rounding to nearest, and no flushing.
    const DEFAULT_MODES: u32 = 0x1f80;

    #[derive(Clone, Copy)]
    pub struct Environment(u32);

    impl Environment {
        pub fn current() -> Self {
            let mut mxcsr = 0;
            // SAFETY: it writes only these four bytes.
            unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr, options(nostack, preserves_flags)) };
            Self(mxcsr)
        }

        pub fn with_default_modes(self) -> Self {
            Self(self.0 & FLAGS | DEFAULT_MODES)
        }

        /// Writing is slow, and most often there is nothing to change.
        pub fn replace(self, current: Self) {
            if self.0 != current.0 {
                // SAFETY: this is the default that Rust assumes, or the caller's own for its own code.
                unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.0, options(nostack)) };
            }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod registers {
    use std::arch::asm;

    #[derive(Clone, Copy)]
    pub struct Environment {
        modes: u64,
        flags: u64,
    }

    impl Environment {
        pub fn current() -> Self {
            let (modes, flags);
            // SAFETY: it only reads two registers.
            unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) modes, out(reg) flags, options(nostack)) };
            Self { modes, flags }
        }

        pub fn with_default_modes(self) -> Self {
            Self { modes: 0, ..self }
        }

        /// Writing is slow, and most often there is nothing to change.
        pub fn replace(self, current: Self) {
            if self.modes != current.modes {
                // SAFETY: this is the default that Rust assumes, or the caller's own for its own code.
                unsafe { asm!("msr fpcr, {}", in(reg) self.modes, options(nostack)) };
            }
            if self.flags != current.flags {
                // SAFETY: no arithmetic depends on the flags.
                unsafe { asm!("msr fpsr, {}", in(reg) self.flags, options(nostack)) };
            }
        }
    }
}

/// On any other processor the library shares the caller's environment.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod registers {
    #[derive(Clone, Copy)]
    pub struct Environment;

    impl Environment {
        pub fn current() -> Self {
            Self
        }

        pub fn with_default_modes(self) -> Self {
            self
        }

        pub fn replace(self, _current: Self) {}
    }
}
