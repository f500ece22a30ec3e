//! Takes finished blocks of text to a file or standard output.
//!
//! For gzip, each block is deflated alone, by the thread that formatted it, and ends on a byte
//! boundary. Joined, the blocks make one ordinary gzip member, as they do in pigz.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fmt, mem};

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};

use crate::error::{Result, StorageError};
use crate::system::atomic::AtomicFile;

/// Deflate, with no name, no time stamp and an unknown system (RFC 1952).
const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
const EMPTY_FINAL_DEFLATE_BLOCK: [u8; 2] = [3, 0];

/// A run of whole rows, ready to be written.
pub(super) struct OutputBlock {
    bytes: Vec<u8>,
    /// The checksum of the text, if `bytes` is its deflated form.
    crc: Option<Crc>,
}

impl OutputBlock {
    pub(super) fn new(text: Vec<u8>, gzip: bool) -> Self {
        if !gzip {
            return Self { bytes: text, crc: None };
        }
        let mut crc = Crc::new();
        crc.update(&text);
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&text).and_then(|()| encoder.flush()).expect("a Vec takes every write");
        // Taken before the encoder is dropped, which would end the stream.
        Self { bytes: mem::take(encoder.get_mut()), crc: Some(crc) }
    }
}

pub(super) struct Sink {
    /// `None` is standard output.
    file: Option<AtomicFile>,
    path: PathBuf,
    /// The checksum so far, once a gzip member has begun.
    crc: Option<Crc>,
}

impl Sink {
    pub(super) fn stdout() -> Self {
        Self { file: None, path: "standard output".into(), crc: None }
    }

    pub(super) fn file(path: &Path) -> Result<Self> {
        Ok(Self { file: Some(AtomicFile::create(path)?), path: path.into(), crc: None })
    }

    #[cfg(feature = "parquet")]
    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn write_blocks(&mut self, blocks: &[OutputBlock]) -> Result<()> {
        for block in blocks {
            if let Some(crc) = &block.crc {
                if self.crc.is_none() {
                    self.put(&GZIP_HEADER)?;
                }
                self.crc.get_or_insert_default().combine(crc);
            }
            self.put(&block.bytes)?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if let Some(crc) = self.crc.take() {
            self.put(&EMPTY_FINAL_DEFLATE_BLOCK)?;
            self.put(&crc.sum().to_le_bytes())?;
            self.put(&crc.amount().to_le_bytes())?;
        }
        match self.file {
            Some(file) => file.commit(),
            None => io::stdout().flush().map_err(StorageError::io(&self.path)),
        }
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).map_err(StorageError::io(&self.path))
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_mut().map_or_else(|| io::stdout().write(bytes), |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or_else(|| io::stdout().flush(), Write::flush)
    }
}

impl fmt::Debug for Sink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}
