//! The edges that a vertex cut gives to this process.

use roaring::RoaringBitmap;
use superstep_storage::layout::{Layout, Weights};
use superstep_storage::memory;

use super::border::{Border, Owners};
use super::home::OwnedRows;
use super::{Carrier, Placement};
use crate::peers::{Peers, share};
use crate::{Direction, Graph, Result};

/// Unlike a process's own rows, these exist for mirrors too, and hold only some of each vertex's
/// edges. An undirected edge is two directed ones here, which may lie apart.
pub(crate) struct Cut {
    pub border: Border,
    by_source: OwnedRows,
    by_target: OwnedRows,
    is_directed: bool,
}

impl Cut {
    /// Every process deals out the edges of its own partitions.
    pub fn shuffle(
        peers: &Peers,
        graph: &Graph,
        owners: &Owners,
        placement: Placement,
    ) -> Result<Self> {
        let (layout, partitions) = (Layout::of(graph), graph.partition_count());
        let mut own = share(partitions, peers.own, peers.count);
        let (mut edges, mut weights) = (Vec::<[u32; 2]>::new(), Vec::<f64>::new());
        // One partition in each round, to bound what is under way.
        for _ in 0..partitions.div_ceil(peers.count) {
            let mut parcels = vec![(Vec::new(), Vec::new()); peers.count];
            if let Some(partition) = own.next() {
                let (starts, rows) = (layout.partition_starts(), layout.by_source());
                let sources = starts[partition]..starts[partition + 1];
                let span = rows.offsets.range(sources.start as usize..sources.end as usize + 1)?;
                let span = span[0] as usize..span[sources.len()] as usize;
                let stored = rows.weights.range(span.clone())?;
                placement.deal(layout, owners, sources, |process, ends, position| {
                    parcels[process].0.push(ends);
                    parcels[process]
                        .1
                        .extend(graph.is_weighted().then(|| stored.get(position - span.start)));
                })?;
                layout.release();
            }
            for (more_edges, more_weights) in peers.trade("the placement of edges", parcels)? {
                edges.extend(more_edges);
                weights.extend(more_weights);
            }
        }

        let [sources, targets] = [0, 1].map(|end| {
            let mut bits = vec![0u8; graph.vertex_count().div_ceil(8)];
            edges.iter().for_each(|edge| bits[edge[end] as usize / 8] |= 1 << (edge[end] % 8));
            RoaringBitmap::from_lsb0_bytes(0, &bits)
        });
        let (border, numbering) = Border::negotiate(peers, owners, targets, Some(sources))?;
        for end in edges.as_flattened_mut() {
            *end = numbering.get(*end).expect("every end is an own vertex or a mirror");
        }
        let [by_source, by_target] = [0, 1].map(|by| rows(&edges, &weights, by, border.slot_count));
        Ok(Self { border, by_source, by_target, is_directed: graph.is_directed() })
    }

    /// The direction that stands for `direction` here, and its edges.
    pub fn carrier(&self, direction: Direction) -> (Direction, Carrier<'_>) {
        let direction = if self.is_directed { direction } else { Direction::Out };
        (direction, Carrier::along(direction, &self.by_source.view(), &self.by_target.view(), true))
    }
}

/// A counting sort of `edges` by their end number `by`.
fn rows(edges: &[[u32; 2]], weights: &[f64], by: usize, slots: usize) -> OwnedRows {
    let mut offsets = vec![0u64; slots + 2];
    edges.iter().for_each(|edge| offsets[edge[by] as usize + 2] += 1);
    (1..offsets.len()).for_each(|slot| offsets[slot] += offsets[slot - 1]);
    let (mut ends, mut sorted) = (memory::zeroed(edges.len()), memory::zeroed(weights.len()));
    for (position, edge) in edges.iter().enumerate() {
        let next = &mut offsets[edge[by] as usize + 1];
        ends[*next as usize] = edge[1 - by];
        if let Some(&weight) = weights.get(position) {
            sorted[*next as usize] = weight;
        }
        *next += 1;
    }
    offsets.pop();
    let weights = if weights.is_empty() { Weights::None } else { Weights::Wide(sorted.into()) };
    OwnedRows { offsets, ends, weights }
}
