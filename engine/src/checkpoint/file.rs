//! One process's checkpoint of one superstep, as a file. `docs/formats.md` specifies it.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use bincode::Options;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use superstep_storage::StorageError;
use superstep_storage::atomic::AtomicFile;

use crate::peers::unsendable;
use crate::{Error, Result};

const MAGIC: [u8; 8] = *b"\x89SSC\r\n\x1a\n";
const VERSION: u32 = 1;
const CHECKSUM_BYTES: u64 = 4;

/// What a checkpoint belongs to.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Identity {
    pub job: String,
    pub graph: u32,
    pub program: String,
    /// The checksum of the process's first values, which stands for whatever else was input.
    pub start: u32,
}

/// A writer that keeps the checksum of what passes.
pub(super) struct Summed<W>(pub W, pub crc32fast::Hasher);

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes `contents` to `sink`, and returns their checksum. `path` is for errors.
pub(super) fn summed(sink: impl Write, path: &Path, contents: &impl Serialize) -> Result<u32> {
    let mut writer = BufWriter::with_capacity(1 << 18, Summed(sink, crc32fast::Hasher::new()));
    bincode::serialize_into(&mut writer, contents).map_err(|error| match *error {
        bincode::ErrorKind::Io(cause) => StorageError::io(path)(cause).into(),
        other => unsendable(other),
    })?;
    writer.flush().map_err(StorageError::io(path))?;
    Ok(writer.get_ref().1.clone().finalize())
}

pub(super) fn write(path: &Path, identity: &Identity, body: &impl Serialize) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    let checksum = summed(&mut file, path, &(MAGIC, VERSION, identity, body))?;
    file.write_all(&checksum.to_le_bytes()).map_err(StorageError::io(path))?;
    Ok(file.commit()?)
}

/// A checkpoint whose checksum holds, read as far as its body.
pub(super) struct Opened {
    pub identity: Identity,
    reader: BufReader<File>,
    len: u64,
}

impl Opened {
    /// `None` if the file is damaged.
    pub fn new(path: &Path) -> Result<Option<Self>> {
        let Some((mut reader, len)) = check(path).map_err(StorageError::io(path))? else {
            return Ok(None);
        };
        match read(&mut reader, len) {
            Some((MAGIC, VERSION)) => {
                Ok(read(&mut reader, len).map(|identity| Self { identity, reader, len }))
            }
            Some((MAGIC, version)) => Err(Error::Checkpoint(format!(
                "{} is from a later release: its format is version {version}, and this release \
                 reads version {VERSION}",
                path.display()
            ))),
            _ => Ok(None),
        }
    }

    pub fn body<T: DeserializeOwned>(mut self) -> Option<T> {
        let body = read(&mut self.reader, self.len)?;
        (self.reader.stream_position().ok()? == self.len).then_some(body)
    }
}

/// The file from its start, and its length less the checksum, if that holds.
fn check(path: &Path) -> io::Result<Option<(BufReader<File>, u64)>> {
    let mut reader = BufReader::with_capacity(1 << 18, File::open(path)?);
    let Some(len) = reader.get_ref().metadata()?.len().checked_sub(CHECKSUM_BYTES) else {
        return Ok(None);
    };
    let (mut sum, mut stored) = (Summed(io::sink(), crc32fast::Hasher::new()), [0; 4]);
    io::copy(&mut reader.by_ref().take(len), &mut sum)?;
    reader.read_exact(&mut stored)?;
    reader.seek(SeekFrom::Start(0))?;
    Ok((sum.1.finalize().to_le_bytes() == stored).then_some((reader, len)))
}

/// The limit keeps a wrong length from allocating more than the file could fill.
fn read<T: DeserializeOwned>(reader: impl Read, limit: u64) -> Option<T> {
    bincode::options().with_fixint_encoding().with_limit(limit).deserialize_from(reader).ok()
}
