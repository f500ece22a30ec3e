//! Operators that make one vertex of many.

use std::ops::Range;

use superstep_storage::derive::{self, Blueprint};
use superstep_storage::layout::{Layout, WeightSlice};
use superstep_storage::{memory, parallel};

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
            let groups = self.groups(labels)?;
            let mut blueprint = blueprint(self.graph(), None)?;
            blueprint.ids = groups.ids(&blueprint.ids);
            blueprint.keeps_numbers = false;
            renumber(&mut blueprint, &groups.by_index);
            self.with_groups(&groups, blueprint, &merge, &self.all_edges()?)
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
            let groups = self.groups(labels)?;
            let mut blueprint = Blueprint {
                ids: groups.ids(&derive::list_ids(graph)?),
                keeps_numbers: false,
                edges: Vec::new(),
                weights: WeightSlice::None,
                is_directed: graph.is_directed(),
                partitions: graph.partition_count(),
            };
            let merged = groups.merge_edges(graph, &self.all_edges()?, &merge_edges)?;
            let values = number_in_order(&mut blueprint, merged);
            self.with_groups(&groups, blueprint, &merge_vertices, &values)
        })
    }

    fn groups(&self, labels: &VertexValues<VertexIndex>) -> Result<Groups> {
        if !self.shard.owned.is_of(labels.graph()) {
            return Err(Error::Invalid("these labels belong to another graph".into()));
        }
        Groups::new(self.graph(), &gather_items(self.shard.engine, &labels.values)?)
    }

    fn with_groups(
        &self,
        groups: &Groups,
        blueprint: Blueprint,
        merge: &(dyn Fn(&V, &V) -> V + Sync),
        edges: &[E],
    ) -> Result<Self> {
        let values = gather_items(self.shard.engine, &self.vertices.values)?;
        let merged = |group: usize| {
            let members = groups.members(group);
            let first = values[members[0] as usize].clone();
            members[1..].iter().fold(first, |all, &slot| merge(&all, &values[slot as usize]))
        };
        Self::build(self.shard.engine, blueprint, &merged, edges)
    }
}

/// The vertices of each label. Groups are numbered in the order of their labels.
struct Groups {
    labels: Vec<u32>,
    /// The group of each vertex.
    by_index: Vec<u32>,
    /// The slots of each group's vertices, in id order, and where each group starts among them.
    members: Vec<u32>,
    starts: Vec<u32>,
}

/// The ends of some edges, and their values.
type Merged<E> = (Vec<[u32; 2]>, Vec<E>);

impl Groups {
    /// `labels` are by slot.
    fn new(graph: &Graph, labels: &[VertexIndex]) -> Result<Self> {
        let layout = Layout::of(graph);
        if let Some(&greatest) = labels.iter().max() {
            layout.slot(greatest)?;
        }
        let slots = layout.slots().all()?;
        let mut sizes = vec![0u32; slots.len()];
        for label in labels {
            sizes[label.get() as usize] += 1;
        }
        let mut used = Vec::new();
        let mut starts = vec![0];
        let mut group_of_label = vec![0; sizes.len()];
        for (label, size) in sizes.into_iter().enumerate().filter(|&(_, size)| size > 0) {
            group_of_label[label] = used.len() as u32;
            starts.push(starts[used.len()] + size);
            used.push(label as u32);
        }

        let by_index = parallel::fill(slots.len(), |index| {
            group_of_label[labels[slots[index] as usize].get() as usize]
        });
        let mut members = vec![0; slots.len()];
        let mut next = starts.clone();
        for (&group, &slot) in by_index.iter().zip(slots) {
            members[next[group as usize] as usize] = slot;
            next[group as usize] += 1;
        }
        Ok(Self { labels: used, by_index, members, starts })
    }

    fn members(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group] as usize..self.starts[group + 1] as usize]
    }

    /// Those of the labels, out of `all` by index.
    fn ids<'a>(&self, all: &[VertexId<'a>]) -> Vec<VertexId<'a>> {
        self.labels.iter().map(|&label| all[label as usize]).collect()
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
        let by_slot = parallel::fill(indices.len(), |slot| self.by_index[indices[slot] as usize]);
        let is_directed = graph.is_directed();

        let of_groups = |groups: Range<usize>| {
            let degree =
                |&slot: &u32| (offsets[slot as usize + 1] - offsets[slot as usize]) as usize;
            // Room that is never written to takes no memory.
            let most = groups.clone().flat_map(|group| self.members(group)).map(degree).sum();
            let mut pairs: Vec<[u32; 2]> = memory::with_capacity(most);
            let mut merged: Vec<E> = memory::with_capacity(most);
            // The position in `pairs` of the last edge to each group.
            let mut last_to: Vec<Option<usize>> = vec![None; self.labels.len()];
            for group in groups {
                let first_of_group = pairs.len();
                for &slot in self.members(group) {
                    let row = offsets[slot as usize] as usize..offsets[slot as usize + 1] as usize;
                    for (&end, value) in ends[row.clone()].iter().zip(&values[row]) {
                        let far = by_slot[end as usize];
                        // An undirected edge is taken at one end.
                        if !is_directed && (far, end) < (group as u32, slot) {
                            continue;
                        }
                        match last_to[far as usize] {
                            Some(edge) if edge >= first_of_group => {
                                merged[edge] = merge(&merged[edge], value)
                            }
                            _ => {
                                last_to[far as usize] = Some(pairs.len());
                                pairs.push([group as u32, far]);
                                merged.push(value.clone());
                            }
                        }
                    }
                }
            }
            (pairs, merged)
        };
        Ok(parallel::map(self.even_pieces(), of_groups))
    }

    /// Ranges of groups with about equally many members. They are few, since each needs a table.
    fn even_pieces(&self) -> impl Iterator<Item = Range<usize>> {
        let count = 4 * rayon::current_num_threads();
        let start = move |piece: usize| {
            let members = self.members.len() * piece / count;
            self.starts.partition_point(|&start| (start as usize) < members)
        };
        (0..count).map(move |piece| start(piece)..start(piece + 1))
    }
}
