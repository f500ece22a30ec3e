//! Operators that make a new [`Graph`].

use std::sync::Arc;

use hashbrown::HashSet;
use superstep_storage::derive::{self, EdgeBatch};
use superstep_storage::layout::WeightSlice;
use superstep_storage::parallel;

use super::edge_values::EdgeValues;
use super::rebuild::{blueprint, gather_items, number_in_order};
use super::{PropertyGraph, Triplet};
use crate::{Data, Graph, Result, Vertex, VertexIndex};

/// Each of these makes a new graph, unless nothing changes. On a cluster, a process keeps only its own rows after
/// those that leave something out, and after `reverse`. The others build all of it in every process.
///
/// Ids stay, but the indices change if vertices go. A vertex that loses its edges stays.
impl<V: Data, E: Data> PropertyGraph<'_, V, E> {
    /// The vertices that pass `keep_vertex`, and the edges between them that pass `keep_edge`.
    pub fn subgraph(
        &self,
        keep_vertex: impl Fn(Vertex, &V) -> bool + Sync,
        keep_edge: impl Fn(Triplet<&V, &E>) -> bool + Sync,
    ) -> Result<Self> {
        let kept = self.shard.map(|vertex| keep_vertex(vertex, self.vertices.of(&vertex)))?;
        let is_kept = self.shard.by_slot(&kept)?;
        let values = self.shard.by_slot(&self.vertices)?;
        let entries = EdgeValues::new(&self.shard, |entry| {
            (is_kept[entry.near.slot] & is_kept[entry.far])
                && keep_edge(self.triplet(&entry, &values))
        })?;
        self.shard.engine.enter(|| self.filter(&kept.values, &entries))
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
        let engine = self.shard.engine;
        let shard = engine.shard(&derive::reversed(self.graph()))?;
        let copy =
            |values: &Vec<E>| parallel::fill(values.len(), |position| values[position].clone());
        let [out, into] = &self.edges.0;
        engine.enter(|| Ok(self.moved_to(shard, Arc::new(EdgeValues([copy(into), copy(out)])))))
    }

    /// Takes the direction off every edge. Two opposite edges become parallel ones.
    pub fn undirected(&self) -> Result<Self> {
        if !self.graph().is_directed() {
            return Ok(self.clone());
        }
        self.shard.engine.enter(|| {
            let mut blueprint = blueprint(self.graph(), None)?;
            blueprint.is_directed = false;
            self.with_blueprint(blueprint, &self.all_edges()?)
        })
    }

    /// Leaves out the edges from a vertex to itself.
    pub fn drop_self_loops(&self) -> Result<Self> {
        if self.graph().is_simple() {
            return Ok(self.clone());
        }
        self.subgraph(|_, _| true, |edge| edge.source != edge.target)
    }

    /// Makes one edge of all with the same source and target, merging their properties in input
    /// order. The new graph has no weights, until it is [given some](Self::with_weights).
    pub fn merge_parallel_edges(&self, merge: impl Fn(&E, &E) -> E + Sync) -> Result<Self> {
        if self.graph().is_simple() && !self.graph().is_weighted() {
            return Ok(self.clone());
        }
        self.shard.engine.enter(|| {
            let mut blueprint = blueprint(self.graph(), None)?;
            let old = self.all_edges()?;
            let merge_batch = |batch: &EdgeBatch| {
                let mut ends = Vec::new();
                let mut values: Vec<E> = Vec::new();
                for (pair, &origin) in batch.ends.iter().zip(&batch.origins) {
                    let value = &old[origin as usize];
                    match values.last_mut() {
                        Some(last) if ends.last() == Some(pair) => *last = merge(last, value),
                        _ => {
                            ends.push(*pair);
                            values.push(value.clone());
                        }
                    }
                }
                (ends, values)
            };
            let merged = parallel::map(&blueprint.edges, merge_batch);
            let values = number_in_order(&mut blueprint, merged);
            self.with_blueprint(blueprint, &values)
        })
    }

    /// The same properties, on a [`graph`](Self::graph) whose weights are made from the edges'.
    ///
    /// # Errors
    /// If a weight is not finite.
    pub fn with_weights(&self, weight: impl Fn(&E) -> f64 + Sync) -> Result<Self> {
        let engine = self.shard.engine;
        let weights_of = |values: &[E]| -> Result<Vec<f64>> {
            let own = parallel::fill(values.len(), |position| weight(&values[position]));
            Ok(if engine.peers.is_alone() { own } else { gather_items(engine, &own)?.into_owned() })
        };
        engine.enter(|| {
            let weights = weights_of(&self.edges.0[0])?;
            // A checkpoint knows a graph by its bytes, which must then not depend on how it came about.
            if engine.checkpoints.is_some() {
                let mut blueprint = blueprint(self.graph(), None)?;
                blueprint.weights = WeightSlice::Wide(&weights);
                return self.with_blueprint(blueprint, &self.all_edges()?);
            }
            let graph = derive::reweighted(self.graph(), [weights, weights_of(&self.edges.0[1])?])?;
            Ok(self.moved_to(engine.shard(&graph)?, self.edges.clone()))
        })
    }
}
