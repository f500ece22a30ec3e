//! The edges that a vertex cut gives to this process.

use roaring::RoaringBitmap;
use superstep_storage::layout::Layout;

use super::Placement;
use super::mirrors::{MirrorMap, Owners};
use super::owned_csr::OwnedCsr;
use crate::peers::{Peers, share};
use crate::topology::BroadcastEdges;
use crate::{Direction, Graph, Result};

/// Unlike a process's own rows, these exist for mirrors too, and hold only some of each vertex's
/// edges. An undirected edge is two directed ones here, which may lie apart.
pub(crate) struct VertexCut {
    pub mirrors: MirrorMap,
    by_source: OwnedCsr,
    by_target: OwnedCsr,
    is_directed: bool,
}

impl VertexCut {
    /// Every process deals out the edges of its own partitions.
    pub fn shuffle(
        peers: &Peers,
        graph: &Graph,
        owners: &Owners,
        placement: Placement,
    ) -> Result<Self> {
        let layout = Layout::of(graph);
        let partitions = graph.partition_count();
        let mut own = share(partitions, peers.own, peers.count);
        let mut edges = Vec::<[u32; 2]>::new();
        let mut weights = Vec::<f64>::new();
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
                    let (edges, weights) = &mut parcels[process];
                    edges.push(ends);
                    if graph.is_weighted() {
                        weights.push(stored.get(position - span.start));
                    }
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
        let (mirrors, numbering) = MirrorMap::negotiate(peers, owners, targets, Some(sources))?;
        for end in edges.as_flattened_mut() {
            *end = numbering.get(*end).expect("every end is an own vertex or a mirror");
        }
        let [by_source, by_target] =
            [0, 1].map(|by| OwnedCsr::from_edges(&edges, &weights, by, mirrors.slot_count));
        Ok(Self { mirrors, by_source, by_target, is_directed: graph.is_directed() })
    }

    /// The direction that stands for `direction` here, and its edges.
    pub fn edges(&self, direction: Direction) -> (Direction, BroadcastEdges<'_>) {
        let direction = if self.is_directed { direction } else { Direction::Out };
        (
            direction,
            BroadcastEdges::along(direction, &self.by_source.view(), &self.by_target.view(), true),
        )
    }
}
