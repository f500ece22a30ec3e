//! An edge together with its ends.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::PropertyGraph;
use super::edge_values::{Entry, Row, scan};
use crate::{Data, Result, Shard, VertexIndex};

/// An edge, with its property and those of its ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Triplet<V, E> {
    /// Where it starts. In an undirected graph, the end with the smaller id.
    pub source: VertexIndex,
    /// Where it ends.
    pub target: VertexIndex,
    /// The source's property.
    pub source_value: V,
    /// The target's property.
    pub target_value: V,
    /// Its own property.
    pub edge: E,
}

impl<V, E> Triplet<V, E> {
    #[inline]
    pub(super) fn at(entry: &Entry, near: V, far: V, edge: E) -> Self {
        let ([source, target], [source_value, target_value]) =
            (entry.ends(), entry.orient(near, far));
        Self { source, target, source_value, target_value, edge }
    }
}

impl<V: Data, E: Data> PropertyGraph<'_, V, E> {
    /// Every edge once, by source and then by target, in id order. Parallel edges are in input
    /// order. Every process gets the whole list.
    pub fn triplets(&self) -> Result<Vec<Triplet<V, E>>> {
        let values = self.shard.by_slot(&self.vertices)?;
        let own = scan(&self.shard, Row::Out, |entry| {
            entry.is_at_source().then(|| {
                let [near, far] = [entry.near.slot, entry.far].map(|slot| values[slot].clone());
                Triplet::at(&entry, near, far, self.edges.at(&entry).clone())
            })
        })?;
        gather_sorted(&self.shard, own, |triplet| (triplet.source, triplet.target))
    }

    /// `values` are the vertices' properties by slot.
    #[inline]
    pub(super) fn triplet<'a>(&'a self, entry: &Entry, values: &'a [V]) -> Triplet<&'a V, &'a E> {
        Triplet::at(entry, &values[entry.near.slot], &values[entry.far], self.edges.at(entry))
    }
}

/// The items of all processes, in a stable sort.
pub(super) fn gather_sorted<T: Serialize + for<'de> Deserialize<'de> + Send, K: Ord>(
    shard: &Shard,
    own: Vec<T>,
    key: fn(&T) -> K,
) -> Result<Vec<T>> {
    shard.engine.enter(|| {
        let parts = shard.engine.peers.all_gather("an operator's list", own)?;
        let mut all: Vec<T> = parts.into_iter().flatten().collect();
        all.par_sort_by_key(key);
        Ok(all)
    })
}
