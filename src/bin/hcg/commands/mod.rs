//! One module for each subcommand.

pub mod compare;
pub mod list;
pub mod profile;
pub mod reproduce;
pub mod solve;
pub mod table;

use std::path::PathBuf;

use crate::plan::library::Library;
use crate::support::Fallible;

#[derive(clap::Args)]
struct OwnProblems {
    /// A shared library with problems of your own, in C or as INIPOINT and EVALFG
    #[arg(long, value_name = if cfg!(windows) { "FILE.dll" } else { "FILE.so" })]
    library: Option<PathBuf>,
}

impl OwnProblems {
    fn open(&self) -> Fallible<Option<Library>> {
        self.library.as_deref().map(Library::open).transpose()
    }
}

/// A size such as 1000 or 1e6.
fn size(text: &str) -> Fallible<usize> {
    let whole = |n: &f64| (1.0..1e18).contains(n) && n.fract() == 0.0;
    text.trim()
        .parse()
        .ok()
        .filter(whole)
        .map(|n| n as usize)
        .ok_or_else(|| "n must be a whole number, 1 or more".to_owned())
}
