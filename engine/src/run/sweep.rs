//! The loop that runs `compute`, over a range of vertices that one thread has to itself.

use std::any::Any;
use std::ops::Range;

use crossbeam::queue::SegQueue;
use superstep_storage::memory::prefetch;

use super::LOOKAHEAD;
use super::alarms::Alarms;
use super::pull::Incoming;
use super::slots::{SlotsMut, WORD, bit, first_bits, ones};
use crate::combiner::Mail;
use crate::program::is_weighed;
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
    /// The scratches that no lane is using.
    pub scratches: &'a SegQueue<Scratch>,
}

pub(crate) type Scratch = Box<dyn Any + Send + Sync>;

/// What one lane's vertices give off, apart from broadcasts. The buffers last for the whole run.
pub(crate) struct Output<P: VertexProgram> {
    pub sent: Vec<(VertexIndex, P::Message)>,
    /// Second and later broadcasts, once for each edge, with its weight.
    pub echoes: Vec<(VertexIndex, P::Message, f64)>,
    /// The slots that wait for each bucket. They stay here until it comes.
    pub alarms: Alarms,
    pub aggregate: P::Aggregate,
    pub counts: Counts,
    /// A sparse superstep's broadcasts, by sender.
    pub said: Vec<(u32, P::Message)>,
    /// The slots that a sparse superstep left awake.
    pub awake: Vec<u32>,
    pub scratch: Option<Scratch>,
}

impl<P: VertexProgram> Default for Output<P> {
    fn default() -> Self {
        let (sent, echoes, alarms, aggregate, counts, said, awake, scratch) = Default::default();
        Self { sent, echoes, alarms, aggregate, counts, said, awake, scratch }
    }
}

impl<P: VertexProgram> Output<P> {
    #[inline]
    fn finish(&mut self, counts: Counts, setting: &Setting<P>) {
        self.counts.add(counts);
        self.scratch.take().into_iter().for_each(|scratch| setting.scratches.push(scratch));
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
    /// Whether no vertex is awake and no message under way.
    pub fn is_idle(&self) -> bool {
        self.awake + self.broadcast_edges + self.sent == 0
    }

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

/// What a vertex did.
struct Deed<M> {
    broadcast: Option<M>,
    is_halted: bool,
    is_retired: bool,
}

/// Runs the vertex in `slot`, if it is awake or hears something.
#[inline(always)]
fn run_vertex<P: VertexProgram, const PULLS: bool>(
    setting: &Setting<P>,
    output: &mut Output<P>,
    (slot, value): (usize, &mut P::Value),
    mail: Option<Mail<P>>,
    is_awake: bool,
) -> Option<Deed<P::Message>> {
    let (hears, heard) = P::Combiner::hear(&setting.incoming, slot, mail, PULLS);
    if !hears && !is_awake {
        return None;
    }
    let vertex = Vertex { topology: setting.topology, slot };
    let mut context =
        Context { vertex, setting, output, broadcast: None, is_halted: false, is_retired: false };
    setting.program.compute(&mut context, value, heard);
    let Context { broadcast, is_halted, is_retired, .. } = context;
    Some(Deed { broadcast, is_halted, is_retired })
}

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

    /// Runs every vertex that has work, found by scanning the bitsets.
    #[inline(never)]
    pub fn scan<const PULLS: bool>(
        &mut self,
        setting: &Setting<P>,
        output: &mut Output<P>,
        cancel: &Cancel,
    ) -> Result<()> {
        let mut counts = Counts::default();
        for (word, values) in self.words.clone().zip(self.values.chunks_mut(WORD)) {
            let (mut inbox, mut broadcasts) = (self.inbox.word(word), self.broadcasts.word(word));
            let (was_awake, listening) =
                (self.awake.word(word).bits(), self.listening.word(word).bits());
            let due = if PULLS { listening } else { listening & (was_awake | inbox.bits()) };
            // The last word may go on with mirrors.
            let due = due & first_bits(values.len());
            if due == 0 {
                continue;
            }
            cancel.check()?;

            let (mut active, mut awake, mut retired) = (0u64, 0u64, 0u64);
            for place in ones(0, due) {
                let vertex = (word * WORD + place, &mut values[place]);
                let (mail, is_awake) = (inbox.take(place), was_awake & bit(place) != 0);
                let Some(deed) = run_vertex::<P, PULLS>(setting, output, vertex, mail, is_awake)
                else {
                    continue;
                };
                active |= bit(place);
                if let Some(message) = deed.broadcast {
                    broadcasts.put(place, message);
                }
                if deed.is_retired {
                    retired |= bit(place);
                } else if !deed.is_halted {
                    awake |= bit(place);
                }
            }

            let Carrier { by_sender, by_receiver } = &setting.carrier;
            counts.active += u64::from(active.count_ones());
            counts.awake += u64::from(awake.count_ones());
            counts.retired += u64::from(retired.count_ones());
            counts.broadcast_edges += by_sender.edges_of(word * WORD, broadcasts.bits());
            counts.retired_edges += by_receiver.edges_of(word * WORD, retired);
            self.awake.word(word).set_bits(awake);
            self.listening.word(word).set_bits(listening & !retired);
        }
        output.finish(counts, setting);
        Ok(())
    }

    /// Runs the vertices in `due`, and lists what the next superstep must know of them.
    #[inline(never)]
    pub fn follow(
        &mut self,
        due: &[u32],
        any_awake: bool,
        setting: &Setting<P>,
        output: &mut Output<P>,
    ) {
        let (mut counts, first) = (Counts::default(), self.words.start * WORD);
        let Carrier { by_sender, by_receiver } = &setting.carrier;
        for (position, &listed) in due.iter().enumerate() {
            if let Some(&next) = due.get(position + LOOKAHEAD) {
                prefetch(self.values, next as usize - first);
                by_sender.first.prefetch_offsets(next as usize);
            }
            let slot = listed as usize;
            let (mail, is_awake) =
                (self.inbox.take(slot), any_awake && self.awake.take(slot).is_some());
            let vertex = (slot, &mut self.values[slot - first]);
            let Some(deed) = run_vertex::<P, false>(setting, output, vertex, mail, is_awake) else {
                continue;
            };
            counts.active += 1;
            if let Some(message) = deed.broadcast {
                counts.broadcast_edges += by_sender.degree(slot);
                let is_weighed = P::Combiner::COMBINES && is_weighed(setting.program, &message);
                by_sender.first.prefetch_row(slot, is_weighed);
                output.said.push((listed, message));
            }
            if deed.is_retired {
                counts.retired += 1;
                counts.retired_edges += by_receiver.degree(slot);
                self.listening.take(slot);
            } else if !deed.is_halted {
                counts.awake += 1;
                self.awake.word(slot / WORD).put(slot, ());
                output.awake.push(listed);
            }
        }
        output.finish(counts, setting);
    }
}
