//! Recognises compressed data, and decompresses it as it is read.

use std::io::{self, BufReader, Read};

use bzip2::read::MultiBzDecoder;
use flate2::read::MultiGzDecoder;
use lzma_rust2::XzReader;

use super::Bytes;

/// The most that zstd or xz may look back: 2 GiB, which is all that `zstd --long` can ask for.
const MAX_WINDOW_BITS: u32 = 31;

/// `input` with any compression taken off, and whether it had any. It starts with `magic`.
pub(super) fn decompress(input: Bytes, magic: &[u8]) -> io::Result<(Bytes, bool)> {
    let plain = match magic {
        [0x1f, 0x8b, ..] => Decompressor::boxed("gzip", MultiGzDecoder::new(input)),
        // The second is a frame to skip, which parallel compressors put first.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(input)?;
            decoder.window_log_max(MAX_WINDOW_BITS)?;
            Decompressor::boxed("zstd", decoder)
        }
        // What follows is the mark of a block, or of the end of an empty stream.
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
            if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
        {
            Decompressor::boxed("bzip2", MultiBzDecoder::new(input))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            let most_kib = 1 << (MAX_WINDOW_BITS - 10);
            Decompressor::boxed(
                "xz",
                XzReader::new_mem_limit(BufReader::new(input), true, most_kib),
            )
        }
        _ => return Ok((input, false)),
    };
    Ok((plain, true))
}

/// A decompressor whose errors say what happened to the file.
pub(super) struct Decompressor<R> {
    codec: &'static str,
    input: R,
}

impl<R: Read + Send + 'static> Decompressor<R> {
    pub(super) fn boxed(codec: &'static str, input: R) -> Bytes {
        Box::new(Self { codec, input })
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer).map_err(|cause| explain(self.codec, cause))
    }
}

fn explain(codec: &str, cause: io::Error) -> io::Error {
    use io::ErrorKind::{
        InvalidData, InvalidInput, Other, OutOfMemory, UnexpectedEof, Unsupported,
    };

    // zstd tells the kinds of its errors only in words.
    let lacks_memory = cause.kind() == OutOfMemory || cause.to_string().contains("memory");
    let what = match cause.kind() {
        _ if lacks_memory => {
            let limit = 1 << (MAX_WINDOW_BITS - 30);
            format!("needs a window of more than {limit} GiB, or more memory than there is")
        }
        UnexpectedEof => "is cut off".into(),
        InvalidData | InvalidInput | Other | Unsupported => format!("is damaged ({cause})"),
        _ => return cause,
    };
    io::Error::new(InvalidData, format!("the {codec} data {what}"))
}
