//! The checkpoint's place on the disk, and how one save replaces another without a gap.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::format::{Fault, MAGIC};
use super::reader::Reader;
use super::writer::Writer;

pub(crate) struct Files {
    pub current: PathBuf,
    /// A save that is being written, or that waits for the other ranks.
    pub new: PathBuf,
    /// On ranks, the save before the current one.
    pub old: PathBuf,
    probe: PathBuf,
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
        let [new, old, probe] = [".hcg-new", ".hcg-old", ".hcg-try"].map(beside);
        Ok(Self { current, new, old, probe, buffer: Vec::new() })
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
        OpenOptions::new().write(true).open(&self.current).map(drop).map_err(Fault::Unwritable)
    }

    /// Shows that the directory can be written, by leaving `token` there.
    pub fn leave_token(&self, token: u64) -> Result<(), Fault> {
        let file = OpenOptions::new().write(true).create(true).truncate(true).open(&self.probe);
        file.and_then(|mut file| file.write_all(&token.to_le_bytes())).map_err(Fault::Unwritable)
    }

    /// Removes the token. False means that someone else has used the same path meanwhile.
    pub fn take_token(&self, token: u64) -> bool {
        let is_own = fs::read(&self.probe).is_ok_and(|found| found == token.to_le_bytes());
        fs::remove_file(&self.probe).is_ok() && is_own
    }

    /// Writes the next save beside the current one, and syncs it.
    pub fn write_new(&mut self, records: impl FnOnce(&mut Writer<'_>)) -> Result<(), Fault> {
        self.check_replaceable()?;
        self.discard_new();
        let _ = fs::remove_file(&self.old);
        let file = File::create_new(&self.new).map_err(Fault::Unwritable)?;
        if let Ok(current) = fs::metadata(&self.current) {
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
        fs::rename(path, &self.current).map_err(Fault::Unwritable)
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
        match File::open(directory).and_then(|directory| directory.sync_all()) {
            Err(error) if !is_not_offered(&error) => Err(Fault::Unwritable(error)),
            _ => Ok(()),
        }
    }
}

/// Looks before it opens, since opening a pipe would wait for ever.
fn open(path: &Path) -> Result<Option<File>, Fault> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() => File::open(path).map(Some).map_err(Fault::Unreadable),
        Ok(found) if found.is_dir() => Err(Fault::Unwritable(ErrorKind::IsADirectory.into())),
        Ok(_) => Err(Fault::Foreign),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Fault::Unwritable(error)),
    }
}
