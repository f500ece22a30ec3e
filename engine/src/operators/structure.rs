//! Operators that make a new [`Graph`]. Every process lists what survives, and builds all of it.

use std::sync::Arc;

use hashbrown::HashSet;
use superstep_storage::GraphBuilder;

use super::edge_values::{EdgeValues, Entry, ListedEdge, Row, scan};
use super::join::gather_values;
use super::triplet::gather_sorted;
use super::{PropertyGraph, Triplet};
use crate::{Data, Error, Graph, Result, Vertex, VertexIndex, VertexValues};

/// Each of these builds a new graph in the memory of every process. Ids stay, but the indices
/// change if vertices go. A vertex that loses its edges stays.
impl<V: Data, E: Data> PropertyGraph<'_, V, E> {
    /// The vertices that pass `keep_vertex`, and the edges between them that pass `keep_edge`.
    pub fn subgraph(
        &self,
        keep_vertex: impl Fn(Vertex, &V) -> bool + Sync,
        keep_edge: impl Fn(Triplet<&V, &E>) -> bool + Sync,
    ) -> Result<Self> {
        let kept = self.shard.map(|vertex| keep_vertex(vertex, self.vertices.of(&vertex)))?;
        let (is_kept, values) = (self.shard.by_slot(&kept)?, self.shard.by_slot(&self.vertices)?);
        let edges = self.list_edges(&|entry| {
            is_kept[entry.near.slot]
                && is_kept[entry.far]
                && keep_edge(self.triplet(entry, &values))
        })?;
        let own = self.vertices.iter().zip(kept.iter()).filter(|(_, (_, is_kept))| **is_kept);
        let own = own.map(|((vertex, value), _)| (vertex, value.clone())).collect();
        self.rebuild(gather_sorted(&self.shard, own, |row| row.0)?, edges)
    }

    /// The vertices and edges that `other` has too, matched by id. If either graph is undirected,
    /// an edge matches one in either direction.
    pub fn mask(&self, other: &Graph) -> Result<Self> {
        let graph = self.graph();
        let theirs = (0..graph.vertex_count() as u32)
            .map(|index| Ok(other.index_of(graph.id(VertexIndex::new(index))?)?))
            .collect::<Result<Vec<_>>>()?;
        let theirs = |vertex: VertexIndex| theirs[vertex.get() as usize];
        let is_directed = graph.is_directed() && other.is_directed();
        let key = |a: VertexIndex, b| if is_directed || a <= b { (a, b) } else { (b, a) };
        let edges: HashSet<_> = other.edges()?.map(|edge| key(edge.source, edge.target)).collect();
        self.subgraph(
            |vertex, _| theirs(vertex.index()).is_some(),
            |edge| {
                let ends = theirs(edge.source).zip(theirs(edge.target));
                ends.is_some_and(|(source, target)| edges.contains(&key(source, target)))
            },
        )
    }

    /// Turns every edge round. An undirected graph stays as it is.
    pub fn reverse(&self) -> Result<Self> {
        if !self.graph().is_directed() {
            return Ok(self.clone());
        }
        self.edit_edges(|edges| edges.iter_mut().for_each(|edge| edge.ends.reverse()))
    }

    /// Leaves out the edges from a vertex to itself.
    pub fn drop_self_loops(&self) -> Result<Self> {
        self.edit_edges(|edges| edges.retain(|edge| edge.ends[0] != edge.ends[1]))
    }

    /// Makes one edge of all with the same source and target, merging their properties in input
    /// order. The new graph has no weights, until it is [given some](Self::with_weights).
    pub fn merge_parallel_edges(&self, merge: impl Fn(&E, &E) -> E + Sync) -> Result<Self> {
        self.edit_edges(|edges| {
            edges.dedup_by(|next, first| {
                let is_parallel = next.ends == first.ends;
                if is_parallel {
                    first.value = merge(&first.value, &next.value);
                }
                is_parallel
            });
            edges.iter_mut().for_each(|edge| edge.weight = None);
        })
    }

    /// The same properties, on a [`graph`](Self::graph) whose weights are made from the edges'.
    ///
    /// # Errors
    /// If a weight is not finite.
    pub fn with_weights(&self, weight: impl Fn(&E) -> f64 + Sync) -> Result<Self> {
        self.edit_edges(|edges| {
            edges.iter_mut().for_each(|edge| edge.weight = Some(weight(&edge.value)));
        })
    }

    /// Makes one vertex of all with the same label, merging their properties in id order. A label
    /// is a vertex of this graph, and gives the new vertex its id.
    ///
    /// Every edge stays, so those within a label become self-loops.
    ///
    /// # Errors
    /// If `labels` belong to another graph, or one of them is not a vertex.
    pub fn contract(
        &self,
        labels: &VertexValues<VertexIndex>,
        merge: impl Fn(&V, &V) -> V + Sync,
    ) -> Result<Self> {
        if !self.shard.owned.is_of(labels.graph()) {
            return Err(Error::Invalid("these labels belong to another graph".into()));
        }
        let labels = gather_values(&self.shard, labels)?;
        let relabel = |vertex: &mut VertexIndex| *vertex = labels[vertex.get() as usize].1;
        let mut vertices = gather_values(&self.shard, &self.vertices)?;
        let mut edges = self.list_edges(&|_| true)?;
        self.shard.engine.enter(|| {
            edges.iter_mut().flat_map(|edge| &mut edge.ends).for_each(relabel);
            vertices.iter_mut().for_each(|(vertex, _)| relabel(vertex));
            vertices.sort_by_key(|(label, _)| *label);
            vertices.dedup_by(|next, first| {
                let is_same = next.0 == first.0;
                if is_same {
                    first.1 = merge(&first.1, &next.1);
                }
                is_same
            });
            Ok(())
        })?;
        self.rebuild(vertices, edges)
    }

    fn edit_edges(&self, edit: impl FnOnce(&mut Vec<ListedEdge<E>>) + Send) -> Result<Self> {
        let mut edges = self.list_edges(&|_| true)?;
        self.shard.engine.enter(|| {
            edit(&mut edges);
            Ok(())
        })?;
        self.rebuild(gather_values(&self.shard, &self.vertices)?, edges)
    }

    /// The edges of all processes that pass `keep`, by source and then by target.
    fn list_edges(&self, keep: &(dyn Fn(&Entry) -> bool + Sync)) -> Result<Vec<ListedEdge<E>>> {
        let is_weighted = self.graph().is_weighted();
        let own = scan(&self.shard, Row::Out, |entry| {
            (entry.is_at_source() && keep(&entry)).then(|| ListedEdge {
                ends: entry.ends(),
                weight: is_weighted.then(|| entry.weight()),
                value: self.edges.at(&entry).clone(),
            })
        })?;
        gather_sorted(&self.shard, own, |edge| edge.ends)
    }

    /// Both lists hold this graph's indices. `vertices` has every edge's ends.
    fn rebuild(
        &self,
        mut vertices: Vec<(VertexIndex, V)>,
        mut edges: Vec<ListedEdge<E>>,
    ) -> Result<Self> {
        let (engine, old) = (self.shard.engine, self.graph());
        let graph = engine.enter(|| {
            let graph = build(old, vertices.iter().map(|row| row.0), &edges)?;
            // By id, since text ids change their order once only integers are left.
            let mut renumbered = vec![VertexIndex::new(0); old.vertex_count()];
            for (vertex, _) in &vertices {
                let index = graph.index_of(old.id(*vertex)?)?;
                renumbered[vertex.get() as usize] = index.expect("it was just added");
            }
            let renumber = |vertex: VertexIndex| renumbered[vertex.get() as usize];
            vertices.sort_by_key(|row| renumber(row.0));
            edges.iter_mut().for_each(|edge| edge.ends = edge.ends.map(renumber));
            Ok(graph)
        })?;
        let shard = engine.shard(&graph)?;
        let vertices = shard.map(|vertex| vertices[vertex.index().get() as usize].1.clone())?;
        let edges = EdgeValues::from_list(&shard, edges)?;
        Ok(Self { shard, vertices: Arc::new(vertices), edges: Arc::new(edges) })
    }
}

/// A graph like `old`, of some of its vertices.
fn build<E>(
    old: &Graph,
    vertices: impl Iterator<Item = VertexIndex>,
    edges: &[ListedEdge<E>],
) -> Result<Graph> {
    let builder =
        if old.is_directed() { GraphBuilder::directed() } else { GraphBuilder::undirected() };
    let mut builder = builder.partitions(old.partition_count());
    for vertex in vertices {
        builder.add_vertex(old.id(vertex)?);
    }
    for edge in edges {
        let (source, target) = (old.id(edge.ends[0])?, old.id(edge.ends[1])?);
        match edge.weight {
            Some(weight) => builder.add_weighted_edge(source, target, weight),
            None => builder.add_edge(source, target),
        }
    }
    Ok(builder.build()?)
}
