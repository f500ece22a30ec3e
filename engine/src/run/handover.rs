//! Moves a run to the graph that its own changes have made.
//!
//! Vertices keep their indices, but may get other slots and other processes. The messages under way are
//! first sent along the old edges, which leaves only messages to single vertices.

use serde::{Deserialize, Serialize};
use superstep_storage::layout::Layout;

use super::deliver::CarriedMessage;
use super::state::RunState;
use crate::program::cross;
use crate::sets::{Alarm, WORD, bit};
use crate::shard::Owners;
use crate::{Delivery, Edge, Result, Sender, Shard, Vertex, VertexIndex, VertexProgram};

/// A vertex on its way to its new slot.
#[derive(Serialize, Deserialize)]
struct MovedVertex<V> {
    value: V,
    is_listening: bool,
    is_awake: bool,
    /// The buckets that it waits for.
    alarms: Vec<u64>,
}

impl<P: VertexProgram> RunState<P> {
    /// The vertices that were just `removed`, which are in order, stop for good. Those that were `added`
    /// start afresh, even if they have had a slot before. Every process must call it, with the same lists.
    #[cold]
    pub fn move_to(
        &mut self,
        old: &Shard,
        new: &Shard,
        removed: &[VertexIndex],
        added: Vec<(VertexIndex, P::Value)>,
    ) -> Result<()> {
        let messages =
            if self.position.stop.is_none() { self.messages_under_way(old)? } else { Vec::new() };
        let messages = route(new, messages)?;
        let mut vertices = self.take_vertices(old, removed);
        if old.engine.process() + 1 == old.engine.processes() {
            // They arrive last, and so take the place of any before them.
            let new_vertex = |value| MovedVertex {
                value,
                is_listening: true,
                is_awake: true,
                alarms: Vec::new(),
            };
            vertices.extend(added.into_iter().map(|(index, value)| (index, new_vertex(value))));
        }
        let mut by_slot = Vec::from_iter(new.owned.slots.clone().map(|_| None));
        for (slot, vertex) in route(new, vertices)? {
            by_slot[slot as usize] = Some(vertex);
        }
        self.set_vertices(new, by_slot.into_iter().flatten().collect())?;

        let carried = |(slot, (message, sender))| CarriedMessage { slot, message, sender };
        self.in_flight.carried = messages.into_iter().map(carried).collect();
        self.state.outputs_used = 1;
        let counts = &mut self.position.counts;
        counts.sent += counts.broadcast_edges;
        counts.broadcast_edges = 0;
        Ok(())
    }

    /// Each message under way, with its receiver. A combiner leaves one for each receiver.
    fn messages_under_way(&self, shard: &Shard) -> Result<Vec<(VertexIndex, Addressed<P>)>> {
        let topology = &shard.topology()?;
        let mut listed = Vec::new();
        let mut combined: Vec<Option<P::Message>> =
            vec![None; if P::Combiner::COMBINES { topology.vertex_count } else { 0 }];
        let mut add = |to: VertexIndex, message: P::Message, sender: Option<Sender>| {
            let Some(combine) = P::Combiner::COMBINE else {
                return listed.push((to, (message, sender)));
            };
            let own = &mut combined[to.get() as usize];
            *own = Some(match own.take() {
                Some(earlier) => combine(earlier, message),
                None => message,
            });
        };
        self.each_broadcast(&mut |slot, message| {
            let vertex = Vertex { topology, slot: slot as usize };
            for edge in vertex.edges(self.direction) {
                let sender = Sender { index: vertex.index(), weight: edge.weight() };
                if let Some(message) = cross(&self.program, message, Edge::weighing(sender.weight))
                {
                    add(edge.index(), message, Some(sender));
                }
            }
            Ok(())
        })?;
        self.each_sent(&mut |to, message| {
            // It must be a vertex of the old graph.
            topology.layout.slot(VertexIndex::new(to))?;
            add(VertexIndex::new(to), message.clone(), None);
            Ok(())
        })?;
        let combined = (0..).map(VertexIndex::new).zip(combined);
        listed.extend(combined.filter_map(|(to, message)| Some((to, (message?, None)))));
        Ok(listed)
    }

    /// Takes the vertices out of the state.
    fn take_vertices(
        &mut self,
        shard: &Shard,
        removed: &[VertexIndex],
    ) -> Vec<(VertexIndex, MovedVertex<P::Value>)> {
        let schedule = &mut self.state.schedule;
        schedule.wake_sleepers(false);
        let values = std::mem::take(&mut self.state.values);
        let mut vertices = Vec::with_capacity(values.len());
        for (slot, (value, &index)) in values.into_iter().zip(shard.indices()).enumerate() {
            let is_listening =
                schedule.listening.contains(slot) && removed.binary_search(&index).is_err();
            let is_awake = schedule.awake.slots().contains(slot);
            vertices
                .push((index, MovedVertex { value, is_listening, is_awake, alarms: Vec::new() }));
        }
        schedule.alarms.for_each(|alarm| vertices[alarm.slot as usize].1.alarms.push(alarm.bucket));
        vertices
    }

    /// Makes the state of `vertices`, which are in the order of their slots.
    fn set_vertices(&mut self, shard: &Shard, vertices: Vec<MovedVertex<P::Value>>) -> Result<()> {
        let mut listening = vec![0; vertices.len().div_ceil(WORD)];
        let mut awake = listening.clone();
        let mut alarms = Vec::new();
        let mut retired = 0u64;
        let mut values = Vec::with_capacity(vertices.len());
        for (slot, vertex) in vertices.into_iter().enumerate() {
            values.push(vertex.value);
            if !vertex.is_listening {
                retired += 1;
                continue;
            }
            listening[slot / WORD] |= bit(slot);
            if vertex.is_awake {
                awake[slot / WORD] |= bit(slot);
            }
            alarms.extend(vertex.alarms.iter().map(|&bucket| Alarm { bucket, slot: slot as u32 }));
        }
        self.set_values(shard, values)?;
        self.state.schedule.restore(&listening, &awake);
        self.state.schedule.alarms.file(&mut alarms);
        self.position.retired =
            shard.engine.peers.all_gather("who has retired", retired)?.iter().sum();
        // It only guides the choice between push and pull.
        self.position.retired_edges = 0;
        Ok(())
    }
}

type Addressed<P> = (<P as VertexProgram>::Message, Option<Sender>);

/// Takes each item to the process that owns its vertex, and gives it that vertex's slot there.
fn route<T: Serialize + for<'de> Deserialize<'de>>(
    shard: &Shard,
    items: Vec<(VertexIndex, T)>,
) -> Result<Vec<(u32, T)>> {
    let peers = &shard.engine.peers;
    let owners = Owners::new(shard.graph(), peers.count);
    let mut parcels = Vec::from_iter((0..peers.count).map(|_| Vec::new()));
    for (vertex, item) in items {
        let slot = Layout::of(shard.graph()).slot(vertex)? as u32;
        let owner = owners.of(slot);
        parcels[owner].push((slot - owners.slots(owner).start, item));
    }
    Ok(peers.trade("moving to the changed graph", parcels)?.into_iter().flatten().collect())
}
