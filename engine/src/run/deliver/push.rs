//! Delivery at the sender: a vertex writes to its neighbours' inboxes.
//!
//! One thread writes straight to them. Several go through [`Bins`], unless the senders' rows are
//! long: a row is sorted by receiver, so each thread can then take its own stretch of every row.

use std::ops::Range;

use superstep_storage::memory::prefetch;

use super::bins::Bins;
use crate::parallel::SpinPool;
use crate::program::{Mail, cross, reads_weight};
use crate::run::compute::Zones;
use crate::sets::{Frontier, Slots, SlotsMut, WORD, first_bits, ones};
use crate::topology::{Csr, CsrPair};
use crate::{Crossing, Delivery, Edge, VertexProgram};

/// What a push reads.
pub(super) struct Push<'a, P: VertexProgram> {
    pub program: &'a P,
    pub edges: CsrPair<'a>,
    pub listening: &'a Slots<()>,
    /// Mirrors have none.
    pub values: &'a [P::Value],
}

/// Where a push leaves its mail.
pub(super) enum Sink<'a, M> {
    Inbox(&'a mut Frontier<M>),
    Bins(&'a mut Bins<M>),
}

/// A message that is about to cross an edge.
struct Pending<'m, M> {
    message: &'m M,
    /// The edge's position in its rows.
    position: usize,
    receiver: usize,
}

impl<M> Clone for Pending<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Pending<'_, M> {}

impl<P: VertexProgram> Push<'_, P> {
    pub fn post_listed(&self, broadcasts: &[(u32, P::Message)], sink: Sink<Mail<P>>) {
        self.post(broadcasts.iter().map(|(sender, message)| (*sender as usize, message)), sink);
    }

    /// Posts `broadcasts`, each of which comes with its sender.
    #[inline(never)]
    pub fn post<'m>(
        &self,
        broadcasts: impl Iterator<Item = (usize, &'m P::Message)> + Clone,
        mut sink: Sink<Mail<P>>,
    ) {
        let Some((_, message)) = broadcasts.clone().next() else { return };
        // Edges are collected without a branch on who listens, which is hard to predict, and then
        // crossed 64 at a time, so that their cache misses overlap.
        let mut batch = [Pending { message, position: 0, receiver: 0 }; WORD];
        for rows in self.edges.iter() {
            let mut len = 0;
            for (sender, message) in broadcasts.clone() {
                let (start, receivers) = rows.row(sender);
                for (position, &receiver) in (start..).zip(receivers) {
                    let receiver = receiver as usize;
                    prefetch(self.values, receiver);
                    batch[len % WORD] = Pending { message, position, receiver };
                    len += usize::from(self.listening.contains(receiver));
                    if len == WORD {
                        self.cross_batch(rows, &batch, &mut sink);
                        len = 0;
                    }
                }
            }
            self.cross_batch(rows, &batch[..len], &mut sink);
        }
    }

    #[inline(never)]
    fn cross_batch(&self, rows: &Csr, batch: &[Pending<P::Message>], sink: &mut Sink<Mail<P>>) {
        let mut ignored = 0;
        if P::Combiner::COMBINES {
            for edge in batch.iter().rev() {
                ignored = ignored << 1 | u64::from(self.is_ignored(rows, edge));
            }
        }
        let wanted = ones(0, first_bits(batch.len()) & !ignored);
        match sink {
            Sink::Inbox(inbox) => {
                for place in wanted {
                    let Pending { message, position, receiver } = batch[place];
                    if let Some(mail) = self.mail(rows, position, message) {
                        inbox.merge(receiver, mail, P::Combiner::merge);
                    }
                }
            }
            Sink::Bins(bins) => {
                for place in wanted {
                    let Pending { message, position, receiver } = batch[place];
                    if let Some(mail) = self.mail(rows, position, message) {
                        bins.add(receiver, mail);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn is_ignored(&self, rows: &Csr, edge: &Pending<P::Message>) -> bool {
        let Some(value) = self.values.get(edge.receiver) else { return false };
        match self.program.along_edge(edge.message, Edge::at(rows, edge.position)) {
            Crossing::Unchanged => self.program.ignores(value, edge.message),
            Crossing::Changed(changed) => self.program.ignores(value, &changed),
            Crossing::Blocked => true,
        }
    }

    /// What `message` leaves at the far end of the edge at `position`.
    #[inline(always)]
    fn mail(&self, rows: &Csr, position: usize, message: &P::Message) -> Option<Mail<P>> {
        P::Combiner::mail(|| cross(self.program, message, Edge::at(rows, position)))
    }

    /// Posts `broadcasts` straight to `inbox`. Each thread visits every sender.
    pub fn by_zone(
        &self,
        broadcasts: &Slots<P::Message>,
        inbox: &mut Slots<Mail<P>>,
        zones: Zones,
        pool: &SpinPool,
    ) {
        let mut rest = inbox.as_mut();
        let mut work = Vec::with_capacity(zones.len());
        let mut start = 0;
        for zone in 0..zones.len() {
            let stop = zones.stop(zone);
            work.push((rest.take_before(stop), start * WORD..stop * WORD));
            start = stop;
        }
        pool.for_each(work, |(mut inbox, zone)| {
            for rows in self.edges.iter() {
                self.post_in_zone(broadcasts, rows, &mut inbox, &zone);
            }
        });
    }

    #[inline]
    fn post_in_zone(
        &self,
        broadcasts: &Slots<P::Message>,
        rows: &Csr,
        inbox: &mut SlotsMut<Mail<P>>,
        zone: &Range<usize>,
    ) {
        let mut two_ahead = broadcasts.all().skip(2);
        for (sender, message) in broadcasts.all() {
            let with_weights = reads_weight(self.program, message);
            if let Some((next, _)) = two_ahead.next() {
                rows.prefetch_within(next, zone, with_weights);
            }
            let (mut first, receivers) = rows.row_within(sender, zone);
            for some in receivers.chunks(WORD) {
                rows.prefetch_edges(first + 2 * WORD, some.len() / WORD * WORD, with_weights);
                for offset in ones(0, self.listening.among(some)) {
                    if let Some(mail) = self.mail(rows, first + offset, message) {
                        inbox.merge(some[offset] as usize, mail, P::Combiner::merge);
                    }
                }
                first += WORD;
            }
        }
    }
}
