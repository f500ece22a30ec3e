//! A set of vertices, each with an item, that is cheap both when small and when large.

use super::slots::{Slots, WORD, first_bits, ones};

/// Always a bitset, for dense supersteps. While only sparse supersteps touch it, it is a list as
/// well, so that they never scan the bitset.
pub(crate) struct Frontier<T> {
    slots: Slots<T>,
    list: Vec<u32>,
    is_listed: bool,
}

impl<T> Frontier<T> {
    pub fn new(len: usize) -> Self {
        Self { slots: Slots::new(len), list: Vec::new(), is_listed: true }
    }

    #[inline(always)]
    pub fn slots(&self) -> &Slots<T> {
        &self.slots
    }

    /// The members, if they are listed.
    pub fn list(&self) -> Option<&[u32]> {
        self.is_listed.then_some(&self.list)
    }

    /// For changes that keep no list.
    pub fn dense(&mut self) -> &mut Slots<T> {
        self.is_listed = false;
        &mut self.slots
    }

    /// For changes that keep the list true. Makes the list if a dense change came before.
    #[inline]
    pub fn sparse(&mut self) -> (&mut Slots<T>, &mut Vec<u32>) {
        if !self.is_listed {
            list_members(self.slots.words(), &mut self.list);
            self.is_listed = true;
        }
        (&mut self.slots, &mut self.list)
    }

    /// For changes that keep the list true, if there is one.
    pub fn parts(&mut self) -> (&mut Slots<T>, Option<&mut Vec<u32>>) {
        (&mut self.slots, self.is_listed.then_some(&mut self.list))
    }

    /// Adds `item` at `slot`, merged with what is there.
    #[inline(always)]
    pub fn merge(&mut self, slot: usize, item: T, merge: impl FnOnce(T, T) -> T) {
        if self.slots.as_mut().merge(slot, item, merge) && self.is_listed {
            self.list.push(slot as u32);
        }
    }

    /// Puts `item` at `slot`, in place of what is there.
    #[inline(always)]
    pub fn insert(&mut self, slot: usize, item: T) {
        self.merge(slot, item, |_, new| new);
    }

    /// Removes the items from slot `first` on.
    pub fn truncate(&mut self, first: usize) {
        let words = self.slots.words().len();
        let mut slots = self.slots.as_mut();
        if self.is_listed {
            for &slot in &self.list {
                if slot as usize >= first {
                    slots.take(slot as usize);
                }
            }
            return keep_before(first, &mut self.list);
        }
        for number in first / WORD..words {
            let mut word = slots.word(number);
            let kept = first_bits(first.saturating_sub(number * WORD));
            for place in ones(0, word.bits() & !kept) {
                word.take(place);
            }
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.is_listed {
            let mut slots = self.slots.as_mut();
            for &slot in &self.list {
                slots.take(slot as usize);
            }
        } else {
            self.slots.clear();
        }
        self.list.clear();
        self.is_listed = true;
    }
}

fn list_members(words: &[u64], list: &mut Vec<u32>) {
    list.clear();
    for (word, &bits) in words.iter().enumerate() {
        list.extend(ones(word * WORD, bits).map(|slot| slot as u32));
    }
}

fn keep_before(limit: usize, list: &mut Vec<u32>) {
    list.retain(|&slot| (slot as usize) < limit);
}
