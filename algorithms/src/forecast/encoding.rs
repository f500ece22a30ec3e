//! From rows to points: an axis for each number and for each category, and a scale for each axis.

use serde::{Deserialize, Serialize};

use super::columns::Field;
use super::matrix::Matrix;

/// No scaled value lies farther out, so that distances stay finite.
const FARTHEST: f64 = 1e100;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Axis {
    pub column: usize,
    pub field: usize,
    /// If set, the axis is 1 for this category and 0 for the others.
    pub category: Option<u32>,
    pub origin: f64,
    /// 0 if the axis was constant in training.
    pub factor: f64,
    /// What a gap counts as, before scaling: the mean of the training rows that have a value.
    #[serde(skip)]
    pub gap: f64,
}

impl Axis {
    #[inline]
    pub fn of(&self, row: &[f64]) -> f64 {
        let value = self.unscaled(row).unwrap_or(self.gap);
        ((value - self.origin) * self.factor).clamp(-FARTHEST, FARTHEST)
    }

    #[inline]
    fn unscaled(&self, row: &[f64]) -> Option<f64> {
        let cell = row[self.column];
        (!cell.is_nan())
            .then(|| self.category.map_or(cell, |code| f64::from(cell == f64::from(code))))
    }
}

/// At least one axis. Those of one column are next to each other.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Encoding {
    pub axes: Vec<Axis>,
}

impl Encoding {
    /// Unscaled. Only the categories that are in `rows` get an axis.
    pub fn plain(fields: &[Field], rows: &Matrix) -> Self {
        let mut axes = Vec::new();
        for column in 0..rows.width {
            let field = column % fields.len();
            let axis =
                |category| Axis { column, field, category, origin: 0.0, factor: 1.0, gap: 0.0 };
            let mut is_met = vec![false; fields[field].categories.len()];
            if is_met.is_empty() {
                axes.push(axis(None));
            } else {
                for row in rows.rows().filter(|row| !row[column].is_nan()) {
                    is_met[row[column] as usize] = true;
                }
                // A column with nothing but gaps keeps one axis.
                is_met[0] |= !is_met.contains(&true);
                let codes_met = (0..is_met.len() as u32).filter(|&code| is_met[code as usize]);
                axes.extend(codes_met.map(|code| axis(Some(code))));
            }
        }
        let mut encoding = Self { axes };
        encoding.learn_gaps(rows);
        encoding
    }

    /// Sets what a gap counts as on each axis. A running mean gives a constant back exactly.
    pub fn learn_gaps(&mut self, rows: &Matrix) {
        let mut counts = vec![0.0; self.width()];
        for row in rows.rows() {
            for (axis, count) in self.axes.iter_mut().zip(&mut counts) {
                if let Some(value) = axis.unscaled(row) {
                    *count += 1.0;
                    axis.gap += (value - axis.gap) / *count;
                }
            }
        }
    }

    /// Puts `rows` between 0 and 1.
    pub fn unit_range(fields: &[Field], rows: &Matrix) -> Self {
        let mut encoding = Self::plain(fields, rows);
        let lows = encoding.fold(rows, f64::INFINITY, f64::min);
        let highs = encoding.fold(rows, f64::NEG_INFINITY, f64::max);
        for (axis, (low, high)) in encoding.axes.iter_mut().zip(lows.into_iter().zip(highs)) {
            axis.origin = low;
            axis.factor = inverse(high - low);
        }
        encoding
    }

    /// Moves the origin to the mean of `rows`.
    pub fn center(&mut self, rows: &Matrix) {
        let sums = self.fold(rows, 0.0, |sum, x| sum + x);
        for (axis, sum) in self.axes.iter_mut().zip(sums).filter(|(axis, _)| axis.factor > 0.0) {
            axis.origin += sum / rows.len() as f64 / axis.factor;
        }
    }

    /// Centres `rows`. The axes of a field share a scale, which gives its columns a mean variance
    /// of 1.
    pub fn standard(fields: &[Field], rows: &Matrix) -> Self {
        let mut encoding = Self::plain(fields, rows);
        // Summed from the first row, so that a constant comes out with no variance at all.
        for axis in &mut encoding.axes {
            axis.origin = axis.of(rows.row(0));
        }
        encoding.center(rows);

        let squares = encoding.fold(rows, 0.0, |sum, x| sum + x * x);
        let cells = rows.values.len() / fields.len();
        let mut sums = vec![0.0; fields.len()];
        for (axis, square) in encoding.axes.iter().zip(&squares) {
            sums[axis.field] += square;
        }
        for (axis, square) in encoding.axes.iter_mut().zip(squares) {
            let deviation = (sums[axis.field] / cells as f64).sqrt();
            axis.factor = if square > 0.0 { inverse(deviation) } else { 0.0 };
        }
        encoding
    }

    /// Stretches each field by its weight, and drops the axes that then have no length.
    pub fn weighted(&self, weights: &[f64]) -> Self {
        let stretch = |axis: &Axis| Axis { factor: axis.factor * weights[axis.field], ..*axis };
        let mut axes: Vec<_> = self.axes.iter().map(stretch).filter(|a| a.factor > 0.0).collect();
        if axes.is_empty() {
            axes.push(stretch(&self.axes[0]));
        }
        Self { axes }
    }

    pub fn width(&self) -> usize {
        self.axes.len()
    }

    #[inline]
    pub fn point<'a>(&'a self, row: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.axes.iter().map(|axis| axis.of(row))
    }

    pub fn points(&self, rows: &Matrix) -> Matrix {
        let mut values = Vec::with_capacity(rows.len() * self.width());
        for row in rows.rows() {
            values.extend(self.point(row));
        }
        Matrix { width: self.width(), values }
    }

    /// The row that an unscaled `point` stands for. Of each column's categories, the first with the
    /// most votes wins.
    pub fn decide<'a>(&'a self, mut point: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.columns().map(move |axes| {
            let (votes, rest) = point.split_at(axes.len());
            point = rest;
            let best = winner(votes);
            axes[best].category.map_or(votes[best], f64::from)
        })
    }

    /// The axes of each column.
    pub fn columns(&self) -> impl Iterator<Item = &[Axis]> {
        self.axes.chunk_by(|a, b| a.column == b.column)
    }

    fn fold(&self, rows: &Matrix, start: f64, step: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut results = vec![start; self.width()];
        for row in rows.rows() {
            for (result, x) in results.iter_mut().zip(self.point(row)) {
                *result = step(*result, x);
            }
        }
        results
    }
}

/// The place of the first of the greatest `votes`.
pub(super) fn winner(votes: &[f64]) -> usize {
    (0..votes.len()).fold(0, |a, b| if votes[b] > votes[a] { b } else { a })
}

fn inverse(spread: f64) -> f64 {
    if spread > 1e-150 { 1.0 / spread } else { 0.0 }
}
