//! The share of the slots that each thread has to itself, while mail is sorted or lists are followed.
//!
//! A search is at work in few places at a time, so a zone is not one range. It is many short *stripes*
//! of slots from all over the graph, dealt out by a hash.
#![allow(unsafe_code)]

use std::marker::PhantomData;

/// The fewest slots in a stripe, which is a word of a bitset, and the most. With 512 at most, threads read
/// more of each other's cache lines, and shortest paths on a road map take a fifth longer.
const NARROWEST: usize = 64;
const WIDEST: usize = 2048;

/// A division of all slots into zones.
#[derive(Clone, Copy)]
pub(crate) struct Zones {
    count: usize,
    stripe_bits: u32,
}

/// One of them: the stripes with a range of hashes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Zone {
    first: u32,
    /// How many more there are.
    more: u32,
    stripe_bits: u32,
}

/// Fibonacci hashing deals consecutive stripes out almost perfectly evenly.
#[inline(always)]
fn hash(slot: usize, stripe_bits: u32) -> u32 {
    ((slot >> stripe_bits) as u32).wrapping_mul(0x9E37_79B9)
}

impl Zones {
    pub const ONE: Self = Self { count: 1, stripe_bits: WIDEST.ilog2() };

    /// One for each thread, if there are enough `slots`.
    pub fn new(slots: usize) -> Self {
        let threads = rayon::current_num_threads();
        let stripe_bits = (slots / (32 * threads)).clamp(NARROWEST, WIDEST).ilog2();
        Self { count: slots.div_ceil(NARROWEST).clamp(1, threads), stripe_bits }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.count
    }

    /// The number of the zone that `slot` is in.
    #[inline(always)]
    pub fn of(self, slot: usize) -> usize {
        (hash(slot, self.stripe_bits) as usize * self.count) >> 32
    }

    #[inline]
    pub fn zone(self, number: usize) -> Zone {
        let first = |number: usize| (number << 32).div_ceil(self.count);
        Zone {
            first: first(number) as u32,
            more: (first(number + 1) - first(number) - 1) as u32,
            stripe_bits: self.stripe_bits,
        }
    }

    /// Each zone's view of `items`, each of which stands for `SLOTS` slots.
    #[inline]
    pub fn split<T, const SLOTS: usize>(self, items: &mut [T]) -> Split<'_, T, SLOTS> {
        const { assert!(NARROWEST.is_multiple_of(SLOTS)) };
        Split { zones: self, next: 0, items, borrow: PhantomData }
    }
}

impl Zone {
    #[inline(always)]
    pub fn has(self, slot: usize) -> bool {
        hash(slot, self.stripe_bits).wrapping_sub(self.first) <= self.more
    }
}

/// An iterator that yields each zone's view of a slice once.
pub(crate) struct Split<'a, T, const SLOTS: usize> {
    zones: Zones,
    next: usize,
    items: *mut [T],
    borrow: PhantomData<&'a mut [T]>,
}

impl<'a, T, const SLOTS: usize> Iterator for Split<'a, T, SLOTS> {
    type Item = ZoneMut<'a, T, SLOTS>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.next == self.zones.count {
            return None;
        }
        self.next += 1;
        Some(ZoneMut {
            zone: self.zones.zone(self.next - 1),
            items: self.items,
            borrow: PhantomData,
        })
    }
}

/// The items of a slice that lie in one zone.
pub(crate) struct ZoneMut<'a, T, const SLOTS: usize = 1> {
    zone: Zone,
    items: *mut [T],
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: it stands for exclusive references to its zone's items.
unsafe impl<T: Send, const SLOTS: usize> Send for ZoneMut<'_, T, SLOTS> {}

impl<T, const SLOTS: usize> ZoneMut<'_, T, SLOTS> {
    /// The item of `slot`. Panics if that is not in the zone.
    #[inline(always)]
    pub fn at(&mut self, slot: usize) -> &mut T {
        assert!(self.zone.has(slot));
        assert!(slot / SLOTS < self.items.len());
        // SAFETY: the item is in the slice, which is borrowed for as long as this view. All its slots
        // lie in one stripe, so in one zone, and there is one view for each zone.
        unsafe { &mut *self.items.cast::<T>().add(slot / SLOTS) }
    }

    /// The same view, of the first `len` items. The compiler then checks a slot only once for all
    /// views that were given the same `zone` and `len`.
    #[inline(always)]
    pub fn known_as(&mut self, zone: Zone, len: usize) -> ZoneMut<'_, T, SLOTS> {
        assert!(self.zone == zone && len <= self.items.len());
        let items = std::ptr::slice_from_raw_parts_mut(self.items.cast(), len);
        ZoneMut { zone, items, borrow: PhantomData }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Starts loading the item of any slot.
    #[inline(always)]
    pub fn prefetch(&self, slot: usize) {
        superstep_storage::memory::prefetch_at(self.items.cast::<T>().wrapping_add(slot / SLOTS));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_slot_is_in_its_own_zone_and_no_other() {
        for count in 1..40 {
            let zones = Zones { count, stripe_bits: 6 };
            for slot in (0..500).map(|stripe| stripe * NARROWEST + stripe) {
                let having = (0..count).filter(|&number| zones.zone(number).has(slot));
                assert_eq!(Vec::from_iter(having), [zones.of(slot)]);
            }
        }
    }
}
