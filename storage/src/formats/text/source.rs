//! Opens a file or a pipe, and takes off its compression.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use super::compression::decompress;
use super::{Bytes, Encoding, zip};
use crate::error::{Result, StorageError};

/// Enough for every magic number that is looked for, and for an XML declaration.
const MAGIC_BYTES: u64 = 262;

/// What a NumPy `.npy` file starts with.
pub(crate) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// Formats that get mistaken for delimited text, by their first bytes.
const UNREADABLE: [(&[u8], &str); 8] = [
    (zip::MAGIC, "is a zip archive, which is read from its end; give its own path, or unpack it"),
    (b"7z\xbc\xaf\x27\x1c", "is a 7z archive; unpack it"),
    (b"\x04\x22\x4d\x18", "is compressed with LZ4; pipe it through `lz4 -dc`"),
    (b"ARROW1\0\0", "is in Arrow's IPC format, or Feather; save it as Parquet"),
    (b"SQLite format 3\0", "is an SQLite database; save its table as CSV"),
    (b"\xd0\xcf\x11\xe0", "is an old spreadsheet; save it as CSV"),
    (b"\x89SSM", "is a model, which goes first in `dencast predict MODEL TABLE`"),
    (b"\x89SSC", "is a checkpoint; give its folder to `checkpoint`"),
];

/// Whether `path` stands for standard input.
pub(crate) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Notes on a source, from any thread, that its reader has yet to pass on.
#[derive(Clone, Default)]
pub(crate) struct PendingNotes(Arc<Mutex<Vec<String>>>);

impl PendingNotes {
    pub(super) fn add(&self, note: String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }

    pub(crate) fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// The bytes of one input. It is opened once and read once, so it may be a pipe.
pub(crate) struct Source {
    name: PathBuf,
    /// The name of the file in a zip archive.
    inner_name: Option<PathBuf>,
    stream: Bytes,
    magic: Vec<u8>,
    size: Option<u64>,
    is_compressed: bool,
    bytes_read: Arc<AtomicU64>,
    pub(crate) notes: PendingNotes,
}

impl Source {
    /// Opens `path`, or standard input for `-`.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let name = if is_stdin(path) { Path::new("<stdin>") } else { path };
        let io_error = StorageError::io(name);
        let mut size = None;
        let mut member = None;
        let input: Bytes = if is_stdin(path) {
            Box::new(io::stdin())
        } else {
            let mut file = File::open(path).map_err(&io_error)?;
            let metadata = file.metadata().map_err(&io_error)?;
            size = metadata.is_file().then_some(metadata.len());
            if metadata.is_file() && is_zip(&mut file).map_err(&io_error)? {
                let start = member.insert(zip::Member::only_one_in(path)?).bytes.start;
                file.seek(SeekFrom::Start(start)).map_err(&io_error)?;
            }
            Box::new(file)
        };

        let bytes_read = Arc::new(AtomicU64::new(0));
        let mut stream: Bytes = Box::new(Counted { input, count: Arc::clone(&bytes_read) });
        if let Some(member) = &member {
            stream = member.unpack(stream);
        }
        let at_start = |cause| read_error(name, 1, cause);
        let (magic, stream) = peek(stream).map_err(at_start)?;
        let (stream, is_compressed) = decompress(stream, &magic).map_err(&io_error)?;
        let (magic, stream) =
            if is_compressed { peek(stream).map_err(at_start)? } else { (magic, stream) };
        let source = Self {
            name: name.into(),
            is_compressed: is_compressed || member.is_some(),
            inner_name: member.map(|member| member.name),
            stream,
            magic,
            size,
            bytes_read,
            notes: PendingNotes::default(),
        };
        source.check_readable()?;
        Ok(source)
    }

    fn check_readable(&self) -> Result<()> {
        if let Some((_, cause)) = UNREADABLE.iter().find(|(start, _)| self.starts_with(start)) {
            return Err(StorageError::damaged(&self.name, format!("the file {cause}")));
        }
        if self.magic.get(257..) == Some(b"ustar") && self.magic.contains(&0) {
            return Err(StorageError::damaged(&self.name, "the file is a tar archive; unpack it"));
        }
        let ending = self.telling_name().extension();
        let is_named_json = ending.is_some_and(|end| end == "json" || end == "jsonl");
        if matches!(self.magic[..], [b'[' | b'{', b'{' | b'"' | b'\r' | b'\n', ..])
            || (is_named_json && matches!(self.magic[..], [b'[' | b'{', ..]))
        {
            return Err(StorageError::damaged(&self.name, "the file is JSON; save it as CSV"));
        }
        Ok(())
    }

    /// The Unicode encoding that the first bytes show. Without a byte-order mark, UTF-16 shows in
    /// the zero halves of its ASCII characters.
    pub(super) fn shown_encoding(&self) -> Option<Encoding> {
        match self.magic[..] {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(Encoding(UTF_16LE)),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(Encoding(UTF_16BE)),
            [0xef, 0xbb, 0xbf, ..] => Some(Encoding(UTF_8)),
            _ => None,
        }
    }

    /// The encoding that an XML declaration names.
    pub(super) fn declared_encoding(&self) -> Option<Encoding> {
        Encoding::declared_in(&self.magic)
    }

    /// Puts back the bytes that were read last, and passes them and all the rest through `adapter`.
    pub(super) fn adapt(&mut self, unread: Vec<u8>, adapter: impl FnOnce(Bytes) -> Bytes) {
        let rest = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = adapter(Box::new(Cursor::new(unread).chain(rest)));
    }

    /// The name whose ending may tell the format.
    pub(crate) fn telling_name(&self) -> &Path {
        self.inner_name.as_ref().unwrap_or(&self.name)
    }

    /// What to call the input in a message.
    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// Whether the content, once decompressed, starts with `magic`.
    pub(crate) fn starts_with(&self, magic: &[u8]) -> bool {
        self.magic.starts_with(magic)
    }

    /// Whether the content is a NumPy array.
    pub(crate) fn is_npy(&self) -> bool {
        self.starts_with(NPY_MAGIC)
    }

    /// Whether the content is Parquet: its magic number, and the start of a page or of a footer.
    pub(crate) fn is_parquet(&self) -> bool {
        self.starts_with(b"PAR1\x15")
    }

    /// Whether this is an uncompressed regular file, which can be opened again and mapped.
    pub(crate) fn is_mappable(&self) -> bool {
        self.size.is_some() && !self.is_compressed
    }

    /// The size on disk. A pipe has none.
    pub(crate) fn size(&self) -> Option<u64> {
        self.size
    }

    /// How much of [`Self::size`] has been read.
    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer)
    }
}

/// Blames `line` if the content is at fault, and the operating system otherwise.
pub(super) fn read_error(path: &Path, line: u64, cause: io::Error) -> StorageError {
    match cause.kind() {
        io::ErrorKind::InvalidData => {
            StorageError::Malformed { path: path.into(), line, cause: cause.to_string() }
        }
        _ => StorageError::io(path)(cause),
    }
}

fn is_zip(file: &mut File) -> io::Result<bool> {
    let mut start = Vec::new();
    file.by_ref().take(zip::MAGIC.len() as u64).read_to_end(&mut start)?;
    file.seek_relative(-(start.len() as i64))?;
    Ok(start == zip::MAGIC)
}

/// The first bytes of `stream`, and a stream that still starts with them.
fn peek(mut stream: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    stream.by_ref().take(MAGIC_BYTES).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

struct Counted<R> {
    input: R,
    count: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.count.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}
