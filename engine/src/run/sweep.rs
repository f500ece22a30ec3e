//! The loop that runs `compute`, over a range of vertices that one thread has to itself.

use std::ops::Range;

use superstep_storage::memory::prefetch;

use super::LOOKAHEAD;
use super::pull::Incoming;
use super::slots::{SlotsMut, WORD, bit, ones};
use crate::combiner::Mail;
use crate::shard::{Carrier, Topology};
use crate::{Cancel, Context, Delivery, Direction, Result, Vertex, VertexIndex, VertexProgram};

/// What all vertices share in one superstep.
pub(crate) struct Setting<'a, P: VertexProgram> {
    pub program: &'a P,
    pub topology: &'a Topology<'a>,
    pub superstep: u64,
    pub bucket: u64,
    pub aggregated: &'a P::Aggregate,
    pub direction: Direction,
    /// The edges of `direction`.
    pub carrier: Carrier<'a>,
    pub incoming: Incoming<'a, P>,
}

/// What one lane's vertices give off, apart from broadcasts. The buffers last for the whole run.
pub(crate) struct Output<P: VertexProgram> {
    pub sent: Vec<(VertexIndex, P::Message)>,
    /// Second and later broadcasts, once for each edge, with its weight.
    pub echoes: Vec<(VertexIndex, P::Message, f64)>,
    /// Buckets, and the slots that wait for them.
    pub alarms: Vec<(u64, u32)>,
    pub aggregate: P::Aggregate,
    pub counts: Counts,
}

impl<P: VertexProgram> Default for Output<P> {
    fn default() -> Self {
        let (sent, echoes, alarms, aggregate, counts) = Default::default();
        Self { sent, echoes, alarms, aggregate, counts }
    }
}

/// What the engine counts in a superstep to plan the next.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Counts {
    pub active: u64,
    pub awake: u64,
    /// The edges that the broadcasts will cross.
    pub broadcast_edges: u64,
    pub sent: u64,
    pub retired: u64,
    /// The edges by which those that retired could hear.
    pub retired_edges: u64,
}

impl Counts {
    #[inline]
    pub fn add(&mut self, other: Self) {
        self.active += other.active;
        self.awake += other.awake;
        self.broadcast_edges += other.broadcast_edges;
        self.sent += other.sent;
        self.retired += other.retired;
        self.retired_edges += other.retired_edges;
    }
}

/// The state of a range of whole words of slots.
pub(super) struct Lane<'a, P: VertexProgram> {
    pub words: Range<usize>,
    pub values: &'a mut [P::Value],
    pub listening: SlotsMut<'a, ()>,
    pub awake: SlotsMut<'a, ()>,
    pub inbox: SlotsMut<'a, Mail<P>>,
    pub broadcasts: SlotsMut<'a, P::Message>,
}

/// Some vertices of one word: its number, and their bits.
pub(super) type Visit = (usize, u64);

impl<P: VertexProgram> Lane<'_, P> {
    /// Splits off the words before `word`.
    pub fn take_before(&mut self, word: usize) -> Self {
        let words = std::mem::replace(&mut self.words.start, word)..word;
        let len = self.values.len().min(words.len() * WORD);
        let values;
        (values, self.values) = std::mem::take(&mut self.values).split_at_mut(len);
        Self {
            words,
            values,
            listening: self.listening.take_before(word),
            awake: self.awake.take_before(word),
            inbox: self.inbox.take_before(word),
            broadcasts: self.broadcasts.take_before(word),
        }
    }

    /// Visits every vertex that may have work, found by scanning the bitsets.
    pub fn sweep(
        &mut self,
        setting: &Setting<P>,
        output: &mut Output<P>,
        cancel: &Cancel,
    ) -> Result<()> {
        const BATCH: usize = 32;
        let everyone = if setting.incoming.pulls { u64::MAX } else { 0 };
        for start in self.words.clone().step_by(BATCH) {
            cancel.check()?;
            let (mut visits, mut len) = ([(0, 0); BATCH], 0);
            for word in start..self.words.end.min(start + BATCH) {
                let due = everyone | self.awake.word(word).bits() | self.inbox.word(word).bits();
                visits[len] = (word, due & self.listening.word(word).bits());
                len += usize::from(visits[len].1 != 0);
            }
            self.visit(&visits[..len], setting, output);
        }
        Ok(())
    }

    /// Runs those of `visits` that are awake or hear something.
    ///
    /// Sparse and dense supersteps both come through here. With one place that calls `compute`,
    /// the compiler inlines it however large it is.
    #[inline(never)]
    pub fn visit(&mut self, visits: &[Visit], setting: &Setting<P>, output: &mut Output<P>) {
        let mut counts = Counts::default();
        for (position, &(word, due)) in visits.iter().enumerate() {
            if let Some(&(word, due)) = visits.get(position + LOOKAHEAD) {
                let slot = word * WORD + due.trailing_zeros() as usize;
                prefetch(self.values, slot - self.words.start * WORD);
                setting.carrier.by_sender.first.prefetch_offsets(slot);
            }
            let values = &mut self.values[(word - self.words.start) * WORD..];
            let (mut inbox, mut broadcasts) = (self.inbox.word(word), self.broadcasts.word(word));
            let was_awake = self.awake.word(word).bits();
            let (mut awake, mut said, mut retired) = (was_awake & !due, 0, 0);

            for slot in ones(word * WORD, due) {
                let (hears, heard) = P::Combiner::hear(&setting.incoming, slot, inbox.take(slot));
                if !hears && was_awake & bit(slot) == 0 {
                    continue;
                }
                let mut context = Context {
                    vertex: Vertex { topology: setting.topology, slot },
                    setting,
                    output,
                    broadcast: None,
                    is_halted: false,
                    is_retired: false,
                };
                setting.program.compute(&mut context, &mut values[slot % WORD], heard);

                counts.active += 1;
                if let Some(message) = context.broadcast {
                    broadcasts.put(slot, message);
                    said |= bit(slot);
                }
                if context.is_retired {
                    retired |= bit(slot);
                    counts.retired += 1;
                } else if !context.is_halted {
                    awake |= bit(slot);
                }
            }

            counts.broadcast_edges += setting.carrier.by_sender.edges_of(word * WORD, said);
            if awake & due != 0 {
                counts.awake += u64::from((awake & due).count_ones());
            }
            if awake != was_awake {
                self.awake.word(word).set_bits(awake);
            }
            if retired != 0 {
                counts.retired_edges += setting.carrier.by_receiver.edges_of(word * WORD, retired);
                let mut listening = self.listening.word(word);
                listening.set_bits(listening.bits() & !retired);
            }
        }
        output.counts.add(counts);
    }
}
