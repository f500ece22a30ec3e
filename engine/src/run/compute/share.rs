//! One thread's share of the zones: taking in its mail, and a sparse superstep over it.
//!
//! A sparse superstep follows lists, so it touches nothing but the listed vertices' own state.

use std::ops::Range;

use super::vertex::{Cause, run_vertex};
use crate::program::{Counts, LaneOutput, Mail, SuperstepInput};
use crate::sets::{Alarms, Bins, WORD, Zone, ZoneMut, ZoneSlots, bit};
use crate::topology::BroadcastEdges;
use crate::{Delivery, VertexProgram};

/// How many list entries ahead a sparse superstep prefetches.
const LOOKAHEAD: usize = 12;

/// Which of one thread's vertices run.
pub(super) struct Roll<'a> {
    /// Its slots.
    pub zone: Zone,
    /// The numbers of the bins and queues that hold those: one, or all if the thread is alone.
    pub numbers: Range<usize>,
    pub listening: ZoneSlots<'a, ()>,
    pub awake: ZoneSlots<'a, ()>,
    /// The slots that have been found to have work.
    pub due: &'a mut Vec<u32>,
}

impl Roll<'_> {
    /// Adds this thread's part of the list of awake slots.
    pub fn add_awake(&mut self, list: &[u32]) {
        self.due.extend(list.iter().filter(|&&slot| self.zone.has(slot as usize)));
    }

    /// Wakes and adds the listeners that wait for `bucket` or a lower one, unless they are awake.
    pub fn add_sleepers(&mut self, alarms: &Alarms, bucket: u64) {
        let first = self.due.len();
        alarms.take_up_to(bucket, self.numbers.clone(), self.due);
        let words = self.awake.word_count();
        let mut listening = self.listening.known_as(self.zone, words);
        let mut awake = self.awake.known_as(self.zone, words);
        let list = &mut self.due[first..];
        let mut len = 0;
        for place in 0..list.len() {
            let slot = list[place] as usize;
            let wakes = listening.word_of(slot).bits() & bit(slot);
            let mut awake = awake.word_of(slot);
            list[len] = slot as u32;
            len += usize::from(wakes & !awake.bits() != 0);
            awake.set_bits(awake.bits() | wakes);
        }
        self.due.truncate(first + len);
    }
}

/// A vertex that is to run.
pub(super) struct Visit<M> {
    slot: u32,
    is_awake: bool,
    /// Its first mail from the bins. Any other is in the inbox.
    mail: Option<M>,
}

/// The state of one thread's zones.
pub(super) struct Share<'a, P: VertexProgram> {
    pub roll: Roll<'a>,
    pub values: ZoneMut<'a, P::Value>,
    pub inbox: ZoneSlots<'a, Mail<P>>,
}

impl<P: VertexProgram> Share<'_, P> {
    /// Empties its bins into the inbox, and adds the receivers that had no mail to the roll.
    #[inline(never)]
    pub fn fill_inbox(&mut self, bins: &Bins<Mail<P>>) {
        let Roll { numbers, due, .. } = &mut self.roll;
        for mut bin in bins.of_zones(numbers.clone()) {
            let mut len = due.len();
            due.resize(len + bin.len(), 0);
            let list = &mut due[..];
            for (receiver, mail) in bin.drain(..) {
                let slot = receiver as usize;
                let is_first = self.inbox.word_of(slot).merge(slot, mail, P::Combiner::merge);
                // Which mail is the first is hard to predict, so there is no branch on it.
                list[len] = receiver;
                len += usize::from(is_first);
            }
            due.truncate(len);
        }
    }

    /// Lists each vertex once that is on the roll, is in `with_mail`, or has mail in the bins. All are
    /// marked as awake meanwhile.
    ///
    /// Most vertices get one mail. That stays in the list, which saves a cache miss in the inbox.
    #[inline(never)]
    pub fn plan(
        &mut self,
        with_mail: &[u32],
        bins: &Bins<Mail<P>>,
        visits: &mut Vec<Visit<Mail<P>>>,
    ) {
        let Roll { zone, numbers, awake, due, .. } = &mut self.roll;
        let words = self.values.len().div_ceil(WORD);
        let mut awake = awake.known_as(*zone, words);
        let mut inbox = self.inbox.known_as(*zone, words);
        visits.extend(due.drain(..).map(|slot| Visit { slot, is_awake: true, mail: None }));
        let mut is_new = |slot: usize| awake.word_of(slot).merge(slot, (), |(), ()| ());
        for &slot in with_mail {
            if zone.has(slot as usize) && is_new(slot as usize) {
                visits.push(Visit { slot, is_awake: false, mail: None });
            }
        }
        for mut bin in bins.of_zones(numbers.clone()) {
            for (slot, mail) in bin.drain(..) {
                if is_new(slot as usize) {
                    visits.push(Visit { slot, is_awake: false, mail: Some(mail) });
                } else {
                    inbox.word_of(slot as usize).merge(slot as usize, mail, P::Combiner::merge);
                }
            }
        }
    }

    /// Makes the `visits`, and lists what the next superstep must know of them.
    #[inline(never)]
    pub fn follow(
        &mut self,
        visits: &mut Vec<Visit<Mail<P>>>,
        input: &SuperstepInput<P>,
        output: &mut LaneOutput<P>,
        alarms: &Alarms,
    ) {
        let Roll { zone, listening, awake, due: retired, .. } = &mut self.roll;
        let owned = self.values.len();
        let mut values = self.values.known_as(*zone, owned);
        let mut inbox = self.inbox.known_as(*zone, owned.div_ceil(WORD));
        let mut awake = awake.known_as(*zone, owned.div_ceil(WORD));
        let mut listening = listening.known_as(*zone, owned.div_ceil(WORD));
        let BroadcastEdges { by_sender, by_receiver, is_symmetric } = &input.edges;
        let senders = by_sender.first;

        let mut counts = Counts { active: visits.len() as u64, ..Counts::default() };
        let mut are_senders_retiring = *is_symmetric;
        let mut visits = visits.drain(..);
        while let Some(Visit { slot: listed, is_awake, mut mail }) = visits.next() {
            if let Some(next) = visits.as_slice().get(LOOKAHEAD) {
                values.prefetch(next.slot as usize);
                senders.prefetch_offsets(next.slot as usize);
            }
            let slot = listed as usize;
            if let Some(more) = inbox.word_of(slot).take(slot) {
                mail = Some(match mail {
                    Some(first) => P::Combiner::merge(first, more),
                    None => more,
                });
            }
            awake.word_of(slot).remove(slot);
            let cause = Cause { mail, is_awake, pulls: false };
            let Some(result) = run_vertex(input, output, slot, values.at(slot), cause) else {
                counts.active -= 1;
                continue;
            };
            are_senders_retiring &= result.broadcast.is_some() == result.is_retired;
            if let Some(message) = result.broadcast {
                output.broadcasts.push((listed, message));
            }
            if result.is_retired {
                listening.word_of(slot).remove(slot);
                retired.push(listed);
            } else if !result.is_halted {
                awake.word_of(slot).put(slot, ());
                output.awake.push(listed);
            }
        }

        counts.awake = output.awake.len() as u64;
        counts.retired = retired.len() as u64;
        counts.broadcast_edges =
            by_sender.edges_of_listed(output.broadcasts.iter().map(|sent| sent.0));
        counts.retired_edges = match are_senders_retiring {
            true => counts.broadcast_edges,
            false => by_receiver.edges_of_listed(retired.iter().copied()),
        };
        retired.clear();
        output.finish(counts, alarms, input.scratches);
    }
}
