//! Reads the properties of vertices and edges from tables.

use std::path::Path;

use superstep_storage::table::Records;

use super::PropertyGraph;
use crate::{Data, Engine, Graph, GraphBuilder, Result, VertexValues};

impl<'e, E: Data> PropertyGraph<'e, (), E> {
    /// Reads a [table](crate::table) with a header and a row for each edge. `ends` names the columns of
    /// the source and the target. `E` is a struct, whose fields name the other columns to read. `builder`
    /// is as for [`from_edges`](Self::from_edges).
    ///
    /// A field may be a number, a `bool`, a `String`, an enum of plain variants, or an `Option` of one.
    ///
    /// # Errors
    /// If a column is missing, or a cell does not fit its field. The error names the line.
    pub fn read(
        engine: &'e Engine,
        builder: GraphBuilder,
        path: impl AsRef<Path>,
        ends: [&str; 2],
    ) -> Result<Self> {
        let path = path.as_ref();
        let mut records = engine.enter(|| Ok(Records::<E>::read(path, &ends)?))?;
        let values = std::mem::take(&mut records.values);
        let ids =
            Vec::from_iter((0..values.len()).map(|row| [records.id(row, 0), records.id(row, 1)]));
        let edges =
            ids.iter().zip(values).map(|([source, target], value)| (&**source, &**target, value));
        Self::from_edges(engine, builder, edges)
    }
}

impl Engine {
    /// Joins a [table](crate::table) with a header onto the vertices of `graph`, by the ids in the column
    /// `id`. `T` is a struct [whose fields name columns](PropertyGraph::read).
    ///
    /// A vertex without a row gets `None`, and a row without a vertex is passed over. Every process reads
    /// the table, and keeps the values of its own vertices.
    ///
    /// # Errors
    /// If a column is missing, a cell does not fit its field, a vertex has two rows, or no vertex has
    /// any.
    pub fn read_values<T: Data>(
        &self,
        graph: &Graph,
        path: impl AsRef<Path>,
        id: &str,
    ) -> Result<VertexValues<Option<T>>> {
        let path = path.as_ref();
        let shard = self.shard(graph)?;
        self.enter(|| {
            let records = Records::<T>::read(path, &[id])?;
            let mut by_index = vec![None; graph.vertex_count()];
            for (row, value) in records.values.iter().enumerate() {
                let Some(index) = graph.index_of(&*records.id(row, 0))? else { continue };
                let own = &mut by_index[index.get() as usize];
                if own.is_some() {
                    return Err(records.error(row, "this vertex has a row already").into());
                }
                *own = Some(value);
            }
            if !records.values.is_empty()
                && !by_index.is_empty()
                && by_index.iter().all(Option::is_none)
            {
                return Err(records
                    .error(0, "neither this id nor any other is a vertex of the graph")
                    .into());
            }
            shard.map(|vertex| by_index[vertex.index().get() as usize].cloned())
        })
    }
}
