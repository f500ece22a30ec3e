//! The vertices that wait for each bucket.

use std::collections::BTreeMap;

use super::slots::ones;

/// Buckets that are in reach with no search, if they are near one another.
const SHELVES: usize = 128;

/// A map from bucket to slots. Most programs wait for a few near buckets, so each bucket has a shelf
/// that it shares with far ones, and only those that find it taken go to the tree.
#[derive(Default)]
pub(crate) struct Alarms {
    /// A bucket and its slots. There are none before the first alarm.
    shelves: Vec<(u64, Vec<u32>)>,
    /// A bit for each shelf that is taken.
    taken: [u64; SHELVES / 64],
    others: BTreeMap<u64, Vec<u32>>,
}

impl Alarms {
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

    /// Each bucket and its slots, in any order. A bucket may come twice.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &[u32])> {
        let shelved = (0..).zip(self.taken).flat_map(|(word, bits)| ones(64 * word, bits));
        let shelved = shelved.map(|shelf| (self.shelves[shelf].0, &self.shelves[shelf].1[..]));
        shelved.chain(self.others.iter().map(|(bucket, slots)| (*bucket, &slots[..])))
    }

    /// The lowest bucket for which a slot that is `wanted` waits. Lower ones are forgotten.
    pub fn lowest(&mut self, wanted: impl Fn(u32) -> bool) -> Option<u64> {
        loop {
            let shelved = self.taken.iter().map(|bits| bits.count_ones() as usize).sum::<usize>();
            let first = || self.iter().take(shelved + 1);
            let bucket = first().map(|(bucket, _)| bucket).min()?;
            if first().any(|(own, slots)| own == bucket && slots.iter().any(|&slot| wanted(slot))) {
                return Some(bucket);
            }
            self.ring(bucket, drop);
        }
    }

    /// Hands each slot that waits for `bucket` to `wake`, and forgets it.
    #[inline]
    pub fn ring(&mut self, bucket: u64, mut wake: impl FnMut(u32)) {
        let shelf = bucket as usize % SHELVES;
        if let Some((_, slots)) = self.shelves.get_mut(shelf).filter(|own| own.0 == bucket) {
            self.taken[shelf / 64] &= !(1 << (shelf % 64));
            slots.drain(..).for_each(&mut wake);
        }
        self.others.remove(&bucket).into_iter().flatten().for_each(wake);
    }
}
