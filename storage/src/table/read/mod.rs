//! Reads a table: settles the format of a file, and hands it to the reader of that format.

mod arff;
mod arff_fields;
mod delimited;
mod folder;
mod grid;
mod npy;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod sample;

use std::path::Path;

pub use options::{Share, TableOptions};

use super::Table;
use crate::error::{Result, StorageError};
use crate::formats::report::{ReadEvent, Reporter};
use crate::formats::text::{Decoding, Delimiter, Source, Text, is_stdin};
use crate::graph::ssg;

impl Table {
    /// Reads a table with the default [`TableOptions`].
    ///
    /// # Errors
    /// As [`TableOptions::read`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        TableOptions::default().read(path)
    }
}

impl TableOptions {
    /// Reads a file, or a folder of part files. `-` is standard input. The content shows the
    /// format.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed, has no rows, or lacks a column of [`Self::text`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Table> {
        self.read_reporting(path, |_| {})
    }

    /// As [`Self::read`], and tells `report` of its progress and of what it had to assume.
    pub fn read_reporting(
        &self,
        path: impl AsRef<Path>,
        mut report: impl FnMut(ReadEvent),
    ) -> Result<Table> {
        let path = path.as_ref();
        let decoding = Decoding::new(self.encoding);
        let table = if path.is_dir() && !is_stdin(path) {
            folder::read(path, self, &mut report, &|options, part, report| {
                options.read_file(part, &decoding, report)
            })?
        } else {
            self.read_file(path, &decoding, &mut report)?
        };
        match table {
            Some(table) if table.is_share || !table.is_empty() => {
                Ok(Table { day_first: self.day_first, ..table })
            }
            _ => Err(StorageError::unsuitable(path, "the table has no rows")),
        }
    }

    /// There is no table in a file without even a header.
    fn read_file(
        &self,
        path: &Path,
        decoding: &Decoding,
        report: &mut dyn FnMut(ReadEvent),
    ) -> Result<Option<Table>> {
        let source = Source::open(path)?;
        let mut reporter = Reporter::new(&source, report);
        if source.is_npy() {
            return npy::read(source, self.share).map(Some);
        }
        if source.is_parquet() {
            if !source.is_mappable() {
                return Err(StorageError::unsuitable(
                    source.name(),
                    "Parquet cannot be piped or compressed again",
                ));
            }
            #[cfg(feature = "parquet")]
            return parquet::read(path, self, &mut reporter).map(Some);
            #[cfg(not(feature = "parquet"))]
            return Err(StorageError::unsuitable(
                path,
                "reading Parquet needs the cargo feature `parquet`",
            ));
        }
        if source.starts_with(&ssg::MAGIC) {
            return Err(StorageError::unsuitable(
                source.name(),
                "this is a stored graph, not a table",
            ));
        }
        if source.starts_with(b"%%MatrixMarket") {
            let cause = "Matrix Market is read as a graph, not as a table; save it as CSV or .npy";
            return Err(StorageError::unsuitable(source.name(), cause));
        }
        let size = source.size().filter(|_| source.is_mappable());
        let mut text = Text::new(source, decoding);
        if arff::starts(text.head(Delimiter::NONE)?) {
            return arff::read(text, self, &mut reporter).map(Some);
        }
        delimited::read(text, size, self, &mut reporter)
    }
}
