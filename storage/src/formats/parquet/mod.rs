//! Reads Parquet files, a column at a time. Nothing here knows of graphs or tables.

mod read;
mod values;

pub(crate) use read::{Clock, ColumnCursor, Holds, ParquetFile, RangeIndex, is_unnamed_index};
pub(crate) use values::ParquetValues;
