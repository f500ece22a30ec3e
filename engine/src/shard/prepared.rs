//! The edges of a process's own vertices, made ready for runs.

use std::sync::OnceLock;

use superstep_storage::layout::{Adjacency, Layout};

use super::local::LocalGraph;
use super::owned_csr::OwnedCsr;
use super::{Owners, Placement, VertexCut};
use crate::peers::Peers;
use crate::program::OwnedVertices;
use crate::topology::{BroadcastEdges, Csr, SortedEdges, Topology};
use crate::{Direction, Graph, Result};

/// What is worked out from a graph once, for all runs on it. It does not hold the graph itself.
pub(crate) struct PreparedGraph {
    /// On a cluster. One process alone uses the graph's rows as they are.
    pub local: Option<LocalGraph>,
    cut: OnceLock<VertexCut>,
    /// The rows of [`Direction::Neighbors`], where the stored ones will not do.
    neighbors: OnceLock<OwnedCsr>,
    sorted_edges: SortedEdges,
}

impl PreparedGraph {
    /// Checks the edges of `owned`. On a cluster, every process must call it.
    pub fn new(owned: &OwnedVertices, peers: &Peers) -> Result<Self> {
        let mut local = None;
        if !peers.is_alone() {
            let token = Layout::of(&owned.graph).token()?;
            peers.agree(&format!("the graph ({token:08x} here)"))?;
            local = Some(LocalGraph::load(peers, owned, Owners::new(&owned.graph, peers.count))?);
        }
        let sorted_edges = SortedEdges::new(owned.slots.len());
        let prepared =
            Self { local, cut: OnceLock::new(), neighbors: OnceLock::new(), sorted_edges };
        prepared.topology(owned)?;
        Ok(prepared)
    }

    /// The index of the vertex in each slot.
    #[inline]
    pub fn indices<'a>(&'a self, owned: &'a OwnedVertices) -> &'a [u32] {
        match &self.local {
            Some(local) => &local.indices,
            None => owned.indices(),
        }
    }

    pub fn topology<'a>(&'a self, owned: &'a OwnedVertices) -> Result<Topology<'a>> {
        fn stored(rows: &Adjacency) -> Result<Csr<'_>> {
            Ok(Csr::new(rows.offsets.all()?, rows.ends.all()?, &rows.weights, 0))
        }
        let graph = &owned.graph;
        let layout = Layout::of(graph);
        let [by_source, by_target] = match &self.local {
            Some(local) => local.rows(graph),
            None => [stored(layout.by_source())?, stored(layout.by_target())?],
        };
        Ok(Topology {
            graph,
            layout,
            vertex_count: graph.vertex_count(),
            first: owned.slots.start,
            owned: owned.slots.len(),
            indices: self.indices(owned),
            wraps_at: self.local.as_ref().map_or(0, |local| local.mirrors.wraps_at),
            is_directed: graph.is_directed(),
            is_simple: layout.is_simple() && !graph.is_directed(),
            by_source,
            by_target,
            sorted_edges: &self.sorted_edges,
            removed: &[],
        })
    }

    /// The edges in `direction`.
    pub fn edges<'a>(
        &'a self,
        topology: &Topology<'a>,
        direction: Direction,
    ) -> BroadcastEdges<'a> {
        if direction != Direction::Neighbors || topology.is_simple {
            let Topology { by_source, by_target, is_directed, .. } = topology;
            return BroadcastEdges::along(direction, by_source, by_target, *is_directed);
        }
        // Not `get_or_init` around the work: a thread that waits for a parallel loop takes on
        // other work meanwhile, which could come back here and wait for itself.
        let rows = self.neighbors.get().unwrap_or_else(|| {
            let rows = OwnedCsr::of_distinct_neighbors(topology);
            self.neighbors.get_or_init(|| rows)
        });
        BroadcastEdges::along(direction, &rows.view(), &rows.view(), false)
    }

    /// This process's share of a vertex cut, if `placement` makes one. The first call moves the
    /// edges, and every process must make it.
    pub fn cut(
        &self,
        graph: &Graph,
        peers: &Peers,
        placement: Placement,
    ) -> Result<Option<&VertexCut>> {
        if let Some(local) = &self.local
            && placement != Placement::Source
            && self.cut.get().is_none()
        {
            let cut = VertexCut::shuffle(peers, graph, &local.owners, placement)?;
            self.cut.get_or_init(|| cut);
        }
        Ok(self.cut.get())
    }
}
