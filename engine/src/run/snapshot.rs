//! A run between two supersteps, as a checkpoint holds it. `docs/formats.md` specifies the parts.
//!
//! The program itself is not stored. Its master step depends only on the history, so replaying that
//! brings it back.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Serialize;

use super::compute::Schedule;
use super::plan::Position;
use super::state::RunState;
use crate::checkpoint::{CheckpointWriter, Evidence, FirstValues, Part};
use crate::program::{cross, digest};
use crate::sets::{Alarm, WORD, bit};
use crate::shard::Owners;
use crate::wire::{self, Decoder};
use crate::{Edge, Master, Result, Shard, VertexIndex, VertexProgram};

/// The tags of the parts that follow only if a run has them.
const BUCKETS: u8 = 1;
const CARRIED: u8 = 2;

impl<P: VertexProgram> RunState<P> {
    #[cold]
    pub fn write_snapshot(&self, writer: &mut CheckpointWriter) -> Result<()> {
        write_position(writer, &self.position)?;
        writer.write_count(self.history.len())?;
        for (aggregate, is_quiet) in &self.history {
            writer.write(aggregate)?;
            writer.write(is_quiet)?;
        }
        writer.write_count(self.state.values.len())?;
        for value in &self.state.values {
            writer.write(value)?;
        }
        write_schedule(writer, &self.state.schedule)?;

        // A run that is over delivers nothing more.
        let is_over = self.position.stop.is_some();
        for list in [Self::each_broadcast, Self::each_sent] {
            let mut count = 0;
            if !is_over {
                list(self, &mut |_, _| {
                    count += 1;
                    Ok(())
                })?;
            }
            writer.write_count(count)?;
            if count > 0 {
                list(self, &mut |vertex, message| {
                    writer.write(&vertex)?;
                    writer.write(message)
                })?;
            }
        }
        if self.reads_bucket {
            writer.write(&BUCKETS)?;
            writer.write(&self.buckets)?;
        }
        if !self.in_flight.carried.is_empty() {
            writer.write(&CARRIED)?;
            writer.write(&self.in_flight.carried)?;
        }
        Ok(())
    }

    /// Visits each broadcast under way, with its sender's slot.
    #[cold]
    pub(super) fn each_broadcast(&self, visit: &mut Visitor<P>) -> Result<()> {
        for (slot, message) in self.state.broadcasts.slots().all() {
            visit(slot as u32, message)?;
        }
        for output in self.state.used_outputs() {
            for (slot, message) in &output.broadcasts {
                visit(*slot, message)?;
            }
        }
        Ok(())
    }

    /// Visits each message to a single vertex, with its receiver's index.
    #[cold]
    pub(super) fn each_sent(&self, visit: &mut Visitor<P>) -> Result<()> {
        for output in self.state.used_outputs() {
            for (to, message) in &output.sent {
                visit(to.get(), message)?;
            }
            for (to, message, weight) in &output.extra_broadcasts {
                if let Some(message) = cross(&self.program, message, Edge::weighing(*weight)) {
                    visit(to.get(), &message)?;
                }
            }
        }
        Ok(())
    }

    #[cold]
    pub fn digest_values(&self) -> u64 {
        digest(&self.state.values[..]).unwrap_or_default()
    }
}

type Visitor<'a, P> = dyn FnMut(u32, &<P as VertexProgram>::Message) -> Result<()> + 'a;

impl<P: VertexProgram> Evidence for RunState<P> {
    fn debug_text(&self) -> String {
        format!("{:?}", self.program)
    }

    #[cold]
    fn first_values_crc(&self) -> Result<u32> {
        crc(&self.state.values)
    }
}

#[cold]
fn crc<V: Serialize>(values: &[V]) -> Result<u32> {
    let mut bytes = (values.len() as u64).to_le_bytes().to_vec();
    for value in values {
        wire::append(&mut bytes, value)?;
    }
    Ok(crc32fast::hash(&bytes))
}

/// See [`Resumable`](crate::checkpoint::Resumable).
impl<P: VertexProgram> RunState<P> {
    #[cold]
    pub fn superstep_digest(&self) -> Result<u64> {
        // A sum, since the order of the messages is the engine's choice.
        let mut messages = 0u64;
        let mut add = |vertex: u32, message: &P::Message| {
            messages = messages.wrapping_add(digest_message(vertex, digest(message)));
            Ok(())
        };
        self.each_broadcast(&mut add)?;
        self.each_sent(&mut add)?;
        Ok(digest_state(self.digest_values(), messages, &self.position))
    }

    #[cold]
    pub fn replay_master(&mut self, first: u64) {
        for (superstep, (aggregate, is_quiet)) in
            self.history.iter().enumerate().skip(first as usize)
        {
            self.direction = self.program.direction();
            self.program.master(&mut Master::new(
                superstep as u64,
                aggregate,
                *is_quiet,
                self.buckets[superstep],
            ));
        }
        if let Some((aggregate, _)) = self.history.last() {
            self.aggregate = aggregate.clone();
        }
    }

    /// The values of each old process go to one of the new ones, which hashes them as it would have.
    #[cold]
    pub fn shares(
        &self,
        shard: &Shard,
        processes: usize,
    ) -> Result<Vec<(Range<usize>, FirstValues)>> {
        let peers = &shard.engine.peers;
        let owners = Owners::new(shard.graph(), processes);
        let own = &shard.owned.slots;
        let mut shares = Vec::new();
        for old in 0..processes {
            let slots = owners.slots(old).start as usize..owners.slots(old).end as usize;
            let mut parcels = vec![Vec::new(); peers.count];
            for (slot, value) in own.clone().zip(&self.state.values) {
                if slots.contains(&slot) {
                    wire::append(&mut parcels[old % peers.count], value)?;
                }
            }
            let bytes = peers.exchange("the first values of a checkpoint", parcels)?.concat();
            let mut first = None;
            if old % peers.count == peers.own {
                let mut decoder = Decoder::new(&bytes);
                let mut values: Vec<P::Value> = Vec::with_capacity(slots.len());
                for _ in slots.clone() {
                    values.push(decoder.read()?);
                }
                first = Some(FirstValues {
                    digest: digest(&values[..]).unwrap_or_default(),
                    crc: crc(&values)?,
                });
            }
            let first = peers.all_gather("the first values of a checkpoint", first)?;
            shares.extend(first[old % peers.count].map(|first| (slots, first)));
        }
        Ok(shares)
    }

    /// Forgets all that the run has done, apart from what its master steps did to the program.
    pub fn restore(&mut self, shard: &Shard, body: Decoder) -> Option<()> {
        self.restore_parts(
            shard,
            vec![Part { body, slots: shard.owned.slots.clone(), takes_sent: true }],
        )
    }

    /// The same from `parts` in the order of their slots, which hold at least those of `shard`.
    #[cold]
    pub fn restore_parts(&mut self, shard: &Shard, mut parts: Vec<Part>) -> Option<()> {
        let own = &shard.owned.slots;
        let mut values = std::mem::take(&mut self.state.values);
        values.clear();
        for Part { body, slots, .. } in &mut parts {
            self.position = read_position(body)?;
            self.history.clear();
            for _ in 0..expect_count(body, self.position.superstep as usize)? {
                self.history.push((body.read().ok()?, body.read().ok()?));
            }
            expect_count(body, slots.len())?;
            for slot in slots.clone() {
                let value = body.read().ok()?;
                if own.contains(&slot) {
                    values.push(value);
                }
            }
        }
        self.set_values(shard, values).ok()?;
        read_schedule(&mut parts, own, &mut self.state.schedule)?;

        self.state.outputs_used = 1;
        self.buckets = vec![0; self.history.len()];
        for Part { body, slots, takes_sent } in &mut parts {
            let mut broadcasts = self.state.broadcasts.dense().as_mut();
            for _ in 0..body.read_count().ok()? {
                let sender = slots.start + read_below(body, slots.len())? as usize;
                let message = body.read().ok()?;
                if own.contains(&sender) {
                    broadcasts.word((sender - own.start) / WORD).put(sender - own.start, message);
                }
            }
            for _ in 0..body.read_count().ok()? {
                let to = VertexIndex::new(read_below(body, shard.graph().vertex_count())?);
                let message = body.read().ok()?;
                if *takes_sent {
                    self.state.outputs[0].sent.push((to, message));
                }
            }
            while let Ok(tag) = body.read() {
                match tag {
                    BUCKETS => self.buckets = body.read().ok()?,
                    CARRIED if slots == own => self.in_flight.carried = body.read().ok()?,
                    _ => return None,
                }
                self.reads_bucket |= tag == BUCKETS;
            }
        }
        let are_own =
            self.in_flight.carried.iter().all(|carried| (carried.slot as usize) < own.len());
        (are_own && self.buckets.len() == self.history.len()).then_some(())
    }
}

fn write_position(writer: &mut CheckpointWriter, position: &Position) -> Result<()> {
    writer.write(position)
}

fn read_position(body: &mut Decoder) -> Option<Position> {
    body.read().ok().filter(Position::is_possible)
}

fn write_schedule(writer: &mut CheckpointWriter, schedule: &Schedule) -> Result<()> {
    let words = schedule.owned.div_ceil(WORD);
    writer.write(&schedule.listening.words()[..words])?;
    writer.write(&schedule.awake.slots().words()[..words])?;
    let mut buckets = BTreeMap::<u64, Vec<u32>>::new();
    schedule.alarms.for_each(|alarm| buckets.entry(alarm.bucket).or_default().push(alarm.slot));
    writer.write(&buckets)
}

/// Reads the `own` slots out of the schedule of each of `parts`.
fn read_schedule(parts: &mut [Part], own: &Range<usize>, schedule: &mut Schedule) -> Option<()> {
    let mut bitsets = [(); 2].map(|()| vec![0; own.len().div_ceil(WORD)]);
    let mut alarms = Vec::new();
    for Part { body, slots, .. } in parts {
        let own_slot = |old: usize| {
            Some(slots.start + old).filter(|slot| own.contains(slot)).map(|slot| slot - own.start)
        };
        for bitset in &mut bitsets {
            let stored = body
                .read::<Vec<u64>>()
                .ok()
                .filter(|words| words.len() == slots.len().div_ceil(WORD))?;
            for slot in (0..slots.len())
                .filter(|&old| stored[old / WORD] & bit(old) != 0)
                .filter_map(own_slot)
            {
                bitset[slot / WORD] |= bit(slot);
            }
        }
        for (bucket, sleepers) in body.read::<BTreeMap<u64, Vec<u32>>>().ok()? {
            for old in sleepers {
                if old as usize >= slots.len() {
                    return None;
                }
                alarms
                    .extend(own_slot(old as usize).map(|slot| Alarm { bucket, slot: slot as u32 }));
            }
        }
    }
    let [listening, awake] = &bitsets;
    schedule.restore(listening, awake);
    schedule.alarms.file(&mut alarms);
    Some(())
}

fn expect_count(body: &mut Decoder, expected: usize) -> Option<usize> {
    body.read_count().ok().filter(|&count| count == expected)
}

fn read_below(body: &mut Decoder, limit: usize) -> Option<u32> {
    body.read().ok().filter(|&number| (number as usize) < limit)
}

fn digest_message(vertex: u32, message: Option<u64>) -> u64 {
    digest(&(vertex, message)).unwrap_or_default()
}

fn digest_state(values: u64, messages: u64, position: &Position) -> u64 {
    digest(&(values, messages, position.superstep, position.bucket, position.stop))
        .unwrap_or_default()
}
