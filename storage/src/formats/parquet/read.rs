//! Opens a Parquet file, and reads any column of any row group from any thread.

use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::basic::{Compression, ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;

use super::values::{ColumnChunk, decode, is_decimal, is_half};
use crate::error::{Result, StorageError};
use crate::formats::text::excerpt;

/// What the integers of a column of dates or timestamps count, from 1970.
#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Days,
    /// Ticks of this many nanoseconds.
    Nanoseconds(i64),
}

pub(crate) struct ParquetFile {
    path: PathBuf,
    metadata: ParquetMetaData,
}

impl ParquetFile {
    /// Reads only the footer.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(StorageError::io(path))?;
        let metadata = guarded(|| ParquetMetaDataReader::new().parse_and_finish(&file));
        let metadata = metadata.map_err(|cause| {
            StorageError::damaged(path, format!("cut off, damaged or not Parquet ({cause})"))
        })?;
        Ok(Self { path: path.into(), metadata })
    }

    fn columns(&self) -> &[ColumnDescPtr] {
        self.metadata.file_metadata().schema_descr().columns()
    }

    /// The names of the columns. The field of a struct is `struct.field`.
    pub(crate) fn names(&self) -> Vec<String> {
        self.columns().iter().map(|column| column.path().string()).collect()
    }

    /// Whether a column holds one number a row. A date or a time is not a number.
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        let column = &self.columns()[column];
        let is_plain = matches!(column.logical_type_ref(), None | Some(LogicalType::Integer(_)))
            && matches!(
                column.physical_type(),
                Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE
            );
        column.max_rep_level() == 0 && (is_plain || is_decimal(column) || is_half(column))
    }

    /// Whether a column holds one number, time or string a row.
    pub(crate) fn is_readable(&self, column: usize) -> bool {
        let stored = &self.columns()[column];
        let is_bytes = stored.physical_type() == Type::FIXED_LEN_BYTE_ARRAY;
        self.is_numeric(column) || (stored.max_rep_level() == 0 && !is_bytes)
    }

    /// What a column counts, if it holds dates or timestamps.
    pub(crate) fn clock(&self, column: usize) -> Option<Clock> {
        let column = &self.columns()[column];
        let unit = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(timestamp)), _) => timestamp.unit,
            (_, ConvertedType::DATE) => return Some(Clock::Days),
            (_, ConvertedType::TIMESTAMP_MILLIS) => TimeUnit::MILLIS,
            (_, ConvertedType::TIMESTAMP_MICROS) => TimeUnit::MICROS,
            _ if column.physical_type() == Type::INT96 => TimeUnit::MICROS,
            _ => return None,
        };
        Some(Clock::Nanoseconds(match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        }))
    }

    pub(crate) fn group_count(&self) -> usize {
        self.metadata.num_row_groups()
    }

    /// One column of one row group, with as many cells as the group has rows.
    pub(crate) fn read(&self, group: usize, column: usize) -> Result<ColumnChunk> {
        self.cursor(group, column)?.next(usize::MAX)
    }

    /// The same, to read a few rows at a time.
    pub(crate) fn cursor(&self, group: usize, column: usize) -> Result<ColumnCursor<'_>> {
        let descriptor = &self.columns()[column];
        let error = |cause: &str| self.error(group, 0, column, cause);
        if descriptor.max_rep_level() > 0 {
            return Err(error("is a list, not one value"));
        }
        let stored = self.metadata.row_group(group);
        let chunk = stored.columns().get(column).ok_or_else(|| error("is missing"))?;
        if matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO) {
            return Err(error("is compressed with Brotli or LZO; use snappy, zstd, gzip or lz4"));
        }
        // A handle of its own, as clones of one would share a position between threads.
        let file = File::open(&self.path).map_err(StorageError::io(&self.path))?;
        let rows = stored.num_rows() as usize;
        let reader = guarded(|| {
            let pages = SerializedPageReader::new(Arc::new(file), chunk, rows, None)?;
            Ok(get_column_reader(Arc::clone(descriptor), Box::new(pages)))
        });
        let reader = reader.map_err(|cause| error(&damaged(&cause)))?;
        Ok(ColumnCursor { file: self, group, column, reader, rows, done: 0 })
    }

    /// An error about a cell. `cause` goes on from the name of its column: `is null`.
    pub(crate) fn error(
        &self,
        group: usize,
        row: usize,
        column: usize,
        cause: &str,
    ) -> StorageError {
        let before = self.metadata.row_groups()[..group].iter().map(|group| group.num_rows());
        let row = before.fold(row as i64 + 1, i64::saturating_add);
        let name = excerpt(&self.columns()[column].path().string());
        StorageError::damaged(&self.path, format!("row {row}: the column {name} {cause}"))
    }
}

/// A place in one column of one row group.
pub(crate) struct ColumnCursor<'a> {
    file: &'a ParquetFile,
    group: usize,
    pub(crate) column: usize,
    reader: ColumnReader,
    rows: usize,
    done: usize,
}

impl ColumnCursor<'_> {
    /// How many rows have been read.
    pub(crate) fn position(&self) -> usize {
        self.done
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.done == self.rows
    }

    /// The cells of the next `count` rows, or of all that are left.
    pub(crate) fn next(&mut self, count: usize) -> Result<ColumnChunk> {
        let expected = count.min(self.rows - self.done);
        // The last step takes all, so that cells beyond the last row are noticed.
        let most = if self.done + expected == self.rows { usize::MAX } else { expected };
        let cells = guarded(|| decode(&mut self.reader, &self.file.columns()[self.column], most));
        let cells = cells.map_err(|cause| self.error(self.done, &damaged(&cause)))?;
        let cells = cells.ok_or_else(|| self.error(0, "is neither a number nor text"))?;
        let found = cells.values.len() + cells.nulls.len();
        if found != expected {
            let cause =
                format!("its row group has {} rows, but it has {}", self.rows, self.done + found);
            return Err(self.error(self.done, &damaged(&cause)));
        }
        self.done += found;
        Ok(cells)
    }

    /// See [`ParquetFile::error`].
    pub(crate) fn error(&self, row: usize, cause: &str) -> StorageError {
        self.file.error(self.group, row, self.column, cause)
    }
}

fn damaged(cause: &str) -> String {
    format!("is damaged from here or later ({cause})")
}

/// The decoders index by what a file says, so some damage shows as a panic rather than an error.
fn guarded<T>(
    decode: impl FnOnce() -> std::result::Result<T, ParquetError>,
) -> std::result::Result<T, String> {
    match panic::catch_unwind(AssertUnwindSafe(decode)) {
        Ok(Err(ParquetError::General(cause))) => Err(cause),
        Ok(outcome) => outcome.map_err(|cause| cause.to_string()),
        Err(_) => Err("its encoding is not valid".into()),
    }
}
