//! One process's checkpoint of one superstep, as a file. `docs/formats.md` specifies it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use superstep_storage::StorageError;
use superstep_storage::atomic::AtomicFile;

use super::header::{RunHeader, StoredHeader};
use crate::wire::{self, Decoder};
use crate::{Error, Result};

const MAGIC: [u8; 8] = *b"\x89SSC\r\n\x1a\n";
const VERSION: u32 = 2;
const BUFFER_BYTES: usize = 256 << 10;

/// A checkpoint that is being written. Unless it is committed, it leaves no file.
pub(crate) struct CheckpointWriter {
    file: AtomicFile,
    path: PathBuf,
    checksum: crc32fast::Hasher,
    buffer: Vec<u8>,
}

impl CheckpointWriter {
    pub(super) fn create(path: PathBuf, header: &RunHeader) -> Result<Self> {
        let mut writer = Self::empty(path)?;
        writer.write(&(MAGIC, VERSION, header))?;
        Ok(writer)
    }

    pub(super) fn empty(path: PathBuf) -> Result<Self> {
        let file = AtomicFile::create(&path)?;
        Ok(Self { file, path, checksum: crc32fast::Hasher::new(), buffer: Vec::new() })
    }

    #[inline]
    pub fn write<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        wire::append(&mut self.buffer, value)?;
        if self.buffer.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    /// Writes a count, such as the length that starts a list.
    pub fn write_count(&mut self, count: usize) -> Result<()> {
        self.write(&count)
    }

    pub(super) fn commit(mut self) -> Result<()> {
        self.flush()?;
        let checksum = self.checksum.finalize().to_le_bytes();
        self.file.write_all(&checksum).map_err(StorageError::io(&self.path))?;
        Ok(self.file.commit()?)
    }

    fn flush(&mut self) -> Result<()> {
        self.checksum.update(&self.buffer);
        self.file.write_all(&self.buffer).map_err(StorageError::io(&self.path))?;
        self.buffer.clear();
        Ok(())
    }
}

/// The contents of a checkpoint's file.
pub(super) struct CheckpointFile {
    path: PathBuf,
    bytes: Vec<u8>,
}

impl CheckpointFile {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: path.into(), bytes: fs::read(path).map_err(StorageError::io(path))? })
    }

    /// `None` if its checksum is wrong.
    pub fn contents(&self) -> Option<Decoder<'_>> {
        let (contents, checksum) = self.bytes.split_last_chunk()?;
        (crc32fast::hash(contents).to_le_bytes() == *checksum).then(|| Decoder::new(contents))
    }

    pub fn later_version(&self, version: u32, newest: u32) -> Error {
        Error::Checkpoint(format!(
            "{} is from a later release: its format is version {version}, and this release \
             reads versions up to {newest}",
            self.path.display()
        ))
    }

    /// The header, and a decoder of the body. `None` if the file is damaged.
    pub fn parse(&self) -> Result<Option<(StoredHeader, Decoder<'_>)>> {
        let Some(mut decoder) = self.contents() else { return Ok(None) };
        let header = match decoder.read::<([u8; 8], u32)>() {
            Ok((MAGIC, 1)) => decoder.read().map(StoredHeader::Version1),
            Ok((MAGIC, VERSION)) => decoder.read().map(StoredHeader::Version2),
            Ok((MAGIC, version)) => return Err(self.later_version(version, VERSION)),
            _ => return Ok(None),
        };
        Ok(header.ok().map(|header| (header, decoder)))
    }
}
