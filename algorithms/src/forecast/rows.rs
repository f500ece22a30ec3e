//! Rows of features and targets as plain numbers. A category is its code.

use serde::{Deserialize, Serialize};
use superstep_engine::{Points, Result};

use crate::numeric::hash;

/// With fewer days than this, holding one out would take too much away, so single rows are.
const FEWEST_DAYS: usize = 5;

/// Numbers, row after row. The width is never 0.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Matrix {
    pub width: usize,
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width)
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let values = rows.iter().flat_map(|&row| self.row(row)).copied().collect();
        Self { width: self.width, values }
    }

    /// Each row, followed by that of `other`.
    pub fn beside(&self, other: &Self) -> Self {
        let values = self.rows().zip(other.rows()).flat_map(|(a, b)| a.iter().chain(b));
        Self { width: self.width + other.width, values: values.copied().collect() }
    }

    /// Keeps the rows that `is_kept` marks.
    pub fn retain(&mut self, is_kept: &[bool]) {
        let mut marks = is_kept.iter().flat_map(|&mark| std::iter::repeat_n(mark, self.width));
        self.values.retain(|_| marks.next() == Some(true));
    }

    pub fn into_points(self) -> Result<Points> {
        Ok(Points::new(self.values, self.width)?)
    }
}

/// Examples to learn from. No value is missing.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Rows {
    pub features: Matrix,
    pub targets: Matrix,
    /// The day of each row, or nothing if there is no time column.
    #[serde(skip)]
    pub days: Vec<i64>,
}

impl Rows {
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
        let (start, end) = (place * len / count, (place + 1) * len / count);
        start + hash::mix(seed, place as u64) as usize % (end - start)
    };
    (0..count).map(pick).collect()
}
