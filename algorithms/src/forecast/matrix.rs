//! Rows as plain numbers. A category is its code, and a gap is NaN.

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Points, Result};

use crate::neighbors::{Metric, Space, Tree};
use crate::numeric::principal;
use crate::numeric::ridge::dot;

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

    /// The rows are cut into runs of `size`, and this is one of them. It may be empty.
    pub fn chunk(&self, number: usize, size: usize) -> Self {
        let values = self.values.chunks(size * self.width).nth(number).unwrap_or_default();
        Self { width: self.width, values: values.to_vec() }
    }

    /// Each row, followed by that of `other`.
    pub fn beside(&self, other: &Self) -> Self {
        let values = self.rows().zip(other.rows()).flat_map(|(a, b)| a.iter().chain(b));
        Self { width: self.width + other.width, values: values.copied().collect() }
    }

    /// There is at least one row.
    pub fn transposed(&self) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for column in 0..self.width {
            values.extend(self.rows().map(|row| row[column]));
        }
        Self { width: self.len(), values }
    }

    /// Only these `columns`, of which there is at least one.
    pub fn columns(&self, columns: &[usize]) -> Self {
        let values = self.rows().flat_map(|row| columns.iter().map(|&column| row[column]));
        Self { width: columns.len(), values: values.collect() }
    }

    /// The coordinates of each row along `directions`, which lie one after another.
    pub fn along(&self, directions: &[f64]) -> Self {
        let lines = || directions.chunks_exact(self.width);
        let values = self.rows().flat_map(|row| lines().map(|line| dot(row, line)));
        Self { width: lines().len(), values: values.collect() }
    }

    /// The root of the rows' mean squared distance from their centre.
    pub fn radius(&self) -> f64 {
        let center = principal::center(&self.values, self.width);
        let squares =
            self.values.iter().zip(center.iter().cycle()).map(|(x, center)| (x - center).powi(2));
        (squares.sum::<f64>() / self.len() as f64).sqrt()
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
