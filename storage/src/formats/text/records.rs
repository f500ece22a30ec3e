//! Finds records. A record is a line, or several if a quoted field holds a line break.

use memchr::{memchr, memchr2, memchr2_iter, memchr3, memrchr2};

use super::Delimiter;

/// One record, without its line ending.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub(crate) bytes: &'a [u8],
    /// How many lines of the block come before it.
    pub(crate) offset: u64,
}

impl Record<'_> {
    pub(crate) fn is_comment(&self) -> bool {
        is_comment(self.bytes)
    }

    /// Whether it is a comment like `#rust`, whose mark could also be the start of a value.
    pub(crate) fn is_unspaced_comment(&self) -> bool {
        starts_like_a_tag(self.bytes.trim_ascii_start())
    }

    /// Whether it is neither a comment nor white space.
    pub(crate) fn has_content(&self) -> bool {
        !self.is_comment() && !self.bytes.trim_ascii().is_empty()
    }
}

/// The records of a block, with comments and blank lines. Lines end in LF, CRLF or CR.
#[derive(Clone)]
pub(crate) struct Records<'a> {
    rest: &'a [u8],
    delimiter: Delimiter,
    lines: u64,
}

impl<'a> Records<'a> {
    pub(crate) fn new(block: &'a [u8], delimiter: Delimiter) -> Self {
        Self { rest: block, delimiter, lines: 0 }
    }

    /// What has not been walked yet, for a format's own fast path.
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Passes over the `lines` whole lines that a fast path took, which left `rest`.
    pub(crate) fn skip_to(&mut self, rest: &'a [u8], lines: u64) {
        self.rest = rest;
        self.lines += lines;
    }

    /// How many lines have been walked.
    pub(crate) fn lines(&self) -> u64 {
        self.lines
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        if self.rest.is_empty() {
            return None;
        }
        let (end, quoted_breaks) = record_end(self.rest, self.delimiter);
        let (bytes, rest) = self.rest.split_at(end);
        let record = Record { bytes, offset: self.lines };
        self.rest = &rest[ending_length(rest)..];
        self.lines += 1 + quoted_breaks;
        Some(record)
    }
}

/// The length of the records in `bytes` that are whole whatever bytes may follow.
pub(super) fn whole_records(bytes: &[u8], delimiter: Delimiter) -> usize {
    // A CR at the very end may be half of a CRLF.
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    let after_last_break = |end| memrchr2(b'\n', b'\r', &bytes[..end]).map_or(0, |at| at + 1);
    let mut start = 0;
    while let Some(quote) = memchr(b'"', &bytes[start..]) {
        start = after_last_break(start + quote);
        let end = start + record_end(&bytes[start..], delimiter).0;
        if end == bytes.len() {
            return start;
        }
        start = end;
    }
    after_last_break(bytes.len())
}

fn is_comment(line: &[u8]) -> bool {
    matches!(line.iter().find(|&&byte| byte != b' ' && byte != b'\t'), Some(b'#' | b'%'))
}

/// Whether `text` starts with `#` or `%`, and then a letter, a digit or `_`.
pub(super) fn starts_like_a_tag(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'%', next, ..] if next.is_ascii_alphanumeric() || *next == b'_' || !next.is_ascii())
}

fn ending_length(bytes: &[u8]) -> usize {
    if bytes.starts_with(b"\r\n") { 2 } else { bytes.len().min(1) }
}

/// Where the first record of `bytes` ends, and how many line breaks it has in quotes.
fn record_end(bytes: &[u8], delimiter: Delimiter) -> (usize, u64) {
    if is_comment(bytes) {
        return (memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len()), 0);
    }
    let mut at = 0;
    let mut breaks = 0;
    while let Some(found) = memchr3(b'\n', b'\r', b'"', &bytes[at..]) {
        at += found;
        if bytes[at] != b'"' {
            return (at, breaks);
        }
        let opens_field = delimiter.precedes_field(&bytes[..at]);
        at += 1;
        if opens_field {
            let Some(length) = closing_quote(&bytes[at..]) else { break };
            breaks += count_breaks(&bytes[at..at + length]);
            at += length + 1;
        }
    }
    (bytes.len(), breaks)
}

/// The position of the first quote that is not doubled.
pub(super) fn closing_quote(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

fn count_breaks(bytes: &[u8]) -> u64 {
    memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n")).count() as u64
}
