//! What a column holds: its type, one cell, and all of its cells.

use std::borrow::Cow;

use superstep_engine::write::Row;
use superstep_engine::{Graph, StorageError, VertexIndex};

/// The type of a column. Any cell may also be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnType {
    /// 64-bit integers.
    Integer,
    /// 64-bit floats.
    Float,
    /// `true` or `false`.
    Boolean,
    /// UTF-8 text.
    Text,
    /// Vertices of the table's [graph](super::ResultTable::graph), which are written as their ids.
    Vertex,
}

/// One cell. It is not exported, so no other crate can implement [`CellValue`].
#[derive(Debug)]
pub enum Cell<'a> {
    Empty,
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Text(Cow<'a, str>),
    Vertex(VertexIndex),
    /// An unsigned integer that no column can hold.
    TooLarge(u64),
}

impl Cell<'_> {
    #[inline]
    pub(super) fn write(self, graph: Option<&Graph>, row: &mut Row) -> Result<(), StorageError> {
        match self {
            Self::Empty => row.empty(),
            Self::Integer(value) => row.integer(value),
            Self::Float(value) => row.float(value),
            Self::Boolean(value) => row.boolean(value),
            Self::Text(value) => row.text(&value),
            Self::Vertex(vertex) => row.id(graph.ok_or_else(no_graph)?.id(vertex)?),
            Self::TooLarge(value) => return Err(too_large(value)),
        };
        Ok(())
    }
}

#[cold]
fn too_large(value: u64) -> StorageError {
    StorageError::Invalid(format!(
        "{value} does not fit a column of signed 64-bit integers: give it as text"
    ))
}

#[cold]
pub(super) fn no_graph() -> StorageError {
    StorageError::Invalid("a column of vertices needs their graph: call `with_graph`".into())
}

/// What a cell can be made from: an integer, a float, a `bool`, text or a [`VertexIndex`], or an
/// `Option` of one, where `None` is an empty cell. An integer above `i64::MAX` is an error when
/// it is written or taken out.
pub trait CellValue<'a> {
    #[doc(hidden)]
    const TYPE: ColumnType;

    #[doc(hidden)]
    fn into_cell(self) -> Cell<'a>;
}

macro_rules! cell_values {
    ($variant:ident: $($type:ty),+ => $convert:expr) => {$(
        impl<'a> CellValue<'a> for $type {
            const TYPE: ColumnType = ColumnType::$variant;

            #[inline]
            fn into_cell(self) -> Cell<'a> {
                Cell::$variant($convert(self))
            }
        }
    )+};
}
cell_values!(Integer: i32, u32, i64 => i64::from);
cell_values!(Float: f32, f64 => f64::from);
cell_values!(Boolean: bool => bool::from);
cell_values!(Text: &'a str, String, Cow<'a, str> => Cow::from);
cell_values!(Vertex: VertexIndex => VertexIndex::from);

impl<'a> CellValue<'a> for u64 {
    const TYPE: ColumnType = ColumnType::Integer;

    #[inline]
    fn into_cell(self) -> Cell<'a> {
        i64::try_from(self).map_or(Cell::TooLarge(self), Cell::Integer)
    }
}

impl<'a> CellValue<'a> for usize {
    const TYPE: ColumnType = ColumnType::Integer;

    #[inline]
    fn into_cell(self) -> Cell<'a> {
        (self as u64).into_cell()
    }
}

impl<'a, V: CellValue<'a>> CellValue<'a> for Option<V> {
    const TYPE: ColumnType = V::TYPE;

    #[inline]
    fn into_cell(self) -> Cell<'a> {
        self.map_or(Cell::Empty, V::into_cell)
    }
}

/// A column that was [taken out](super::ResultTable::take) of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColumnValues {
    /// A value for each row. An empty cell has 0, NaN, `false`, no text, or the first vertex.
    pub values: Values,
    /// Whether each row's cell is empty.
    pub is_empty: Vec<bool>,
}

/// The values of a column, in the order of its rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Of [`ColumnType::Integer`].
    Integer(Vec<i64>),
    /// Of [`ColumnType::Float`].
    Float(Vec<f64>),
    /// Of [`ColumnType::Boolean`].
    Boolean(Vec<bool>),
    /// Of [`ColumnType::Text`].
    Text(Vec<String>),
    /// Of [`ColumnType::Vertex`]. [`Graph::id`] gives their ids.
    Vertex(Vec<VertexIndex>),
}

impl ColumnValues {
    /// `count` empty cells.
    pub(super) fn empty(holds: ColumnType, count: usize) -> Self {
        let values = match holds {
            ColumnType::Integer => Values::Integer(vec![0; count]),
            ColumnType::Float => Values::Float(vec![f64::NAN; count]),
            ColumnType::Boolean => Values::Boolean(vec![false; count]),
            ColumnType::Text => Values::Text(vec![String::new(); count]),
            ColumnType::Vertex => Values::Vertex(vec![VertexIndex::new(0); count]),
        };
        Self { values, is_empty: vec![true; count] }
    }

    pub(super) fn set(&mut self, row: usize, cell: Cell) -> Result<(), StorageError> {
        match (&mut self.values, cell) {
            (_, Cell::Empty) => return Ok(()),
            (_, Cell::TooLarge(value)) => return Err(too_large(value)),
            (Values::Integer(values), Cell::Integer(value)) => values[row] = value,
            (Values::Float(values), Cell::Float(value)) => values[row] = value,
            (Values::Boolean(values), Cell::Boolean(value)) => values[row] = value,
            (Values::Text(values), Cell::Text(value)) => values[row] = value.into_owned(),
            (Values::Vertex(values), Cell::Vertex(value)) => values[row] = value,
            _ => unreachable!("a column's type and its cells come from one CellValue"),
        }
        self.is_empty[row] = false;
        Ok(())
    }
}
