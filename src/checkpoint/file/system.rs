//! What checkpoints need of the operating system beyond the standard library.

pub(super) use imp::{
    Identity, adopt_owner, identity, identity_at, largest_file, patiently, sync_directory, try_lock,
};

/// A lock that ends with this value, or with the process.
pub(super) type Held = Box<dyn Send + Sync>;

#[cfg(unix)]
mod imp {
    use std::fs::{self, File, Metadata};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{MetadataExt, fchown};
    use std::path::Path;

    use super::Held;

    /// `None` if another holds the file's lock. Where the file system has no locks, nobody does.
    pub fn try_lock(file: &File) -> io::Result<Option<Held>> {
        // SAFETY: the descriptor is open, and the call touches no memory of ours.
        let has_failed = unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) } != 0;
        if has_failed && io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock {
            return Ok(None);
        }
        #[cfg(target_os = "linux")]
        if let Some(mapping) = Mapping::of(file) {
            return Ok(Some(Box::new(mapping)));
        }
        Ok(Some(Box::new(file.try_clone()?)))
    }

    /// Keeps a file open, and so locked, in this process alone. Workers that the objective forks
    /// would inherit a descriptor, and hold the lock after the job was killed.
    #[cfg(target_os = "linux")]
    struct Mapping {
        address: usize,
        process: u32,
    }

    #[cfg(target_os = "linux")]
    impl Mapping {
        fn of(file: &File) -> Option<Self> {
            let (anywhere, descriptor) = (std::ptr::null_mut(), file.as_raw_fd());
            // SAFETY: the kernel picks an unused address, and the page is never touched.
            let page = unsafe { libc::mmap(anywhere, 1, libc::PROT_NONE, libc::MAP_PRIVATE, descriptor, 0) };
            let address = (page != libc::MAP_FAILED).then_some(page as usize)?;
            let mapping = Self { address, process: std::process::id() };
            // SAFETY: the page is the one just mapped.
            (unsafe { libc::madvise(page, 1, libc::MADV_DONTFORK) } == 0).then_some(mapping)
        }
    }

    #[cfg(target_os = "linux")]
    impl Drop for Mapping {
        fn drop(&mut self) {
            if self.process == std::process::id() {
                // SAFETY: this process mapped the page, and nothing refers to it.
                unsafe { libc::munmap(self.address as *mut libc::c_void, 1) };
            }
        }
    }

    /// What tells one file from another that has taken its name.
    pub type Identity = (u64, u64);

    pub fn identity(file: &File) -> io::Result<Identity> {
        file.metadata().map(|found| (found.dev(), found.ino()))
    }

    /// A link is not followed.
    pub fn identity_at(path: &Path) -> io::Result<Identity> {
        fs::symlink_metadata(path).map(|found| (found.dev(), found.ino()))
    }

    /// Waits for other programs to close a file, where that matters. Here it does not.
    pub fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
        attempt()
    }

    pub fn sync_directory(path: &Path) -> io::Result<()> {
        File::open(path)?.sync_all()
    }

    /// Gives `file` the owner and the group of `model`, as far as this process may.
    pub fn adopt_owner(file: &File, model: &Metadata) {
        let _ = fchown(file, Some(model.uid()), Some(model.gid()))
            .or_else(|_| fchown(file, None, Some(model.gid())));
    }

    /// The bytes that `ulimit -f` allows. A write beyond them kills the process.
    pub fn largest_file() -> u64 {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `limit` outlives the call. If that fails, it is left as it is.
        unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &raw mut limit) };
        if limit.rlim_cur == libc::RLIM_INFINITY { u64::MAX } else { limit.rlim_cur as _ }
    }
}

#[cfg(windows)]
#[path = "windows.rs"]
mod imp;

#[cfg(not(any(unix, windows)))]
mod imp {
    use std::fs::{self, File, Metadata};
    use std::io;
    use std::path::Path;

    pub fn try_lock(_file: &File) -> io::Result<Option<super::Held>> {
        Ok(Some(Box::new(())))
    }

    pub type Identity = Option<std::time::SystemTime>;

    pub fn identity(file: &File) -> io::Result<Identity> {
        file.metadata().map(|found| found.created().ok())
    }

    pub fn identity_at(path: &Path) -> io::Result<Identity> {
        fs::symlink_metadata(path).map(|found| found.created().ok())
    }

    pub fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
        attempt()
    }

    pub fn sync_directory(path: &Path) -> io::Result<()> {
        File::open(path)?.sync_all()
    }

    pub fn adopt_owner(_file: &File, _model: &Metadata) {}

    pub fn largest_file() -> u64 {
        u64::MAX
    }
}
