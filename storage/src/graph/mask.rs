//! A choice of positions in an array.

use super::team::Team;
use crate::system::parallel;

const WORD: usize = u64::BITS as usize;

/// Which items of an array are kept.
#[derive(Clone)]
pub struct Mask {
    /// The last is there for the position one past the end.
    words: Vec<u64>,
    /// How many are kept before each word, and then in all.
    counts: Vec<usize>,
    len: usize,
}

impl Mask {
    /// Keeps the positions that are true.
    pub fn of(is_kept: &[bool]) -> Self {
        let len = is_kept.len();
        let words = parallel::fill(len / WORD + 1, |word| {
            let flags = &is_kept[word * WORD..len.min((word + 1) * WORD)];
            flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u64::from(flag))
        });
        Self::of_words(words, len)
    }

    /// The masks of all processes, one after another.
    pub(crate) fn joined(&self, team: &dyn Team) -> Self {
        let lens = team.gather("what an operator keeps", self.len);
        let len: usize = lens.iter().sum();
        let mut words = vec![0; len / WORD + 2];
        let mut start = 0;
        for (part, len) in
            team.gather_lists("what an operator keeps", &self.words).into_iter().zip(lens)
        {
            for (word, bits) in (start / WORD..).zip(part) {
                let shifted = u128::from(bits) << (start % WORD);
                words[word] |= shifted as u64;
                words[word + 1] |= (shifted >> WORD) as u64;
            }
            start += len;
        }
        words.pop();
        Self::of_words(words, len)
    }

    /// Of what this keeps, only what `then` keeps.
    pub(crate) fn narrowed(&self, then: &Self) -> Self {
        let narrow = |word: usize| {
            let mut left = self.words[word];
            let mut kept = 0;
            for position in self.counts[word]..self.counts[word + 1] {
                kept |= u64::from(then.contains(position)) << left.trailing_zeros();
                left &= left - 1;
            }
            kept
        };
        Self::of_words(parallel::fill(self.words.len(), narrow), self.len)
    }

    pub(crate) fn checksum(&self) -> u32 {
        crc32fast::hash(bytemuck::cast_slice(&self.words))
    }

    fn of_words(words: Vec<u64>, len: usize) -> Self {
        let mut counts = vec![0];
        let mut count = 0;
        for bits in &words {
            count += bits.count_ones() as usize;
            counts.push(count);
        }
        Self { words, counts, len }
    }

    /// Whether everything is kept.
    pub fn is_full(&self) -> bool {
        self.rank(self.len) == self.len
    }

    /// Whether `position` is kept.
    #[inline]
    pub fn contains(&self, position: usize) -> bool {
        self.words[position / WORD] >> (position % WORD) & 1 != 0
    }

    /// How many are kept before `position`.
    #[inline]
    pub fn rank(&self, position: usize) -> usize {
        let below = self.words[position / WORD] & !(u64::MAX << (position % WORD));
        self.counts[position / WORD] + below.count_ones() as usize
    }

    /// What `item` makes of each position that is kept.
    pub fn select<T: Send>(&self, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let pieces = parallel::pieces(self.words.len());
        let lens = Vec::from_iter(
            pieces.iter().map(|words| self.counts[words.end] - self.counts[words.start]),
        );
        parallel::fill_pieces(&lens, |piece, items| {
            for word in pieces[piece].clone() {
                let mut bits = self.words[word];
                while bits != 0 {
                    items.push(item(word * WORD + bits.trailing_zeros() as usize));
                    bits &= bits - 1;
                }
            }
        })
    }
}
