//! A result as named, typed columns.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;
use std::path::Path;

use superstep_engine::write::{Column, Row, TableWriter};
use superstep_engine::{Data, Engine, Error, Graph, Result, StorageError, VertexValues};

use super::cell::{Cell, CellValue, ColumnType, ColumnValues, no_graph};
use super::vertices::{VertexColumns, VertexRows};

/// Progress is reported once in this many rows.
const PROGRESS_ROWS: usize = 1 << 16;

type NumberedColumn<'a> = Box<dyn Fn(usize) -> Cell<'a> + Send + Sync + 'a>;

/// Named, typed columns, whose cells are worked out when they are read.
///
/// ```
/// # use superstep_algorithms::results::{ResultTable, Values};
/// let names = ["one", "two"];
/// let table = ResultTable::of_rows(2)
///     .column("name", |row| names[row])
///     .column("inverse", |row| (row > 0).then(|| 1.0 / row as f64));
/// assert_eq!(table.take("name")?.values, Values::Text(vec!["one".into(), "two".into()]));
/// assert_eq!(table.take("inverse")?.is_empty, [true, false]);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[must_use]
pub struct ResultTable<'a> {
    rows: RowSource<'a>,
    /// The columns that `rows` fills itself, if any, and then those of `numbered`.
    header: Vec<(String, ColumnType)>,
    numbered: Vec<NumberedColumn<'a>>,
}

enum RowSource<'a> {
    Plain { numbers: Range<usize>, graph: Option<Graph> },
    Vertices(Box<dyn VertexRows<'a> + 'a>),
}

impl<'a, T: Data> VertexColumns<'a, T> {
    /// The table, with the columns given so far.
    pub fn finish(mut self) -> ResultTable<'a> {
        let header = std::mem::take(&mut self.header);
        ResultTable { rows: RowSource::Vertices(Box::new(self)), header, numbered: Vec::new() }
    }

    /// [Saves](ResultTable::save) the table, with the columns given so far.
    pub fn save(self, engine: &Engine, path: impl AsRef<Path>) -> Result<()> {
        self.finish().save(engine, path)
    }
}

impl<'a> ResultTable<'a> {
    /// `count` rows, numbered from 0, with no columns yet.
    pub fn of_rows(count: usize) -> Self {
        let rows = RowSource::Plain { numbers: 0..count, graph: None };
        Self { rows, header: Vec::new(), numbered: Vec::new() }
    }

    /// Begins a table with a row for each of `values`, in id order. Its first column is `id`.
    pub fn of_vertices<T: Data>(values: VertexValues<T>) -> VertexColumns<'a, T> {
        VertexColumns::new(values)
    }

    /// Adds a column, whose cell in a row is what `cell` makes of the row's number. The number of
    /// a vertex's row is its [index](superstep_engine::VertexIndex).
    pub fn column<V: CellValue<'a>>(
        mut self,
        name: impl Into<String>,
        cell: impl Fn(usize) -> V + Send + Sync + 'a,
    ) -> Self {
        self.header.push((name.into(), V::TYPE));
        self.numbered.push(Box::new(move |number| cell(number).into_cell()));
        self
    }

    /// Says which graph the vertices in plain rows belong to. Rows that are vertices keep their own.
    pub fn with_graph(mut self, graph: &Graph) -> Self {
        if let RowSource::Plain { graph: own, .. } = &mut self.rows {
            *own = Some(graph.clone());
        }
        self
    }

    /// The graph that the columns of vertices refer to.
    pub fn graph(&self) -> Option<&Graph> {
        match &self.rows {
            RowSource::Plain { graph, .. } => graph.as_ref(),
            RowSource::Vertices(vertices) => Some(vertices.graph()),
        }
    }

    /// The name and type of each column, in order.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, ColumnType)> {
        self.header.iter().map(|(name, holds)| (name.as_str(), *holds))
    }

    /// The number of rows that this process has.
    pub fn len(&self) -> usize {
        match &self.rows {
            RowSource::Plain { numbers, .. } => numbers.len(),
            RowSource::Vertices(vertices) => vertices.len(),
        }
    }

    /// Whether this process has no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Moves rows that are vertices to process 0. Plain rows stay where they are. Every process
    /// must call it.
    pub fn gather(mut self, engine: &Engine) -> Result<Self> {
        if let RowSource::Vertices(vertices) = self.rows {
            self.rows = RowSource::Vertices(vertices.gather(engine)?);
        }
        Ok(self)
    }

    /// Keeps this process's even share of plain rows that every process has. Rows that are
    /// vertices are shared out already.
    pub fn share(mut self, engine: &Engine) -> Self {
        if let RowSource::Plain { numbers, .. } = &mut self.rows {
            let start_of = |process| {
                numbers.start + usize::div_ceil(numbers.len() * process, engine.processes())
            };
            *numbers = start_of(engine.process())..start_of(engine.process() + 1);
        }
        self
    }

    /// Copies out the first column that is called `name`.
    ///
    /// # Errors
    /// If there is none, or it has an integer above `i64::MAX`.
    pub fn take(&self, name: &str) -> Result<ColumnValues> {
        let Some(column) = self.columns().position(|(own, _)| own == name) else {
            let names: Vec<_> = self.columns().map(|(name, _)| name).collect();
            let names = names.join(", ");
            return Err(Error::Invalid(format!("the result has no column {name:?}, only {names}")));
        };
        let mut values = ColumnValues::empty(self.header[column].1, self.len());
        for position in 0..self.len() {
            values.set(position, self.cell(position, column))?;
        }
        Ok(values)
    }

    /// Writes the whole table to one file, whose ending picks the format. On a cluster every process must
    /// call it, and process 0 writes. So do not [`share`](Self::share) it first.
    ///
    /// # Errors
    /// As [`write`](Self::write), and if two columns have the same name.
    pub fn save(self, engine: &Engine, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let mut names = BTreeSet::new();
        if let Some((name, _)) = self.columns().find(|&(name, _)| !names.insert(name)) {
            return Err(Error::Invalid(format!(
                "{}: two columns are called {name:?}",
                path.display()
            )));
        }
        let table = self.gather(engine)?;
        if engine.process() > 0 {
            return Ok(());
        }
        let writer = match table.rows {
            RowSource::Plain { .. } => TableWriter::create(path)?,
            RowSource::Vertices(_) => TableWriter::create_for_vertices(path)?,
        };
        Ok(engine.install(|| table.write(writer))?)
    }

    /// Writes a header and this process's rows.
    ///
    /// # Errors
    /// If the table has no columns, names a vertex that its graph lacks, or cannot be written.
    pub fn write(&self, writer: TableWriter) -> Result<(), StorageError> {
        self.write_with_progress(writer, &|_| {})
    }

    /// Like [`write`](Self::write), and now and then tells `progress`, from any thread, which row
    /// it has come to.
    pub fn write_with_progress(
        &self,
        writer: TableWriter,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<(), StorageError> {
        let mut columns = Vec::new();
        for (name, holds) in self.columns() {
            columns.push(match holds {
                ColumnType::Integer => Column::integer(name),
                ColumnType::Float => Column::float(name),
                ColumnType::Boolean => Column::boolean(name),
                ColumnType::Text => Column::text(name),
                ColumnType::Vertex => Column::id(name, self.graph().ok_or_else(no_graph)?),
            });
        }
        let graph = self.graph();
        let fill = |position: usize, row: &mut Row| {
            if position.is_multiple_of(PROGRESS_ROWS) {
                progress(position);
            }
            self.write_row(position, graph, row)
        };
        match &self.rows {
            RowSource::Vertices(vertices) => {
                writer.write_vertex_rows(vertices.graph(), &columns, self.len(), fill)
            }
            RowSource::Plain { .. } => writer.write_rows(&columns, self.len(), fill),
        }
    }

    #[inline]
    fn write_row(
        &self,
        position: usize,
        graph: Option<&Graph>,
        row: &mut Row,
    ) -> Result<(), StorageError> {
        let number = match &self.rows {
            RowSource::Plain { numbers, .. } => numbers.start + position,
            RowSource::Vertices(vertices) => vertices.write(position, row)?.get() as usize,
        };
        for column in &self.numbered {
            column(number).write(graph, row)?;
        }
        Ok(())
    }

    fn cell(&self, position: usize, column: usize) -> Cell<'a> {
        let first_numbered = self.header.len() - self.numbered.len();
        let number = match &self.rows {
            RowSource::Plain { numbers, .. } => numbers.start + position,
            RowSource::Vertices(vertices) => {
                if column < first_numbered {
                    return vertices.cell(position, column);
                }
                vertices.vertex(position).get() as usize
            }
        };
        self.numbered[column - first_numbered](number)
    }
}

impl fmt::Debug for ResultTable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResultTable")
            .field("rows", &self.len())
            .field("columns", &self.header)
            .finish()
    }
}
