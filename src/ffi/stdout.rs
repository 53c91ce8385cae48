//! Where the trace of a C caller goes by default.

use libc::c_int;

use crate::Solver;

/// Sends the trace through C's `stdout`, which keeps it in order with the caller's own `printf`.
pub(super) fn print_through_c<'a>(solver: &'a mut Solver<'static>) -> &'a mut Solver<'static> {
    solver.set_output(|line| {
        #[cfg(windows)]
        super::windows::flush_universal_stdout();
        // SAFETY: the precision keeps printf within the line. A closed stream is no reason to end a run.
        unsafe { libc::printf(c"%.*s\n".as_ptr(), line.len() as c_int, line.as_ptr()) };
        flush_stdout();
        Ok(())
    })
}

/// Lets a log file show a long run as it goes. Flushing every stream would wait for the lock of
/// each, which a thread that reads `stdin` holds.
fn flush_stdout() {
    #[cfg(windows)]
    super::windows::flush_own_stdout();
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        unsafe extern "C" {
            #[cfg_attr(target_os = "macos", link_name = "__stdoutp")]
            static mut stdout: *mut libc::FILE;
        }
        // SAFETY: the C library keeps this pointer valid, and locks the stream.
        unsafe { libc::fflush(stdout) };
    }
}
