//! Rows as plain numbers. A category is its code.

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Points, Result};

use crate::neighbors::{Metric, Space, Tree};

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

    /// A Euclidean index of the rows.
    pub fn into_tree(self, engine: &Engine) -> Result<Tree> {
        Tree::of_all(engine, &Space::new(&self.into_points()?, Metric::Euclidean)?)
    }
}

/// Whether `row` lacks a value.
pub(super) fn has_gap(row: &[f64]) -> bool {
    row.iter().any(|x| x.is_nan())
}
