//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use tempfile::TempPath;

use crate::error::{Result, StorageError};

const FLUSH_EVERY: Duration = Duration::from_millis(10);

/// A file that replaces its destination on [`commit`](Self::commit), and not before.
///
/// A destination that cannot be replaced, such as a pipe or `/dev/null`, is written in place.
#[derive(Debug)]
pub struct AtomicFile {
    file: File,
    path: PathBuf,
    /// The file being written, and the one it replaces once links are followed.
    rename: Option<(TempPath, PathBuf)>,
}

impl AtomicFile {
    /// Starts a file beside `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::start(path).map_err(StorageError::io(path))
    }

    fn start(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(Self { file, path: path.into(), rename: None });
        }
        let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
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

    /// Puts the contents on disk, then in the destination's place.
    pub fn commit(self) -> Result<()> {
        let Some((temporary, destination)) = self.rename else { return Ok(()) };
        self.file
            .sync_data()
            .and_then(|()| Ok(temporary.persist(destination)?))
            .map_err(StorageError::io(&self.path))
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
