//! A column as the ids of vertices, read in place.

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Int32Type, Int64Type, UInt64Type};
use arrow_array::{Array, LargeStringArray, StringArray, StringViewArray};
use arrow_buffer::ScalarBuffer;
use arrow_schema::DataType;
use superstep::{Error, IdArray, Result, VertexId};

use crate::column::{self, Column};

/// Above this, a float may stand for any of several integers.
const EXACT_FLOATS: f64 = (1u64 << 53) as f64;

pub(crate) struct Ids {
    chunks: Vec<Chunk>,
    /// The first row of each chunk.
    starts: Vec<usize>,
    count: usize,
}

enum Chunk {
    Narrow(ScalarBuffer<i32>),
    Wide(ScalarBuffer<i64>),
    Text(StringArray),
    LargeText(LargeStringArray),
    Views(StringViewArray),
    Coded(Vec<usize>, Box<Chunk>),
}

impl Ids {
    pub fn new(column: &Column) -> Result<Self> {
        let mut ids = Self { chunks: Vec::new(), starts: Vec::new(), count: 0 };
        for chunk in column.chunks.iter().filter(|chunk| !chunk.is_empty()) {
            let refuse =
                |cause: String| Error::Invalid(format!("the column {:?} {cause}", column.name));
            if let Some(row) =
                chunk.logical_nulls().and_then(|nulls| nulls.iter().position(|is_there| !is_there))
            {
                return Err(refuse(format!("has no id in row {}", ids.count + row)));
            }
            ids.chunks.push(Chunk::new(chunk, ids.count).map_err(refuse)?);
            ids.starts.push(ids.count);
            ids.count += chunk.len();
        }
        Ok(ids)
    }
}

impl Chunk {
    fn new(chunk: &dyn Array, first_row: usize) -> Result<Self, String> {
        Ok(match chunk.data_type() {
            DataType::Int32 => Self::Narrow(chunk.as_primitive::<Int32Type>().values().clone()),
            DataType::Int64 => Self::Wide(chunk.as_primitive::<Int64Type>().values().clone()),
            DataType::UInt64 => Self::of_large(chunk.as_primitive::<UInt64Type>().values()),
            DataType::Decimal128(_, 0) => {
                Self::of_large(chunk.as_primitive::<Decimal128Type>().values())
            }
            DataType::Utf8 => Self::Text(chunk.as_string().clone()),
            DataType::LargeUtf8 => Self::LargeText(chunk.as_string().clone()),
            DataType::Utf8View => Self::Views(chunk.as_string_view().clone()),
            DataType::Dictionary(..) => {
                let coded = chunk.as_any_dictionary();
                Self::Coded(coded.normalized_keys(), Box::new(Self::new(coded.values(), 0)?))
            }
            other => {
                let numbers = column::numbers(chunk).filter(|_| *other != DataType::Boolean);
                let numbers = numbers
                    .ok_or_else(|| format!("is of {other}, but ids are integers or strings"))?;
                if let Some(row) =
                    numbers.iter().position(|x| x.fract() != 0.0 || x.abs() >= EXACT_FLOATS)
                {
                    return Err(format!(
                        "has {} in row {}, which is no exact integer",
                        numbers[row],
                        first_row + row
                    ));
                }
                Self::Wide(numbers.into_iter().map(|x| x as i64).collect())
            }
        })
    }

    /// If one is beyond 64 signed bits, all are text, as in a file.
    fn of_large<T: Copy + TryInto<i64> + ToString>(numbers: &[T]) -> Self {
        match numbers.iter().map(|&number| number.try_into().ok()).collect::<Option<Vec<_>>>() {
            Some(integers) => Self::Wide(integers.into()),
            None => Self::LargeText(LargeStringArray::from_iter_values(
                numbers.iter().map(T::to_string),
            )),
        }
    }

    /// A string stays text even if it spells a number, so that it comes back as it was given.
    #[inline]
    fn id(&self, mut row: usize) -> VertexId<'_> {
        let mut chunk = self;
        loop {
            match chunk {
                Self::Narrow(ids) => return ids[row].into(),
                Self::Wide(ids) => return ids[row].into(),
                Self::Text(ids) => return VertexId::Text(ids.value(row)),
                Self::LargeText(ids) => return VertexId::Text(ids.value(row)),
                Self::Views(ids) => return VertexId::Text(ids.value(row)),
                Self::Coded(codes, ids) => (chunk, row) = (ids, codes[row]),
            }
        }
    }
}

impl IdArray for Ids {
    fn id_count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn id_at(&self, position: usize) -> VertexId<'_> {
        if let [only] = &self.chunks[..] {
            return only.id(position);
        }
        let chunk = self.starts.partition_point(|&start| start <= position) - 1;
        self.chunks[chunk].id(position - self.starts[chunk])
    }
}
