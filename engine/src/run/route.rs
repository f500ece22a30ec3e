//! The edges and links that one superstep's broadcasts travel by.

use crate::program::reads_weight;
use crate::shard::{Links, VertexCut};
use crate::topology::{BroadcastEdges, Topology};
use crate::{Direction, Result, Shard, VertexProgram};

#[derive(Clone, Copy)]
pub(super) struct Route<'a> {
    pub direction: Direction,
    /// All edges of this process's own vertices.
    pub own: BroadcastEdges<'a>,
    /// The edges that this process carries messages over: the same, or its share of a vertex cut.
    pub carried: BroadcastEdges<'a>,
    /// If it is such a share, the number of slots that have rows.
    pub cut_slots: Option<usize>,
    /// On a cluster.
    pub links: Option<Links<'a>>,
    /// The edges in this direction, over all processes.
    pub edge_count: u64,
    /// Whether a broadcast has shown if the program reads weights.
    is_probed: bool,
}

impl<'a> Route<'a> {
    pub fn new(
        shard: &'a Shard,
        topology: &Topology<'a>,
        cut: Option<&'a VertexCut>,
        direction: Direction,
    ) -> Result<Self> {
        let own = shard.prepared.edges(topology, direction);
        let edges_here = own.by_sender.edges_before(topology.owned);
        let mut route = Self {
            direction,
            own,
            carried: own,
            cut_slots: None,
            links: shard.prepared.local.as_ref().map(|local| local.mirrors.links(direction)),
            edge_count: shard.engine.peers.all_gather("the direction", edges_here)?.iter().sum(),
            is_probed: false,
        };
        if let Some(cut) = cut
            && direction != Direction::Neighbors
        {
            let (direction, carried) = cut.edges(direction);
            route.carried = carried;
            route.cut_slots = Some(cut.mirrors.slot_count);
            route.links = Some(cut.mirrors.links(direction));
        }
        Ok(route)
    }

    /// If the first broadcast to take this route reads weights, checks them all, so that the loops
    /// over edges need not ask whether each is checked.
    #[inline]
    pub fn probe<'m, P: VertexProgram>(
        &mut self,
        program: &P,
        broadcast: impl FnOnce() -> Option<&'m P::Message>,
    ) -> Result<()> {
        if self.is_probed {
            return Ok(());
        }
        let Some(message) = broadcast() else { return Ok(()) };
        self.is_probed = true;
        if reads_weight(program, message) {
            self.carried.check_weights()?;
            self.own.check_weights()?;
        }
        Ok(())
    }
}
