//! Encodings of text: naming one, guessing one, and reading one as UTF-8.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, UTF_8, WINDOWS_1252};

use super::fields::excerpt;
use crate::error::StorageError;

const BUFFER_BYTES: usize = 1 << 16;

/// How many bytes a guess rests on, counted over the lines that are not ASCII.
const GUESS_BYTES: usize = 1 << 14;

/// An encoding of text. It parses from any name that web browsers know it by.
///
/// ```
/// # use superstep_storage::Encoding;
/// assert_eq!("cp1251".parse::<Encoding>()?.to_string(), "windows-1251");
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = StorageError;

    fn from_str(name: &str) -> Result<Self, StorageError> {
        // Python's spellings, which the standard lacks.
        let label = match &*name.to_lowercase().replace('_', "-") {
            "latin-1" => "latin1".into(),
            "utf-8-sig" => "utf-8".into(),
            "cp932" => "shift_jis".into(),
            "cp936" => "gbk".into(),
            "cp949" => "euc-kr".into(),
            "cp950" => "big5".into(),
            _ => name.to_owned(),
        };
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self).ok_or_else(
            || {
                StorageError::Invalid(format!(
                    "{name:?} is not an encoding: use a name such as utf-8, latin1, windows-1251, \
                 shift_jis or gbk"
                ))
            },
        )
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

impl Encoding {
    /// What an XML declaration at the `start` of a text names, unless that is Unicode.
    pub(super) fn declared_in(start: &[u8]) -> Option<Self> {
        let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
        let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding=")?;
        let named: Self = rest.split(['"', '\'']).nth(1)?.parse().ok()?;
        (named.0.output_encoding() != UTF_8).then_some(named)
    }
}

/// How the files of one input are decoded. Clones share one guess, so that an id is the same in all.
#[derive(Clone, Default)]
pub(crate) struct Decoding {
    pub(super) stated: Option<Encoding>,
    guessed: Arc<OnceLock<Encoding>>,
}

impl Decoding {
    pub(crate) fn new(stated: Option<Encoding>) -> Self {
        Self { stated, guessed: Arc::default() }
    }

    /// The encoding of `bytes` and a note on it, unless they are mostly UTF-8.
    pub(super) fn guess(&self, bytes: &[u8]) -> Option<(Encoding, String)> {
        if is_mostly_utf8(bytes) {
            return None;
        }
        let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
        let mut lines = lines.filter(|line| !line.is_ascii()).peekable();
        let first = *lines.peek()?;
        let encoding = *self.guessed.get_or_init(|| {
            let evidence = Vec::from_iter(lines.flatten().copied().take(GUESS_BYTES));
            if has_few_accents(&evidence) {
                return Encoding(WINDOWS_1252);
            }
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(&evidence, false);
            Encoding(detector.guess(None, Utf8Detection::Deny))
        });
        let line = encoding.0.decode_without_bom_handling(first).0;
        let mut words = line.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric());
        let word = excerpt(words.find(|word| !word.is_ascii()).unwrap_or_default());
        let note = format!(
            "the text is not UTF-8; guessed {encoding}, in which it has {word}; \
             `encoding` names another"
        );
        Some((encoding, note))
    }
}

/// Whether the bytes that are not ASCII stand alone, and are too few to tell one Latin code page from
/// another.
fn has_few_accents(bytes: &[u8]) -> bool {
    let has_run = bytes.windows(2).any(|pair| !pair[0].is_ascii() && !pair[1].is_ascii());
    !has_run && bytes.iter().filter(|byte| !byte.is_ascii()).count() < 24
}

/// A few stray bytes are no reason to garble the rest. The last character may be cut short.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let Err(fault) = str::from_utf8(bytes) else { return true };
    let mut characters = 0;
    let mut strays = 0;
    for chunk in bytes.utf8_chunks() {
        characters += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        strays += chunk.invalid().len();
    }
    fault.error_len().is_none() || 2 * characters >= strays
}

/// Damage is an error here, as a replacement character would silently change an id.
pub(super) struct Utf8Reader<R> {
    input: BufReader<R>,
    decoder: Decoder,
    decoded: Vec<u8>,
    unread: Range<usize>,
    state: State,
}

enum State {
    Reading,
    Damaged,
    Finished,
}

impl<R: Read> Utf8Reader<R> {
    pub(super) fn new(input: R, Encoding(encoding): Encoding) -> Self {
        Self {
            input: BufReader::with_capacity(BUFFER_BYTES, input),
            decoder: encoding.new_decoder_with_bom_removal(),
            decoded: vec![0; BUFFER_BYTES],
            unread: 0..0,
            state: State::Reading,
        }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let input = self.input.fill_buf()?;
        let is_last = input.is_empty();
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(input, &mut self.decoded, is_last);
        self.input.consume(read);
        self.unread = 0..written;
        self.state = match result {
            DecoderResult::Malformed(..) => State::Damaged,
            DecoderResult::InputEmpty if is_last => State::Finished,
            _ => State::Reading,
        };
        Ok(())
    }
}

impl<R: Read> Read for Utf8Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            match self.state {
                State::Reading => self.decode_more()?,
                State::Finished => return Ok(0),
                State::Damaged => {
                    let name = self.decoder.encoding().name();
                    let cause =
                        format!("the text is damaged, or is not {name}; `encoding` names another");
                    return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
                }
            }
        }
        let length = (&self.decoded[self.unread.clone()]).read(buffer)?;
        self.unread.start += length;
        Ok(length)
    }
}
