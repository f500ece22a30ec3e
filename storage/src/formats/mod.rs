//! The files of other tools.
//!
//! `read` makes graphs of them, and `write` writes graphs and results. The other modules are what
//! these share with each other and with the readers of tables.

pub(crate) mod columns;
pub(crate) mod format;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
pub(crate) mod parts;
pub(crate) mod read;
pub(crate) mod report;
pub(crate) mod text;
pub mod write;
