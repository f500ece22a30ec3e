//! Opens a file or a pipe, and takes off its compression and its encoding.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use super::utf16::Utf16Reader;
use crate::error::{Result, StorageError};

type Stream = Box<dyn Read + Send>;

/// Enough for every magic number that is looked for.
const MAGIC_BYTES: u64 = 16;

/// What a NumPy `.npy` file starts with.
pub(crate) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// Formats that get mistaken for delimited text, by their first bytes.
const UNREADABLE: [(&[u8], &str); 6] = [
    (b"\xfd7zXZ\0", "is compressed with xz; pipe it through `xz -dc`"),
    (b"BZh91AY&SY", "is compressed with bzip2; pipe it through `bzip2 -dc`"),
    (b"PK\x03\x04", "is a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "is an old spreadsheet; save it as CSV"),
    (b"\x89SSM", "is a model, which goes first in `dencast predict MODEL TABLE`"),
    (b"\x89SSC", "is a checkpoint; give its folder to `checkpoint`"),
];

/// Whether `path` stands for standard input.
pub(crate) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// The bytes of one input. It is opened once and read once, so it may be a pipe.
pub(crate) struct Source {
    name: PathBuf,
    stream: Stream,
    magic: Vec<u8>,
    size: Option<u64>,
    is_compressed: bool,
    bytes_read: Arc<AtomicU64>,
}

impl Source {
    /// Opens `path`, or standard input for `-`.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        if is_stdin(path) {
            return Self::new(Path::new("<stdin>"), io::stdin(), None);
        }
        let file = File::open(path).map_err(StorageError::io(path))?;
        let metadata = file.metadata().map_err(StorageError::io(path))?;
        Self::new(path, file, metadata.is_file().then_some(metadata.len()))
    }

    fn new(name: &Path, input: impl Read + Send + 'static, size: Option<u64>) -> Result<Self> {
        let bytes_read = Arc::new(AtomicU64::new(0));
        let counted = Box::new(Counted { input, count: Arc::clone(&bytes_read) });
        let (mut magic, mut stream) = peek(counted).map_err(StorageError::io(name))?;

        let is_compressed;
        (stream, is_compressed) = match magic[..] {
            [0x1f, 0x8b, ..] => (Decoder::boxed("gzip", MultiGzDecoder::new(stream)), true),
            // The second is a frame to skip, which parallel compressors put first.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let decoder = zstd::Decoder::new(stream).map_err(StorageError::io(name))?;
                (Decoder::boxed("zstd", decoder), true)
            }
            _ => (stream, false),
        };
        if is_compressed {
            (magic, stream) = peek(stream).map_err(|cause| read_error(name, 1, cause))?;
        }
        if let Some((_, cause)) = UNREADABLE.iter().find(|(start, _)| magic.starts_with(start)) {
            return Err(StorageError::damaged(name, format!("the file {cause}")));
        }

        let is_named_json = name.extension().is_some_and(|end| end == "json" || end == "jsonl");
        if matches!(magic[..], [b'[' | b'{', b'{' | b'"' | b'\r' | b'\n', ..])
            || (is_named_json && matches!(magic[..], [b'[' | b'{', ..]))
        {
            return Err(StorageError::damaged(name, "the file is JSON; save it as CSV"));
        }

        // Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
        match magic[..] {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => {
                stream = Box::new(Utf16Reader::new(stream, UTF_16LE));
            }
            [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => {
                stream = Box::new(Utf16Reader::new(stream, UTF_16BE));
            }
            [0xef, 0xbb, 0xbf, ..] => {
                stream.read_exact(&mut [0; 3]).map_err(StorageError::io(name))?;
            }
            _ => {}
        }
        Ok(Self { name: name.into(), stream, magic, size, is_compressed, bytes_read })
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

/// The first bytes of `stream`, and a stream that still starts with them.
fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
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

/// A decompressor whose errors say what happened to the file.
struct Decoder<R> {
    codec: &'static str,
    input: R,
}

impl<R: Read + Send + 'static> Decoder<R> {
    fn boxed(codec: &'static str, input: R) -> Stream {
        Box::new(Self { codec, input })
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        use io::ErrorKind::{InvalidData, InvalidInput, Other, UnexpectedEof};
        let codec = self.codec;
        self.input.read(buffer).map_err(|cause| match cause.kind() {
            UnexpectedEof => io::Error::new(InvalidData, format!("the {codec} data is cut off")),
            InvalidData | InvalidInput | Other => {
                io::Error::new(InvalidData, format!("the {codec} data is damaged ({cause})"))
            }
            _ => cause,
        })
    }
}
