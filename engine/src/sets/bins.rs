//! Mail on its way to the inboxes, sorted by its receivers' zone.
//!
//! A combiner is any function, so threads cannot combine with atomics. Each task sorts its mail into
//! bins instead, and then one thread empties each zone's bins into that zone's inboxes.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam::utils::CachePadded;

use super::Zones;

/// Receivers' slots and their mail.
type Bin<M> = Vec<(u32, M)>;

/// The bins of all tasks. The buffers last for the whole run.
pub(crate) struct Bins<M> {
    tasks: Vec<TaskBins<M>>,
    /// How many of the tasks may have mail.
    used: usize,
    zones: Zones,
}

/// One task's bin for each zone. The locks only hand them over, and are never contended.
pub(crate) struct TaskBins<M> {
    bins: Vec<CachePadded<Mutex<Bin<M>>>>,
    zones: Zones,
}

impl<M> TaskBins<M> {
    #[inline(always)]
    pub fn add(&mut self, slot: usize, mail: M) {
        let bin = self.bins[self.zones.of(slot)].get_mut();
        bin.unwrap_or_else(PoisonError::into_inner).push((slot as u32, mail));
    }
}

impl<M> Bins<M> {
    pub fn new(zones: Zones) -> Self {
        Self { tasks: Vec::new(), used: 0, zones }
    }

    /// Bins for `count` tasks to fill.
    pub fn for_tasks(&mut self, count: usize) -> &mut [TaskBins<M>] {
        while self.tasks.len() < count {
            let mut bins = Vec::new();
            bins.resize_with(self.zones.len(), CachePadded::default);
            self.tasks.push(TaskBins { bins, zones: self.zones });
        }
        self.used = self.used.max(count);
        &mut self.tasks[..count]
    }

    pub fn is_empty(&self) -> bool {
        self.used == 0
    }

    /// The bins of the zones with these `numbers`, to empty.
    #[inline]
    pub fn of_zones(&self, numbers: Range<usize>) -> impl Iterator<Item = MutexGuard<'_, Bin<M>>> {
        let bins = self.tasks[..self.used].iter().flat_map(move |task| &task.bins[numbers.clone()]);
        bins.map(|bin| bin.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Call it once every zone's bins have been emptied.
    pub fn mark_empty(&mut self) {
        self.used = 0;
    }
}
