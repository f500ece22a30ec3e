//! The fast paths: lines of two integers, or of two plain words, and perhaps a number. They are read
//! eight bytes at a time.
//!
//! They judge nothing. At the first line that is not exactly of its form a path stops, and the general
//! parser reads that line or says what is wrong with it.

use crate::formats::text::{Delimiter, Records, is_missing};
use crate::graph::build::Batch;
use crate::graph::id::VertexId;

const EACH_BYTE: u64 = u64::MAX / 0xff;

/// What follows the two ids on a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ThirdField {
    Nothing,
    Weight,
    Ignored,
}

/// Moves the plain lines at the front of `records` into `batch`, and returns how many there were.
pub(super) fn take_edges(
    records: &mut Records,
    delimiter: Delimiter,
    third: ThirdField,
    batch: &mut Batch,
) -> u64 {
    let mut rest = records.rest();
    let mut lines = 0;
    while let Some((source, target, weight, after)) = edge(rest, delimiter, third) {
        batch.push_integers(source, target);
        if third == ThirdField::Weight {
            batch.push_weight(weight);
        }
        rest = after;
        lines += 1;
    }
    records.skip_to(rest, lines);
    lines
}

#[inline(always)]
fn edge(line: &[u8], delimiter: Delimiter, third: ThirdField) -> Option<(i64, i64, f64, &[u8])> {
    let (source, rest) = integer(line)?;
    let (target, rest) = integer(next_field(rest, delimiter)?)?;
    let (weight, rest) = line_end(rest, delimiter, third)?;
    Some((source, target, weight, rest))
}

/// The form of a line whose ids are words.
pub(super) struct TextLine<'a> {
    pub delimiter: Delimiter,
    pub third: ThirdField,
    /// A source that could be the header once more.
    pub header: Option<&'a str>,
}

impl TextLine<'_> {
    /// Like [`take_edges`]. What is left of `records` must be the end of `block`.
    pub fn take_edges<'b>(
        &self,
        records: &mut Records<'b>,
        block: &'b str,
        batch: &mut Batch,
    ) -> u64 {
        let mut rest = records.rest();
        let mut lines = 0;
        while let Some((source, after)) = self.word(block, rest)
            && !source.starts_with(['#', '%'])
            && Some(source) != self.header
            && let Some(after) = next_field(after, self.delimiter)
            && let Some((target, after)) = self.word(block, after)
            && let Some((weight, after)) = line_end(after, self.delimiter, self.third)
        {
            batch.push(VertexId::Text(source), VertexId::Text(target));
            if self.third == ThirdField::Weight {
                batch.push_weight(weight);
            }
            rest = after;
            lines += 1;
        }
        records.skip_to(rest, lines);
        lines
    }

    /// Reads an id of text that has no space, quote or control character, and deserves no note.
    #[inline(always)]
    fn word<'b>(&self, block: &'b str, rest: &'b [u8]) -> Option<(&'b str, &'b [u8])> {
        // The top bit of each byte below `limit`. Only the lowest such bit is sure to be right.
        let below = |word: u64, limit: u8| {
            word.wrapping_sub(EACH_BYTE * u64::from(limit)) & !word & (EACH_BYTE * 0x80)
        };
        let delimiters = EACH_BYTE * u64::from(self.delimiter.byte());
        let mut len = 0;
        loop {
            let word = u64::from_le_bytes(*rest[len..].first_chunk()?);
            // The space and the quote are among the bytes below `#`.
            let stops = below(word, b'#') | below(word ^ delimiters, 1);
            len += stops.trailing_zeros() as usize / 8;
            if stops != 0 {
                break;
            }
        }
        let start = block.len() - rest.len();
        let text = block.get(start..start + len)?;
        let is_plain = !is_missing(text) && matches!(VertexId::parse(text), VertexId::Text(_));
        is_plain.then_some((text, &rest[len..]))
    }
}

/// Reads what follows the two ids: the weight, and the line's ending.
#[inline(always)]
fn line_end(rest: &[u8], delimiter: Delimiter, third: ThirdField) -> Option<(f64, &[u8])> {
    if third == ThirdField::Nothing {
        return Some((1.0, next_line(rest)?));
    }
    let field = next_field(rest, delimiter)?;
    if let Some((weight, rest)) = integer(field)
        && let Some(rest) = next_line(rest)
    {
        return Some((weight as f64, rest));
    }
    let (weight, length) = fast_float2::parse_partial::<f64, _>(field).ok()?;
    // Only here can a point mark thousands, and the general parser notes one that may.
    if delimiter == Delimiter::SEMICOLON
        && delimiter.could_mark_thousands(str::from_utf8(&field[..length]).ok()?)
    {
        return None;
    }
    weight.is_finite().then_some((weight, next_line(&field[length..])?))
}

#[inline(always)]
fn next_field(bytes: &[u8], delimiter: Delimiter) -> Option<&[u8]> {
    let (&first, mut rest) = bytes.split_first()?;
    while let [b' ', after @ ..] = rest {
        rest = after;
    }
    delimiter.matches(first).then_some(rest)
}

#[inline(always)]
fn next_line(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] | [b'\r', rest @ ..] => Some(rest),
        [b' ', b'\n', rest @ ..] => Some(rest),
        _ => None,
    }
}

/// Reads an integer that is written the one way that [`crate::VertexId::parse`] accepts.
#[inline(always)]
fn integer(bytes: &[u8]) -> Option<(i64, &[u8])> {
    match bytes {
        [b'1'..=b'9', ..] => magnitude(bytes),
        [b'0', rest @ ..] => Some((0, rest)),
        [b'-', b'1'..=b'9', ..] => magnitude(&bytes[1..]).map(|(value, rest)| (-value, rest)),
        _ => None,
    }
}

/// Reads the digits that `bytes` starts with. There must be at least one.
#[inline(always)]
fn magnitude(bytes: &[u8]) -> Option<(i64, &[u8])> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    // A digit is now a byte below 10, the only kind whose top bit stays clear on adding 0x76.
    let not_digits = (word.wrapping_add(EACH_BYTE * 0x76) | word) & (EACH_BYTE * 0x80);
    let length = not_digits.trailing_zeros() / 8;
    let mut value = eight_digits(word << (64 - 8 * length));
    let mut rest = &bytes[length as usize..];
    if length == 8 {
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            value = value.checked_mul(10)?.checked_add(i64::from(digit - b'0'))?;
            rest = after;
        }
    }
    Some((value, rest))
}

/// The number whose digits are the bytes of `word`, the lowest byte being the most significant.
#[inline(always)]
fn eight_digits(word: u64) -> i64 {
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i64
}
