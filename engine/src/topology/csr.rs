//! Edges in compressed sparse rows, as plain slices.

use std::ops::Range;

use superstep_storage::layout::{WeightSlice, Weights};
use superstep_storage::memory::prefetch;

use crate::Result;
use crate::error::abandon;

/// Compressed sparse rows over a process's slots.
#[derive(Clone, Copy)]
pub(crate) struct Csr<'a> {
    offsets: &'a [u64],
    ends: &'a [u32],
    weights: &'a Weights,
    /// Where these rows start in `weights`.
    first_weight: usize,
    /// Their own weights, once those are checked.
    checked: Option<WeightSlice<'a>>,
}

impl<'a> Csr<'a> {
    pub fn new(
        offsets: &'a [u64],
        ends: &'a [u32],
        weights: &'a Weights,
        first_weight: usize,
    ) -> Self {
        let checked = weights.range_if_checked(first_weight..first_weight + ends.len());
        Self { offsets, ends, weights, first_weight, checked }
    }

    /// The position of a row's first edge, and the slots that its edges lead to.
    #[inline(always)]
    pub fn row(&self, slot: usize) -> (usize, &'a [u32]) {
        let (stop, start) = (self.offsets[slot + 1] as usize, self.offsets[slot] as usize);
        (start, &self.ends[start..stop])
    }

    /// The same, for the edges of an ascending row that lead into `zone`.
    #[inline(always)]
    pub fn row_within(&self, slot: usize, zone: &Range<usize>) -> (usize, &'a [u32]) {
        let (start, ends) = self.row(slot);
        let before = |limit: usize| match limit {
            0 => 0,
            _ if limit >= self.offsets.len() - 1 => ends.len(),
            _ => ends.partition_point(|&end| (end as usize) < limit),
        };
        let first = before(zone.start);
        (start + first, &ends[first..before(zone.end)])
    }

    #[inline(always)]
    pub fn degree(&self, slot: usize) -> usize {
        let pair = &self.offsets[slot..slot + 2];
        // A number that is known not to be negative converts to a float in one instruction.
        (pair[1] - pair[0]) as usize & isize::MAX as usize
    }

    #[inline(always)]
    pub fn prefetch_offsets(&self, slot: usize) {
        prefetch(self.offsets, slot);
    }

    #[inline(always)]
    pub fn prefetch_row(&self, slot: usize, with_weights: bool) {
        self.prefetch_edges(self.offsets[slot] as usize, 1, with_weights);
    }

    /// Starts loading the edges where [`row_within`](Self::row_within) is likely to start.
    #[inline(always)]
    pub fn prefetch_within(&self, slot: usize, zone: &Range<usize>, with_weights: bool) {
        let (start, ends) = self.row(slot);
        let guess = |limit: usize| start + ends.len() * limit / self.offsets.len();
        let (first, stop) = (guess(zone.start), guess(zone.end));
        self.prefetch_edges(first, (stop - first).min(128) + 15, with_weights);
        prefetch(self.ends, stop);
    }

    /// Starts loading `count` edges from `position` on.
    #[inline(always)]
    pub fn prefetch_edges(&self, position: usize, count: usize, with_weights: bool) {
        for line in 0..count.div_ceil(16) {
            prefetch(self.ends, position + 16 * line);
            if let (true, Some(weights)) = (with_weights, self.checked) {
                weights.prefetch(position + 16 * line);
            }
        }
    }

    pub fn check_weights(&mut self) -> Result<()> {
        let own = self.first_weight..self.first_weight + self.ends.len();
        self.checked = Some(self.weights.range(own)?);
        Ok(())
    }

    /// For a scan through short rows that is now at `position`: starts loading an item that a row
    /// soon to come will read. The processor does not look that far past the ends of loops.
    #[inline(always)]
    pub fn prefetch_ahead<T>(&self, position: usize, by_slot: &[T]) {
        prefetch(self.ends, position + 512);
        if let Some(&end) = self.ends.get(position + 127) {
            prefetch(by_slot, end as usize);
        }
    }

    /// The same for every four edges of a long row. The processor's own prefetcher falls behind
    /// here: without this, PageRank on a Kronecker graph takes a third longer.
    #[inline(always)]
    pub fn prefetch_four_ahead<T>(&self, position: usize, by_slot: &[T]) {
        /// Items that take fewer bytes are mostly in a cache, and asking for them only costs time.
        const FAR: usize = 12 << 20;
        prefetch(self.ends, position + 512);
        if size_of_val(by_slot) > FAR
            && let Some(ends) = self.ends.get(position + 96..position + 100)
        {
            ends.iter().for_each(|&end| prefetch(by_slot, end as usize));
        }
    }

    /// The number of edges in the rows before `slot`.
    #[inline(always)]
    pub fn edges_before(&self, slot: usize) -> u64 {
        self.offsets[slot] - self.offsets[0]
    }

    #[inline(always)]
    pub fn weight(&self, position: usize) -> f64 {
        match self.checked {
            Some(weights) => weights.get(position),
            None => check(self.weights, self.first_weight + position),
        }
    }
}

/// Weights are checked as they are first read, so a program that reads none pays nothing.
#[cold]
fn check(weights: &Weights, position: usize) -> f64 {
    weights.get(position).unwrap_or_else(|error| abandon(error))
}
