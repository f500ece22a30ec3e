//! The vertices that wait for each bucket.

use std::collections::BTreeMap;

use super::frontier::Frontier;
use super::slots::{Slots, ones};

/// Buckets that are in reach with no search, if they are near one another.
const SHELVES: usize = 128;

/// A map from bucket to slots. Most programs wait for a few near buckets, so each bucket has a shelf
/// that it shares with far ones, and only those that find it taken go to the tree.
#[derive(Default)]
pub(crate) struct BucketQueue {
    /// A bucket and its slots. There are none before the first slot is added.
    shelves: Vec<(u64, Vec<u32>)>,
    /// A bit for each shelf that is taken.
    taken: [u64; SHELVES / 64],
    others: BTreeMap<u64, Vec<u32>>,
    lowest: Option<u64>,
}

impl BucketQueue {
    #[inline(always)]
    pub fn set(&mut self, bucket: u64, slot: u32) {
        match self.shelves.get_mut(bucket as usize % SHELVES) {
            Some((own, slots)) if *own == bucket && !slots.is_empty() => slots.push(slot),
            _ => self.set_first(bucket, slot),
        }
    }

    #[inline(never)]
    fn set_first(&mut self, bucket: u64, slot: u32) {
        let shelf = bucket as usize % SHELVES;
        self.lowest = Some(self.lowest.map_or(bucket, |lowest| lowest.min(bucket)));
        self.shelves.resize_with(SHELVES, Default::default);
        let (own, slots) = &mut self.shelves[shelf];
        if slots.is_empty() {
            self.taken[shelf / 64] |= 1 << (shelf % 64);
            *own = bucket;
            slots.push(slot);
        } else {
            self.others.entry(bucket).or_default().push(slot);
        }
    }

    pub fn lowest(&self) -> Option<u64> {
        self.lowest
    }

    /// Each bucket and its slots, in any order. A bucket may come twice.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &Vec<u32>)> {
        self.shelved().chain(self.others.iter().map(|(bucket, slots)| (*bucket, slots)))
    }

    fn shelved(&self) -> impl Iterator<Item = (u64, &Vec<u32>)> {
        let taken = (0..).zip(self.taken).flat_map(|(word, bits)| ones(64 * word, bits));
        taken.map(|shelf| (self.shelves[shelf].0, &self.shelves[shelf].1))
    }

    /// The slots that wait for `bucket`.
    pub fn waiting(&self, bucket: u64) -> impl Iterator<Item = u32> {
        let shelved = self.shelves.get(bucket as usize % SHELVES).filter(|own| own.0 == bucket);
        shelved.map(|own| &own.1).into_iter().chain(self.others.get(&bucket)).flatten().copied()
    }

    /// Whether any slot that waits for `bucket` is in `listening`.
    pub fn has_listener(&self, bucket: u64, listening: &Slots<()>) -> bool {
        self.waiting(bucket).any(|slot| listening.contains(slot as usize))
    }

    /// Moves those of `listening` that wait for `bucket` to `awake`. No bucket may be lower.
    pub fn wake(&mut self, bucket: u64, listening: &Slots<()>, awake: &mut Frontier<()>) {
        self.waiting(bucket).for_each(|slot| {
            if listening.contains(slot as usize) {
                awake.merge(slot as usize, (), |(), ()| ());
            }
        });
        self.forget(bucket);
    }

    /// Forgets `bucket`, and no bucket may be lower.
    pub fn forget(&mut self, bucket: u64) {
        if self.lowest != Some(bucket) {
            return;
        }
        let shelf = bucket as usize % SHELVES;
        if self.shelves[shelf].0 == bucket {
            self.taken[shelf / 64] &= !(1 << (shelf % 64));
            self.shelves[shelf].1.clear();
        }
        self.others.remove(&bucket);
        let shelved = self.shelved().map(|(bucket, _)| bucket);
        self.lowest = shelved.chain(self.others.keys().next().copied()).min();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn buckets_come_in_order_however_they_share_shelves(
            steps in prop::collection::vec(prop::option::weighted(0.7, (0..4u64, 0..3u64)), 0..200)
        ) {
            let (mut queue, mut expected) = (BucketQueue::default(), BTreeMap::<_, BTreeSet<_>>::new());
            for (slot, step) in (0..).zip(steps) {
                if let Some((turn, shelf)) = step {
                    let bucket = turn * SHELVES as u64 + 63 * shelf;
                    queue.set(bucket, slot);
                    expected.entry(bucket).or_default().insert(slot);
                } else if let Some((bucket, slots)) = expected.pop_first() {
                    prop_assert_eq!(queue.waiting(bucket).collect::<BTreeSet<_>>(), slots);
                    queue.forget(bucket);
                }
                prop_assert_eq!(queue.lowest(), expected.keys().next().copied());
            }
        }
    }
}
