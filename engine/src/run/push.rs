//! Delivery at the sender: a vertex writes to its neighbours' inboxes.
//!
//! A combiner is any function, so threads cannot combine with atomics. They sort their mail into
//! bins by receiver instead, and then one thread empties each bin into its range of inboxes. Long
//! rows are sorted by receiver already, so each thread takes its own stretch of them, with no bins.

use crossbeam::utils::CachePadded;
use superstep_storage::memory::prefetch;

use super::crew::Crew;
use super::frontier::Frontier;
use super::slots::{Slots, WORD, first_bits, ones};
use super::zones::Zones;
use crate::combiner::Mail;
use crate::program::{cross, is_weighed};
use crate::shard::{Rows, Sides};
use crate::{Crossing, Delivery, Edge, VertexProgram};

/// What a push reads.
pub(super) struct Push<'a, P: VertexProgram> {
    pub program: &'a P,
    pub edges: Sides<'a>,
    pub listening: &'a Slots<()>,
    /// Mirrors have none.
    pub values: &'a [P::Value],
}

impl<P: VertexProgram> Push<'_, P> {
    /// Posts `broadcasts`, each of which comes with its sender.
    #[inline]
    pub fn post<'m>(
        &self,
        broadcasts: impl Iterator<Item = (usize, &'m P::Message)> + Clone,
        mut post: impl FnMut(usize, Mail<P>),
    ) {
        let Some((_, first)) = broadcasts.clone().next() else { return };
        // Edges are collected without a branch on who listens, which is hard to predict, and then
        // crossed 64 at a time, so that their cache misses overlap.
        let (mut batch, mut len) = ([(first, 0, 0); WORD], 0);
        for rows in std::iter::once(&self.edges.first).chain(&self.edges.second) {
            for (sender, message) in broadcasts.clone() {
                let (start, receivers) = rows.row(sender);
                for (position, &receiver) in (start..).zip(receivers) {
                    prefetch(self.values, receiver as usize);
                    batch[len % WORD] = (message, position, receiver as usize);
                    len += usize::from(self.listening.contains(receiver as usize));
                    if len == WORD {
                        self.cross_all(rows, &batch[..std::mem::take(&mut len)], &mut post);
                    }
                }
            }
            self.cross_all(rows, &batch[..std::mem::take(&mut len)], &mut post);
        }
    }

    /// Posts `broadcasts` straight to `inbox`. Each thread visits every sender.
    pub fn post_by_zone(
        &self,
        broadcasts: &Slots<P::Message>,
        inbox: &mut Slots<Mail<P>>,
        zones: Zones,
        crew: &Crew,
    ) {
        let (mut rest, mut start) = (inbox.as_mut(), 0);
        let zones = zones.stops().map(|stop| {
            (rest.take_before(stop), std::mem::replace(&mut start, stop * WORD)..stop * WORD)
        });
        crew.each(zones, |(mut inbox, zone)| {
            for rows in std::iter::once(&self.edges.first).chain(&self.edges.second) {
                let mut ahead = broadcasts.all().skip(2);
                for (sender, message) in broadcasts.all() {
                    let is_weighed = is_weighed(self.program, message);
                    if let Some((next, _)) = ahead.next() {
                        rows.prefetch_within(next, &zone, is_weighed);
                    }
                    let (start, receivers) = rows.row_within(sender, &zone);
                    for (first, some) in (start..).step_by(WORD).zip(receivers.chunks(WORD)) {
                        rows.prefetch_edges(first + 2 * WORD, some.len() / WORD * WORD, is_weighed);
                        for offset in ones(0, self.listening.among(some)) {
                            let arrive =
                                || cross(self.program, message, Edge::at(rows, first + offset));
                            if let Some(mail) = P::Combiner::mail(arrive) {
                                inbox.merge(some[offset] as usize, mail, P::Combiner::merge);
                            }
                        }
                    }
                }
            }
        });
    }

    /// Each of `batch` is a message, the position of an edge, and its receiver.
    #[inline]
    fn cross_all(
        &self,
        rows: &Rows,
        batch: &[(&P::Message, usize, usize)],
        post: &mut impl FnMut(usize, Mail<P>),
    ) {
        let is_ignored = |&(message, position, receiver): &(&P::Message, usize, usize)| {
            let Some(value) = self.values.get(receiver).filter(|_| P::Combiner::COMBINES) else {
                return false;
            };
            match self.program.along_edge(message, Edge::at(rows, position)) {
                Crossing::Unchanged => self.program.ignores(value, message),
                Crossing::Changed(changed) => self.program.ignores(value, &changed),
                Crossing::Blocked => true,
            }
        };
        let ignored =
            batch.iter().rev().fold(0, |ignored, edge| ignored << 1 | u64::from(is_ignored(edge)));
        for (message, position, receiver) in
            ones(0, first_bits(batch.len()) & !ignored).map(|place| batch[place])
        {
            if let Some(mail) =
                P::Combiner::mail(|| cross(self.program, message, Edge::at(rows, position)))
            {
                post(receiver, mail);
            }
        }
    }
}

type Bin<P> = Vec<(u32, Mail<P>)>;

/// One task's mail, by its receivers' zone. The buffers last for the whole run.
pub(super) struct Bins<P: VertexProgram> {
    bins: Vec<CachePadded<Bin<P>>>,
    zones: Zones,
}

impl<P: VertexProgram> Bins<P> {
    pub fn new(zones: Zones) -> Self {
        Self { bins: (0..zones.len()).map(|_| Default::default()).collect(), zones }
    }

    #[inline(always)]
    pub fn add(&mut self, slot: usize, mail: Mail<P>) {
        self.bins[self.zones.of(slot)].push((slot as u32, mail));
    }

    /// Moves all tasks' mail into `inbox`, and keeps its list if it has one.
    pub fn empty_into(tasks: &mut [Self], inbox: &mut Frontier<Mail<P>>, crew: &Crew) {
        let Some(&Self { zones, .. }) = tasks.first() else { return };
        let (mut rest, list) = inbox.parts();
        let mut work: Vec<_> = zones.stops().map(|stop| (rest.take_before(stop), vec![])).collect();
        for task in tasks {
            work.iter_mut().zip(&mut task.bins).for_each(|((_, bins), bin)| bins.push(&mut **bin));
        }
        let is_listed = list.is_some();
        let mut receivers = vec![Vec::new(); zones.len()];
        crew.each(work.into_iter().zip(&mut receivers), |((mut inbox, bins), receivers)| {
            let most = if is_listed { bins.iter().map(|bin| bin.len()).sum() } else { 0 };
            let (mut list, mut len) = (vec![0; most], 0);
            for bin in bins {
                for (slot, mail) in bin.drain(..) {
                    let is_first = inbox.merge(slot as usize, mail, P::Combiner::merge);
                    if let Some(next) = list.get_mut(len) {
                        (*next, len) = (slot, len + usize::from(is_first));
                    }
                }
            }
            list.truncate(len);
            *receivers = list;
        });
        if let Some(list) = list {
            receivers.into_iter().for_each(|receivers| list.extend(receivers));
        }
    }
}
