//! A run between two supersteps, as a checkpoint holds it. `docs/formats.md` specifies the parts.
//!
//! The program itself is not stored. Its master step depends only on the history, so replaying that
//! brings it back.

use std::collections::BTreeMap;

use super::compute::Schedule;
use super::plan::Position;
use super::state::RunState;
use crate::checkpoint::{CheckpointWriter, Evidence};
use crate::program::{cross, digest};
use crate::sets::{Alarm, WORD};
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
        let mut bytes = (self.state.values.len() as u64).to_le_bytes().to_vec();
        for value in &self.state.values {
            wire::append(&mut bytes, value)?;
        }
        Ok(crc32fast::hash(&bytes))
    }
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

    /// Forgets all that the run has done, apart from what its master steps did to the program.
    #[cold]
    pub fn restore(&mut self, shard: &Shard, mut body: Decoder) -> Option<()> {
        let owned = shard.owned.slots.len();
        self.position = read_position(&mut body)?;
        self.history.clear();
        for _ in 0..expect_count(&mut body, self.position.superstep as usize)? {
            self.history.push((body.read().ok()?, body.read().ok()?));
        }
        let mut values = std::mem::take(&mut self.state.values);
        values.clear();
        for _ in 0..expect_count(&mut body, owned)? {
            values.push(body.read().ok()?);
        }
        self.set_values(shard, values).ok()?;
        let state = &mut self.state;
        read_schedule(&mut body, &mut state.schedule)?;

        let mut broadcasts = state.broadcasts.dense().as_mut();
        for _ in 0..body.read_count().ok()? {
            let sender = read_below(&mut body, owned)? as usize;
            broadcasts.word(sender / WORD).put(sender, body.read().ok()?);
        }
        state.outputs_used = 1;
        for _ in 0..body.read_count().ok()? {
            let to = VertexIndex::new(read_below(&mut body, shard.graph().vertex_count())?);
            state.outputs[0].sent.push((to, body.read().ok()?));
        }

        self.buckets = vec![0; self.history.len()];
        while let Ok(tag) = body.read() {
            match tag {
                BUCKETS => self.buckets = body.read().ok()?,
                CARRIED => self.in_flight.carried = body.read().ok()?,
                _ => return None,
            }
            self.reads_bucket |= tag == BUCKETS;
        }
        let are_own = self.in_flight.carried.iter().all(|carried| (carried.slot as usize) < owned);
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

fn read_schedule(body: &mut Decoder, schedule: &mut Schedule) -> Option<()> {
    let words = schedule.owned.div_ceil(WORD);
    let mut read_bitset = || body.read::<Vec<u64>>().ok().filter(|bits| bits.len() == words);
    let listening = read_bitset()?;
    let awake = read_bitset()?;
    schedule.restore(&listening, &awake);
    let mut alarms = Vec::new();
    for (bucket, slots) in body.read::<BTreeMap<u64, Vec<u32>>>().ok()? {
        for slot in slots {
            if slot as usize >= schedule.owned {
                return None;
            }
            alarms.push(Alarm { bucket, slot });
        }
    }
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
