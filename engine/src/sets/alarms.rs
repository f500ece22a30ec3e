//! The alarms of a run, in a queue for each zone, so that each thread wakes its own vertices.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crossbeam::utils::CachePadded;

use super::buckets::{Alarm, BucketQueue};
use super::{Slots, Zones};

pub(crate) struct Alarms {
    queues: Vec<CachePadded<Mutex<BucketQueue>>>,
    zones: Zones,
}

impl Alarms {
    pub fn new(zones: Zones) -> Self {
        Self { queues: (0..zones.len()).map(|_| CachePadded::default()).collect(), zones }
    }

    fn queue(&self, zone: usize) -> MutexGuard<'_, BucketQueue> {
        self.queues[zone].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves `alarms` to their queues. A run of alarms from one zone takes one lock.
    pub fn file(&self, alarms: &mut Vec<Alarm>) {
        let mut rest = &alarms[..];
        while let Some(first) = rest.first() {
            let number = self.zones.of(first.slot as usize);
            let zone = self.zones.zone(number);
            let len = rest.iter().take_while(|alarm| zone.has(alarm.slot as usize)).count();
            self.queue(number).add_all(&rest[..len]);
            rest = &rest[len..];
        }
        alarms.clear();
    }

    /// The lowest bucket for which a slot in `listening` waits.
    pub fn lowest(&self, listening: &Slots<()>) -> Option<u64> {
        let listens = |slot: u32| listening.contains(slot as usize);
        (0..self.zones.len()).filter_map(|zone| self.queue(zone).lowest(listens)).min()
    }

    /// At most how many alarms are for `bucket` or a lower one.
    pub fn count_up_to(&self, bucket: u64) -> usize {
        (0..self.zones.len()).map(|zone| self.queue(zone).count_up_to(bucket)).sum()
    }

    /// Moves the slots of some `zones` that wait for `bucket` or a lower one to `slots`.
    pub fn take_up_to(&self, bucket: u64, zones: Range<usize>, slots: &mut Vec<u32>) {
        zones.for_each(|zone| self.queue(zone).take_up_to(bucket, slots));
    }

    pub fn for_each(&self, mut visit: impl FnMut(Alarm)) {
        (0..self.zones.len()).for_each(|zone| self.queue(zone).iter().for_each(&mut visit));
    }
}
