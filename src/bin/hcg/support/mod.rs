//! What every part of the lab needs, and that knows nothing of minimisation.

pub mod files;
pub mod text;

/// A failure is a sentence for the user.
pub type Fallible<T> = Result<T, String>;

/// Prints to standard output. A reader that has gone, as `head` does, is no reason to lose results.
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stdout(), $($text)*);
    }};
}
pub(crate) use say;
