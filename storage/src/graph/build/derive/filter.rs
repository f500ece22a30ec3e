//! Leaves vertices and edges out of a graph. What stays keeps its order, so nothing is sorted.

use std::ops::Range;
use std::sync::Arc;

use super::{Mask, list_ids};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::build::placement::{ids_by_slot, invert};
use crate::graph::build::weights::WeightTotals;
use crate::graph::id::{VertexId, is_plain_integer};
use crate::graph::layout::{Adjacency, Layout, Routing, WeightSlice, Weights};
use crate::graph::vertex_table::VertexTable;
use crate::system::{memory, parallel};

/// The `vertices` of `graph`, by slot, with the `entries` of its rows by source and by target. No entry of
/// a vertex that goes may be kept.
///
/// There is no such graph if an edge is kept at one end only, or if the ids that are left sort in another
/// way, as text does once only integers are left.
pub fn filtered(graph: &Graph, vertices: &Mask, entries: [&Mask; 2]) -> Result<Option<Graph>> {
    let old = &*graph.0;
    let old_slots = vertices.select(|slot| slot as u32);
    let table = if vertices.is_full() {
        Some(old.vertices.clone())
    } else {
        filter_table(graph, vertices, &old_slots)?
    };
    let Some(table) = table else { return Ok(None) };
    let new_slots = parallel::fill(old.vertices.len(), |slot| vertices.rank(slot) as u32);

    let side = |rows: &Adjacency, kept: &Mask| -> Result<Adjacency> {
        let old_offsets = rows.offsets.all()?;
        let old_ends = rows.ends.all()?;
        let offsets = parallel::fill(old_slots.len() + 1, |slot| {
            let start = old_slots
                .get(slot)
                .map_or(old_ends.len(), |&old| old_offsets[old as usize] as usize);
            kept.rank(start) as u64
        });
        let ends = match vertices.is_full() {
            true => kept.select(|position| old_ends[position]),
            false => kept.select(|position| new_slots[old_ends[position] as usize]),
        };
        let weights = match rows.weights.range(0..old_ends.len())? {
            WeightSlice::Narrow(old) if !ends.is_empty() => {
                Weights::Narrow(kept.select(|at| old[at]).into())
            }
            WeightSlice::Wide(old) if !ends.is_empty() => {
                Weights::Wide(kept.select(|at| old[at]).into())
            }
            _ => Weights::None,
        };
        let routing = Routing::new(&table.starts, &offsets, &ends);
        Ok(Adjacency { offsets: offsets.into(), ends: ends.into(), weights, routing })
    };
    let by_source = side(&old.by_source, entries[0])?;
    let by_target = old.by_target.as_ref().map(|rows| side(rows, entries[1])).transpose()?;

    let census = Census::of(&by_source, graph.is_directed(), old.is_simple)?;
    let backward = match &by_target {
        Some(rows) => Census::of(rows, true, true)?.backward,
        None => census.backward,
    };
    if census.forward != backward {
        return Ok(None);
    }
    Ok(Some(Graph(Arc::new(Layout {
        edge_count: census.edges,
        is_simple: !census.has_repeat_or_loop,
        weights: census.weights.summary(census.edges)?,
        vertices: table,
        by_source,
        by_target,
        file: None,
        fingerprint: Default::default(),
        watchers: Default::default(),
    }))))
}

fn filter_table(graph: &Graph, kept: &Mask, old_slots: &[u32]) -> Result<Option<VertexTable>> {
    let old = &graph.0.vertices;
    let old_indices = old.indices.all()?;
    let ids = list_ids(graph)?;
    let id = |slot: &u32| ids[old_indices[*slot as usize] as usize];
    let is_integer = |slot| matches!(id(slot), VertexId::Text(text) if is_plain_integer(text));
    if graph.has_text_ids() && old_slots.iter().all(is_integer) {
        return Ok(None);
    }

    let slots = old.slots.all()?;
    let by_index =
        Mask::of(&parallel::fill(slots.len(), |index| kept.contains(slots[index] as usize)));
    let indices = parallel::fill(old_slots.len(), |slot| {
        by_index.rank(old_indices[old_slots[slot] as usize] as usize) as u32
    });
    let slots = invert(&indices, memory::zeroed(indices.len()));
    let starts = old.starts.iter().map(|&start| kept.rank(start as usize) as u32).collect();
    let ids = ids_by_slot(old_slots, id, graph.has_text_ids());
    Ok(Some(VertexTable::new(old.partitioner, starts, ids, indices.into(), slots.into())))
}

/// What a pass over some rows finds.
#[derive(Default)]
struct Census {
    edges: u64,
    has_repeat_or_loop: bool,
    weights: WeightTotals,
    /// Sums of a hash of each entry, as it is and turned round.
    forward: u64,
    backward: u64,
}

impl Census {
    fn of(rows: &Adjacency, is_directed: bool, is_known_simple: bool) -> Result<Self> {
        let offsets = rows.offsets.all()?;
        let ends = rows.ends.all()?;
        let weights = rows.weights.range(0..ends.len())?;
        let of_slots = |slots: Range<usize>| {
            let mut census = Self::default();
            for slot in slots {
                let stop = offsets[slot + 1] as usize;
                let row = &ends[offsets[slot] as usize..stop];
                let slot = slot as u32;
                // An undirected edge counts at its end with the lower slot.
                let own = if is_directed {
                    row.len()
                } else {
                    row.len() - row.partition_point(|&end| end < slot)
                };
                census.edges += own as u64;
                if !matches!(weights, WeightSlice::None) {
                    let own = (stop - own..stop).map(|position| weights.get(position));
                    census.weights = own.fold(census.weights, WeightTotals::with);
                }
                if !is_known_simple && !census.has_repeat_or_loop {
                    census.has_repeat_or_loop =
                        !row.is_sorted_by(|a, b| a < b) || row.contains(&slot);
                }
                for &end in row {
                    census.forward = census.forward.wrapping_add(hash(slot, end));
                    census.backward = census.backward.wrapping_add(hash(end, slot));
                }
            }
            census
        };
        let pieces = parallel::map(parallel::pieces(offsets.len() - 1), of_slots);
        Ok(pieces.into_iter().fold(Self::default(), Self::merge))
    }

    fn merge(self, other: Self) -> Self {
        Self {
            edges: self.edges + other.edges,
            has_repeat_or_loop: self.has_repeat_or_loop | other.has_repeat_or_loop,
            weights: self.weights.merge(other.weights),
            forward: self.forward.wrapping_add(other.forward),
            backward: self.backward.wrapping_add(other.backward),
        }
    }
}

#[inline]
fn hash(from: u32, to: u32) -> u64 {
    let product = u128::from(u64::from(from) << 32 | u64::from(to)) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}
