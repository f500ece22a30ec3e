//! Writes a table as Parquet, a row group at a time, with Snappy as Spark and pyarrow do.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::Column;
use super::row::ColumnType;

pub(super) struct ParquetWriter<'a, W: Write> {
    file: SerializedFileWriter<W>,
    columns: &'a [Column],
}

impl<'a, W: Write + Send> ParquetWriter<'a, W> {
    pub(super) fn new(output: W, columns: &'a [Column]) -> io::Result<Self> {
        let start = || {
            let fields = columns.iter().map(field).collect::<Result<_>>()?;
            let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
            let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
            SerializedFileWriter::new(output, Arc::new(schema), Arc::new(properties.build()))
        };
        Ok(Self { file: start().map_err(io_error)?, columns })
    }

    /// Writes one row group. `cells` gives a column's cells: numbers in little-endian bytes.
    pub(super) fn write_group<'c, I: Iterator<Item = Option<&'c [u8]>>>(
        &mut self,
        cells: impl Fn(usize) -> I,
    ) -> io::Result<()> {
        let word = |bytes: &[u8]| bytes.try_into().unwrap_or_default();
        let mut write = || {
            let mut group = self.file.next_row_group()?;
            for (position, column) in self.columns.iter().enumerate() {
                let Some(writer) = group.next_column()? else { break };
                let cells = cells(position);
                match column.holds {
                    ColumnType::Integer => {
                        put::<Int64Type>(writer, cells, |bytes| i64::from_le_bytes(word(bytes)))
                    }
                    ColumnType::Float => {
                        put::<DoubleType>(writer, cells, |bytes| f64::from_le_bytes(word(bytes)))
                    }
                    ColumnType::Boolean => put::<BoolType>(writer, cells, |text| text == b"true"),
                    ColumnType::Text => put::<ByteArrayType>(writer, cells, |text| text.into()),
                }?;
            }
            group.close().map(drop)
        };
        write().map_err(io_error)
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.file.close().map(drop).map_err(io_error)
    }
}

fn field(column: &Column) -> Result<Arc<Type>> {
    let (physical, logical) = match column.holds {
        ColumnType::Integer => (Physical::INT64, None),
        ColumnType::Float => (Physical::DOUBLE, None),
        ColumnType::Boolean => (Physical::BOOLEAN, None),
        ColumnType::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
    };
    let field = Type::primitive_type_builder(&column.name, physical);
    field.with_repetition(Repetition::OPTIONAL).with_logical_type(logical).build().map(Arc::new)
}

fn put<'c, T: DataType>(
    mut writer: SerializedColumnWriter,
    cells: impl Iterator<Item = Option<&'c [u8]>>,
    convert: impl Fn(&[u8]) -> T::T,
) -> Result<()> {
    let mut values = Vec::new();
    let mut levels = Vec::new();
    for cell in cells {
        levels.push(i16::from(cell.is_some()));
        values.extend(cell.map(&convert));
    }
    writer.typed::<T>().write_batch(&values, Some(&levels), None)?;
    writer.close()
}

/// Unwraps an error of the system, so that a closed pipe or a full disk is known as one.
fn io_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |io| *io),
        other => io::Error::other(other),
    }
}
