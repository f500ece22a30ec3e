//! Equal ranges of slots, by which threads share out lists and mail.

use super::slots::WORD;

/// One zone for each thread. A zone is whole words.
#[derive(Clone, Copy)]
pub(super) struct Zones {
    count: usize,
    words: usize,
    /// The zones in a word, in 32-bit fixed point: multiplying is faster than dividing.
    scale: usize,
}

impl Zones {
    pub fn new(slots: usize) -> Self {
        let words = slots.div_ceil(WORD);
        let count = words.clamp(1, rayon::current_num_threads());
        Self { count, words, scale: (count << 32) / words.max(1) }
    }

    pub fn len(self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn of(self, slot: usize) -> usize {
        (slot / WORD * self.scale) >> 32
    }

    /// The word after each zone's last.
    pub fn stops(self) -> impl Iterator<Item = usize> {
        (1..=self.count).map(move |zone| self.words.min((zone << 32).div_ceil(self.scale)))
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
