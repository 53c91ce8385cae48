//! The checkpoint's place on the disk, and how one save replaces another without a gap.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::format::{Fault, MAGIC};
use super::lock::Lock;
use super::reader::Reader;
use super::system::{adopt_owner, patiently, sync_directory};
use super::writer::Writer;

pub(crate) struct Files {
    pub current: PathBuf,
    /// A save that is being written, or that waits for the other ranks.
    pub new: PathBuf,
    /// On ranks, the save before the current one.
    pub old: PathBuf,
    lock: PathBuf,
    buffer: Vec<u8>,
}

impl Files {
    /// Resolves `path` once, so that the caller may change directory and a link stays a link.
    pub fn at(path: &str) -> Result<Self, Fault> {
        if path.ends_with(std::path::is_separator) {
            return Err(Fault::Unwritable(ErrorKind::IsADirectory.into()));
        }
        let mut current = std::path::absolute(path).map_err(Fault::Unwritable)?;
        // The kernel gives up on a loop of links after as many, and then so does every later call.
        for _ in 0..40 {
            let Ok(target) = fs::read_link(&current) else { break };
            current.pop();
            current.push(target);
        }
        let beside = |suffix: &str| {
            let mut name = current.clone().into_os_string();
            name.push(suffix);
            PathBuf::from(name)
        };
        let [new, old, lock] = [".hcg-new", ".hcg-old", ".hcg-lck"].map(beside);
        Ok(Self { current, new, old, lock, buffer: Vec::new() })
    }

    /// `None` if there is no such file.
    pub fn read(path: &Path) -> Result<Option<Reader>, Fault> {
        open(path)?.map(Reader::new).transpose()
    }

    /// Whether a save may take the place of what is there.
    pub fn check_replaceable(&self) -> Result<(), Fault> {
        let Some(mut file) = open(&self.current)? else { return Ok(()) };
        let mut start = [0; MAGIC.len()];
        match file.read_exact(&mut start) {
            Ok(()) if start == *MAGIC => {}
            Err(error) if error.kind() != ErrorKind::UnexpectedEof => return Err(Fault::Unreadable(error)),
            _ => return Err(Fault::Foreign),
        }
        patiently(|| OpenOptions::new().write(true).open(&self.current)).map(drop).map_err(Fault::Unwritable)
    }

    /// Keeps other runs away, and shows that the directory can be written by leaving `token` there.
    pub fn lock(&self, token: u64) -> Result<Lock, Fault> {
        let mut lock = Lock::take(&self.lock)?;
        // A save that a kill has cut short is of no use, and may have filled the disk.
        if matches!(Self::read(&self.new), Err(Fault::Foreign | Fault::CutShort)) {
            self.discard_new();
        }
        let lacks_room = |error: &io::Error| {
            matches!(
                error.kind(),
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
            )
        };
        match lock.leave_token(token) {
            // Resuming takes no room, and the next save frees what the last ones have left.
            Err(error) if !(lacks_room(&error) && (self.current.exists() || self.new.exists())) => {
                Err(Fault::Unwritable(error))
            }
            _ => Ok(lock),
        }
    }

    /// Writes the next save beside the current one, and syncs it.
    pub fn write_new(&mut self, records: impl FnOnce(&mut Writer<'_>)) -> Result<(), Fault> {
        self.check_replaceable()?;
        self.discard_new();
        let _ = fs::remove_file(&self.old);
        let file = File::create_new(&self.new).map_err(Fault::Unwritable)?;
        if let Ok(current) = fs::metadata(&self.current) {
            adopt_owner(&file, &current);
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(current.permissions());
        }
        let mut writer = Writer::new(file, &mut self.buffer);
        records(&mut writer);
        writer.finish().map_err(Fault::Unwritable)
    }

    pub fn discard_new(&self) {
        // If it stays, the next save says why.
        let _ = fs::remove_file(&self.new);
    }

    /// Gives the current save a second name, on file systems that allow one.
    pub fn keep_current_as_old(&self) {
        let _ = fs::hard_link(&self.current, &self.old);
    }

    /// Makes the file at `path` the current save, in one step.
    pub fn promote(&self, path: &Path) -> Result<(), Fault> {
        patiently(|| fs::rename(path, &self.current)).map_err(Fault::Unwritable)
    }

    /// Waits until the names of the files are on the disk.
    pub fn sync_names(&self) -> Result<(), Fault> {
        let directory = self.current.parent().unwrap_or(&self.current);
        let is_not_offered = |error: &io::Error| {
            matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported | ErrorKind::PermissionDenied
            )
        };
        match sync_directory(directory) {
            Err(error) if !is_not_offered(&error) => Err(Fault::Unwritable(error)),
            _ => Ok(()),
        }
    }
}

/// Looks before it opens, since opening a pipe would wait for ever.
fn open(path: &Path) -> Result<Option<File>, Fault> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() => patiently(|| File::open(path)).map(Some).map_err(Fault::Unreadable),
        Ok(found) if found.is_dir() => Err(Fault::Unwritable(ErrorKind::IsADirectory.into())),
        Ok(_) => Err(Fault::Foreign),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Fault::Unwritable(error)),
    }
}
