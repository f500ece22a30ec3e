//! Moves a run to the graph that its own changes have made.
//!
//! Vertices keep their indices, but may get other slots and other processes. The messages under way are
//! first sent along the old edges, which leaves only messages to single vertices.

use serde::{Deserialize, Serialize};
use superstep_storage::layout::Layout;
use superstep_storage::parallel;

use super::deliver::Letter;
use super::state::RunState;
use crate::program::cross;
use crate::sets::{Alarm, WORD, bit};
use crate::shard::Owners;
use crate::{Edge, Result, Sender, Shard, Vertex, VertexIndex, VertexProgram};

/// A vertex on its way to its new slot.
#[derive(Serialize, Deserialize)]
struct Migrant<V> {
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
        let letters = if self.position.stop.is_none() { self.letters(old)? } else { Vec::new() };
        let letters = route(new, letters)?;
        let mut migrants = self.migrants(old, removed);
        if old.engine.process() + 1 == old.engine.processes() {
            // They arrive last, and so take the place of any before them.
            let newcomer =
                |value| Migrant { value, is_listening: true, is_awake: true, alarms: Vec::new() };
            migrants.extend(added.into_iter().map(|(index, value)| (index, newcomer(value))));
        }
        let mut by_slot = Vec::from_iter(new.owned.slots.clone().map(|_| None));
        for (slot, migrant) in route(new, migrants)? {
            by_slot[slot as usize] = Some(migrant);
        }
        self.settle_in(new, by_slot.into_iter().flatten().collect())?;

        let letter = |(slot, (message, sender))| Letter { slot, message, sender };
        self.in_flight.carried = letters.into_iter().map(letter).collect();
        self.state.outputs_used = 1;
        let counts = &mut self.position.counts;
        counts.sent += counts.broadcast_edges;
        counts.broadcast_edges = 0;
        Ok(())
    }

    /// Each message under way, by its receiver.
    fn letters(&self, shard: &Shard) -> Result<Vec<(VertexIndex, Addressed<P>)>> {
        let topology = &shard.topology()?;
        let mut broadcasts = Vec::from_iter(self.state.broadcasts.slots().all());
        for output in self.state.used_outputs() {
            broadcasts
                .extend(output.broadcasts.iter().map(|(slot, message)| (*slot as usize, message)));
        }
        let along_edges = |some: &[(usize, &P::Message)]| {
            let mut letters = Vec::new();
            for &(slot, message) in some {
                let vertex = Vertex { topology, slot };
                for edge in vertex.edges(self.direction) {
                    let sender = Sender { index: vertex.index(), weight: edge.weight() };
                    let arrived = cross(&self.program, message, Edge::weighing(sender.weight));
                    letters.extend(arrived.map(|message| (edge.index(), (message, Some(sender)))));
                }
            }
            letters
        };
        let pieces = broadcasts.chunks(parallel::piece_len(broadcasts.len()));
        let mut letters = Vec::from_iter(parallel::map(pieces, along_edges).into_iter().flatten());
        self.each_sent(&mut |to, message| {
            // It must be a vertex of the old graph.
            topology.layout.slot(VertexIndex::new(to))?;
            letters.push((VertexIndex::new(to), (message.clone(), None)));
            Ok(())
        })?;
        Ok(letters)
    }

    /// Takes the vertices out of the state.
    fn migrants(
        &mut self,
        shard: &Shard,
        removed: &[VertexIndex],
    ) -> Vec<(VertexIndex, Migrant<P::Value>)> {
        let schedule = &mut self.state.schedule;
        schedule.wake_sleepers(false);
        let values = std::mem::take(&mut self.state.values);
        let mut migrants = Vec::with_capacity(values.len());
        for (slot, (value, &index)) in values.into_iter().zip(shard.indices()).enumerate() {
            let is_listening =
                schedule.listening.contains(slot) && removed.binary_search(&index).is_err();
            let is_awake = schedule.awake.slots().contains(slot);
            migrants.push((index, Migrant { value, is_listening, is_awake, alarms: Vec::new() }));
        }
        schedule.alarms.for_each(|alarm| migrants[alarm.slot as usize].1.alarms.push(alarm.bucket));
        migrants
    }

    /// Makes the state of `migrants`, which are in the order of their slots.
    fn settle_in(&mut self, shard: &Shard, migrants: Vec<Migrant<P::Value>>) -> Result<()> {
        let mut listening = vec![0; migrants.len().div_ceil(WORD)];
        let mut awake = listening.clone();
        let mut alarms = Vec::new();
        let mut retired = 0u64;
        let mut values = Vec::with_capacity(migrants.len());
        for (slot, migrant) in migrants.into_iter().enumerate() {
            values.push(migrant.value);
            if !migrant.is_listening {
                retired += 1;
                continue;
            }
            listening[slot / WORD] |= bit(slot);
            if migrant.is_awake {
                awake[slot / WORD] |= bit(slot);
            }
            alarms.extend(migrant.alarms.iter().map(|&bucket| Alarm { bucket, slot: slot as u32 }));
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
