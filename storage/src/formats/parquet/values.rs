//! The values of a column, whichever of Parquet's many types they were stored as.

use std::borrow::Cow;

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::formats::text::spell;

/// How many rows are decoded at a time. Memory grows with what is found, not what is claimed.
const STEP_ROWS: usize = 1 << 16;

/// One column of one row group.
pub(crate) struct ColumnChunk {
    /// The values of the rows that have one.
    pub(crate) values: ParquetValues,
    /// The rows that have none, in order.
    pub(crate) nulls: Vec<usize>,
    /// In a column of lists, the above are of their items, and this says where each row's start. A list
    /// that is empty or null has one null item.
    pub(crate) row_starts: Option<Vec<usize>>,
}

impl ColumnChunk {
    /// For each cell, the position of its value, unless it is null.
    pub(crate) fn places(&self) -> impl Iterator<Item = Option<usize>> {
        let mut nulls = self.nulls.iter().peekable();
        let mut positions = 0..self.values.len();
        let cells = 0..self.values.len() + self.nulls.len();
        cells.map(
            move |cell| if nulls.next_if_eq(&&cell).is_some() { None } else { positions.next() },
        )
    }

    pub(super) fn row_count(&self) -> usize {
        self.row_starts.as_ref().map_or(self.values.len() + self.nulls.len(), Vec::len)
    }
}

pub(crate) enum ParquetValues {
    Integers(Vec<i64>),
    /// Digits, and how many of them follow the point. Unsigned 64-bit integers are here too.
    Decimals(Vec<i128>, i32),
    Floats(Vec<f64>),
    /// Not yet known to be UTF-8.
    Texts(Vec<ByteArray>),
}

impl ParquetValues {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Decimals(values, _) => values.len(),
            Self::Floats(values) => values.len(),
            Self::Texts(values) => values.len(),
        }
    }

    /// The value at `position` as text, unless it is bytes that are not UTF-8.
    pub(crate) fn text(&self, position: usize) -> Option<Cow<'_, str>> {
        Some(match self {
            Self::Texts(values) => str::from_utf8(values[position].data()).ok()?.into(),
            Self::Integers(values) => values[position].to_string().into(),
            Self::Decimals(values, 0) => values[position].to_string().into(),
            _ => spell(self.number(position)?).into(),
        })
    }

    /// The value at `position` as a number. Text may hold one.
    pub(crate) fn number(&self, position: usize) -> Option<f64> {
        match self {
            Self::Integers(values) => Some(values[position] as f64),
            Self::Decimals(values, scale) => Some(values[position] as f64 / 10_f64.powi(*scale)),
            Self::Floats(values) => Some(values[position]),
            Self::Texts(values) => fast_float2::parse(values[position].data()).ok(),
        }
    }
}

pub(super) fn is_decimal(column: &ColumnDescriptor) -> bool {
    column.converted_type() == ConvertedType::DECIMAL
}

pub(super) fn is_half(column: &ColumnDescriptor) -> bool {
    column.logical_type_ref() == Some(&LogicalType::Float16)
}

/// Not every writer marks a UUID, so any 16 bytes count as one.
pub(super) fn is_uuid(column: &ColumnDescriptor) -> bool {
    column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY
        && column.type_length() == 16
        && !is_decimal(column)
}

/// Decodes the next `rows` of a column chunk, or all that are left, unless it is of a type that is neither a number nor text.
pub(super) fn decode(
    reader: &mut ColumnReader,
    column: &ColumnDescriptor,
    rows: usize,
) -> Result<Option<ColumnChunk>> {
    use ParquetValues::{Decimals, Floats, Integers, Texts};

    let mut decoder = ChunkDecoder {
        level_of_value: column.max_def_level(),
        rows,
        nulls: Vec::new(),
        row_starts: (column.max_rep_level() > 0).then(Vec::new),
    };
    let is_unsigned =
        matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
    let scale = column.type_scale();
    let values = match reader {
        ColumnReader::Int32ColumnReader(typed) if is_decimal(column) => {
            Decimals(decoder.map(typed, i128::from)?, scale)
        }
        ColumnReader::Int64ColumnReader(typed) if is_decimal(column) => {
            Decimals(decoder.map(typed, i128::from)?, scale)
        }
        ColumnReader::ByteArrayColumnReader(typed) if is_decimal(column) => {
            Decimals(decoder.try_map(typed, |bytes| big_endian(bytes.data()))?, scale)
        }
        ColumnReader::FixedLenByteArrayColumnReader(typed) if is_decimal(column) => {
            Decimals(decoder.try_map(typed, |bytes| big_endian(bytes.data()))?, scale)
        }
        ColumnReader::FixedLenByteArrayColumnReader(typed) if is_half(column) => {
            Floats(decoder.try_map(typed, |bytes| half(bytes.data()))?)
        }
        ColumnReader::FixedLenByteArrayColumnReader(typed) if is_uuid(column) => {
            Texts(decoder.try_map(typed, |bytes| uuid(bytes.data()))?)
        }
        ColumnReader::Int32ColumnReader(typed) if is_unsigned => {
            Integers(decoder.map(typed, |n| (n as u32).into())?)
        }
        ColumnReader::Int64ColumnReader(typed) if is_unsigned => {
            Decimals(decoder.map(typed, |n| (n as u64).into())?, 0)
        }
        ColumnReader::BoolColumnReader(typed) => Integers(decoder.map(typed, i64::from)?),
        ColumnReader::Int32ColumnReader(typed) => Integers(decoder.map(typed, i64::from)?),
        ColumnReader::Int64ColumnReader(typed) => Integers(decoder.map(typed, |integer| integer)?),
        ColumnReader::FloatColumnReader(typed) => Floats(decoder.map(typed, f64::from)?),
        ColumnReader::DoubleColumnReader(typed) => Floats(decoder.map(typed, |float| float)?),
        ColumnReader::ByteArrayColumnReader(typed) => Texts(decoder.map(typed, |text| text)?),
        ColumnReader::Int96ColumnReader(typed) => {
            Integers(decoder.map(typed, |time| time.to_micros())?)
        }
        ColumnReader::FixedLenByteArrayColumnReader(_) => return Ok(None),
    };
    Ok(Some(ColumnChunk { values, nulls: decoder.nulls, row_starts: decoder.row_starts }))
}

struct ChunkDecoder {
    /// The definition level of a row that is not null.
    level_of_value: i16,
    /// The most to decode.
    rows: usize,
    nulls: Vec<usize>,
    row_starts: Option<Vec<usize>>,
}

impl ChunkDecoder {
    fn map<T: DataType, V>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        convert: impl Fn(T::T) -> V,
    ) -> Result<Vec<V>> {
        self.try_map(reader, |stored| Some(convert(stored)))
    }

    fn try_map<T: DataType, V>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        convert: impl Fn(T::T) -> Option<V>,
    ) -> Result<Vec<V>> {
        let mut values = Vec::new();
        let mut stored = Vec::new();
        let mut levels = Vec::new();
        let mut repeats = Vec::new();
        loop {
            let done = values.len() + self.nulls.len();
            let rows_done = self.row_starts.as_ref().map_or(done, Vec::len);
            let step = STEP_ROWS.min(self.rows.saturating_sub(rows_done));
            let repeats_wanted = self.row_starts.is_some().then_some(&mut repeats);
            if step == 0
                || reader.read_records(step, Some(&mut levels), repeats_wanted, &mut stored)?.0 == 0
            {
                break;
            }
            if let Some(starts) = &mut self.row_starts {
                starts.extend(
                    (done..)
                        .zip(repeats.drain(..))
                        .filter(|&(_, level)| level == 0)
                        .map(|(at, _)| at),
                );
            }
            if stored.len() < levels.len() {
                let rows = (done..).zip(&levels).filter(|&(_, &level)| level < self.level_of_value);
                self.nulls.extend(rows.map(|(row, _)| row));
            }
            levels.clear();
            values.reserve(stored.len());
            for value in stored.drain(..) {
                let odd = || ParquetError::General("a number is of an unusual length".into());
                values.push(convert(value).ok_or_else(odd)?);
            }
        }
        Ok(values)
    }
}

fn big_endian(bytes: &[u8]) -> Option<i128> {
    let (&first, rest) = bytes.split_first()?;
    let push = |number: i128, &byte: &u8| Some(number.checked_mul(256)? + i128::from(byte));
    rest.iter().try_fold((first as i8).into(), push)
}

/// As in `9e3779b9-7f4a-7c15-f39c-c0605cedc835`.
fn uuid(bytes: &[u8]) -> Option<ByteArray> {
    let digits = format!("{:032x}", u128::from_be_bytes(bytes.try_into().ok()?));
    let groups = [&digits[..8], &digits[8..12], &digits[12..16], &digits[16..20], &digits[20..]];
    Some(groups.join("-").into_bytes().into())
}

/// An IEEE 754 float of 16 bits: a sign, 5 of exponent and 10 of fraction.
fn half(bytes: &[u8]) -> Option<f64> {
    let bits = u16::from_le_bytes(bytes.try_into().ok()?);
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2_f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    Some(if bits >> 15 == 1 { -magnitude } else { magnitude })
}
