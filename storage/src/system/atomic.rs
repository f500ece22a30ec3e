//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use tempfile::TempPath;

use crate::error::{Result, StorageError};

/// The most links that are followed, as in Linux.
const MAX_LINKS: usize = 40;

const FLUSH_EVERY: Duration = Duration::from_millis(10);

/// A file that replaces its destination on [`commit`](Self::commit), and not before.
///
/// A destination that cannot be replaced, such as a pipe or `/dev/null`, is written in place. So is
/// a stream that the process has open, such as `/dev/stdout`, which goes on from where it is.
#[derive(Debug)]
pub struct AtomicFile {
    file: File,
    path: PathBuf,
    /// The file being written, and the one it replaces once links are followed.
    rename: Option<(TempPath, PathBuf)>,
}

impl AtomicFile {
    /// Starts a file beside `path`, or beside what it links to, which need not exist.
    ///
    /// # Errors
    /// If that cannot be done, or the file that it would replace is read-only.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::start(path).map_err(StorageError::io(path))
    }

    fn start(path: &Path) -> io::Result<Self> {
        let destination = match Destination::of(path)? {
            Destination::Replaced(destination) => destination,
            Destination::Device => {
                let file = File::options().write(true).open(path)?;
                return Ok(Self { file, path: path.into(), rename: None });
            }
            Destination::Descriptor(number) => {
                return Ok(Self { file: reopen(number, path)?, path: path.into(), rename: None });
            }
        };
        let old = fs::metadata(&destination).ok();
        // A rename asks only the folder's leave, so the file's own is asked here.
        let is_refused = |cause: io::Error| cause.kind() == io::ErrorKind::PermissionDenied;
        if old.as_ref().is_some_and(|old| old.permissions().readonly())
            || File::options().write(true).open(&destination).is_err_and(is_refused)
        {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let folder = destination.parent().ok_or(io::ErrorKind::IsADirectory)?;
        // Opened here, not by `tempfile`, so that it gets the user's usual permissions.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".superstep-")
            .suffix(".tmp")
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self { file, path: path.into(), rename: Some((temporary, destination)) })
    }

    /// Runs `write`, while another thread sends what is written to the disk. That leaves
    /// [`commit`](Self::commit) little to wait for after a large file.
    pub(crate) fn write_through(
        &mut self,
        write: impl FnOnce(&mut &File) -> io::Result<()>,
    ) -> Result<()> {
        let file = &self.file;
        // Nothing is sent: dropping the sender stops the flusher.
        let (is_writing, stopped) = mpsc::channel::<()>();
        let flushes = self.rename.is_some();
        let outcome = thread::scope(|scope| {
            let flusher = thread::Builder::new().spawn_scoped(scope, move || {
                while flushes && stopped.recv_timeout(FLUSH_EVERY) == Err(RecvTimeoutError::Timeout)
                {
                    // The system reports a failure to one call only, so it must not be dropped.
                    file.sync_data()?;
                }
                Ok(())
            })?;
            let written = write(&mut { file });
            drop(is_writing);
            let flushed = flusher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            written.and(flushed)
        });
        outcome.map_err(StorageError::io(&self.path))
    }

    /// Puts the contents on disk, then in the destination's place, and then that change on disk.
    pub fn commit(self) -> Result<()> {
        let Some((temporary, destination)) = self.rename else { return Ok(()) };
        self.file
            .sync_data()
            .and_then(|()| Ok(temporary.persist(&destination)?))
            .and_then(|()| destination.parent().map_or(Ok(()), sync_folder))
            .map_err(StorageError::io(&self.path))
    }
}

/// What a path to write to stands for.
enum Destination {
    /// A regular file, present or to come, by its path with no links.
    Replaced(PathBuf),
    /// A pipe, a device, or a folder, which fails when it is opened.
    Device,
    /// One of the process's own, by its number.
    Descriptor(u32),
}

impl Destination {
    fn of(path: &Path) -> io::Result<Self> {
        // Only a folder has such a name, though `Path` would drop the last slash.
        if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Ok(Self::Device);
        }
        let own_descriptors = fs::canonicalize("/dev/fd").ok();
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
                return Ok(Self::Device);
            };
            let folder = fs::canonicalize(folder)?;
            if own_descriptors.as_ref() == Some(&folder)
                && let Some(number) = name.to_str().and_then(|name| name.parse().ok())
            {
                return Ok(Self::Descriptor(number));
            }
            if fs::metadata(&path).is_ok_and(|old| !old.is_file()) && !path.is_symlink() {
                return Ok(Self::Device);
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder.join(target),
                Err(_) => return Ok(Self::Replaced(folder.join(name))),
            }
        }
        Err(io::Error::other("its links go round in a circle"))
    }
}

/// The regular file, present or to come, that an [`AtomicFile`] at `path` would replace. There is none
/// if it would be written in place, or could not be at all.
pub fn replaced_file(path: &Path) -> Option<PathBuf> {
    match Destination::of(path) {
        Ok(Destination::Replaced(file)) => Some(file),
        _ => None,
    }
}

/// Whether an [`AtomicFile`] at `path` would be written in place.
pub fn is_stream(path: &Path) -> bool {
    matches!(Destination::of(path), Ok(Destination::Device | Destination::Descriptor(_)))
        && path.exists()
        && !path.is_dir()
}

/// A handle that writes after all that has gone to a descriptor. Opening its path would start afresh.
fn reopen(descriptor: u32, path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    use std::os::fd::AsFd;

    match descriptor {
        0 => Err(io::Error::other("this is the standard input")),
        #[cfg(unix)]
        1 => Ok(io::stdout().as_fd().try_clone_to_owned()?.into()),
        #[cfg(unix)]
        2 => Ok(io::stderr().as_fd().try_clone_to_owned()?.into()),
        _ => File::options().append(true).open(path),
    }
}

/// Puts the names in `folder` on disk. Some systems cannot, and need not.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};

    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
