//! What `system` offers, on Windows.

use std::ffi::c_void;
use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use super::Held;

const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SHARING_VIOLATION: i32 = 32;
const ERROR_LOCK_VIOLATION: i32 = 33;
const FILE_FLAG_OPEN_REPARSE_POINT: u32 = 0x0020_0000;
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;

/// A lock forbids reading the bytes that it covers, so this one lies far beyond the token.
const LOCKED_BYTE: u32 = 1 << 30;
/// They add up to a second.
const PAUSES_IN_MILLISECONDS: [u64; 8] = [5, 10, 20, 40, 75, 150, 300, 400];

/// BY_HANDLE_FILE_INFORMATION.
#[repr(C)]
#[derive(Default)]
struct Information {
    _attributes_and_times: [u32; 7],
    volume: u32,
    _size_and_links: [u32; 3],
    index: [u32; 2],
}

#[link(name = "kernel32")]
unsafe extern "system" {
    fn LockFile(file: *mut c_void, start: u32, start_high: u32, length: u32, length_high: u32) -> i32;
    fn GetFileInformationByHandle(file: *mut c_void, information: *mut Information) -> i32;
}

/// `None` if another holds the file's lock. Where the file system has no locks, nobody does.
pub fn try_lock(file: &File) -> io::Result<Option<Held>> {
    // SAFETY: the handle is open, and the call touches no memory of ours.
    let has_failed = unsafe { LockFile(file.as_raw_handle(), LOCKED_BYTE, 0, 1, 0) } == 0;
    if has_failed && io::Error::last_os_error().raw_os_error() == Some(ERROR_LOCK_VIOLATION) {
        return Ok(None);
    }
    // Child processes do not inherit this handle, so they cannot keep the lock alive.
    Ok(Some(Box::new(file.try_clone()?)))
}

/// The time of creation would not do: a file that takes the name of one just deleted inherits it.
pub type Identity = (u32, [u32; 2]);

pub fn identity(file: &File) -> io::Result<Identity> {
    let mut found = Information::default();
    // SAFETY: the handle is open, and `found` has the layout that the call fills.
    match unsafe { GetFileInformationByHandle(file.as_raw_handle(), &raw mut found) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok((found.volume, found.index)),
    }
}

pub fn identity_at(path: &Path) -> io::Result<Identity> {
    identity(&OpenOptions::new().access_mode(0).custom_flags(FILE_FLAG_OPEN_REPARSE_POINT).open(path)?)
}

/// A file cannot be replaced while it is open, and virus scanners, indexers and backups open each new one.
pub fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let is_busy = |error: &io::Error| {
        matches!(error.raw_os_error(), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
    };
    for pause in PAUSES_IN_MILLISECONDS {
        match attempt() {
            Err(error) if is_busy(&error) => sleep(Duration::from_millis(pause)),
            outcome => return outcome,
        }
    }
    attempt().map_err(|error| match is_busy(&error) {
        true => io::Error::new(error.kind(), "it is open in another program, or access to it is denied"),
        false => error,
    })
}

/// Only some file systems offer this, and the others refuse in many ways.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    let directory = OpenOptions::new().write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path);
    let _ = directory.and_then(|directory| directory.sync_all());
    Ok(())
}

/// A new file takes its rights from its directory.
pub fn adopt_owner(_file: &File, _model: &Metadata) {}

pub fn largest_file() -> u64 {
    u64::MAX
}
