//! Cuts a text into blocks of whole records, and parses them in parallel.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use encoding_rs::UTF_8;

use super::encoding::Utf8Reader;
use super::records::whole_records;
use super::source::read_error;
use super::{Bytes, Decoding, Delimiter, Encoding, LineTally, Record, Records, Source};
use crate::error::{Result, StorageError};
use crate::system::parallel;

/// A thread parses the block that it has just read, so one should fit its cache.
const BLOCK_BYTES: usize = 1 << 20;

/// Blocks for each thread between two hand-overs of results.
const BLOCKS_PER_ROUND: usize = 16;

/// The longest record.
pub(super) const MAX_RECORD_BYTES: usize = 64 << 20;

/// A fault in a block, which does not know where in the file it lies.
pub(crate) struct BadLine {
    /// How many lines of the block come before it.
    pub(crate) offset: u64,
    pub(crate) cause: String,
}

/// The comments above the first row.
#[derive(Default)]
pub(crate) struct Preamble {
    /// The last of them, which may be a header.
    pub(crate) last: Vec<u8>,
    /// Those with no space after their mark, which may be rows.
    pub(crate) unspaced: LineTally,
    /// The first line that has the word "undirected", and no "not".
    pub(crate) says_undirected: Option<u64>,
}

/// A text that is read once, from its start to its end.
pub(crate) struct Text {
    source: Source,
    /// Bytes that are read but not handed out. They start at the start of a record.
    pending: Vec<u8>,
    /// The number of the first line whose result is not handed over, from 1.
    line: u64,
    /// How to settle the encoding. That waits for the first byte that is not ASCII.
    unsettled: Option<Decoding>,
    has_ended: bool,
    /// Why the source ended early. It waits its turn, as an earlier line may be bad too.
    failure: Option<io::Error>,
    /// The bytes of the blocks so far, and which of those a block must start at to be parsed.
    taken: usize,
    wanted: Range<usize>,
}

impl Text {
    pub(crate) fn new(source: Source, decoding: &Decoding) -> Self {
        let shown = source.shown_encoding();
        let known = shown.or(decoding.stated).or(source.declared_encoding());
        let mut text = Self {
            source,
            pending: Vec::new(),
            line: 1,
            unsettled: known.is_none().then(|| decoding.clone()),
            has_ended: false,
            failure: None,
            taken: 0,
            wanted: 0..usize::MAX,
        };
        if shown == Some(Encoding(UTF_8)) {
            // The byte-order mark.
            text.read_up_to(3);
            text.pending.clear();
        } else if let Some(encoding) = known {
            text.adapt(0, |bytes| Box::new(Utf8Reader::new(bytes, encoding)));
        }
        text
    }

    /// Passes all that is unread through `adapter`, apart from the first `kept` bytes. A text that
    /// has already failed stays as it is.
    pub(super) fn adapt(&mut self, kept: usize, adapter: impl FnOnce(Bytes) -> Bytes) {
        if self.failure.is_some() {
            return;
        }
        self.source.adapt(self.pending.split_off(kept), adapter);
        self.has_ended = false;
    }

    /// Has the reporter of this text pass on a note.
    pub(super) fn note(&self, note: String) {
        self.source.notes.add(note);
    }

    /// What to call the input in a message.
    pub(crate) fn name(&self) -> &Path {
        self.source.name()
    }

    /// The number of the line that [`Self::head`] starts with.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// An error about the line `offset` lines into [`Self::head`].
    pub(crate) fn error(&self, offset: u64, cause: impl Into<String>) -> StorageError {
        let line = self.line + offset;
        StorageError::Malformed { path: self.name().into(), line, cause: cause.into() }
    }

    /// The next bytes, which stay unread, and may end in the middle of a line.
    pub(crate) fn start(&mut self) -> &[u8] {
        self.read_up_to(BLOCK_BYTES);
        &self.pending
    }

    /// Whether [`Self::start`] is all that is left.
    pub(crate) fn is_short(&self) -> bool {
        self.has_ended
    }

    /// Takes the bytes of [`Self::start`]. There are none only at the end of the text.
    pub(super) fn take_bytes(&mut self) -> io::Result<Vec<u8>> {
        if self.start().is_empty()
            && let Some(cause) = self.failure.take()
        {
            return Err(cause);
        }
        Ok(std::mem::take(&mut self.pending))
    }

    /// How much of the file has been read, before any decompression.
    pub(crate) fn bytes_read(&self) -> u64 {
        self.source.bytes_read()
    }

    /// The next block, which stays unread. It is empty only at the end of the text.
    pub(crate) fn head(&mut self, delimiter: Delimiter) -> Result<&[u8]> {
        match self.fill(delimiter) {
            Ok(length) => Ok(&self.pending[..length]),
            Err(cause) => Err(read_error(self.source.name(), self.line, cause)),
        }
    }

    /// Passes over the records that start in the next `lines` lines of [`Self::head`].
    pub(crate) fn skip(&mut self, lines: u64, delimiter: Delimiter) {
        let mut records = Records::new(&self.pending, delimiter);
        while records.lines() < lines && records.next().is_some() {}
        self.line += records.lines();
        self.pending.drain(..self.pending.len() - records.rest().len());
    }

    /// Passes over comments and blank lines, however many there are.
    pub(crate) fn skip_preamble(&mut self) -> Result<()> {
        self.skip_while(|record| !record.has_content())
    }

    /// The same, but tells what they held, and stops at a spreadsheet's `#N/A`.
    pub(crate) fn skip_comments(&mut self) -> Result<Preamble> {
        let mut preamble = Preamble::default();
        loop {
            let first_line = self.line;
            let records = Records::new(self.head(Delimiter::NONE)?, Delimiter::NONE);
            let is_skipped =
                |line: &Record| !line.has_content() && !line.bytes.starts_with(b"#N/A");
            let mut lines = 0;
            for record in records.take_while(is_skipped) {
                let line = first_line + record.offset;
                if record.is_unspaced_comment() {
                    preamble.unspaced.add(line);
                }
                let words = record.bytes.split(|byte| !byte.is_ascii_alphabetic());
                let has =
                    |wanted: &[u8]| words.clone().any(|word| word.eq_ignore_ascii_case(wanted));
                if has(b"undirected") && !has(b"not") {
                    preamble.says_undirected.get_or_insert(line);
                }
                preamble.last = record.bytes.to_vec();
                lines = record.offset + 1;
            }
            if lines == 0 {
                return Ok(preamble);
            }
            self.skip(lines, Delimiter::NONE);
        }
    }

    /// Passes over a next line such as `sep=;`, which is Excel's way to state the delimiter.
    pub(crate) fn take_stated_delimiter(&mut self) -> Result<Option<Delimiter>> {
        let [b's', b'e', b'p', b'=', byte, b'\r' | b'\n', ..] = *self.head(Delimiter::NONE)? else {
            return Ok(None);
        };
        let stated = char::from(byte).to_string().parse().ok();
        if stated.is_some() {
            self.skip(1, Delimiter::NONE);
        }
        Ok(stated)
    }

    /// Passes over lines for as long as they pass `test`.
    pub(crate) fn skip_while(&mut self, test: impl Fn(&Record) -> bool) -> Result<()> {
        loop {
            let records = Records::new(self.head(Delimiter::NONE)?, Delimiter::NONE);
            match records.take_while(&test).count() {
                0 => return Ok(()),
                lines => self.skip(lines as u64, Delimiter::NONE),
            }
        }
    }

    /// Hands each line and its number to `read`, in order. `progress` gets the bytes read so far.
    pub(crate) fn for_each_line(
        &mut self,
        mut read: impl FnMut(Record, u64) -> std::result::Result<(), String>,
        mut progress: impl FnMut(u64),
    ) -> Result<()> {
        while let Some(block) = self.take_block(Delimiter::NONE) {
            let block = block.map_err(|cause| read_error(self.name(), self.line, cause))?;
            let mut records = Records::new(&block, Delimiter::NONE);
            for record in &mut records {
                read(record, self.line + record.offset)
                    .map_err(|cause| self.error(record.offset, cause))?;
            }
            self.line += records.lines();
            progress(self.bytes_read());
        }
        Ok(())
    }

    /// Has [`Self::parse`] take only the blocks that start within these `bytes` from here. Those before are still
    /// read, since only that shows where a record starts and on which line.
    pub(crate) fn keep_only(&mut self, bytes: Range<usize>) {
        self.taken = 0;
        self.wanted = bytes;
    }

    /// Runs `parse` over all records, a block at a time and on all threads.
    ///
    /// `parse` must walk its block to the end. `accept` gets the results in file order, each with
    /// the number of its block's first line and the bytes of input read so far. The error is that
    /// of the first bad line, whichever thread finds it.
    pub(crate) fn parse<T: Send>(
        mut self,
        delimiter: Delimiter,
        parse: impl Fn(&mut Records) -> std::result::Result<T, BadLine> + Sync,
        mut accept: impl FnMut(T, u64, u64),
    ) -> Result<()> {
        while self.taken < self.wanted.start
            && let Some(block) = self.take_block(delimiter)
        {
            let block = block.map_err(|cause| read_error(self.name(), self.line, cause))?;
            self.line += count_lines(&block, delimiter);
        }
        while self.taken < self.wanted.end
            && !(self.has_ended && self.pending.is_empty() && self.failure.is_none())
        {
            // Threads take turns to read a block, and count them to put the results in order.
            let count = BLOCKS_PER_ROUND * rayon::current_num_threads();
            let reader = Mutex::new((&mut self, 0, 0));
            let parse_next = |_| {
                let (position, block) = {
                    let mut guard = reader.lock().unwrap_or_else(PoisonError::into_inner);
                    let (text, blocks_taken, bytes_taken) = &mut *guard;
                    // Very long lines make long blocks, and then a round has fewer.
                    if *bytes_taken >= count * BLOCK_BYTES {
                        return None;
                    }
                    let block = text.take_block(delimiter)?;
                    *bytes_taken += block.as_ref().map_or(0, Vec::len);
                    *blocks_taken += 1;
                    (*blocks_taken - 1, block)
                };
                let parsed = block.map(|block| {
                    let mut records = Records::new(&block, delimiter);
                    (parse(&mut records), records.lines())
                });
                Some((position, parsed))
            };
            let mut in_order = Vec::new();
            in_order.resize_with(count, || None);
            for (position, parsed) in
                parallel::map_numbers(count, &parse_next).into_iter().flatten()
            {
                in_order[position] = Some(parsed);
            }
            for parsed in in_order.into_iter().flatten() {
                let (parsed, lines) =
                    parsed.map_err(|cause| read_error(self.name(), self.line, cause))?;
                let parsed = parsed.map_err(|bad| self.error(bad.offset, bad.cause))?;
                accept(parsed, self.line, self.source.bytes_read());
                self.line += lines;
            }
        }
        Ok(())
    }

    fn take_block(&mut self, delimiter: Delimiter) -> Option<io::Result<Vec<u8>>> {
        if self.taken >= self.wanted.end {
            return None;
        }
        match self.fill(delimiter) {
            Ok(0) => None,
            Ok(length) => {
                self.taken += length;
                let rest = self.pending.split_off(length);
                Some(Ok(std::mem::replace(&mut self.pending, rest)))
            }
            Err(cause) => Some(Err(cause)),
        }
    }

    /// Reads until a block is pending, and returns its length. After an error, the text is empty.
    fn fill(&mut self, delimiter: Delimiter) -> io::Result<usize> {
        let mut wanted = BLOCK_BYTES;
        loop {
            self.read_up_to(wanted);
            if self.has_ended && self.failure.is_none() {
                return Ok(self.pending.len());
            }
            let length = whole_records(&self.pending, delimiter);
            if length > 0 {
                return Ok(length);
            }
            if self.has_ended || wanted >= MAX_RECORD_BYTES {
                self.has_ended = true;
                self.pending = Vec::new();
                return Err(self.failure.take().unwrap_or_else(too_long));
            }
            wanted *= 2;
        }
    }

    fn read_up_to(&mut self, wanted: usize) {
        let known = self.pending.len();
        if self.has_ended || known >= wanted {
            return;
        }
        self.read_source(wanted);
        if let Some(decoding) = self.unsettled.take_if(|_| !self.pending[known..].is_ascii())
            && let Some((encoding, note)) = decoding.guess(&self.pending[known..])
        {
            self.note(note);
            self.adapt(known, |bytes| Box::new(Utf8Reader::new(bytes, encoding)));
            self.read_source(wanted);
        }
    }

    fn read_source(&mut self, wanted: usize) {
        let mut filled = self.pending.len();
        self.pending.resize(wanted, 0);
        while filled < wanted && !self.has_ended {
            match self.source.read(&mut self.pending[filled..]) {
                Ok(0) => self.has_ended = true,
                Ok(length) => filled += length,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => {
                    self.has_ended = true;
                    self.failure = Some(cause);
                }
            }
        }
        self.pending.truncate(filled);
    }
}

/// Those of a block that is not the last.
fn count_lines(block: &[u8], delimiter: Delimiter) -> u64 {
    if memchr::memchr(b'\r', block).is_none() {
        return memchr::memchr_iter(b'\n', block).count() as u64;
    }
    let mut records = Records::new(block, delimiter);
    records.by_ref().for_each(drop);
    records.lines()
}

fn too_long() -> io::Error {
    let limit = MAX_RECORD_BYTES >> 20;
    let cause = format!("the line is longer than {limit} MiB, or a quote in it is never closed");
    io::Error::new(io::ErrorKind::InvalidData, cause)
}
