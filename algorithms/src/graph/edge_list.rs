//! A result that is about edges, and not about vertices.

use std::sync::Arc;

use superstep_engine::{Graph, VertexIndex};

use crate::results::{CellValue, ResultTable};

/// A result with an item for some edges. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EdgeList<T> {
    /// The graph whose indices they hold.
    pub graph: Graph,
    /// By source and then by target, in id order.
    pub edges: Vec<T>,
}

impl<T: Send + Sync + 'static> EdgeList<T> {
    /// The columns `source`, `target` and `name`.
    pub(super) fn into_table<V: CellValue<'static> + 'static>(
        self,
        ends: fn(&T) -> [VertexIndex; 2],
        name: &str,
        value: fn(&T) -> V,
    ) -> ResultTable<'static> {
        let edges = Arc::new(self.edges);
        let end = |side: usize| {
            let edges = edges.clone();
            move |row: usize| ends(&edges[row])[side]
        };
        let table = ResultTable::of_rows(edges.len())
            .with_graph(&self.graph)
            .column("source", end(0))
            .column("target", end(1));
        table.column(name, move |row| value(&edges[row]))
    }
}
