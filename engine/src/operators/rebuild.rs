//! Makes a property graph with another structure. Unless that only leaves something out, every process
//! builds all of the new graph.
//!
//! An edge has an *entry* in the row of each of its ends. A [`Blueprint`] knows each vertex by a *number*,
//! and each edge by its *origin*, which is its position in a list of properties.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use superstep_storage::derive::{self, Blueprint, EdgeBatch, Kept, Mask, Rebuilt};
use superstep_storage::layout::{Layout, WeightSlice};
use superstep_storage::{memory, parallel};

use super::PropertyGraph;
use super::edge_values::{EdgeValues, Row};
use crate::{Data, Engine, Graph, Result, Shard, VertexValues};

/// The `own` items of all processes. Those by slot, or by position in the rows, are then in the order of
/// the whole graph.
pub(super) fn gather_items<'a, T: Data>(engine: &Engine, own: &'a [T]) -> Result<Cow<'a, [T]>> {
    if engine.peers.is_alone() {
        return Ok(own.into());
    }
    Ok(engine.peers.all_gather("an operator's list", own.to_vec())?.concat().into())
}

/// The blueprint of `graph` as it is, with the edges whose entries by source are `kept`. The numbers of its
/// vertices are their indices, and the origins of its edges are the positions of those entries.
pub(super) fn blueprint<'a>(graph: &'a Graph, kept: Option<&Mask>) -> Result<Blueprint<'a>> {
    let rows = Layout::of(graph).by_source();
    Ok(Blueprint {
        ids: derive::list_ids(graph)?,
        keeps_numbers: true,
        edges: derive::list_edges(graph, kept)?,
        weights: rows.weights.range(0..rows.ends.all()?.len())?,
        is_directed: graph.is_directed(),
        partitions: graph.partition_count(),
    })
}

impl<'e, V: Data, E: Data> PropertyGraph<'e, V, E> {
    /// `vertex` gives the property of a vertex by its number, and `edges` are by origin.
    pub(super) fn build(
        engine: &'e Engine,
        blueprint: Blueprint,
        vertex: &(dyn Fn(usize) -> V + Sync),
        edges: &[E],
    ) -> Result<Self> {
        let are_weights = are_weights(edges, blueprint.weights);
        let Rebuilt { graph, numbers, origins } = blueprint.build(!are_weights)?;
        let shard = engine.shard(&graph)?;
        let vertices = shard.map(|own| vertex(numbers[own.index().get() as usize] as usize))?;
        let edges = if are_weights {
            let weights: Box<dyn Any> = Box::new(EdgeValues::weights(&shard)?);
            *weights.downcast().expect("they were seen to be floats")
        } else {
            let topology = shard.topology()?;
            EdgeValues([Row::Out, Row::In].map(|row| match row.kept_in(&topology) {
                Some(rows) => {
                    derive::gather(edges, &origins[row as usize][rows.positions()], E::clone)
                }
                None => Vec::new(),
            }))
        };
        Ok(Self { shard, vertices: Arc::new(vertices), edges: Arc::new(edges) })
    }

    /// A graph of the same vertices, with the edges of `blueprint`.
    pub(super) fn with_blueprint(&self, blueprint: Blueprint, edges: &[E]) -> Result<Self> {
        let vertices = gather_items(self.shard.engine, &self.vertices.values)?;
        let slots = Layout::of(self.graph()).slots().all()?;
        Self::build(
            self.shard.engine,
            blueprint,
            &|index| vertices[slots[index] as usize].clone(),
            edges,
        )
    }

    /// The properties of all edges, by origin.
    pub(super) fn all_edges(&self) -> Result<Cow<'_, [E]>> {
        gather_items(self.shard.engine, &self.edges.0[0])
    }

    /// Keeps these of the process's own vertices and entries. An edge must go with either of its ends.
    pub(super) fn filter(&self, vertices: &[bool], entries: &EdgeValues<bool>) -> Result<Self> {
        let engine = self.shard.engine;
        let kept = Kept::of(&engine.peers, vertices);
        let entries = entries.0.each_ref().map(|own| Kept::of(&engine.peers, own));
        if kept.all().is_full() && entries[0].all().is_full() {
            return Ok(self.clone());
        }
        // A checkpoint knows a graph by its bytes, which must then not depend on how it came about.
        if engine.checkpoints.is_none()
            && let Some(graph) = derive::filtered(&engine.peers, self.graph(), &kept, &entries)?
        {
            let shard = engine.shard(&graph)?;
            let vertices =
                VertexValues::new(shard.owned.clone(), kept.select(&self.vertices.values));
            let edges = EdgeValues([0, 1].map(|side| entries[side].select(&self.edges.0[side])));
            return Ok(Self { shard, vertices: Arc::new(vertices), edges: Arc::new(edges) });
        }
        let blueprint = blueprint(self.graph(), Some(entries[0].all()))?;
        match kept.all().is_full() {
            true => self.with_blueprint(blueprint, &self.all_edges()?),
            false => self.with_fewer_vertices(blueprint, kept.all()),
        }
    }

    /// Builds `blueprint` with only the vertices that are `kept`, by slot, and puts their ids in order.
    pub(super) fn with_fewer_vertices(
        &self,
        mut blueprint: Blueprint,
        kept: &Mask,
    ) -> Result<Self> {
        let slots = Layout::of(self.graph()).slots().all()?;
        let by_index =
            Mask::of(&parallel::fill(slots.len(), |index| kept.contains(slots[index] as usize)));
        blueprint.ids = by_index.select(|index| blueprint.ids[index]);
        blueprint.keeps_numbers = false;
        renumber(&mut blueprint, &parallel::fill(slots.len(), |index| by_index.rank(index) as u32));
        let slots = by_index.select(|index| slots[index]);
        let vertices = gather_items(self.shard.engine, &self.vertices.values)?;
        let vertex = |number: usize| vertices[slots[number] as usize].clone();
        Self::build(self.shard.engine, blueprint, &vertex, &self.all_edges()?)
    }

    /// The same properties on a graph with the same slots and entries.
    pub(super) fn moved_to(&self, shard: Shard<'e>, edges: Arc<EdgeValues<E>>) -> Self {
        let vertices = VertexValues::new(shard.owned.clone(), self.vertices.values.clone());
        Self { shard, vertices: Arc::new(vertices), edges }
    }
}

/// Whether the edges' properties are just their weights, as in a [new](PropertyGraph::new) graph. They then
/// need not be moved.
fn are_weights<E: Data>(edges: &[E], weights: WeightSlice) -> bool {
    let is_weight = |origin: usize| {
        let value = (&edges[origin] as &dyn Any).downcast_ref::<f64>();
        value.is_some_and(|value| value.to_bits() == weights.get(origin).to_bits())
    };
    let pieces = parallel::pieces(edges.len());
    !edges.is_empty()
        && !parallel::map(pieces, |mut origins| origins.all(is_weight)).contains(&false)
}

/// Replaces each end of an edge with its `new` number.
pub(super) fn renumber(blueprint: &mut Blueprint, new: &[u32]) {
    parallel::for_each(&mut blueprint.edges, |batch| {
        for end in batch.ends.as_flattened_mut() {
            *end = new[*end as usize];
        }
    });
}

/// Gives `blueprint` these edges, which have no weights, and returns their values by origin.
pub(super) fn number_in_order<E>(
    blueprint: &mut Blueprint,
    batches: Vec<(Vec<[u32; 2]>, Vec<E>)>,
) -> Vec<E> {
    let mut values = memory::with_capacity(batches.iter().map(|(ends, _)| ends.len()).sum());
    blueprint.weights = WeightSlice::None;
    blueprint.edges.clear();
    for (ends, mut more) in batches {
        let first = values.len() as u64;
        values.append(&mut more);
        blueprint.edges.push(EdgeBatch { ends, origins: (first..values.len() as u64).collect() });
    }
    values
}
