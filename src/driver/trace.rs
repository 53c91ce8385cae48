//! The lines of the option `trace`, and where they go.

use std::fmt::{self, Write as _};
use std::io::{Write as _, stdout};

use crate::caller::{Progress, Stop};

type Output<'a> = dyn FnMut(&str) -> Result<(), Stop> + Send + 'a;

#[derive(Default)]
pub(super) struct Trace<'hooks> {
    /// Takes the place of Rust's standard output.
    pub output: Option<Box<Output<'hooks>>>,
    /// The output asked to stop, and gets no more of this run.
    declined: bool,
    has_header: bool,
    line: String,
}

impl Trace<'_> {
    pub fn begin(&mut self) {
        (self.declined, self.has_header) = (false, false);
    }

    pub fn iterate(&mut self, progress: &Progress<'_>) -> Result<(), Stop> {
        let Progress { iteration, f, gnorm, alpha, f_evals, g_evals, .. } = progress;
        if !std::mem::replace(&mut self.has_header, true) {
            self.print(format_args!(
                "{:>9} {:>24} {:>10} {:>10} {:>9} {:>9}",
                "iteration", "f", "gnorm", "alpha", "f_evals", "g_evals"
            ))?;
        }
        let mut row = |gnorm: fmt::Arguments<'_>| {
            self.print(format_args!(
                "{iteration:>9} {f:>24.15e} {gnorm} {alpha:>10.3e} {f_evals:>9} {g_evals:>9}"
            ))
        };
        // Where only f was evaluated there is no norm to show.
        if gnorm.is_nan() { row(format_args!("{:>10}", "-")) } else { row(format_args!("{gnorm:>10.3e}")) }
    }

    pub fn ending(&mut self, message: &str) {
        if !self.declined {
            // The run is over, so there is nothing left to stop.
            let _ = self.print(format_args!("{message}"));
        }
    }

    fn print(&mut self, text: fmt::Arguments<'_>) -> Result<(), Stop> {
        let Some(output) = &mut self.output else {
            // A closed standard output is no reason to end a run.
            let _ = writeln!(stdout(), "{text}");
            return Ok(());
        };
        self.line.clear();
        // Writing to a String cannot fail.
        let _ = self.line.write_fmt(text);
        output(&self.line).inspect_err(|Stop| self.declined = true)
    }
}
