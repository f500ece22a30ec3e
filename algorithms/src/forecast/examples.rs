//! Rows to learn from.

use serde::{Deserialize, Serialize};

use super::matrix::Matrix;
use crate::numeric::hash;

/// With fewer days than this, holding one out would take too much away, so single rows are.
const FEWEST_DAYS: usize = 5;

/// Features and targets. No target is missing.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Examples {
    pub features: Matrix,
    pub targets: Matrix,
    /// The day of each row, or nothing if there is no time column.
    #[serde(skip)]
    pub days: Vec<i64>,
}

impl Examples {
    pub fn len(&self) -> usize {
        self.features.len()
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            features: self.features.select(rows),
            targets: self.targets.select(rows),
            days: rows.iter().filter_map(|&row| self.days.get(row).copied()).collect(),
        }
    }

    /// Numbers the sets of rows that are held out together: days in their order, or else rows.
    pub fn blocks(&self) -> Vec<usize> {
        let mut days = self.days.clone();
        days.sort_unstable();
        days.dedup();
        if days.len() < FEWEST_DAYS {
            return (0..self.len()).collect();
        }
        self.days.iter().map(|day| days.partition_point(|other| other < day)).collect()
    }
}

/// Up to `most` of `0..len`, ascending: one at random from each of as many stretches.
pub(super) fn sample(len: usize, most: usize, seed: u64) -> Vec<usize> {
    let count = len.min(most);
    let pick = |place: usize| {
        let start = place * len / count;
        let end = (place + 1) * len / count;
        start + hash::mix(seed, place as u64) as usize % (end - start)
    };
    (0..count).map(pick).collect()
}
