//! Reads the one file in a zip archive.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive};

use super::Bytes;
use super::compression::Decompressor;
use super::fields::excerpt;
use crate::error::{Result, StorageError};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";

/// A file in an archive.
pub(super) struct Member {
    pub(super) name: PathBuf,
    /// Where its compressed bytes lie.
    pub(super) bytes: Range<u64>,
    is_deflated: bool,
    checksum: u32,
}

impl Member {
    /// The only file in the archive `path`, apart from a read-me and what macOS adds.
    pub(super) fn only_one_in(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(StorageError::io(path))?;
        let damaged = |cause: rawzip::Error| {
            StorageError::damaged(path, format!("the zip archive is cut off or damaged ({cause})"))
        };
        let refused = |cause: String| Err(StorageError::unsuitable(path, cause));
        let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
        let archive = ZipArchive::from_file(file, &mut buffer).map_err(damaged)?;
        let mut entries = archive.entries(&mut buffer);
        let mut found: Option<Self> = None;
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            let name = String::from_utf8_lossy(entry.file_path().as_bytes()).into_owned();
            if name == "[Content_Types].xml" || name == "mimetype" || name.starts_with("xl/") {
                return refused("the file is a spreadsheet or a document; save it as CSV".into());
            }
            if name == "indptr.npy" || name == "format.npy" || name == "indices.npy" {
                return refused(
                    "the file is a sparse matrix of SciPy's; save it with mmwrite".into(),
                );
            }
            if entry.is_dir() || is_packaging(&name) {
                continue;
            }
            if let Some(first) = &found {
                let [first, second] = [&*first.name.to_string_lossy(), &name].map(excerpt);
                return refused(format!(
                    "the zip archive holds several files, such as {first} and {second}; unpack it"
                ));
            }
            let method = entry.compression_method();
            let is_known = [CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&method);
            if !is_known || entry.flags().is_encrypted() {
                let cause = "the zip archive is encrypted, or not compressed by deflate; unpack it";
                return refused(cause.into());
            }
            let (start, end) =
                archive.get_entry(entry.wayfinder()).map_err(damaged)?.compressed_data_range();
            found = Some(Self {
                name: name.into(),
                bytes: start..end,
                is_deflated: method == CompressionMethod::DEFLATE,
                checksum: entry.crc32(),
            });
        }
        found.map_or_else(|| refused("the zip archive holds no data".into()), Ok)
    }

    /// Its content. `archive` must be at the start of [`Self::bytes`].
    pub(super) fn unpack(&self, archive: Bytes) -> Bytes {
        let mut content: Bytes = Box::new(archive.take(self.bytes.end - self.bytes.start));
        if self.is_deflated {
            content = Box::new(DeflateDecoder::new(content));
        }
        let checked = Checked { input: CrcReader::new(content), checksum: self.checksum };
        Decompressor::boxed("zip", checked)
    }
}

fn is_packaging(name: &str) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    name.starts_with("__MACOSX/") || [".", "readme", "license"].iter().any(|s| file.starts_with(s))
}

/// Fails at its end unless the checksum is right.
struct Checked {
    input: CrcReader<Bytes>,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        if length == 0 && !buffer.is_empty() && self.input.crc().sum() != self.checksum {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "its checksum is wrong"));
        }
        Ok(length)
    }
}
