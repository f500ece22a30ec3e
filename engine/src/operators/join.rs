//! Joins onto the vertices, by id.

use super::PropertyGraph;
use super::triplet::gather_sorted;
use crate::{Data, Error, Result, Shard, Vertex, VertexId, VertexIndex, VertexValues};

impl<'e, V: Data, E: Data> PropertyGraph<'e, V, E> {
    /// Changes the property of each vertex that has one of `values`. The others keep theirs.
    pub fn join<T: Data>(
        &self,
        values: &VertexValues<T>,
        change: impl Fn(Vertex, &V, &T) -> V + Sync,
    ) -> Result<Self> {
        self.outer_join(values, where_found(change))
    }

    /// Gives every vertex a new property, made with its entry in `values`, if it has one.
    ///
    /// Values of this graph are read in place. Those of another are matched by id, for which every
    /// process gets a copy of them all.
    pub fn outer_join<T: Data, U: Data>(
        &self,
        values: &VertexValues<T>,
        change: impl Fn(Vertex, &V, Option<&T>) -> U + Sync,
    ) -> Result<PropertyGraph<'e, U, E>> {
        if are_in_place(&self.shard, values)? {
            return self.map_vertices(|vertex, old| change(vertex, old, Some(values.of(&vertex))));
        }
        let rows = gather_values(&self.shard, values)?.into_iter();
        let rows = rows.map(|(vertex, value)| Ok((values.graph().id(vertex)?, value)));
        self.outer_join_table(rows.collect::<Result<Vec<_>>>()?, change)
    }

    /// Like [`join`](Self::join), with a [table](Self::outer_join_table) of ids and values.
    pub fn join_table<'i, T: Sync>(
        &self,
        table: impl IntoIterator<Item = (impl Into<VertexId<'i>>, T)>,
        change: impl Fn(Vertex, &V, &T) -> V + Sync,
    ) -> Result<Self> {
        self.outer_join_table(table, where_found(change))
    }

    /// Like [`outer_join`](Self::outer_join), with a table of ids and values. Ids that the graph
    /// lacks are passed over. Every process passes the whole table.
    ///
    /// # Errors
    /// If a vertex has two rows.
    pub fn outer_join_table<'i, T: Sync, U: Data>(
        &self,
        table: impl IntoIterator<Item = (impl Into<VertexId<'i>>, T)>,
        change: impl Fn(Vertex, &V, Option<&T>) -> U + Sync,
    ) -> Result<PropertyGraph<'e, U, E>> {
        let mut by_index = Vec::from_iter((0..self.graph().vertex_count()).map(|_| None));
        for (id, value) in table {
            let id = id.into();
            if let Some(index) = self.graph().index_of(id)?
                && by_index[index.get() as usize].replace(value).is_some()
            {
                return Err(Error::Invalid(format!("the table has two rows for vertex {id}")));
            }
        }
        self.map_vertices(|vertex, old| {
            change(vertex, old, by_index[vertex.index().get() as usize].as_ref())
        })
    }
}

fn where_found<V: Clone, T>(
    change: impl Fn(Vertex, &V, &T) -> V,
) -> impl Fn(Vertex, &V, Option<&T>) -> V {
    move |vertex, old, found| found.map_or_else(|| old.clone(), |found| change(vertex, old, found))
}

/// Whether every process holds the values of just its own vertices. All get the same answer.
pub(super) fn are_in_place<T>(shard: &Shard, values: &VertexValues<T>) -> Result<bool> {
    let here = shard.owned.is_same(&values.owned);
    let all = shard.engine.enter(|| shard.engine.peers.all_gather("where values lie", here))?;
    Ok(!all.contains(&false))
}

/// The values of all processes, in id order.
pub(super) fn gather_values<T: Data>(
    shard: &Shard,
    values: &VertexValues<T>,
) -> Result<Vec<(VertexIndex, T)>> {
    let own = values.iter().map(|(vertex, value)| (vertex, value.clone())).collect();
    gather_sorted(shard, own, |row| row.0)
}
