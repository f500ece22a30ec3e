//! One process's copy of its own partitions' edges, renumbered to its own slots.

use std::ops::Range;

use rayon::prelude::*;
use roaring::RoaringBitmap;
use superstep_storage::layout::{Adjacency, Layout};
use superstep_storage::memory;

use super::mirrors::{MirrorMap, Numbering, Owners};
use crate::peers::{Peers, share};
use crate::program::OwnedVertices;
use crate::topology::Csr;
use crate::{Graph, Result};

pub(crate) struct LocalGraph {
    pub owners: Owners,
    pub mirrors: MirrorMap,
    /// By slot, mirrors included.
    pub indices: Vec<u32>,
    by_source: LocalCsr,
    by_target: Option<LocalCsr>,
}

struct LocalCsr {
    offsets: Vec<u64>,
    ends: Vec<u32>,
    /// Where these edges lie among the graph's. Their weights are read from there.
    first: usize,
}

/// The other partitions' vertices that the `rows` of `partitions` name.
pub(super) fn reached(
    layout: &Layout,
    rows: &Adjacency,
    partitions: Range<usize>,
) -> Result<RoaringBitmap> {
    partitions.into_iter().try_fold(RoaringBitmap::new(), |all, partition| {
        Ok(all | rows.routing.needed_by(partition, layout)?)
    })
}

impl LocalGraph {
    pub fn load(peers: &Peers, owned: &OwnedVertices, owners: Owners) -> Result<Self> {
        let (graph, layout) = (&owned.graph, Layout::of(&owned.graph));
        let partitions = share(graph.partition_count(), peers.own, peers.count);
        let reached = |rows: &Adjacency| reached(layout, rows, partitions.clone());
        let incoming = graph.is_directed().then(|| layout.by_target());
        let (targets, sources) = (reached(layout.by_source())?, incoming.map(reached).transpose()?);
        let (mirrors, numbering) = MirrorMap::negotiate(peers, &owners, targets, sources)?;

        let copy = |rows: &Adjacency| LocalCsr::copy(layout, rows, &owned.slots, &numbering);
        let part = Self {
            indices: mirrors.spread(peers, owned.indices())?,
            by_source: copy(layout.by_source())?,
            by_target: incoming.map(copy).transpose()?,
            owners,
            mirrors,
        };
        layout.release();
        memory::trim();
        Ok(part)
    }

    /// The rows by source and by target.
    pub fn rows<'a>(&'a self, graph: &'a Graph) -> [Csr<'a>; 2] {
        let layout = Layout::of(graph);
        let by_target = self.by_target.as_ref().unwrap_or(&self.by_source);
        [(&self.by_source, layout.by_source()), (by_target, layout.by_target())]
            .map(|(rows, stored)| Csr::new(&rows.offsets, &rows.ends, &stored.weights, rows.first))
    }
}

impl LocalCsr {
    fn copy(
        layout: &Layout,
        stored: &Adjacency,
        slots: &Range<usize>,
        numbering: &Numbering,
    ) -> Result<Self> {
        const PIECE: usize = 1 << 18;
        let offsets = stored.offsets.range(slots.start..slots.end + 1)?;
        let (first, stop) = (offsets[0] as usize, offsets[slots.len()] as usize);
        let offsets = offsets.iter().map(|offset| offset - first as u64).collect();
        let mut ends = memory::zeroed(stop - first);
        // A few pieces at a time, so that the file's copy never adds much to the memory in use.
        let wave = 2 * PIECE * rayon::current_num_threads();
        for (start, wave) in (first..).step_by(wave).zip(ends.chunks_mut(wave)) {
            let pieces = stored.ends.range(start..start + wave.len())?.par_chunks(PIECE);
            let renumber = |(from, to): (&[u32], &mut [u32])| {
                from.iter()
                    .zip(to)
                    .try_for_each(|(&from, to)| numbering.get(from).map(|slot| *to = slot))
            };
            let done = pieces.zip(wave.par_chunks_mut(PIECE)).try_for_each(renumber);
            done.ok_or_else(|| layout.damaged("an edge is missing from its routing table"))?;
            layout.release();
        }
        Ok(Self { offsets, ends, first })
    }
}
