//! Delivery at the sender: a vertex writes to its neighbours' inboxes.
//!
//! A combiner is any function, so threads cannot combine with atomics. They sort their mail into
//! bins by receiver instead, and then one thread empties each bin into its range of inboxes.

use crossbeam::utils::CachePadded;

use super::crew::Crew;
use super::frontier::Frontier;
use super::slots::{Slots, WORD, ones};
use super::zones::Zones;
use crate::combiner::Mail;
use crate::program::cross;
use crate::shard::Sides;
use crate::{Delivery, Edge, VertexProgram};

/// What a push reads.
pub(super) struct Push<'a, P: VertexProgram> {
    pub program: &'a P,
    pub edges: Sides<'a>,
    pub listening: &'a Slots<()>,
}

impl<P: VertexProgram> Push<'_, P> {
    /// Posts `broadcasts`, each of which comes with its sender.
    #[inline]
    pub fn post<'m>(
        &self,
        broadcasts: impl Iterator<Item = (usize, &'m P::Message)> + Clone,
        mut post: impl FnMut(usize, Mail<P>),
    ) {
        for rows in std::iter::once(&self.edges.first).chain(&self.edges.second) {
            for (sender, message) in broadcasts.clone() {
                let (start, receivers) = rows.row(sender);
                for (start, receivers) in (start..).step_by(WORD).zip(receivers.chunks(WORD)) {
                    for offset in ones(0, self.listening.among(receivers)) {
                        let arriving =
                            || cross(self.program, message, Edge::at(rows, start + offset));
                        if let Some(mail) = P::Combiner::mail(arriving) {
                            post(receivers[offset] as usize, mail);
                        }
                    }
                }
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
