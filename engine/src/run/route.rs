//! The edges and links that one superstep's broadcasts travel by.

use crate::program::is_weighed;
use crate::shard::{Carrier, Cut, Link, Topology};
use crate::{Direction, Result, Shard, VertexProgram};

#[derive(Clone, Copy)]
pub(super) struct Route<'a> {
    pub direction: Direction,
    /// All edges of this process's own vertices.
    pub own: Carrier<'a>,
    /// The edges that this process carries messages over: the same, or its share of a vertex cut.
    pub carried: Carrier<'a>,
    /// If it is such a share, the number of slots that have rows.
    pub cut_slots: Option<usize>,
    /// On a cluster: the links of senders, and of receivers.
    pub links: Option<[&'a [Link]; 2]>,
    /// The edges in this direction, over all processes.
    pub edge_count: u64,
    /// Whether a broadcast has shown if the program reads weights.
    is_probed: bool,
}

impl<'a> Route<'a> {
    pub fn new(
        shard: &'a Shard,
        topology: &Topology<'a>,
        cut: Option<&'a Cut>,
        direction: Direction,
    ) -> Result<Self> {
        let own = shard.home.carrier(topology, direction);
        let here = own.by_sender.edges_before(topology.owned);
        let edge_count = shard.engine.peers.all_gather("the direction", here)?.iter().sum();
        let links = shard.home.part.as_ref().map(|part| part.border.links(direction));
        let (cut_slots, is_probed) = (None, false);
        let mut route =
            Self { direction, own, carried: own, cut_slots, links, edge_count, is_probed };
        if let Some(cut) = cut.filter(|_| direction != Direction::Neighbors) {
            let (direction, carried) = cut.carrier(direction);
            (route.carried, route.cut_slots) = (carried, Some(cut.border.slot_count));
            route.links = Some(cut.border.links(direction));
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
        let Some(message) = (!self.is_probed).then(broadcast).flatten() else { return Ok(()) };
        self.is_probed = true;
        if is_weighed(program, message) {
            self.carried.check_weights()?;
            self.own.check_weights()?;
        }
        Ok(())
    }
}
