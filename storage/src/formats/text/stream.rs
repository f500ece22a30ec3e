//! A text as one run of bytes, for the formats that do not go by lines.

use std::io::{self, BufRead, Read};

use super::Text;
use super::blocks::MAX_RECORD_BYTES;
use super::source::read_error;
use crate::error::StorageError;

/// It counts lines, and bounds what a parser can gather for one item.
pub(crate) struct TextStream {
    text: Text,
    block: Vec<u8>,
    position: usize,
    line: u64,
    /// The bytes taken since [`Self::start_item`].
    item_bytes: usize,
}

impl TextStream {
    pub(crate) fn new(text: Text) -> Self {
        Self { line: text.line(), text, block: Vec::new(), position: 0, item_bytes: 0 }
    }

    /// Says that the parser holds none of what it has read so far.
    pub(crate) fn start_item(&mut self) {
        self.item_bytes = 0;
    }

    /// The line of the next byte.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// See [`Text::bytes_read`].
    pub(crate) fn bytes_read(&self) -> u64 {
        self.text.bytes_read()
    }

    /// An error about the current line.
    pub(crate) fn error(&self, cause: impl Into<String>) -> StorageError {
        self.error_at(self.line, cause)
    }

    pub(crate) fn error_at(&self, line: u64, cause: impl Into<String>) -> StorageError {
        StorageError::Malformed { path: self.text.name().into(), line, cause: cause.into() }
    }

    /// The same, for an error from reading this stream.
    pub(crate) fn read_error(&self, cause: io::Error) -> StorageError {
        read_error(self.text.name(), self.line, cause)
    }
}

impl BufRead for TextStream {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.block.len() {
            if self.item_bytes > MAX_RECORD_BYTES {
                let limit = MAX_RECORD_BYTES >> 20;
                let cause =
                    format!("a tag or a value is longer than {limit} MiB, or is never closed");
                return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
            }
            self.block = self.text.take_bytes()?;
            self.position = 0;
        }
        Ok(&self.block[self.position..])
    }

    fn consume(&mut self, length: usize) {
        let taken = &self.block[self.position..][..length];
        self.line += taken.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.position += length;
        self.item_bytes += length;
    }
}

impl Read for TextStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
