//! Parquet files, a column at a time. Nothing here knows of graphs.

mod read;
mod values;
mod write;

pub(crate) use read::{Clock, ParquetFile};
pub(crate) use values::Values;
pub(crate) use write::ParquetWriter;
