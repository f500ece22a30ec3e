//! Delivery at the sender: a vertex writes to its neighbours' inboxes.
//!
//! A combiner is any function, so threads cannot combine with atomics. They sort their mail into
//! bins by receiver instead, and then one thread empties each bin into its range of inboxes.

use std::ops::Range;

use rayon::prelude::*;

use super::LOOKAHEAD;
use super::frontier::Frontier;
use super::slots::{Slots, WORD};
use crate::combiner::Mail;
use crate::program::cross;
use crate::shard::{Rows, Sides};
use crate::{Delivery, Edge, VertexProgram};

/// What a push reads.
pub(super) struct Push<'a, P: VertexProgram> {
    pub program: &'a P,
    pub edges: &'a Sides<'a>,
    pub listening: &'a Slots<()>,
}

impl<'a, P: VertexProgram> Push<'a, P> {
    /// Pushes on this thread alone.
    pub fn serially(&self, broadcasts: &Frontier<P::Message>, inbox: &mut Frontier<Mail<P>>) {
        let mut post = |slot: usize, mail: Mail<P>| inbox.merge(slot, mail, P::Combiner::merge);
        let slots = broadcasts.slots();
        let Some(list) = broadcasts.list() else {
            for (sender, message) in slots.iter(0..slots.words().len()) {
                self.scatter(sender, message, &mut post);
            }
            return;
        };
        for (position, &sender) in list.iter().enumerate() {
            if let Some(&far) = list.get(position + 2 * LOOKAHEAD) {
                self.edges.first.prefetch_offsets(far as usize);
                self.edges.first.prefetch_row(list[position + LOOKAHEAD] as usize);
            }
            if let Some(message) = slots.get(sender as usize) {
                self.scatter(sender as usize, message, &mut post);
            }
        }
    }

    /// Sorts the broadcasts of the senders in `words` into bins.
    pub fn bin(&self, broadcasts: &Slots<P::Message>, words: Range<usize>, bins: &mut Bins<P>) {
        for (sender, message) in broadcasts.iter(words) {
            self.scatter(sender, message, |slot, mail| bins.add(slot, mail));
        }
    }

    #[inline(always)]
    fn scatter(&self, sender: usize, message: &P::Message, mut post: impl FnMut(usize, Mail<P>)) {
        self.scatter_row(&self.edges.first, sender, message, &mut post);
        if let Some(rows) = &self.edges.second {
            self.scatter_row(rows, sender, message, &mut post);
        }
    }

    #[inline(always)]
    fn scatter_row(
        &self,
        rows: &'a Rows<'a>,
        sender: usize,
        message: &P::Message,
        post: &mut impl FnMut(usize, Mail<P>),
    ) {
        let (start, receivers) = rows.row(sender);
        for (position, &receiver) in (start..).zip(receivers) {
            if self.listening.contains(receiver as usize) {
                let arriving = || cross(self.program, message, Edge::at(rows, position));
                if let Some(mail) = P::Combiner::mail(arriving) {
                    post(receiver as usize, mail);
                }
            }
        }
    }
}

/// One task's mail, by range of receivers. The buffers last for the whole run.
pub(super) struct Bins<P: VertexProgram> {
    bins: Vec<Vec<(u32, Mail<P>)>>,
    /// The logarithm of the slots in one bin's range.
    shift: u32,
}

impl<P: VertexProgram> Bins<P> {
    pub fn new(slots: usize) -> Self {
        let width = slots.div_ceil(4 * rayon::current_num_threads()).next_power_of_two().max(WORD);
        let bins = (0..slots.div_ceil(width)).map(|_| Vec::new()).collect();
        Self { bins, shift: width.ilog2() }
    }

    #[inline(always)]
    pub fn add(&mut self, slot: usize, mail: Mail<P>) {
        self.bins[slot >> self.shift].push((slot as u32, mail));
    }

    /// Moves all tasks' mail into `inbox`.
    pub fn empty_into(tasks: &mut [Self], inbox: &mut Slots<Mail<P>>) {
        let Some(Self { bins, shift }) = tasks.first() else { return };
        let (words, mut rest) = (inbox.words().len(), inbox.as_mut());
        let stops = (1..=bins.len()).map(|bin| words.min((bin << shift) / WORD));
        let mut ranges: Vec<_> = stops.map(|stop| (rest.take_before(stop), Vec::new())).collect();
        for task in tasks {
            ranges.iter_mut().zip(&mut task.bins).for_each(|((_, bins), bin)| bins.push(bin));
        }
        ranges.into_par_iter().with_max_len(1).for_each(|(mut inbox, bins)| {
            for bin in bins {
                for (slot, mail) in bin.drain(..) {
                    inbox.merge(slot as usize, mail, P::Combiner::merge);
                }
            }
        });
    }
}
