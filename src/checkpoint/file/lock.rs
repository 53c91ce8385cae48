//! The file that keeps a second run away from a checkpoint.
//!
//! The kernel holds the lock, so it ends with its process. The file also takes a token, which shows
//! that the directory can be written, and catches ranks that share a path where locks do not work.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::format::Fault;
use super::system::{Held, Identity, identity, identity_at, largest_file, try_lock};

const TOKEN_BYTES: u64 = 8;
/// A try fails only if a file that was left had to go, or another run came between.
const TRIES: u32 = 5;

pub(crate) struct Lock {
    path: PathBuf,
    /// Open until the token is written.
    file: Option<File>,
    made: Identity,
    process: u32,
    token: Option<u64>,
    _held: Held,
}

impl Lock {
    /// Only a file that this call has made is ever written, so no link can lead it astray.
    pub(super) fn take(path: &Path) -> Result<Self, Fault> {
        for _ in 0..TRIES {
            let made = OpenOptions::new().read(true).write(true).create_new(true).open(path);
            let (file, is_new) = match made {
                Ok(file) => (file, true),
                Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                    return Err(Fault::Unwritable(error));
                }
                Err(_) => match open_leftover(path) {
                    Ok(file) => (file, false),
                    Err(error) if error.kind() == ErrorKind::NotFound => continue,
                    Err(error) => return Err(Fault::Unwritable(error)),
                },
            };
            let _held = try_lock(&file).map_err(Fault::Unwritable)?.ok_or(Fault::InUse)?;
            let made = identity(&file).map_err(Fault::Unwritable)?;
            match (lies_at(&made, path), is_new) {
                (true, true) => {
                    let (path, process) = (path.to_owned(), std::process::id());
                    return Ok(Self { path, file: Some(file), made, process, token: None, _held });
                }
                (true, false) => fs::remove_file(path).map_err(Fault::Unwritable)?,
                (false, _) => {}
            }
        }
        Err(Fault::InUse)
    }

    pub(super) fn leave_token(&mut self, token: u64) -> io::Result<()> {
        let mut file = self.file.take().expect("one token is left");
        if largest_file() < TOKEN_BYTES {
            return Err(ErrorKind::FileTooLarge.into());
        }
        file.write_all(&token.to_le_bytes()).map(|()| self.token = Some(token))
    }

    /// False means that someone else has used the same path meanwhile.
    pub fn is_own(&self) -> bool {
        // Over SMB our own lock forbids the reading.
        let is_lost = |token: u64| fs::read(&self.path).is_ok_and(|found| found != token.to_le_bytes());
        lies_at(&self.made, &self.path) && !self.token.is_some_and(is_lost)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A forked child has a copy of this value, but not the lock.
        if self.process == std::process::id() && lies_at(&self.made, &self.path) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn lies_at(file: &Identity, path: &Path) -> bool {
    identity_at(path).is_ok_and(|found| found == *file)
}

fn open_leftover(path: &Path) -> io::Result<File> {
    let found = fs::symlink_metadata(path)?;
    if !found.is_file() || found.len() > TOKEN_BYTES {
        return Err(io::Error::other(
            "another kind of file has the name of its lock, which ends in .hcg-lck",
        ));
    }
    // NFS locks only what is open for writing, which another user's file may not allow.
    OpenOptions::new().read(true).write(true).open(path).or_else(|_| File::open(path))
}
