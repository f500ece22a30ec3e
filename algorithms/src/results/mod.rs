//! A result in the form that any front end can show: a table of typed columns, and a summary.
//!
//! A [`ResultTable`] is a view. It copies nothing until it is written or a column is taken out.
//! Your own programs can make one too:
//!
//! ```
//! use superstep_algorithms::results::{ResultTable, Values};
//! # use superstep_engine::{Engine, GraphBuilder};
//!
//! let mut edges = GraphBuilder::directed();
//! edges.add_edge(10, 20);
//! let graph = edges.build()?;
//! let engine = Engine::new()?;
//! let degrees = engine.shard(&graph)?.map(|vertex| vertex.out_degree())?;
//!
//! let table = ResultTable::of_vertices(degrees)
//!     .column("out", |&degree| degree)
//!     .column("is_sink", |&degree| degree == 0)
//!     .finish()
//!     .gather(&engine)?;
//! assert_eq!(table.take("is_sink")?.values, Values::Boolean(vec![false, true]));
//! # Ok::<(), superstep_engine::Error>(())
//! ```

mod cell;
#[doc(hidden)]
pub mod datasets;
mod facts;
mod summary;
mod table;
pub(crate) mod totals;
mod vertices;
#[doc(hidden)]
pub mod wording;

pub use cell::{CellValue, ColumnType, ColumnValues, Values};
pub use facts::GraphFacts;
pub use summary::{Figure, Summary};
pub use table::ResultTable;
pub use vertices::VertexColumns;

/// All that a front end shows of a result.
#[derive(Debug)]
#[non_exhaustive]
pub struct Output<'a> {
    /// The rows.
    pub table: ResultTable<'a>,
    /// What there is to say about them. It is the same on every process.
    pub summary: Summary,
}

impl<'a> Output<'a> {
    /// A table with its summary.
    pub fn new(table: ResultTable<'a>, summary: Summary) -> Self {
        Self { table, summary }
    }
}
