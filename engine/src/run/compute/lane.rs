//! A dense superstep, over a range of vertices that one thread has to itself.
//!
//! It goes a word of 64 slots at a time. A pull first gathers the word's messages into a buffer that
//! stays in the first cache, and then `compute` runs over that buffer. Each of the two loops is small
//! enough to keep all that it needs in registers.

use std::mem::needs_drop;
use std::ops::Range;

use super::vertex::{Cause, run_vertex};
use crate::program::{Block, Counts, LaneOutput, Mail, SuperstepInput};
use crate::sets::{Alarms, Slots, SlotsMut, WORD, WordMut, bit, first_bits, ones, prefetch_word};
use crate::topology::BroadcastEdges;
use crate::{Cancel, Delivery, Result, VertexProgram};

/// The state of a range of whole words of slots.
pub(super) struct Lane<'a, P: VertexProgram> {
    pub words: Range<usize>,
    pub values: &'a mut [P::Value],
    pub listening: SlotsMut<'a, ()>,
    pub awake: SlotsMut<'a, ()>,
    pub inbox: SlotsMut<'a, Mail<P>>,
    pub broadcasts: SlotsMut<'a, P::Message>,
}

/// Which vertices of a word are to run.
#[derive(Clone, Copy)]
struct WordInput {
    first: usize,
    due: u64,
    awake: u64,
    pulls: bool,
}

/// A bit for each vertex of a word that ran, stays awake, or retired.
#[derive(Default)]
struct WordOutput {
    active: u64,
    awake: u64,
    retired: u64,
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
    pub fn scan(
        &mut self,
        input: &SuperstepInput<P>,
        output: &mut LaneOutput<P>,
        pulls: bool,
        alarms: &Alarms,
        cancel: &Cancel,
    ) -> Result<()> {
        let mut counts = Counts::default();
        let gathers = pulls && P::Combiner::COMBINES;
        let mut buffers = Slots::new(if gathers { 2 * WORD } else { 0 });
        let mut buffers = buffers.as_mut();
        let mut buffer = buffers.take_before(usize::from(gathers));
        for (word, values) in self.words.clone().zip(self.values.chunks_mut(WORD)) {
            let first = word * WORD;
            let awake = self.awake.word(word).bits();
            let listening = self.listening.word(word).bits();
            let mut mail = self.inbox.word(word);
            // The last word may go on with mirrors.
            let mut due = listening & first_bits(values.len());
            if gathers && due != 0 {
                if input.incoming.from_all.is_some() {
                    prefetch_word(values, 2 * WORD);
                    self.broadcasts.word(word).prefetch_ahead(2);
                }
                if mail.bits() == 0 {
                    mail = buffer.word(0);
                }
                let block = Block { first, due, mail: mail.reborrow(), spare: buffers.word(1) };
                P::Combiner::pull(&input.incoming, block);
            }
            if gathers || !pulls {
                due &= awake | mail.bits();
            }
            if due == 0 {
                continue;
            }
            cancel.check()?;

            let mut broadcasts = self.broadcasts.word(word);
            let which = WordInput { first, due, awake, pulls };
            let done = compute_word(input, output, which, values, mail, broadcasts.reborrow());

            let BroadcastEdges { by_sender, by_receiver, is_symmetric } = &input.edges;
            counts.active += count(done.active);
            counts.awake += count(done.awake);
            counts.retired += count(done.retired);
            let edges = by_sender.edges_of(first, broadcasts.bits());
            counts.broadcast_edges += edges;
            // In a search, those that broadcast are those that retire.
            let is_same = *is_symmetric && done.retired == broadcasts.bits();
            counts.retired_edges +=
                if is_same { edges } else { by_receiver.edges_of(first, done.retired) };
            // A few at a time, they stay in the cache, and no thread waits long for a queue.
            if output.alarms.len() >= 256 {
                alarms.file(&mut output.alarms);
            }
            self.awake.word(word).set_bits(done.awake);
            self.listening.word(word).set_bits(listening & !done.retired);
        }
        output.finish(counts, alarms, input.scratches);
        Ok(())
    }
}

/// Not every x86-64 processor has an instruction for this, and most words are empty or full.
#[inline(always)]
fn count(bits: u64) -> u64 {
    #[inline(never)]
    fn of_mixed(bits: u64) -> u64 {
        bits.count_ones().into()
    }
    match bits {
        0 => 0,
        u64::MAX => WORD as u64,
        _ => of_mixed(bits),
    }
}

/// A function of its own, so that the compiler knows that its arguments do not overlap.
#[inline(never)]
fn compute_word<P: VertexProgram>(
    input: &SuperstepInput<P>,
    output: &mut LaneOutput<P>,
    which: WordInput,
    values: &mut [P::Value],
    mut mail: WordMut<Mail<P>>,
    mut broadcasts: WordMut<P::Message>,
) -> WordOutput {
    let mut done = WordOutput { active: which.due, ..WordOutput::default() };
    // Where every vertex has mail, or none has, the loop has no test of the engine's in it.
    if const { P::Combiner::COMBINES && !needs_drop::<P::Message>() }
        && which.due == u64::MAX
        && matches!(mail.bits(), 0 | u64::MAX)
        && let Some(values) = values.first_chunk_mut::<WORD>()
    {
        let mut full =
            FullWord { input, output, first: which.first, values, resting: 0, retired: 0 };
        if mail.bits() == 0 {
            broadcasts.fill(
                #[inline(always)]
                |place| full.run(place, None),
            );
        } else {
            broadcasts.fill_from(
                mail,
                #[inline(always)]
                |place, mail| full.run(place, Some(mail)),
            );
        }
        done.awake = !full.resting;
        done.retired = full.retired;
        return done;
    }
    for place in ones(0, which.due) {
        let is_awake = which.awake & bit(place) != 0;
        let cause = Cause { mail: mail.take(place), is_awake, pulls: which.pulls };
        let slot = which.first + place;
        let Some(result) = run_vertex(input, output, slot, &mut values[place], cause) else {
            done.active &= !bit(place);
            continue;
        };
        if let Some(message) = result.broadcast {
            broadcasts.put(place, message);
        }
        if result.is_retired {
            done.retired |= bit(place);
        } else if !result.is_halted {
            done.awake |= bit(place);
        }
    }
    done
}

/// A word in which every vertex runs.
struct FullWord<'a, P: VertexProgram> {
    input: &'a SuperstepInput<'a, P>,
    output: &'a mut LaneOutput<P>,
    first: usize,
    values: &'a mut [P::Value; WORD],
    /// A bit for each vertex that halted or retired.
    resting: u64,
    retired: u64,
}

impl<P: VertexProgram> FullWord<'_, P> {
    /// Returns the vertex's broadcast.
    #[inline(always)]
    fn run(&mut self, place: usize, mail: Option<Mail<P>>) -> Option<P::Message> {
        let cause = Cause { mail, is_awake: true, pulls: false };
        let value = &mut self.values[place];
        let result = run_vertex(self.input, self.output, self.first + place, value, cause)?;
        self.retired |= u64::from(result.is_retired) << place;
        self.resting |= u64::from(result.is_halted | result.is_retired) << place;
        result.broadcast
    }
}
