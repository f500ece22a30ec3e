//! Operators that make one vertex of many.

mod coarse;
mod groups;
mod rows;

pub use coarse::CoarseGraph;
use groups::{Groups, Members, MergedRows};
use superstep_storage::derive::{self, Blueprint};
use superstep_storage::layout::{Layout, WeightSlice};
use superstep_storage::parallel;

use super::PropertyGraph;
use super::rebuild::{blueprint, gather_items, number_in_order, renumber};
use crate::{Data, Error, Graph, Result, VertexId, VertexIndex, VertexValues};

impl<V: Data, E: Data> PropertyGraph<'_, V, E> {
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
        self.shard.engine.enter(|| {
            let labelled = self.labelled(labels)?;
            let mut blueprint = blueprint(self.graph(), None)?;
            blueprint.ids = labelled.ids(&blueprint.ids);
            blueprint.keeps_numbers = false;
            renumber(&mut blueprint, &labelled.groups.of);
            self.with_groups(&labelled, blueprint, &merge, &self.all_edges()?)
        })
    }

    /// Like [`contract`](Self::contract) and then [`merge_parallel_edges`](Self::merge_parallel_edges),
    /// but only the merged edges are sorted. The edges within a label become one
    /// self-loop.
    ///
    /// Edges are merged in any order, so `merge_edges` must be commutative and associative.
    pub fn contract_and_merge(
        &self,
        labels: &VertexValues<VertexIndex>,
        merge_vertices: impl Fn(&V, &V) -> V + Sync,
        merge_edges: impl Fn(&E, &E) -> E + Sync,
    ) -> Result<Self> {
        self.shard.engine.enter(|| {
            let graph = self.graph();
            let labelled = self.labelled(labels)?;
            let mut blueprint = Blueprint {
                ids: labelled.ids(&derive::list_ids(graph)?),
                keeps_numbers: false,
                edges: Vec::new(),
                weights: WeightSlice::None,
                is_directed: graph.is_directed(),
                partitions: graph.partition_count(),
            };
            let merged = labelled.merge_edges(graph, &self.all_edges()?, &merge_edges)?;
            let values = number_in_order(&mut blueprint, merged);
            self.with_groups(&labelled, blueprint, &merge_vertices, &values)
        })
    }

    fn labelled(&self, labels: &VertexValues<VertexIndex>) -> Result<Labelled> {
        if !self.shard.owned.is_of(labels.graph()) {
            return Err(Error::Invalid("these labels belong to another graph".into()));
        }
        Labelled::new(self.graph(), &gather_items(self.shard.engine, &labels.values)?)
    }

    fn with_groups(
        &self,
        labelled: &Labelled,
        blueprint: Blueprint,
        merge: &(dyn Fn(&V, &V) -> V + Sync),
        edges: &[E],
    ) -> Result<Self> {
        let values = gather_items(self.shard.engine, &self.vertices.values)?;
        let merged = |group: usize| {
            let members = labelled.members.of(group);
            let first = values[members[0] as usize].clone();
            members[1..].iter().fold(first, |all, &slot| merge(&all, &values[slot as usize]))
        };
        Self::build(self.shard.engine, blueprint, &merged, edges)
    }
}

/// The ends of some edges, and their values.
type Merged<E> = (Vec<[u32; 2]>, Vec<E>);

/// The vertices of a graph by label. Members are slots, in id order.
struct Labelled {
    groups: Groups,
    members: Members,
}

impl Labelled {
    /// `labels` are by slot.
    fn new(graph: &Graph, labels: &[VertexIndex]) -> Result<Self> {
        let layout = Layout::of(graph);
        let slots = layout.slots().all()?;
        let by_index = parallel::fill(slots.len(), |index| labels[slots[index] as usize].get());
        if let Some(&greatest) = by_index.iter().max() {
            layout.slot(VertexIndex::new(greatest))?;
        }
        let groups = Groups::new(&by_index);
        let members = Members::new(groups.labels.len(), &groups.of, slots.iter().copied());
        Ok(Self { groups, members })
    }

    /// Those of the labels, out of `all` by index.
    fn ids<'a>(&self, all: &[VertexId<'a>]) -> Vec<VertexId<'a>> {
        self.groups.labels.iter().map(|&label| all[label as usize]).collect()
    }

    /// One edge for each pair of groups that has any. `values` are those of the entries by source.
    fn merge_edges<E: Data>(
        &self,
        graph: &Graph,
        values: &[E],
        merge: &(impl Fn(&E, &E) -> E + Sync),
    ) -> Result<Vec<Merged<E>>> {
        let layout = Layout::of(graph);
        let offsets = layout.by_source().offsets.all()?;
        let ends = layout.by_source().ends.all()?;
        let indices = layout.indices().all()?;
        let by_slot = parallel::fill(indices.len(), |slot| self.groups.of[indices[slot] as usize]);
        let is_directed = graph.is_directed();

        let span = |slot: u32| offsets[slot as usize] as usize..offsets[slot as usize + 1] as usize;
        let add_edges = |group: u32, slot: u32, rows: &mut MergedRows<E>| {
            for (&end, value) in ends[span(slot)].iter().zip(&values[span(slot)]) {
                let far = by_slot[end as usize];
                // An undirected edge is taken at one end.
                if is_directed || (far, end) >= (group, slot) {
                    rows.add(far, value, merge);
                }
            }
        };
        let pieces =
            self.members.merge_rows(self.members.len(), |slot| span(slot).len(), add_edges);
        Ok(parallel::map(pieces, |rows| (rows.pairs(), rows.values)))
    }
}
