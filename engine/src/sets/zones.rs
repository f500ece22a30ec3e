//! Equal ranges of slots, by which threads share out lists and mail.

use crate::sets::WORD;

/// One zone of a process's own slots for each thread. A zone is whole words, and the last takes
/// the mirrors too.
#[derive(Clone, Copy)]
pub(in crate::run) struct Zones {
    count: usize,
    words: usize,
    /// The zones in a word, in 32-bit fixed point: multiplying is faster than dividing.
    scale: usize,
}

impl Zones {
    pub fn new(owned: usize, slots: usize) -> Self {
        let own_words = owned.div_ceil(WORD).max(1);
        let count = own_words.min(rayon::current_num_threads());
        Self { count, words: slots.div_ceil(WORD), scale: (count << 32) / own_words }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn of(self, slot: usize) -> usize {
        ((slot / WORD * self.scale) >> 32).min(self.count - 1)
    }

    /// The word after the last of `zone`.
    #[inline]
    pub fn stop(self, zone: usize) -> usize {
        if zone + 1 == self.count {
            return self.words;
        }
        self.words.min(((zone + 1) << 32).div_ceil(self.scale))
    }

    /// Each zone's part of `list`. A list that zones made is in their order already.
    pub fn split(self, list: &mut [u32]) -> Vec<&[u32]> {
        if !list.is_sorted_by_key(|&slot| self.of(slot as usize)) {
            list.sort_unstable();
        }
        let mut rest = &*list;
        let part = |zone: usize| {
            let part;
            (part, rest) = rest.split_at(rest.partition_point(|&s| self.of(s as usize) <= zone));
            part
        };
        (0..self.len()).map(part).collect()
    }
}
