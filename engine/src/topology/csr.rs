//! Edges in compressed sparse rows, as plain slices.

use std::ops::Range;

use superstep_storage::layout::{WeightSlice, Weights};
use superstep_storage::memory::prefetch;

use crate::Result;
use crate::error::abandon;
use crate::sets::prefetch_word;

/// How many edges ahead a scan loads. The processor's own prefetcher falls behind here: without this,
/// PageRank on a Kronecker graph takes a third longer.
const FAR_AHEAD: usize = 1024;

/// Compressed sparse rows over a process's slots.
#[derive(Clone, Copy)]
pub(crate) struct Csr<'a> {
    offsets: &'a [u64],
    ends: &'a [u32],
    weights: &'a Weights,
    /// Where these rows start in `weights`.
    first_weight: usize,
    /// Their own weights, in one of these two, once they are checked. So one test finds both the
    /// type and the bounds.
    narrow: &'a [f32],
    wide: &'a [f64],
    is_unweighted: bool,
}

/// The rows of one word of slots, to be read in order.
pub(crate) struct RowBlock<'a> {
    stops: &'a [u64; 64],
    start: usize,
    /// From `start` on.
    ends: &'a [u32],
}

impl<'a> RowBlock<'a> {
    /// Like [`Csr::row`], for the next row, which is at `place`.
    #[inline(always)]
    pub fn row(&mut self, place: usize) -> (usize, &'a [u32]) {
        let start = self.start;
        self.start = self.stops[place] as usize;
        let row;
        (row, self.ends) = self.ends.split_at(self.start - start);
        (start, row)
    }
}

impl<'a> Csr<'a> {
    /// The 64 rows from `first` on.
    #[inline(always)]
    pub fn block(&self, first: usize) -> RowBlock<'a> {
        let start = self.offsets[first] as usize;
        let stops = self.offsets[first + 1..].first_chunk().expect("the word is whole");
        prefetch_word(self.offsets, first + 256);
        prefetch_word(self.ends, start + FAR_AHEAD);
        prefetch_word(self.ends, start + FAR_AHEAD + 64);
        RowBlock { stops, start, ends: &self.ends[start..] }
    }

    /// Starts loading all that the 64 rows from `first` on will read of `by_slot`, if that is larger than
    /// the caches and their first and last edges both lead far away.
    #[inline]
    pub fn prefetch_if_scattered<T>(&self, first: usize, by_slot: &[T]) {
        const LARGE_BYTES: usize = 12 << 20;
        const FAR_SLOTS: usize = 1 << 17;
        /// The lines of more edges would push each other out of the second cache.
        const MOST_EDGES: usize = 1 << 13;
        if size_of_val(by_slot) <= LARGE_BYTES {
            return;
        }
        let ends = &self.ends[self.offsets[first] as usize..self.offsets[first + 64] as usize];
        let is_far = |end: &u32| (*end as usize).abs_diff(first) > FAR_SLOTS;
        if ends.first().is_some_and(is_far) && ends.last().is_some_and(is_far) {
            ends.iter().take(MOST_EDGES).for_each(|&end| prefetch(by_slot, end as usize));
        }
    }

    /// For a scan that is now at `position`.
    #[inline(always)]
    pub fn prefetch_edges_after(&self, position: usize) {
        prefetch(self.ends, position + FAR_AHEAD);
    }

    pub fn new(
        offsets: &'a [u64],
        ends: &'a [u32],
        weights: &'a Weights,
        first_weight: usize,
    ) -> Self {
        let mut rows = Self {
            offsets,
            ends,
            weights,
            first_weight,
            narrow: &[],
            wide: &[],
            is_unweighted: false,
        };
        if let Some(checked) = weights.range_if_checked(first_weight..first_weight + ends.len()) {
            rows.use_weights(checked);
        }
        rows
    }

    /// Where these rows' edges lie among those of the whole graph.
    #[inline]
    pub fn positions(&self) -> Range<usize> {
        self.first_weight..self.first_weight + self.ends.len()
    }

    /// The position of a row's first edge, and the slots that its edges lead to.
    #[inline(always)]
    pub fn row(&self, slot: usize) -> (usize, &'a [u32]) {
        let span = self.span(slot);
        (span.start, &self.ends[span])
    }

    #[inline(always)]
    pub fn degree(&self, slot: usize) -> usize {
        let Range { start, end } = self.span(slot);
        // A number that is known not to be negative converts to a float in one instruction.
        (end - start) & isize::MAX as usize
    }

    #[inline(always)]
    pub fn prefetch_offsets(&self, slot: usize) {
        prefetch(self.offsets, slot);
    }

    /// The positions of a row's edges.
    #[inline(always)]
    pub fn span(&self, slot: usize) -> Range<usize> {
        // Slots have 32 bits, which saves a test for overflow.
        let slot = slot as u32 as usize;
        let end = self.offsets[slot + 1] as usize;
        self.offsets[slot] as usize..end
    }

    /// The far ends of `N` edges from `position` on, whichever rows they are in. Past the last edge
    /// they are slot 0.
    #[inline(always)]
    pub fn chunk<const N: usize>(&self, position: usize) -> [u32; N] {
        #[cold]
        fn padded<const N: usize>(ends: &[u32], position: usize) -> [u32; N] {
            std::array::from_fn(|offset| ends.get(position + offset).copied().unwrap_or(0))
        }
        let position = position & isize::MAX as usize;
        match self.ends.get(position..position + N).and_then(<[u32]>::first_chunk) {
            Some(chunk) => *chunk,
            None => padded(self.ends, position),
        }
    }

    #[inline(always)]
    pub fn prefetch_edge(&self, position: usize, with_weights: bool) {
        prefetch(self.ends, position);
        if with_weights {
            self.prefetch_weight(position);
        }
    }

    #[inline(always)]
    pub fn prefetch_weight(&self, position: usize) {
        if self.wide.is_empty() {
            prefetch(self.narrow, position);
        } else {
            prefetch(self.wide, position);
        }
    }

    pub fn check_weights(&mut self) -> Result<()> {
        let own = self.first_weight..self.first_weight + self.ends.len();
        self.use_weights(self.weights.range(own)?);
        Ok(())
    }

    fn use_weights(&mut self, checked: WeightSlice<'a>) {
        match checked {
            WeightSlice::None => self.is_unweighted = true,
            WeightSlice::Narrow(weights) => self.narrow = weights,
            WeightSlice::Wide(weights) => self.wide = weights,
        }
    }

    /// The number of edges in the rows before `slot`.
    #[inline(always)]
    pub fn edges_before(&self, slot: usize) -> u64 {
        self.offsets[slot] - self.offsets[0]
    }

    #[inline(always)]
    pub fn weight(&self, position: usize) -> f64 {
        if let Some(&weight) = self.narrow.get(position) {
            weight.into()
        } else if let Some(&weight) = self.wide.get(position) {
            weight
        } else if self.is_unweighted {
            1.0
        } else {
            check(self.weights, self.first_weight + position)
        }
    }
}

/// Weights are checked as they are first read, so a program that reads none pays nothing.
#[cold]
fn check(weights: &Weights, position: usize) -> f64 {
    weights.get(position).unwrap_or_else(|error| abandon(error))
}
