//! A process's part of a graph as plain slices, which is how the hot loops see it.

mod csr;
mod direction;
mod sorted_edges;

pub(crate) use csr::Csr;
pub use direction::Direction;
pub(crate) use direction::{BroadcastEdges, CsrPair};
pub(crate) use sorted_edges::SortedEdges;
use superstep_storage::layout::Layout;

use crate::{Graph, VertexIndex};

pub(crate) struct Topology<'a> {
    pub graph: &'a Graph,
    pub layout: &'a Layout,
    pub vertex_count: usize,
    /// The slot in the whole graph of this process's slot 0.
    pub first: usize,
    /// The number of vertices that this process owns.
    pub owned: usize,
    /// By slot.
    pub indices: &'a [u32],
    /// Rows ascend from this slot, and then again from 0.
    pub wraps_at: u32,
    pub is_directed: bool,
    /// Whether the rows by source hold each neighbour exactly once.
    pub is_simple: bool,
    pub by_source: Csr<'a>,
    pub by_target: Csr<'a>,
    pub sorted_edges: &'a SortedEdges,
    /// The vertices that the run has removed, in order. Until it ends they keep their slots, so that no
    /// index changes.
    pub removed: &'a [VertexIndex],
}

impl Topology<'_> {
    #[inline]
    pub fn index(&self, slot: usize) -> VertexIndex {
        VertexIndex::new(self.indices[slot])
    }

    /// This process's slot for a slot of the whole graph, if it owns that vertex.
    #[inline]
    pub fn own_slot(&self, slot: usize) -> Option<usize> {
        slot.checked_sub(self.first).filter(|&own| own < self.owned)
    }

    /// The key by which each row is sorted.
    #[inline]
    pub fn row_order(&self, slot: u32) -> u32 {
        slot.wrapping_sub(self.wraps_at)
    }
}
