//! The loop that runs `compute`, over a range of vertices that one thread has to itself.

use std::ops::Range;

use superstep_storage::memory::prefetch;

use crate::program::{Counts, LaneOutput, Mail, SuperstepInput, reads_weight};
use crate::sets::{SlotsMut, WORD, bit, first_bits, ones};
use crate::topology::BroadcastEdges;
use crate::{Cancel, Context, Delivery, Result, Vertex, VertexProgram};

/// How many list entries ahead a sparse superstep prefetches.
const LOOKAHEAD: usize = 8;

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
struct ComputeResult<M> {
    broadcast: Option<M>,
    is_halted: bool,
    is_retired: bool,
}

/// Runs the vertex in `slot`, if it is awake or hears something.
#[inline(always)]
fn run_vertex<P: VertexProgram, const PULLS: bool>(
    input: &SuperstepInput<P>,
    output: &mut LaneOutput<P>,
    slot: usize,
    value: &mut P::Value,
    mail: Option<Mail<P>>,
    is_awake: bool,
) -> Option<ComputeResult<P::Message>> {
    let (hears, heard) = P::Combiner::hear(&input.incoming, slot, mail, PULLS);
    if !hears && !is_awake {
        return None;
    }
    let vertex = Vertex { topology: input.topology, slot };
    let mut context =
        Context { vertex, input, output, broadcast: None, is_halted: false, is_retired: false };
    input.program.compute(&mut context, value, heard);
    let Context { broadcast, is_halted, is_retired, .. } = context;
    Some(ComputeResult { broadcast, is_halted, is_retired })
}

impl<P: VertexProgram> Lane<'_, P> {
    /// Splits off the words before `word`.
    pub fn take_before(&mut self, word: usize) -> Self {
        let words = self.words.start..word;
        self.words.start = word;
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
        input: &SuperstepInput<P>,
        output: &mut LaneOutput<P>,
        cancel: &Cancel,
    ) -> Result<()> {
        let mut counts = Counts::default();
        for (word, values) in self.words.clone().zip(self.values.chunks_mut(WORD)) {
            let mut inbox = self.inbox.word(word);
            let mut broadcasts = self.broadcasts.word(word);
            let was_awake = self.awake.word(word).bits();
            let listening = self.listening.word(word).bits();
            let due = if PULLS { listening } else { listening & (was_awake | inbox.bits()) };
            // The last word may go on with mirrors.
            let due = due & first_bits(values.len());
            if due == 0 {
                continue;
            }
            cancel.check()?;

            let (mut active, mut awake, mut retired) = (0u64, 0u64, 0u64);
            for place in ones(0, due) {
                let slot = word * WORD + place;
                let value = &mut values[place];
                let mail = inbox.take(place);
                let is_awake = was_awake & bit(place) != 0;
                let Some(result) =
                    run_vertex::<P, PULLS>(input, output, slot, value, mail, is_awake)
                else {
                    continue;
                };
                active |= bit(place);
                if let Some(message) = result.broadcast {
                    broadcasts.put(place, message);
                }
                if result.is_retired {
                    retired |= bit(place);
                } else if !result.is_halted {
                    awake |= bit(place);
                }
            }

            let BroadcastEdges { by_sender, by_receiver } = &input.edges;
            counts.active += u64::from(active.count_ones());
            counts.awake += u64::from(awake.count_ones());
            counts.retired += u64::from(retired.count_ones());
            counts.broadcast_edges += by_sender.edges_of(word * WORD, broadcasts.bits());
            counts.retired_edges += by_receiver.edges_of(word * WORD, retired);
            self.awake.word(word).set_bits(awake);
            self.listening.word(word).set_bits(listening & !retired);
        }
        output.finish(counts, input.scratches);
        Ok(())
    }

    /// Runs the vertices in `due`, and lists what the next superstep must know of them.
    #[inline(never)]
    pub fn follow(
        &mut self,
        due: &[u32],
        any_awake: bool,
        input: &SuperstepInput<P>,
        output: &mut LaneOutput<P>,
    ) {
        let mut counts = Counts::default();
        let first = self.words.start * WORD;
        let BroadcastEdges { by_sender, by_receiver } = &input.edges;
        for (position, &listed) in due.iter().enumerate() {
            if let Some(&next) = due.get(position + LOOKAHEAD) {
                prefetch(self.values, next as usize - first);
                by_sender.first.prefetch_offsets(next as usize);
            }
            let slot = listed as usize;
            let mail = self.inbox.take(slot);
            let is_awake = any_awake && self.awake.take(slot).is_some();
            let value = &mut self.values[slot - first];
            let Some(result) = run_vertex::<P, false>(input, output, slot, value, mail, is_awake)
            else {
                continue;
            };
            counts.active += 1;
            if let Some(message) = result.broadcast {
                counts.broadcast_edges += by_sender.degree(slot);
                let with_weights = P::Combiner::COMBINES && reads_weight(input.program, &message);
                by_sender.first.prefetch_row(slot, with_weights);
                output.broadcasts.push((listed, message));
            }
            if result.is_retired {
                counts.retired += 1;
                counts.retired_edges += by_receiver.degree(slot);
                self.listening.take(slot);
            } else if !result.is_halted {
                counts.awake += 1;
                self.awake.word(slot / WORD).put(slot, ());
                output.awake.push(listed);
            }
        }
        output.finish(counts, input.scratches);
    }
}
