//! Brings the columns of points to one scale.

use std::str::FromStr;
use std::sync::Arc;

use super::{Matrix, Points};
use crate::error::StorageError;
use crate::system::parallel;

/// Rows that one thread sums. It is fixed, so that sums are the same on any number of threads.
const BLOCK_ROWS: usize = 1 << 12;

/// How to scale each column. It parses from `standard` or `minmax`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scaling {
    /// To a mean of 0 and a population standard deviation of 1.
    Standard,
    /// To the range from 0 to 1.
    MinMax,
}

impl FromStr for Scaling {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        match &*text.to_ascii_lowercase() {
            "standard" => Ok(Self::Standard),
            "minmax" => Ok(Self::MinMax),
            _ => Err(StorageError::Invalid(format!(
                "{text:?} is no scaling: use standard or minmax"
            ))),
        }
    }
}

impl Points {
    /// A copy in the same precision with each column scaled. A constant column becomes 0.
    pub fn scaled(&self, scaling: Scaling) -> Self {
        self.with_values(match self.values() {
            Matrix::Narrow(values) => {
                Matrix::Narrow(Arc::new(scale(values, self.dimensions(), scaling, |x| x as f32)))
            }
            Matrix::Wide(values) => {
                Matrix::Wide(Arc::new(scale(values, self.dimensions(), scaling, |x| x)))
            }
        })
    }
}

fn scale<T: Copy + Into<f64> + Send + Sync>(
    values: &[T],
    width: usize,
    scaling: Scaling,
    narrow: impl Fn(f64) -> T + Sync,
) -> Vec<T> {
    // Halves have a finite difference, and sums of what lies from 0 to 1 cannot overflow.
    let low = reduce(values, width, |_, x| x / 2.0, f64::min);
    let high = reduce(values, width, |_, x| x / 2.0, f64::max);
    let unit = |at: usize, x: f64| ratio(x / 2.0 - low[at], high[at] - low[at]);
    let mut mean = vec![0.0; width];
    let mut deviation = vec![1.0; width];
    if scaling == Scaling::Standard {
        let rows = (values.len() / width) as f64;
        mean = reduce(values, width, unit, |a, b| a + b).iter().map(|sum| sum / rows).collect();
        let squares = reduce(values, width, |at, x| (unit(at, x) - mean[at]).powi(2), |a, b| a + b);
        deviation = squares.iter().map(|sum| (sum / rows).sqrt()).collect();
    }
    let scaled = |place: usize| {
        let at = place % width;
        narrow(ratio(unit(at, values[place].into()) - mean[at], deviation[at]))
    };
    parallel::fill(values.len(), scaled)
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { 0.0 } else { part / whole }
}

/// Joins the terms of each column.
fn reduce<T: Copy + Into<f64> + Sync>(
    values: &[T],
    width: usize,
    term: impl Fn(usize, f64) -> f64 + Sync,
    join: impl Fn(f64, f64) -> f64 + Sync,
) -> Vec<f64> {
    let of_block = |block: &[T]| {
        let (first, rest) = block.split_at(width);
        let mut totals: Vec<_> = (0..width).map(|at| term(at, first[at].into())).collect();
        for row in rest.chunks(width) {
            for (at, (total, &x)) in totals.iter_mut().zip(row).enumerate() {
                *total = join(*total, term(at, x.into()));
            }
        }
        totals
    };
    let blocks = parallel::map(values.chunks(BLOCK_ROWS * width), of_block);
    let both = |a: Vec<f64>, b| a.into_iter().zip(b).map(|(a, b)| join(a, b)).collect();
    blocks.into_iter().reduce(both).unwrap_or_default()
}
