//! GraphX's triplet form of Pregel, as a vertex program.
//!
//! An iteration is two supersteps. In the first, each vertex that got a message updates its value
//! and broadcasts it. In the second, the other end of each edge has the whole triplet: it calls
//! `send`, keeps what is addressed to itself, and replies with the rest.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::edge_values::{Entry, Row};
use super::messages::merge_into;
use super::{Outbox, PropertyGraph, Triplet};
use crate::{
    Context, Data, Direction, Identity, Messages, NoCombiner, Result, Vertex, VertexProgram, run,
};

/// Which end of an edge must have got a message, for the edge to
/// [send](PropertyGraph::pregel) again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ActiveEnd {
    /// Its source. This is GraphX's `EdgeDirection.Out`.
    Source,
    /// Its target. This is GraphX's `EdgeDirection.In`.
    Target,
    /// At least one.
    Either,
    /// Both.
    Both,
}

impl<V: Data, E: Data> PropertyGraph<'_, V, E> {
    /// Runs `update` on every vertex with `initial`, and `send` on every edge. Then each iteration
    /// runs `update` where a message arrived, and `send` on the edges whose `active` end got one.
    /// It ends when nothing is sent, or after `max_iterations`.
    ///
    /// `merge` must be commutative and associative. An iteration takes time in proportion to the
    /// edges of the vertices that got a message, and of their neighbours.
    pub fn pregel<M: Data>(
        &self,
        initial: M,
        max_iterations: u64,
        active: ActiveEnd,
        update: impl Fn(Vertex, &V, M) -> V + Sync,
        send: impl Fn(Triplet<&V, &E>, &mut Outbox<M>) + Sync,
        merge: impl Fn(M, M) -> M + Sync,
    ) -> Result<Self> {
        let (update, send, merge) = (&update, &send, &merge);
        let program = Pregel { graph: self, initial, active, update, send, merge };
        let supersteps = max_iterations.saturating_mul(2).saturating_add(1);
        let outcome = run::run(&self.shard, program, supersteps)?;
        Ok(self.with_vertices(outcome.values.map(|state| state.value)))
    }
}

type SendFn<'a, V, E, M> = dyn Fn(Triplet<&V, &E>, &mut Outbox<M>) + Sync + 'a;

struct Pregel<'a, V, E, M> {
    graph: &'a PropertyGraph<'a, V, E>,
    initial: M,
    active: ActiveEnd,
    update: &'a (dyn Fn(Vertex, &V, M) -> V + Sync),
    send: &'a SendFn<'a, V, E, M>,
    merge: &'a (dyn Fn(M, M) -> M + Sync),
}

#[derive(Clone, Serialize, Deserialize)]
struct State<V, M> {
    value: V,
    /// The superstep in which the value was last updated.
    updated: u64,
    /// What the vertex has been sent for the next update.
    inbox: Option<M>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Message<V, M> {
    Value(V),
    Reply(M),
}

impl<V: Data, E: Data, M: Data> VertexProgram for Pregel<'_, V, E, M> {
    type Value = State<V, M>;
    type Message = Message<V, M>;
    type Combiner = NoCombiner;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> State<V, M> {
        let value = (self.update)(vertex, self.graph.vertices.of(&vertex), self.initial.clone());
        State { value, updated: 0, inbox: None }
    }

    /// The first values stand for the vertices' properties and the initial message.
    fn identity(&self) -> Identity {
        Identity::new("pregel operator")
            .with("active", &(self.active as u8))
            .reading_digest("edges", self.graph.edges.digest())
    }

    fn direction(&self) -> Direction {
        match self.active {
            ActiveEnd::Source | ActiveEnd::Both => Direction::Out,
            ActiveEnd::Target => Direction::In,
            ActiveEnd::Either => Direction::Both,
        }
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, state: &mut State<V, M>, heard: Messages<Self>) {
        if vertex.superstep().is_multiple_of(2) {
            self.update_vertex(vertex, state, heard);
        } else {
            self.run_edges(vertex, state, heard);
        }
        if state.inbox.is_none() {
            vertex.vote_to_halt();
        }
    }
}

impl<V: Data, E: Data, M: Data> Pregel<'_, V, E, M> {
    fn update_vertex(
        &self,
        vertex: &mut Context<Self>,
        state: &mut State<V, M>,
        heard: Messages<Self>,
    ) {
        for message in heard {
            if let Message::Reply(reply) = message.into_owned() {
                merge_into(&mut state.inbox, Some(reply), self.merge);
            }
        }
        if let Some(message) = state.inbox.take() {
            state.value = (self.update)(**vertex, &state.value, message);
            state.updated = vertex.superstep();
        }
        if state.updated == vertex.superstep() {
            vertex.broadcast(Message::Value(state.value.clone()));
        }
    }

    fn run_edges(
        &self,
        vertex: &mut Context<Self>,
        state: &mut State<V, M>,
        mut heard: Messages<Self>,
    ) {
        let is_active = state.updated + 1 == vertex.superstep();
        while let Some((message, arrival)) = heard.next_arrival() {
            let is_incoming = self.active != ActiveEnd::Target && arrival.is_in_last_row;
            let row = if is_incoming && vertex.topology.is_directed { Row::In } else { Row::Out };
            let entry =
                Entry { near: **vertex, far: arrival.sender, row, position: arrival.position };
            if let Message::Value(far) = &*message
                && self.runs_here(&entry, is_active)
            {
                let mut outbox = Outbox::new(self.merge);
                let triplet = Triplet::at(&entry, &state.value, far, self.graph.edges.at(&entry));
                (self.send)(triplet, &mut outbox);
                let [to_source, to_target] = outbox.messages;
                let [near, far] = entry.orient(to_source, to_target);
                merge_into(&mut state.inbox, near, self.merge);
                if let Some(reply) = far {
                    vertex.send(entry.far_index(), Message::Reply(reply));
                }
            }
        }
    }

    /// Whether an edge whose far end is active sends from this end. With both ends active, just
    /// one of them must say so.
    fn runs_here(&self, entry: &Entry, is_active: bool) -> bool {
        let is_at_target = !entry.is_at_source();
        entry.is_at_both_ends()
            || match self.active {
                ActiveEnd::Source => is_at_target,
                ActiveEnd::Target => !is_at_target,
                ActiveEnd::Either => is_at_target || !is_active,
                ActiveEnd::Both => is_at_target && is_active,
            }
    }
}

impl<V, E, M> fmt::Debug for Pregel<'_, V, E, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pregel").field("active", &self.active).finish_non_exhaustive()
    }
}
