//! Delivery of the messages that were sent to single vertices.

use hashbrown::HashMap;

use super::{CarriedMessage, InFlight};
use crate::peers::Peers;
use crate::program::{LaneOutput, Mail};
use crate::run::compute::State;
use crate::run::plan::Size;
use crate::sets::{Slots, TaskBins};
use crate::topology::Topology;
use crate::wire::{self, Decoder};
use crate::{Delivery, Result, Shard, VertexIndex, VertexProgram, parallel};

impl<P: VertexProgram> InFlight<P> {
    pub fn send(
        &mut self,
        program: &P,
        shard: &Shard,
        topology: &Topology,
        state: &mut State<P>,
        size: Size,
    ) -> Result<()> {
        if size == Size::Dense {
            state.inbox.dense();
        }
        for CarriedMessage { slot, message, sender } in std::mem::take(&mut self.carried) {
            if !P::Combiner::COMBINES && state.schedule.listening.contains(slot as usize) {
                self.direct.senders.push(sender);
            }
            self.receive(state, slot as usize, message);
        }
        let outputs = &mut state.outputs[..state.outputs_used];
        if size == Size::Tiny {
            for output in outputs {
                output.cross_extra_broadcasts(program);
            }
        } else {
            let schedule = &state.schedule;
            let bins = state.bins.for_tasks(outputs.len());
            parallel::try_for_each(outputs.iter_mut().zip(bins), |(output, bins)| {
                output.cross_extra_broadcasts(program);
                if P::Combiner::COMBINES {
                    bin_own(output, topology, &schedule.listening, bins)?;
                }
                Ok(())
            })?;
            state.empty_bins(size);
        }

        let mut outgoing = Outgoing::<P>::new();
        for lane in 0..state.outputs_used {
            let mut sent = std::mem::take(&mut state.outputs[lane].sent);
            for (to, message) in sent.drain(..) {
                let slot = topology.layout.slot(to)?;
                match topology.own_slot(slot) {
                    Some(own) => self.receive(state, own, message),
                    None => outgoing.add(slot as u32, message),
                }
            }
            state.outputs[lane].sent = sent;
        }

        if let Some(local) = &shard.prepared.local {
            let mut parcels = Parcels::new(&shard.engine.peers);
            for (slot, message) in outgoing.messages {
                if let Some(message) = message {
                    wire::append(parcels.add(local.owners.of(slot), slot), &message)?;
                }
            }
            for parcel in parcels.exchange(&shard.engine.peers)? {
                let mut items = Decoder::new(&parcel);
                for _ in 0..items.read_count()? {
                    let slot = items.read::<u32>()? as usize - topology.first;
                    self.receive(state, slot, items.read()?);
                }
            }
        }
        self.direct.sort();
        Ok(())
    }

    /// Leaves `message` for the vertex in one of this process's own slots.
    #[inline]
    fn receive(&mut self, state: &mut State<P>, slot: usize, message: P::Message) {
        if !state.schedule.listening.contains(slot) {
            return;
        }
        // With no combiner, the mail is only a mark, and leaves the message where it is.
        let mut message = Some(message);
        if let Some(mail) = P::Combiner::mail(|| message.take()) {
            state.inbox.merge(slot, mail, P::Combiner::merge);
        }
        if !P::Combiner::COMBINES
            && let Some(message) = message
        {
            self.direct.add(slot, message);
        }
    }
}

/// Moves the messages for this process's vertices into `bins`, and leaves the rest in `output`.
fn bin_own<P: VertexProgram>(
    output: &mut LaneOutput<P>,
    topology: &Topology,
    listening: &Slots<()>,
    bins: &mut TaskBins<Mail<P>>,
) -> Result<()> {
    let mut for_others: Vec<(VertexIndex, P::Message)> = Vec::new();
    for (to, message) in output.sent.drain(..) {
        let Some(slot) = topology.own_slot(topology.layout.slot(to)?) else {
            for_others.push((to, message));
            continue;
        };
        if listening.contains(slot)
            && let Some(mail) = P::Combiner::mail(|| Some(message))
        {
            bins.add(slot, mail);
        }
    }
    output.sent.append(&mut for_others);
    Ok(())
}

/// The messages for other processes, by their receivers' slots in the whole graph. What can be
/// combined leaves as one message for each receiver.
struct Outgoing<P: VertexProgram> {
    messages: Vec<(u32, Option<P::Message>)>,
    places: Places,
}

impl<P: VertexProgram> Outgoing<P> {
    fn new() -> Self {
        Self { messages: Vec::new(), places: Places::default() }
    }

    fn add(&mut self, slot: u32, message: P::Message) {
        if let Some(combine) = P::Combiner::COMBINE
            && let Some(place) = self.places.find_or_set(slot, self.messages.len())
            && let Some(earlier) = self.messages[place].1.take()
        {
            self.messages[place].1 = Some(combine(earlier, message));
        } else {
            self.messages.push((slot, Some(message)));
        }
    }
}

/// Where the message for each slot is.
#[derive(Default)]
struct Places(HashMap<u32, usize>);

impl Places {
    /// `None` if `slot` had no place, in which case it gets `next`.
    fn find_or_set(&mut self, slot: u32, next: usize) -> Option<usize> {
        Some(*self.0.entry(slot).or_insert(next)).filter(|&place| place != next)
    }
}

/// For each process: the number of messages, and then each one's slot and bytes.
struct Parcels {
    bytes: Vec<Vec<u8>>,
    counts: Vec<u64>,
}

impl Parcels {
    fn new(peers: &Peers) -> Self {
        Self { bytes: vec![0u64.to_le_bytes().into(); peers.count], counts: vec![0; peers.count] }
    }

    /// Starts a message to `slot`, and returns the bytes to append it to.
    fn add(&mut self, process: usize, slot: u32) -> &mut Vec<u8> {
        self.counts[process] += 1;
        self.bytes[process].extend(slot.to_le_bytes());
        &mut self.bytes[process]
    }

    fn exchange(mut self, peers: &Peers) -> Result<Vec<Vec<u8>>> {
        for (bytes, count) in self.bytes.iter_mut().zip(self.counts) {
            bytes[..size_of::<u64>()].copy_from_slice(&count.to_le_bytes());
        }
        peers.exchange("the messages sent to single vertices", self.bytes)
    }
}
