//! An array of optional items whose presence is kept in a bitset beside it.
//!
//! Unlike `Vec<Option<T>>`, it costs nothing to make, its items lie as densely as in a plain
//! array, and 64 of them are tested or cleared at once.
//!
//! The invariant of this module: an item is initialised whenever its bit is set.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::{MaybeUninit, needs_drop};
use std::ops::Range;

use superstep_storage::memory;

use super::{Zone, ZoneMut, Zones};

/// Slots in one word of the bitset.
pub(crate) const WORD: usize = 64;

pub(crate) struct Slots<T> {
    bits: Vec<u64>,
    items: Vec<[MaybeUninit<T>; WORD]>,
    /// Whether every bit is known to be set.
    is_full: bool,
}

/// A run of whole words of a [`Slots`], for one thread to change.
pub(crate) struct SlotsMut<'a, T> {
    first_word: usize,
    bits: &'a mut [u64],
    items: &'a mut [[MaybeUninit<T>; WORD]],
}

/// The words of a [`Slots`] that lie in one zone, for one thread to change.
pub(crate) struct ZoneSlots<'a, T> {
    bits: ZoneMut<'a, u64, WORD>,
    /// As many as `bits`.
    items: *mut [MaybeUninit<T>; WORD],
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: it stands for exclusive references to its zone's items.
unsafe impl<T: Send> Send for ZoneSlots<'_, T> {}

/// One word of a [`Slots`]. Its methods take any slot, and use the slot's place in its word.
pub(crate) struct WordMut<'a, T> {
    bits: &'a mut u64,
    items: &'a mut [MaybeUninit<T>; WORD],
}

/// An iterator over filled slots and their items.
pub(crate) struct Members<'a, T> {
    slots: &'a Slots<T>,
    /// The words after the current one.
    words: Range<usize>,
    /// The current word's first slot, and its members that are still to come.
    first: usize,
    bits: u64,
}

impl<T> Clone for Members<'_, T> {
    fn clone(&self) -> Self {
        Self { words: self.words.clone(), ..*self }
    }
}

impl<'a, T> Iterator for Members<'a, T> {
    type Item = (usize, &'a T);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.bits == 0 {
            let word = self.words.next()?;
            self.first = word * WORD;
            self.bits = self.slots.bits[word];
        }
        let slot = self.first + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some((slot, self.slots.get(slot)?))
    }
}

/// The positions of the set bits of `word`, plus `base`.
#[inline(always)]
pub(crate) fn ones(base: usize, mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        (word != 0).then(|| {
            let position = word.trailing_zeros() as usize;
            word &= word - 1;
            base + position
        })
    })
}

#[inline(always)]
pub(crate) fn bit(slot: usize) -> u64 {
    1 << (slot % WORD)
}

/// A word with its lowest `count` bits set, or all if there are fewer.
#[inline(always)]
pub(crate) fn first_bits(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count.min(WORD) as u32)
}

/// Starts loading 64 items from `first` on, or the first of them if they are large.
#[inline(always)]
pub(crate) fn prefetch_word<T>(items: &[T], first: usize) {
    for line in 0..size_of::<T>().min(16) {
        memory::prefetch(items, first + line * WORD / size_of::<T>());
    }
}

/// See [`Slots::among`].
#[inline(always)]
pub(crate) fn bits_among(words: &[u64], slots: &[u32]) -> u64 {
    let is_set = |slot: usize| words[slot / WORD] & bit(slot) != 0;
    slots.iter().rev().fold(0, |filled, &slot| filled << 1 | u64::from(is_set(slot as usize)))
}

impl<T> Slots<T> {
    /// At least `len` empty slots.
    pub fn new(len: usize) -> Self {
        let words = len.div_ceil(WORD);
        let mut items = memory::with_capacity(words);
        // SAFETY: the capacity is there, and `MaybeUninit` needs no initialising.
        unsafe { items.set_len(words) };
        Self { bits: vec![0; words], items, is_full: false }
    }

    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        &self.bits
    }

    #[inline(always)]
    pub fn contains(&self, slot: usize) -> bool {
        self.bits[slot / WORD] & bit(slot) != 0
    }

    #[inline(always)]
    pub fn get(&self, slot: usize) -> Option<&T> {
        // SAFETY: `contains` found the word, `items` is as long as `bits`, and the bit is set.
        self.contains(slot).then(|| unsafe {
            self.items.get_unchecked(slot / WORD)[slot % WORD].assume_init_ref()
        })
    }

    /// Whether `slot` is filled, and its item or else `other`, with no branch.
    #[inline(always)]
    pub fn get_or<'a>(&'a self, slot: usize, other: &'a T) -> (bool, &'a T) {
        let is_filled = self.contains(slot);
        let own = self.items.as_ptr().cast::<T>().wrapping_add(slot);
        // SAFETY: `own` is chosen only if the slot exists and its bit is set.
        (is_filled, unsafe { &*std::hint::select_unpredictable(is_filled, own, other) })
    }

    /// A bit for each of up to 64 `slots` that is filled. Which are is hard to predict, so this
    /// takes no branch on it.
    #[inline(always)]
    pub fn among(&self, slots: &[u32]) -> u64 {
        bits_among(&self.bits, slots)
    }

    /// The items of those that are, with their places in `slots`.
    #[inline(always)]
    pub fn items_among<'a>(&'a self, slots: &'a [u32]) -> impl Iterator<Item = (usize, &'a T)> {
        assert!(slots.len() <= WORD);
        let items = self.items.as_ptr().cast::<T>();
        // SAFETY: `among` sets the bit of a place only if that is in `slots`, and its slot is filled.
        let item = move |place: usize| unsafe { &*items.add(*slots.get_unchecked(place) as usize) };
        ones(0, self.among(slots)).map(move |place| (place, item(place)))
    }

    /// Whether any of `slots` is filled, with one branch for all.
    #[inline(always)]
    pub fn has_any(&self, slots: &[u32]) -> bool {
        let shifted = |slot: usize| self.bits[slot / WORD] >> (slot % WORD);
        slots.iter().fold(0, |any, &slot| any | shifted(slot as usize)) & 1 != 0
    }

    /// The filled slots in `words`, ascending, and their items.
    #[inline]
    pub fn iter(&self, words: Range<usize>) -> Members<'_, T> {
        Members { slots: self, words, first: 0, bits: 0 }
    }

    #[inline]
    pub fn all(&self) -> Members<'_, T> {
        self.iter(0..self.bits.len())
    }

    /// Every item, if [`fill_gaps`](Self::fill_gaps) has made sure that there are no gaps.
    pub fn as_full(&self) -> Option<&[T]> {
        // SAFETY: every bit is set.
        self.is_full.then(|| unsafe {
            std::slice::from_raw_parts(self.items.as_ptr().cast(), self.items.len() * WORD)
        })
    }

    /// Copies some item into every empty slot. Does nothing if there is no item.
    pub fn fill_gaps(&mut self)
    where
        T: Clone,
    {
        let Some(filler) = self.all().next().map(|(_, item)| item.clone()) else {
            return;
        };
        for (bits, items) in self.bits.iter_mut().zip(&mut self.items) {
            for gap in ones(0, !*bits) {
                items[gap].write(filler.clone());
            }
            *bits = u64::MAX;
        }
        self.is_full = true;
    }

    #[inline(always)]
    pub fn as_mut(&mut self) -> SlotsMut<'_, T> {
        self.is_full = false;
        SlotsMut { first_word: 0, bits: &mut self.bits, items: &mut self.items }
    }

    /// Each zone's part.
    #[inline]
    pub fn by_zone(&mut self, zones: Zones) -> impl Iterator<Item = ZoneSlots<'_, T>> {
        self.is_full = false;
        let items = self.items.as_mut_ptr();
        zones.split(&mut self.bits).map(move |bits| ZoneSlots { bits, items, borrow: PhantomData })
    }

    pub fn clear(&mut self) {
        self.is_full = false;
        if const { needs_drop::<T>() } {
            for (bits, items) in self.bits.iter_mut().zip(&mut self.items) {
                let mut word = WordMut { bits, items };
                ones(0, word.bits()).for_each(|slot| drop(word.take(slot)));
            }
        }
        self.bits.fill(0);
    }
}

impl<T> Drop for Slots<T> {
    fn drop(&mut self) {
        if const { needs_drop::<T>() } {
            self.clear();
        }
    }
}

impl<'a, T> SlotsMut<'a, T> {
    /// Splits off the words before `word`.
    pub fn take_before(&mut self, word: usize) -> Self {
        let (first_word, len) = (self.first_word, word - self.first_word);
        let (bits, rest_of_bits) = std::mem::take(&mut self.bits).split_at_mut(len);
        let (items, rest_of_items) = std::mem::take(&mut self.items).split_at_mut(len);
        *self = Self { first_word: word, bits: rest_of_bits, items: rest_of_items };
        Self { first_word, bits, items }
    }

    #[inline(always)]
    pub fn word(&mut self, word: usize) -> WordMut<'_, T> {
        let word = word - self.first_word;
        let bits = &mut self.bits[word];
        // SAFETY: `bits` has this word, and `items` is as long.
        WordMut { bits, items: unsafe { self.items.get_unchecked_mut(word) } }
    }

    /// See [`WordMut::merge`].
    #[inline(always)]
    pub fn merge(&mut self, slot: usize, item: T, merge: impl FnOnce(T, T) -> T) -> bool {
        self.word(slot / WORD).merge(slot, item, merge)
    }

    #[inline(always)]
    pub fn take(&mut self, slot: usize) -> Option<T> {
        self.word(slot / WORD).take(slot)
    }
}

impl<T> ZoneSlots<'_, T> {
    pub fn word_count(&self) -> usize {
        self.bits.len()
    }

    /// See [`ZoneMut::known_as`].
    #[inline(always)]
    pub fn known_as(&mut self, zone: Zone, words: usize) -> ZoneSlots<'_, T> {
        ZoneSlots { bits: self.bits.known_as(zone, words), items: self.items, borrow: PhantomData }
    }

    /// The word that holds `slot`, which must be in the zone.
    #[inline(always)]
    pub fn word_of(&mut self, slot: usize) -> WordMut<'_, T> {
        let bits = self.bits.at(slot);
        // SAFETY: this view alone has the word's bits, and a word's items go with its bits.
        WordMut { bits, items: unsafe { &mut *self.items.add(slot / WORD) } }
    }
}

impl<T> WordMut<'_, T> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> WordMut<'_, T> {
        WordMut { bits: self.bits, items: self.items }
    }

    #[inline(always)]
    pub fn bits(&self) -> u64 {
        *self.bits
    }

    #[inline(always)]
    pub fn take(&mut self, slot: usize) -> Option<T> {
        (*self.bits & bit(slot) != 0).then(|| {
            *self.bits &= !bit(slot);
            // SAFETY: the bit was set, and now says that the item has been moved out.
            unsafe { self.items[slot % WORD].assume_init_read() }
        })
    }

    #[inline(always)]
    pub fn get_mut(&mut self, slot: usize) -> Option<&mut T> {
        // SAFETY: the bit says that the item is there.
        (*self.bits & bit(slot) != 0).then(|| unsafe { self.items[slot % WORD].assume_init_mut() })
    }

    #[inline(always)]
    pub fn put(&mut self, slot: usize, item: T) {
        if const { needs_drop::<T>() } {
            self.take(slot);
        }
        self.items[slot % WORD].write(item);
        *self.bits |= bit(slot);
    }

    /// Puts `item` in an empty `slot` if it `is_wanted`, with no branch. Otherwise it is forgotten.
    #[inline(always)]
    pub fn put_if(&mut self, is_wanted: bool, slot: usize, item: T) {
        self.items[slot % WORD].write(item);
        *self.bits |= u64::from(is_wanted) << (slot % WORD);
    }

    /// Sets every place in turn to what `item` gives for it. Items that were here are forgotten, as
    /// are the new ones after a panic, so it is for items that own nothing.
    #[inline(always)]
    pub fn fill(&mut self, mut item: impl FnMut(usize) -> Option<T>) {
        let mut gaps = 0;
        for (place, cell) in self.items.iter_mut().enumerate() {
            match item(place) {
                Some(item) => _ = cell.write(item),
                None => gaps |= bit(place),
            }
        }
        *self.bits = !gaps;
    }

    /// Like [`fill`](Self::fill), and moves each place's item out of `from`, which must be full.
    #[inline(always)]
    pub fn fill_from<F>(&mut self, from: WordMut<F>, mut item: impl FnMut(usize, F) -> Option<T>) {
        assert!(std::mem::take(from.bits) == u64::MAX);
        // SAFETY: every bit was set, and now says that the item has been moved out. Each place is
        // read once.
        self.fill(
            #[inline(always)]
            |place| item(place, unsafe { from.items[place].assume_init_read() }),
        );
    }

    /// Starts loading the items of the word that lies `words` further on.
    #[inline(always)]
    pub fn prefetch_ahead(&self, words: usize) {
        prefetch_word(self.items, words * WORD);
    }

    /// Puts `item` in `slot`, merged with what is there. Returns whether the slot was empty.
    #[inline(always)]
    pub fn merge(&mut self, slot: usize, item: T, merge: impl FnOnce(T, T) -> T) -> bool {
        let old = self.take(slot);
        let was_empty = old.is_none();
        self.put(slot, if let Some(old) = old { merge(old, item) } else { item });
        was_empty
    }
}

impl WordMut<'_, ()> {
    #[inline(always)]
    pub fn remove(&mut self, slot: usize) {
        *self.bits &= !bit(slot);
    }

    /// Unit items need no initialising, so their bits can be set freely.
    #[inline(always)]
    pub fn set_bits(&mut self, bits: u64) {
        *self.bits = bits;
    }
}
