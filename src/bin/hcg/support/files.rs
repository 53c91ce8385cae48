//! Writing files, with a sentence for each failure.

use std::path::Path;

use super::Fallible;

pub fn cannot_write(path: &Path, error: impl std::fmt::Display) -> String {
    format!("Cannot write {}: {error}.", path.display())
}

pub fn is_named(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Fallible<()> {
    std::fs::write(path, contents).map_err(|error| cannot_write(path, error))
}
