//! The vertices that wait for each bucket.
//!
//! This is a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan, 1990). Buckets are read as numbers in base
//! 64. An alarm lies on the shelf of the highest digit in which its bucket differs from the last that
//! was reached, so near buckets have narrow shelves and far ones wide. A shelf is split only when the run
//! reaches it. So any 64-bit numbers serve as buckets, however far apart, at a few moves for each alarm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::slots::ones;

const DIGIT_BITS: usize = 6;
const LEVELS: usize = 64usize.div_ceil(DIGIT_BITS);

/// A vertex's wish to wake.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(crate) struct Alarm {
    pub bucket: u64,
    pub slot: u32,
}

#[derive(Default)]
struct Shelf {
    alarms: Vec<Alarm>,
    /// One of them with the lowest bucket.
    lowest: Alarm,
}

#[derive(Default)]
pub(super) struct BucketQueue {
    /// No shelf holds a lower bucket than this.
    base: u64,
    /// In the order of their buckets. There are none before the first alarm is added.
    shelves: Vec<Shelf>,
    /// A bit for each shelf that has alarms.
    taken: [u64; LEVELS],
    /// The buckets and slots of the alarms below `base`, which are few.
    past: BinaryHeap<Reverse<(u64, u32)>>,
    /// The buffers of emptied shelves. Fresh memory costs more than all else that an alarm needs.
    spare: Vec<Vec<Alarm>>,
}

impl BucketQueue {
    #[inline(always)]
    fn shelf_of(&self, bucket: u64) -> usize {
        let level = ((bucket ^ self.base) | 1).ilog2() as usize / DIGIT_BITS;
        level * 64 + (bucket >> (level * DIGIT_BITS)) as usize % 64
    }

    pub fn add_all(&mut self, alarms: &[Alarm]) {
        self.shelves.resize_with(LEVELS * 64, Shelf::default);
        for &alarm in alarms {
            if alarm.bucket < self.base {
                self.past.push(Reverse((alarm.bucket, alarm.slot)));
            } else {
                self.shelve(alarm);
            }
        }
        self.shelve_the_past();
    }

    /// Lowers the base to take in the past alarms. The shelves below the level at which it changes become
    /// one, so this is done only if the past alarms are enough to pay for moving those.
    fn shelve_the_past(&mut self) {
        let Some(&Reverse((lowest, _))) = self.past.peek() else { return };
        let level = self.shelf_of(lowest) / 64;
        let below = self.taken_shelves().take_while(|number| number / 64 < level);
        if below.map(|number| self.shelves[number].alarms.len()).sum::<usize>()
            > 16 * self.past.len()
        {
            return;
        }
        self.base = lowest;
        while let Some(number) = self.first_shelf().filter(|number| number / 64 < level) {
            let alarms = self.release(number);
            alarms.iter().for_each(|&alarm| self.shelve(alarm));
            self.recycle(alarms);
        }
        let mut past = std::mem::take(&mut self.past);
        past.drain().for_each(|Reverse((bucket, slot))| self.shelve(Alarm { bucket, slot }));
        self.past = past;
    }

    #[inline(always)]
    fn shelve(&mut self, alarm: Alarm) {
        let number = self.shelf_of(alarm.bucket);
        let shelf = &mut self.shelves[number];
        if shelf.alarms.is_empty() {
            self.taken[number / 64] |= 1 << (number % 64);
            *shelf = Shelf { alarms: self.spare.pop().unwrap_or_default(), lowest: alarm };
        } else if alarm.bucket < shelf.lowest.bucket {
            shelf.lowest = alarm;
        }
        shelf.alarms.push(alarm);
    }

    fn recycle(&mut self, mut buffer: Vec<Alarm>) {
        buffer.clear();
        self.spare.push(buffer);
    }

    fn taken_shelves(&self) -> impl Iterator<Item = usize> {
        (0..LEVELS).flat_map(|level| ones(64 * level, self.taken[level]))
    }

    fn first_shelf(&self) -> Option<usize> {
        self.taken_shelves().next()
    }

    fn release(&mut self, number: usize) -> Vec<Alarm> {
        self.taken[number / 64] &= !(1 << (number % 64));
        std::mem::take(&mut self.shelves[number].alarms)
    }

    /// Every alarm, in any order.
    pub fn iter(&self) -> impl Iterator<Item = Alarm> {
        let past = self.past.iter().map(|&Reverse((bucket, slot))| Alarm { bucket, slot });
        past.chain(self.shelves.iter().flat_map(|shelf| shelf.alarms.iter().copied()))
    }

    /// The lowest bucket for which a slot waits that `listens`. The alarms of other slots may be dropped.
    pub fn lowest(&mut self, listens: impl Fn(u32) -> bool) -> Option<u64> {
        while let Some(&Reverse((bucket, slot))) = self.past.peek() {
            if listens(slot) {
                return Some(bucket);
            }
            self.past.pop();
        }
        loop {
            let number = self.first_shelf()?;
            let Shelf { alarms, lowest } = &mut self.shelves[number];
            if !listens(lowest.slot) {
                alarms.retain(|alarm| listens(alarm.slot));
                let Some(&next) = alarms.iter().min_by_key(|alarm| alarm.bucket) else {
                    self.release(number);
                    continue;
                };
                *lowest = next;
            }
            return Some(lowest.bucket);
        }
    }

    /// How many alarms [`take_up_to`](Self::take_up_to) may have to move.
    pub fn count_up_to(&self, bucket: u64) -> usize {
        let is_past_due = self.past.peek().is_some_and(|&Reverse((lowest, _))| lowest <= bucket);
        let mut count = if is_past_due { self.past.len() } else { 0 };
        for number in self.taken_shelves() {
            if self.shelves[number].lowest.bucket > bucket {
                break;
            }
            count += self.shelves[number].alarms.len();
        }
        count
    }

    /// Moves the slots that wait for `bucket` or a lower one to `slots`.
    pub fn take_up_to(&mut self, bucket: u64, slots: &mut Vec<u32>) {
        while let Some(&Reverse((lowest, slot))) = self.past.peek()
            && lowest <= bucket
        {
            slots.push(slot);
            self.past.pop();
        }
        if bucket < self.base {
            return;
        }
        let last = self.shelf_of(bucket);
        while let Some(number) = self.first_shelf().filter(|&number| number < last) {
            let alarms = self.release(number);
            slots.extend(alarms.iter().map(|alarm| alarm.slot));
            self.recycle(alarms);
        }
        if self.first_shelf() != Some(last) || self.shelves[last].lowest.bucket > bucket {
            return;
        }
        let mut straddling = self.release(last);
        self.base = bucket;

        // Which alarms are due is hard to predict, so each is written to both lists and kept in one.
        let mut due = slots.len();
        let mut later = 0;
        slots.resize(due + straddling.len(), 0);
        for place in 0..straddling.len() {
            let alarm = straddling[place];
            slots[due] = alarm.slot;
            straddling[later] = alarm;
            due += usize::from(alarm.bucket <= bucket);
            later += usize::from(alarm.bucket > bucket);
        }
        slots.truncate(due);
        // They go to lower levels.
        straddling[..later].iter().for_each(|&alarm| self.shelve(alarm));
        self.recycle(straddling);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn any_bucket() -> impl Strategy<Value = u64> {
        (0..200u64, prop::sample::select(vec![0, 3, 6, 20, 56]))
            .prop_map(|(low, shift)| low << shift)
    }

    proptest! {
        #[test]
        fn alarms_ring_in_order_however_far_apart_their_buckets_are(
            steps in prop::collection::vec((0..8, any_bucket()), 0..200)
        ) {
            let listens = |slot: u32| !slot.is_multiple_of(3);
            let mut queue = BucketQueue::default();
            let mut expected: Vec<(u64, u32)> = Vec::new();
            for (slot, (kind, bucket)) in (0..).zip(steps) {
                let lowest = expected.iter().map(|&(bucket, _)| bucket).min();
                prop_assert_eq!(queue.lowest(listens), lowest);
                if kind > 1 {
                    queue.add_all(&[Alarm { bucket, slot }]);
                    expected.extend(listens(slot).then_some((bucket, slot)));
                    continue;
                }
                let limit = if kind == 0 { bucket } else { lowest.unwrap_or(0) };
                let mut woken = Vec::new();
                let most = queue.count_up_to(limit);
                queue.take_up_to(limit, &mut woken);
                prop_assert!(woken.len() <= most);
                woken.retain(|&slot| listens(slot));
                woken.sort_unstable();
                let due = expected.extract_if(.., |alarm| alarm.0 <= limit).map(|alarm| alarm.1);
                prop_assert_eq!(woken, Vec::from_iter(due));
            }
        }
    }
}
