//! Rows that are a graph's vertices, with columns made from a value for each.

use std::fmt;

use superstep_engine::write::Row;
use superstep_engine::{Data, Engine, Graph, Result, StorageError, VertexIndex, VertexValues};

use super::cell::{Cell, CellValue, ColumnType};

type ValueColumn<'a, T> = Box<dyn Fn(&T) -> Cell<'a> + Send + Sync + 'a>;

/// A table of vertices that is being given its columns. See [`of_vertices`].
///
/// [`of_vertices`]: super::ResultTable::of_vertices
#[must_use]
pub struct VertexColumns<'a, T> {
    values: VertexValues<T>,
    /// The name and type of `id`, and then of each of `columns`.
    pub(super) header: Vec<(String, ColumnType)>,
    columns: Vec<ValueColumn<'a, T>>,
}

impl<'a, T: Data> VertexColumns<'a, T> {
    pub(super) fn new(values: VertexValues<T>) -> Self {
        Self { values, header: vec![("id".into(), ColumnType::Vertex)], columns: Vec::new() }
    }

    /// Adds a column, whose cell for a vertex is what `cell` makes of its value.
    pub fn column<V: CellValue<'a>>(
        mut self,
        name: impl Into<String>,
        cell: impl Fn(&T) -> V + Send + Sync + 'a,
    ) -> Self {
        self.header.push((name.into(), V::TYPE));
        self.columns.push(Box::new(move |value| cell(value).into_cell()));
        self
    }

    fn nth(&self, position: usize) -> (VertexIndex, &T) {
        self.values.prefetch_after(position);
        self.values.nth(position).expect("a table asks only for its own rows")
    }
}

impl<T> fmt::Debug for VertexColumns<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VertexColumns").field(&self.header).finish()
    }
}

/// [`VertexColumns`] without the type of its values, so that a table's code is compiled once.
pub(super) trait VertexRows<'a>: Send + Sync {
    fn graph(&self) -> &Graph;

    fn len(&self) -> usize;

    fn vertex(&self, position: usize) -> VertexIndex;

    /// Column 0 is `id`.
    fn cell(&self, position: usize, column: usize) -> Cell<'a>;

    /// Writes all the cells of a row, and returns its vertex.
    fn write(&self, position: usize, row: &mut Row) -> Result<VertexIndex, StorageError>;

    fn gather(self: Box<Self>, engine: &Engine) -> Result<Box<dyn VertexRows<'a> + 'a>>;
}

impl<'a, T: Data> VertexRows<'a> for VertexColumns<'a, T> {
    fn graph(&self) -> &Graph {
        self.values.graph()
    }

    fn len(&self) -> usize {
        self.values.len()
    }

    fn vertex(&self, position: usize) -> VertexIndex {
        self.nth(position).0
    }

    fn cell(&self, position: usize, column: usize) -> Cell<'a> {
        let (vertex, value) = self.nth(position);
        if column == 0 { Cell::Vertex(vertex) } else { self.columns[column - 1](value) }
    }

    fn write(&self, position: usize, row: &mut Row) -> Result<VertexIndex, StorageError> {
        let graph = self.values.graph();
        let (vertex, value) = self.nth(position);
        row.id(graph.id(vertex)?);
        for column in &self.columns {
            column(value).write(Some(graph), row)?;
        }
        Ok(vertex)
    }

    fn gather(mut self: Box<Self>, engine: &Engine) -> Result<Box<dyn VertexRows<'a> + 'a>> {
        self.values = engine.gather(self.values)?;
        Ok(self)
    }
}
