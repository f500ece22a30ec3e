//! A read-only map of a file.
#![allow(unsafe_code)]

use std::fmt::Display;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use memmap2::Mmap;

use crate::error::{Result, StorageError};

pub(crate) struct MappedFile {
    map: Mmap,
    path: PathBuf,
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
        Ok(Self { map, path: path.into() })
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    pub fn damaged(&self, cause: impl Display) -> StorageError {
        StorageError::damaged(&self.path, format!("the file is damaged: {cause}"))
    }
}
