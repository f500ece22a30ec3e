//! A read-only map of a file.
#![allow(unsafe_code)]

use std::fmt::Display;
use std::fs::{self, File, Metadata};
use std::ops::{Deref, Range};
use std::path::{Path, PathBuf};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use bytemuck::Pod;
use memmap2::Mmap;

use crate::error::{Result, StorageError};

/// The files that are mapped now, and some that were.
static MAPPED: Mutex<Vec<Weak<OpenFile>>> = Mutex::new(Vec::new());

/// It holds no descriptor, since a table may have more parts than a process may have of those.
struct OpenFile {
    path: PathBuf,
    absolute: PathBuf,
    /// The file as it was when it was mapped.
    metadata: Metadata,
}

impl OpenFile {
    fn is_overwritten(&self) -> bool {
        let stamp = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        fs::metadata(&self.absolute).is_ok_and(|now| {
            is_same_file(&now, &self.metadata) && stamp(&now) != stamp(&self.metadata)
        })
    }
}

#[cfg(unix)]
fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;

    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

/// Other systems do not let a mapped file be replaced.
#[cfg(not(unix))]
fn is_same_file(_: &Metadata, _: &Metadata) -> bool {
    true
}

/// Fails if another program has written to a file that is mapped, since then nothing that was read from it
/// can be trusted. Replacing a file by renaming does no harm.
pub fn check_mapped_files() -> Result<()> {
    let mapped = MAPPED.lock().unwrap_or_else(PoisonError::into_inner);
    match mapped.iter().filter_map(Weak::upgrade).find(|open| open.is_overwritten()) {
        Some(open) => Err(StorageError::damaged(
            &open.path,
            "the file was overwritten while it was in use; to replace it, write a new file and rename that",
        )),
        None => Ok(()),
    }
}

pub(crate) struct MappedFile {
    map: Mmap,
    open: Arc<OpenFile>,
}

impl MappedFile {
    pub fn open(path: &Path) -> Result<Self> {
        if !fs::metadata(path).map_err(StorageError::io(path))?.is_file() {
            return Err(StorageError::damaged(path, "only a regular file can be mapped"));
        }
        let file = File::open(path).map_err(StorageError::io(path))?;
        // SAFETY: the map stays valid unless another program changes the file in place, which
        // `Graph::open` rules out. Our own writers only ever replace a file by renaming.
        let map = unsafe { Mmap::map(&file) }.map_err(StorageError::io(path))?;
        // Only a wish: most file systems cannot grant it.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let open = Arc::new(OpenFile {
            path: path.into(),
            absolute: std::path::absolute(path).map_err(StorageError::io(path))?,
            metadata: file.metadata().map_err(StorageError::io(path))?,
        });
        let mut mapped = MAPPED.lock().unwrap_or_else(PoisonError::into_inner);
        mapped.retain(|other| other.strong_count() > 0);
        mapped.push(Arc::downgrade(&open));
        Ok(Self { map, open })
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Takes the file's pages out of this process's memory. They come back when they are read.
    pub fn release(&self) {
        #[cfg(unix)]
        // SAFETY: the map is shared and read-only, so the pages come back with the same contents.
        let _ = unsafe { self.map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }

    pub fn damaged(&self, cause: impl Display) -> StorageError {
        StorageError::damaged(&self.open.path, format!("the file is damaged: {cause}"))
    }
}

/// A typed part of a [`MappedFile`], which it keeps mapped.
pub(crate) struct MappedSlice<T> {
    items: NonNull<[T]>,
    file: Arc<MappedFile>,
}

// SAFETY: it stands for a shared slice, and `MappedFile` can be shared.
unsafe impl<T: Sync> Send for MappedSlice<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for MappedSlice<T> {}

impl<T: Pod> MappedSlice<T> {
    /// Panics unless `bytes` lies in the file and holds whole, aligned `T`s.
    pub fn new(file: Arc<MappedFile>, bytes: Range<usize>) -> Self {
        Self { items: bytemuck::cast_slice(&file.bytes()[bytes]).into(), file }
    }

    pub fn file(&self) -> &MappedFile {
        &self.file
    }
}

impl<T> Deref for MappedSlice<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: this was a valid slice of the map, which does not move while `file` lives.
        unsafe { self.items.as_ref() }
    }
}
