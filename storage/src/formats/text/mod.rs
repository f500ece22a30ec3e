//! The front end that every text format shares.
//!
//! A [`Source`] turns a file or a pipe into plain bytes. [`Text`] cuts those into blocks of whole
//! records, which are parsed in parallel. [`Records`] walks a block, and [`Fields`] splits a
//! record.

mod blocks;
mod delimiter;
mod detect;
mod fields;
mod records;
mod source;
mod utf16;

pub(crate) use blocks::{BadLine, Text};
pub use delimiter::Delimiter;
pub(crate) use fields::{Fields, decode, excerpt, is_missing};
pub(crate) use records::{Record, Records};
pub(crate) use source::{NPY_MAGIC, Source, is_stdin};
