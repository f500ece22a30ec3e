//! A graph as lists of edges and vertices that can be read back.

use super::{BLOCK_ROWS, Column, TableWriter};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::id::VertexIndex;

impl TableWriter {
    /// Writes `source,target`, and `weight` if the graph has weights, in id order. An undirected
    /// edge is written once. Vertices without edges are left out: see [`Self::write_vertices`].
    ///
    /// A file whose name ends in `.txt`, `.el`, `.wel` or `.edges` gets the plain list that most
    /// graph tools read: split by spaces, with no header.
    ///
    /// # Errors
    /// If the graph is damaged, a write fails, or an id in a plain list would need quotes.
    pub fn write_edges(self, graph: &Graph) -> Result<()> {
        let weighted = graph.is_weighted();
        let mut columns = vec![Column::id("source", graph), Column::id("target", graph)];
        if weighted {
            columns.push(Column::float("weight"));
        }

        let vertices = graph.vertex_count();
        let block_size = block_vertices(graph);
        let dialect = self.style.list;
        self.write_blocks(dialect, &columns, vertices, block_size, &|sources, row| {
            for edge in graph.edges_from(sources.start as u32..sources.end as u32)? {
                row.id(graph.id(edge.source)?).id(graph.id(edge.target)?);
                if weighted {
                    row.weight(edge.weight);
                }
                row.end()?;
            }
            Ok(())
        })
    }

    /// Writes the ids of `vertices`, one a line, in the form of [`Self::write_edges`].
    ///
    /// # Errors
    /// As for [`Self::write_edges`].
    pub fn write_vertices(self, graph: &Graph, vertices: &[VertexIndex]) -> Result<()> {
        let columns = [Column::id("id", graph)];
        let dialect = self.style.list;
        self.write_blocks(dialect, &columns, vertices.len(), BLOCK_ROWS, &|block, row| {
            for &vertex in &vertices[block] {
                row.id(graph.id(vertex)?).end()?;
            }
            Ok(())
        })
    }
}

/// How many vertices have a block's worth of edges.
pub(super) fn block_vertices(graph: &Graph) -> usize {
    let mean_degree = graph.edge_count() as usize / graph.vertex_count().max(1);
    BLOCK_ROWS.div_ceil(mean_degree.max(1))
}
