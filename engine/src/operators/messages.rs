//! One round of messages, from edges to their ends.

use super::edge_values::Row;
use super::{PropertyGraph, Triplet};
use crate::{Data, Direction, Result, VertexIndex, VertexValues};

/// Takes an edge's messages to its ends. It may send any number.
pub struct Outbox<'a, M> {
    /// For the source and the target.
    pub(super) messages: [Option<M>; 2],
    merge: &'a dyn Fn(M, M) -> M,
}

impl<'a, M> Outbox<'a, M> {
    #[inline]
    pub(super) fn new(merge: &'a dyn Fn(M, M) -> M) -> Self {
        Self { messages: [None, None], merge }
    }

    /// Sends `message` to the edge's source.
    #[inline]
    pub fn to_source(&mut self, message: M) {
        merge_into(&mut self.messages[0], Some(message), self.merge);
    }

    /// Sends `message` to the edge's target.
    #[inline]
    pub fn to_target(&mut self, message: M) {
        merge_into(&mut self.messages[1], Some(message), self.merge);
    }
}

#[inline]
pub(super) fn merge_into<M>(all: &mut Option<M>, more: Option<M>, merge: impl Fn(M, M) -> M) {
    if let Some(more) = more {
        *all = Some(match all.take() {
            Some(so_far) => merge(so_far, more),
            None => more,
        });
    }
}

impl<V: Data, E: Data> PropertyGraph<'_, V, E> {
    /// Lets each edge `send` to its ends, and returns what each vertex got, if anything.
    /// `merge` must be commutative and associative.
    pub fn aggregate_messages<M: Send>(
        &self,
        send: impl Fn(Triplet<&V, &E>, &mut Outbox<M>) + Sync,
        merge: impl Fn(M, M) -> M + Sync,
    ) -> Result<VertexValues<Option<M>>> {
        let values = self.shard.by_slot(&self.vertices)?;
        // Each end asks the edge for itself, so no thread or process writes to another's vertex.
        self.shard.map(|vertex| {
            let mut heard = None;
            for entry in Row::Out.entries(vertex).chain(Row::In.entries(vertex)) {
                let mut outbox = Outbox::new(&merge);
                send(self.triplet(&entry, &values), &mut outbox);
                let [to_source, to_target] = outbox.messages;
                let [near, far] = entry.orient(to_source, to_target);
                merge_into(&mut heard, near, &merge);
                merge_into(&mut heard, far.filter(|_| entry.is_at_both_ends()), &merge);
            }
            heard
        })
    }

    /// The far end of each vertex's edges in `direction`, in id order.
    pub fn collect_neighbor_ids(
        &self,
        direction: Direction,
    ) -> Result<VertexValues<Vec<VertexIndex>>> {
        self.shard.map(|vertex| {
            let mut neighbors = Vec::from_iter(vertex.edges(direction).map(|far| far.index()));
            neighbors.sort_unstable();
            neighbors
        })
    }

    /// Like [`collect_neighbor_ids`](Self::collect_neighbor_ids), with each neighbour's property.
    pub fn collect_neighbors(
        &self,
        direction: Direction,
    ) -> Result<VertexValues<Vec<(VertexIndex, V)>>> {
        let values = self.shard.by_slot(&self.vertices)?;
        self.shard.map(|vertex| {
            let edges = vertex.edges(direction);
            let mut neighbors =
                Vec::from_iter(edges.map(|far| (far.index(), values[far.slot()].clone())));
            neighbors.sort_unstable_by_key(|neighbor| neighbor.0);
            neighbors
        })
    }
}
