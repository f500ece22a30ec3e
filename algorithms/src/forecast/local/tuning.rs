//! The rows that tuning sees.

use crate::forecast::columns::Schema;
use crate::forecast::encoding::Encoding;
use crate::forecast::examples::{Examples, sample};
use crate::numeric::hash;

/// The most rows that tuning sees.
const MOST_ROWS: usize = 4096;
/// The most rows that it predicts, each from the rows of other days.
const MOST_QUERIES: usize = 1024;

pub(super) struct TuningSet {
    pub rows: Examples,
    /// Where each is among all rows, ascending.
    pub origins: Vec<usize>,
    /// A row is never predicted from those of its own block.
    pub blocks: Vec<usize>,
    /// The rows that are predicted in the search for weights. Wide tables get fewer.
    pub queries: Vec<usize>,
    /// Standardises the targets.
    pub standard: Encoding,
}

impl TuningSet {
    pub const FOLDS: usize = 5;

    /// A sample of `all`, whose features have `axes` axes.
    pub fn new(schema: &Schema, all: &Examples, axes: usize, seed: u64) -> Self {
        let origins = sample(all.len(), MOST_ROWS, seed);
        let rows = all.select(&origins);
        let queries = (64 * MOST_QUERIES / axes).clamp(128, MOST_QUERIES);
        Self {
            blocks: rows.blocks(),
            queries: sample(rows.len(), queries, !seed),
            standard: Encoding::standard(&schema.targets, &all.targets),
            rows,
            origins,
        }
    }

    /// A block is in one fold. Each run of five blocks is dealt out from a random start, in case the rows have a
    /// period.
    pub fn fold(&self, row: usize) -> usize {
        let block = self.blocks[row];
        (block + (hash::mix(0, (block / Self::FOLDS) as u64) >> 32) as usize) % Self::FOLDS
    }
}
