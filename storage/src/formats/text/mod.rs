//! The front end that every text format shares.
//!
//! A [`Source`] turns a file or a pipe into plain bytes. [`Text`] decodes those and cuts them into
//! blocks of whole records, which are parsed in parallel. [`Records`] walks a block, and [`Fields`]
//! splits a record. [`Quirks`] rewrites other dialects of CSV into the one that those read.

mod blocks;
mod compression;
mod delimiter;
mod detect;
mod encoding;
mod fields;
mod quirks;
mod records;
mod requote;
mod source;
mod stream;
mod tally;
mod zip;

pub(crate) use blocks::{BadLine, Preamble, Text};
pub use delimiter::Delimiter;
pub(crate) use encoding::Decoding;
pub use encoding::Encoding;
pub(crate) use fields::{Fields, decode, excerpt, is_missing, spell};
pub(crate) use quirks::Quirks;
pub(crate) use records::{Record, Records};
pub(crate) use source::{NPY_MAGIC, PendingNotes, Source, is_stdin};
pub(crate) use stream::TextStream;
pub(crate) use tally::{LineTally, SkippedLines, count_of_lines};

/// Any bytes that are read once.
type Bytes = Box<dyn std::io::Read + Send>;
