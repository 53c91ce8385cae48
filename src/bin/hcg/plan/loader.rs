//! Loading the user's shared library, with advice that suits the system.

use std::error::Error;
use std::path::Path;

use libloading::Library;

use crate::support::Fallible;

#[cfg(unix)]
pub fn load(absolute: &Path) -> Fallible<Library> {
    use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};

    // SAFETY: the user asked for this code to run. RTLD_NOW finds a missing symbol here, not in a run.
    unsafe { Library::open(Some(absolute), RTLD_NOW | RTLD_LOCAL) }
        .map(Into::into)
        .map_err(|error| format!("{}; build it with -shared -fPIC", error.source().unwrap_or(&error)))
}

#[cfg(windows)]
pub fn load(absolute: &Path) -> Fallible<Library> {
    use libloading::os::windows::{LOAD_WITH_ALTERED_SEARCH_PATH, Library};

    // SAFETY: the user asked for this code to run. The flag finds the DLLs that lie beside it.
    let loaded = unsafe { Library::load_with_flags(absolute, LOAD_WITH_ALTERED_SEARCH_PATH) };
    loaded.map(Into::into).map_err(|error| {
        // The system leaves a place for the name in its sentence.
        let cause = error.source().unwrap_or(&error).to_string().replace("%1", "the file");
        format!("{cause}; it must be a 64-bit DLL, and the DLLs that it needs must be beside it or on PATH")
    })
}
