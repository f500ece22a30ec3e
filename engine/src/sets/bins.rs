//! Mail on its way to the inboxes, sorted by its receivers' zone.
//!
//! A combiner is any function, so threads cannot combine with atomics. Each task sorts its mail into
//! bins instead, and then one thread empties each zone's bins into that zone's inboxes.

use crossbeam::utils::CachePadded;

use crate::Data;
use crate::parallel::SpinPool;
use crate::run::compute::Zones;
use crate::sets::{Frontier, SlotsMut};

/// Receivers' slots and their mail.
type Bin<M> = Vec<(u32, M)>;

/// One task's bins. The buffers last for the whole run.
pub(super) struct Bins<M> {
    bins: Vec<CachePadded<Bin<M>>>,
    zones: Zones,
}

/// What one thread needs to empty one zone's bins.
struct ZoneWork<'a, M> {
    inbox: SlotsMut<'a, M>,
    bins: Vec<&'a mut Bin<M>>,
    /// The slots whose inboxes were empty, if those are to be listed.
    receivers: &'a mut Vec<u32>,
}

impl<M: Data> Bins<M> {
    pub fn for_tasks(tasks: usize, zones: Zones) -> Vec<Self> {
        let mut all = Vec::new();
        for _ in 0..tasks {
            let mut bins = Vec::new();
            for _ in 0..zones.len() {
                bins.push(CachePadded::default());
            }
            all.push(Self { bins, zones });
        }
        all
    }

    #[inline(always)]
    pub fn add(&mut self, slot: usize, mail: M) {
        self.bins[self.zones.of(slot)].push((slot as u32, mail));
    }

    /// Moves all tasks' mail into `inbox`, and keeps its list if it has one.
    pub fn empty_into(
        tasks: &mut [Self],
        inbox: &mut Frontier<M>,
        pool: &SpinPool,
        merge: impl Fn(M, M) -> M + Sync,
    ) {
        let Some(&Self { zones, .. }) = tasks.first() else { return };
        let (mut rest, list) = inbox.parts();
        let is_listed = list.is_some();
        let mut new_receivers = empty_lists(zones.len());
        let mut work = Vec::with_capacity(zones.len());
        for (zone, receivers) in new_receivers.iter_mut().enumerate() {
            work.push(ZoneWork {
                inbox: rest.take_before(zones.stop(zone)),
                bins: Vec::new(),
                receivers,
            });
        }
        for task in tasks {
            for (zone, bin) in task.bins.iter_mut().enumerate() {
                work[zone].bins.push(bin);
            }
        }
        pool.for_each(work, |work| work.empty(is_listed, &merge));
        if let Some(list) = list {
            append_all(list, new_receivers);
        }
    }
}

impl<M> ZoneWork<'_, M> {
    fn empty(mut self, is_listed: bool, merge: impl Fn(M, M) -> M) {
        let most = if is_listed { self.bins.iter().map(|bin| bin.len()).sum() } else { 0 };
        let mut list = vec![0; most];
        let mut len = 0;
        for bin in self.bins {
            for (slot, mail) in bin.drain(..) {
                let is_first = self.inbox.merge(slot as usize, mail, &merge);
                // Which mail is the first is hard to predict, so there is no branch on it.
                if let Some(next) = list.get_mut(len) {
                    *next = slot;
                    len += usize::from(is_first);
                }
            }
        }
        list.truncate(len);
        *self.receivers = list;
    }
}

fn empty_lists(count: usize) -> Vec<Vec<u32>> {
    vec![Vec::new(); count]
}

fn append_all(list: &mut Vec<u32>, more: Vec<Vec<u32>>) {
    for part in more {
        list.extend(part);
    }
}
