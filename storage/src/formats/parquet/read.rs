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
use serde_json::Value;

use super::values::{ColumnChunk, decode, is_decimal, is_half, is_uuid};
use crate::error::{Result, StorageError};
use crate::formats::text::excerpt;

/// What the integers of a column of dates or timestamps count, from 1970.
#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Days,
    /// Ticks of this many nanoseconds.
    Nanoseconds(i64),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holds {
    Number,
    /// A string, or bytes that may be one.
    Text,
    Uuid,
    /// A boolean, a date or a time.
    FlagOrTime,
    /// A list of numbers.
    Numbers,
    Unreadable,
}

/// Whether this is what pandas calls a level of an index that has no name.
pub(crate) fn is_unnamed_index(name: &str) -> bool {
    name.starts_with("__index_level_")
}

/// Whether `path` leads to the items of a list, and not to a field of them.
fn is_list_item(path: &[String]) -> bool {
    match path {
        [_] => true,
        [.., last] => ["element", "item", "array", "array_element"].contains(&last.as_str()),
        [] => false,
    }
}

pub(crate) struct RangeIndex {
    pub name: String,
    pub start: i64,
    step: i64,
}

impl RangeIndex {
    pub(crate) fn at(&self, row: i64) -> i64 {
        self.start.wrapping_add(self.step.wrapping_mul(row))
    }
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

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    fn columns(&self) -> &[ColumnDescPtr] {
        self.metadata.file_metadata().schema_descr().columns()
    }

    /// The names of the columns. The field of a struct is `struct.field`.
    pub(crate) fn names(&self) -> Vec<String> {
        self.columns().iter().map(|column| column.path().string()).collect()
    }

    /// What a column holds in each row.
    pub(crate) fn holds(&self, column: usize) -> Holds {
        let column = &self.columns()[column];
        let is_plain = matches!(column.logical_type_ref(), None | Some(LogicalType::Integer(_)))
            && matches!(
                column.physical_type(),
                Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE
            );
        let is_number = is_plain || is_decimal(column) || is_half(column);
        match (column.max_rep_level(), column.physical_type()) {
            (0, _) if is_number => Holds::Number,
            (0, _) if is_uuid(column) => Holds::Uuid,
            (0, Type::BYTE_ARRAY) => Holds::Text,
            (0, Type::FIXED_LEN_BYTE_ARRAY) => Holds::Unreadable,
            (0, _) => Holds::FlagOrTime,
            (1, _) if is_number && is_list_item(column.path().parts()) => Holds::Numbers,
            _ => Holds::Unreadable,
        }
    }

    /// Whether a column holds 32-bit floats, or lists of them.
    pub(crate) fn is_narrow(&self, column: usize) -> bool {
        self.columns()[column].physical_type() == Type::FLOAT
    }

    /// The name of the list whose items a column holds.
    pub(crate) fn list_name(&self, column: usize) -> String {
        let parts = self.columns()[column].path().parts();
        let levels = if parts.len() > 2 && ["list", "bag"].contains(&&*parts[parts.len() - 2]) {
            2
        } else {
            1
        };
        parts[..parts.len().saturating_sub(levels).max(1)].join(".")
    }

    /// What pandas has noted of a data frame's index: the name of a column, or a range, for each level.
    fn index_levels(&self) -> Vec<Value> {
        let mut pairs = self.metadata.file_metadata().key_value_metadata().into_iter().flatten();
        let noted = pairs.find(|pair| pair.key == "pandas").and_then(|pair| pair.value.as_deref());
        let frame: Value =
            noted.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        frame["index_columns"].as_array().cloned().unwrap_or_default()
    }

    /// An index that has a name, and is so regular that pandas has stored no column for it.
    pub(crate) fn range_index(&self) -> Option<RangeIndex> {
        let [level] = &self.index_levels()[..] else { return None };
        Some(RangeIndex {
            name: level["name"].as_str()?.into(),
            start: level["start"].as_i64()?,
            step: level["step"].as_i64()?,
        })
    }

    /// The columns in which pandas has kept a data frame's index.
    pub(crate) fn index_columns(&self) -> Vec<usize> {
        let names = self.names();
        let levels = self.index_levels();
        let stated = levels.iter().filter_map(|level| names.iter().position(|name| level == name));
        let mut columns = Vec::new();
        for column in
            stated.chain((0..names.len()).filter(|&column| is_unnamed_index(&names[column])))
        {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        columns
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

    pub(crate) fn row_count(&self, group: usize) -> usize {
        self.metadata.row_group(group).num_rows() as usize
    }

    pub(crate) fn rows_before(&self, group: usize) -> i64 {
        let before = self.metadata.row_groups()[..group].iter().map(|group| group.num_rows());
        before.fold(0, i64::saturating_add)
    }

    /// One column of one row group, with as many cells as the group has rows.
    pub(crate) fn read(&self, group: usize, column: usize) -> Result<ColumnChunk> {
        self.cursor(group, column)?.next(usize::MAX)
    }

    /// The same, to read a few rows at a time.
    pub(crate) fn cursor(&self, group: usize, column: usize) -> Result<ColumnCursor<'_>> {
        let descriptor = &self.columns()[column];
        let error = |cause: &str| self.error(group, 0, column, cause);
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
        let row = self.rows_before(group).saturating_add(row as i64 + 1);
        let name = excerpt(&self.columns()[column].path().string());
        StorageError::damaged(&self.path, format!("row {row}: the column {name} {cause}"))
    }
}

/// A place in one column of one row group.
pub(crate) struct ColumnCursor<'a> {
    file: &'a ParquetFile,
    group: usize,
    column: usize,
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
        let found = cells.row_count();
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
