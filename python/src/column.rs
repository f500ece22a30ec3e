//! Columns in Arrow's layout, from NumPy or from any frame, and on to any frame.

use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BooleanArray, DictionaryArray, Int32Array, PrimitiveArray, RecordBatch,
    RecordBatchIterator, RecordBatchReader,
};
use arrow_buffer::{NullBuffer, ScalarBuffer};
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use numpy::{Element, PyReadonlyArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyFloat, PyString};

use crate::borrowed;

const STREAM: &std::ffi::CStr = c"arrow_array_stream";
const DAY: i64 = 24 * 3600;

/// A named column, in chunks of one type.
#[pyclass(frozen, from_py_object, module = "superstep._native")]
#[derive(Clone)]
pub(crate) struct Column {
    #[pyo3(get)]
    pub name: String,
    pub data_type: DataType,
    pub chunks: Vec<ArrayRef>,
}

#[pymethods]
impl Column {
    /// It shares the memory of an array of numbers. `missing` flags the empty cells.
    #[staticmethod]
    fn from_numbers(
        name: String,
        array: Bound<PyAny>,
        missing: Option<Bound<PyAny>>,
    ) -> PyResult<Self> {
        let missing = missing.as_ref().map(borrowed::flags).transpose()?;
        let nulls = missing.map(|missing| NullBuffer::from_iter(missing.into_iter().map(|is| !is)));
        let readers = [
            shared::<Int64Type>,
            shared::<Int32Type>,
            shared::<UInt64Type>,
            shared::<Float64Type>,
            shared::<Float32Type>,
        ];
        for read in readers {
            if let Some(chunk) = read(&array, &nulls)? {
                return Ok(Self::of(name, chunk));
            }
        }
        Ok(Self::of(name, Arc::new(BooleanArray::new(borrowed::flags(&array)?.into(), nulls))))
    }

    /// From seconds since 1970.
    #[staticmethod]
    fn from_times(name: String, seconds: Bound<PyAny>, missing: Bound<PyAny>) -> PyResult<Self> {
        let numbers = Self::from_numbers(name, seconds, Some(missing))?;
        let seconds = numbers.chunks[0]
            .as_primitive_opt::<Int64Type>()
            .ok_or_else(|| numbers.unsuited("times"))?;
        let times = seconds.reinterpret_cast::<TimestampSecondType>();
        Ok(Self::of(numbers.name, Arc::new(times)))
    }

    /// `None` unless each object is a string, `None` or NaN.
    #[staticmethod]
    fn from_strings(
        py: Python,
        name: String,
        objects: PyReadonlyArray1<Py<PyAny>>,
    ) -> PyResult<Option<Self>> {
        let mut texts = LargeStringBuilder::new();
        for (row, object) in objects.as_array().iter().enumerate() {
            let object = object.bind(py);
            if let Ok(text) = object.cast::<PyString>() {
                texts.append_value(text.to_str()?);
            } else if object.is_none() || object.cast::<PyFloat>().is_ok_and(|x| x.value().is_nan())
            {
                texts.append_null();
            } else {
                return Ok(None);
            }
            if row.is_multiple_of(1 << 20) {
                py.check_signals()?;
            }
        }
        Ok(Some(Self::of(name, Arc::new(texts.finish()))))
    }

    /// The cell of this column at each of `codes`. A negative code is an empty cell.
    fn take(&self, codes: Bound<PyAny>) -> PyResult<Self> {
        let [values] = &self.chunks[..] else { return Err(self.unsuited("categories")) };
        let codes = borrowed::exactly::<i32>(&codes)?;
        let nulls = NullBuffer::from_iter(codes.iter().map(|&code| code >= 0));
        let coded = DictionaryArray::try_new(Int32Array::new(codes, Some(nulls)), values.clone());
        Ok(Self::of(self.name.clone(), Arc::new(coded.map_err(failed)?)))
    }

    #[getter]
    fn is_categorical_number(&self) -> bool {
        matches!(&self.data_type, DataType::Dictionary(_, values) if values.is_numeric())
    }

    fn __len__(&self) -> usize {
        self.len()
    }

    fn renamed(&self, name: String) -> Self {
        Self { name, ..self.clone() }
    }
}

fn shared<T: ArrowPrimitiveType<Native: Element>>(
    array: &Bound<PyAny>,
    nulls: &Option<NullBuffer>,
) -> PyResult<Option<ArrayRef>> {
    let Some(items) = borrowed::items(array)? else { return Ok(None) };
    Ok(Some(Arc::new(PrimitiveArray::<T>::try_new(items, nulls.clone()).map_err(failed)?)))
}

impl Column {
    fn of(name: String, chunk: ArrayRef) -> Self {
        Self { name, data_type: chunk.data_type().clone(), chunks: vec![chunk] }
    }

    pub fn len(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.len()).sum()
    }

    pub fn unsuited(&self, what: &str) -> PyErr {
        PyTypeError::new_err(format!(
            "the column {:?} is of {}, which cannot be {what}",
            self.name, self.data_type
        ))
    }

    /// NaN stands for an empty cell. `None` if it is not of numbers.
    pub fn numbers(&self) -> Option<ScalarBuffer<f64>> {
        if let [only] = &self.chunks[..]
            && let Some(floats) = only.as_primitive_opt::<Float64Type>()
            && floats.null_count() == 0
        {
            return Some(floats.values().clone());
        }
        let mut all = Vec::with_capacity(self.len());
        for chunk in &self.chunks {
            all.extend(numbers(chunk)?);
        }
        Some(all.into())
    }

    /// `None` if it is not of text.
    pub fn texts(&self) -> Option<Vec<Option<&str>>> {
        let chunks: Option<Vec<_>> = self.chunks.iter().map(|chunk| texts(chunk)).collect();
        Some(chunks?.concat())
    }

    /// In seconds since 1970, or `None` if it is not of times. A zone must be UTC.
    pub fn times(&self) -> Option<Vec<Option<i64>>> {
        let chunks: Option<Vec<_>> = self.chunks.iter().map(|chunk| times(chunk)).collect();
        Some(chunks?.concat())
    }
}

fn converted<T: ArrowPrimitiveType, U>(
    chunk: &dyn Array,
    convert: impl Fn(T::Native) -> U,
) -> Vec<Option<U>> {
    chunk.as_primitive::<T>().iter().map(|cell| cell.map(&convert)).collect()
}

/// The cells of a chunk that is coded by a dictionary, given those of the dictionary.
fn decoded<T: Copy>(chunk: &dyn Array, values: &[T], empty: T) -> Vec<T> {
    if values.is_empty() {
        return vec![empty; chunk.len()];
    }
    let keys = chunk.as_any_dictionary().normalized_keys().into_iter().enumerate();
    keys.map(|(row, key)| if chunk.is_null(row) { empty } else { values[key] }).collect()
}

pub(crate) fn numbers(chunk: &dyn Array) -> Option<Vec<f64>> {
    let cells = match chunk.data_type() {
        DataType::Null => vec![None; chunk.len()],
        DataType::Boolean => chunk.as_boolean().iter().map(|cell| cell.map(f64::from)).collect(),
        DataType::Int8 => converted::<Int8Type, _>(chunk, f64::from),
        DataType::Int16 => converted::<Int16Type, _>(chunk, f64::from),
        DataType::Int32 => converted::<Int32Type, _>(chunk, f64::from),
        DataType::Int64 => converted::<Int64Type, _>(chunk, |x| x as f64),
        DataType::UInt8 => converted::<UInt8Type, _>(chunk, f64::from),
        DataType::UInt16 => converted::<UInt16Type, _>(chunk, f64::from),
        DataType::UInt32 => converted::<UInt32Type, _>(chunk, f64::from),
        DataType::UInt64 => converted::<UInt64Type, _>(chunk, |x| x as f64),
        DataType::Float16 => converted::<Float16Type, _>(chunk, f64::from),
        DataType::Float32 => converted::<Float32Type, _>(chunk, f64::from),
        DataType::Float64 => converted::<Float64Type, _>(chunk, f64::from),
        DataType::Decimal128(_, scale) => {
            converted::<Decimal128Type, _>(chunk, |x| x as f64 / 10f64.powi((*scale).into()))
        }
        DataType::Dictionary(..) => {
            return Some(decoded(chunk, &numbers(chunk.as_any_dictionary().values())?, f64::NAN));
        }
        _ => return None,
    };
    Some(cells.into_iter().map(|cell| cell.unwrap_or(f64::NAN)).collect())
}

fn texts(chunk: &dyn Array) -> Option<Vec<Option<&str>>> {
    Some(match chunk.data_type() {
        DataType::Utf8 => chunk.as_string::<i32>().iter().collect(),
        DataType::LargeUtf8 => chunk.as_string::<i64>().iter().collect(),
        DataType::Utf8View => chunk.as_string_view().iter().collect(),
        DataType::Dictionary(..) => {
            decoded(chunk, &texts(chunk.as_any_dictionary().values())?, None)
        }
        _ => return None,
    })
}

fn times(chunk: &dyn Array) -> Option<Vec<Option<i64>>> {
    let in_seconds = |per_second: i64| move |time: i64| time.div_euclid(per_second);
    Some(match chunk.data_type() {
        DataType::Date32 => converted::<Date32Type, _>(chunk, |day| i64::from(day) * DAY),
        DataType::Date64 => converted::<Date64Type, _>(chunk, in_seconds(1_000)),
        DataType::Timestamp(unit, zone)
            if zone.as_ref().is_none_or(|zone| zone.ends_with("UTC")) =>
        {
            match unit {
                TimeUnit::Second => converted::<TimestampSecondType, _>(chunk, in_seconds(1)),
                TimeUnit::Millisecond => {
                    converted::<TimestampMillisecondType, _>(chunk, in_seconds(1_000))
                }
                TimeUnit::Microsecond => {
                    converted::<TimestampMicrosecondType, _>(chunk, in_seconds(1_000_000))
                }
                TimeUnit::Nanosecond => {
                    converted::<TimestampNanosecondType, _>(chunk, in_seconds(1_000_000_000))
                }
            }
        }
        _ => return None,
    })
}

fn failed(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The columns of what `__arrow_c_stream__` gave. They are not copied.
#[pyfunction]
#[allow(unsafe_code)]
pub(crate) fn read_arrow(py: Python, capsule: Bound<PyCapsule>) -> PyResult<Vec<Column>> {
    let stream = capsule.pointer_checked(Some(STREAM))?;
    // SAFETY: by Arrow's protocol, a capsule of this name holds such a stream. It is moved out, and one that is
    // marked as released stays behind.
    let mut reader =
        unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr().cast()) }.map_err(failed)?;
    let empty = |field: &Arc<Field>| Column {
        name: field.name().clone(),
        data_type: field.data_type().clone(),
        chunks: Vec::new(),
    };
    let mut columns = Vec::from_iter(reader.schema().fields().iter().map(empty));
    // A database may run its query only now.
    while let Some(batch) = py.detach(|| reader.next()) {
        for (column, chunk) in columns.iter_mut().zip(batch.map_err(failed)?.columns()) {
            column.chunks.push(chunk.clone());
        }
        py.check_signals()?;
    }
    Ok(columns)
}

/// What `__arrow_c_stream__` gives. Each column has one chunk.
#[pyfunction]
pub(crate) fn write_arrow(py: Python, columns: Vec<Column>) -> PyResult<Bound<PyCapsule>> {
    let field = |column: &Column| Field::new(&column.name, column.data_type.clone(), true);
    let schema = Arc::new(Schema::new(Vec::from_iter(columns.iter().map(field))));
    let chunks = columns.into_iter().flat_map(|column| column.chunks).collect();
    let batch = RecordBatch::try_new(schema.clone(), chunks).map_err(failed)?;
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch)], schema)));
    PyCapsule::new_with_value(py, stream, STREAM)
}
