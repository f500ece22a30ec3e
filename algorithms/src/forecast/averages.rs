//! Corizzo et al.'s prediction: the mean over a cluster, weighted by cosine similarity.
//!
//! While no similarity is negative, both of its sums are linear in the new row, so a large cluster
//! is added up once.

use super::matrix::Matrix;
use crate::neighbors::normalize;
use crate::numeric::ridge::dot;

/// A cluster of up to this many rows is quicker to go through than its sums are to keep.
const SMALL: usize = 32;

pub(super) struct Averages {
    /// Each row's features, at length 1 or 0.
    pub units: Matrix,
    outputs: Matrix,
    members: Vec<Vec<usize>>,
    sums: Vec<Option<Sums>>,
}

struct Sums {
    /// The least and greatest coordinate on each axis.
    bounds: Vec<(f64, f64)>,
    units: Vec<f64>,
    /// For each output, the sum of the units times that output.
    moments: Vec<Vec<f64>>,
}

impl Sums {
    fn new(rows: &[usize], units: &Matrix, outputs: &Matrix) -> Self {
        let mut bounds = vec![(1.0f64, 0.0f64); units.width];
        for &row in rows {
            for ((low, high), &x) in bounds.iter_mut().zip(units.row(row)) {
                *low = low.min(x);
                *high = high.max(x);
            }
        }
        let scaled_sum = |scale_of: &dyn Fn(usize) -> f64| {
            let mut sums = vec![0.0; units.width];
            for &row in rows {
                let scale = scale_of(row);
                for (sum, x) in sums.iter_mut().zip(units.row(row)) {
                    *sum += scale * x;
                }
            }
            sums
        };
        let moment = |output: usize| scaled_sum(&|row| outputs.row(row)[output]);
        Self {
            bounds,
            units: scaled_sum(&|_| 1.0),
            moments: (0..outputs.width).map(moment).collect(),
        }
    }
}

impl Averages {
    /// `members` has the rows of each cluster.
    pub fn new(mut units: Matrix, outputs: Matrix, members: Vec<Vec<usize>>) -> Self {
        for unit in units.values.chunks_exact_mut(units.width) {
            normalize(unit);
        }
        let add_up =
            |rows: &Vec<usize>| (rows.len() > SMALL).then(|| Sums::new(rows, &units, &outputs));
        let sums = members.iter().map(add_up).collect();
        Self { units, outputs, members, sums }
    }

    /// The outputs of `row` alone.
    pub fn of_row(&self, row: usize) -> Vec<f64> {
        self.outputs.row(row).to_vec()
    }

    /// The mean for a row in the direction `unit`: a plain one if no member is similar at all.
    pub fn of_cluster(&self, cluster: usize, unit: &[f64]) -> Vec<f64> {
        if let Some(Sums { bounds, units, moments }) = &self.sums[cluster] {
            // No member is less similar than the sum of these.
            let least = unit.iter().zip(bounds).map(|(x, (low, high))| (x * low).min(x * high));
            let total = dot(unit, units);
            if least.sum::<f64>() >= 0.0 && total > 0.0 {
                return moments.iter().map(|moment| dot(unit, moment) / total).collect();
            }
        }
        let mean = |weight_of: &dyn Fn(usize) -> f64| {
            let mut sums = vec![0.0; self.outputs.width];
            let mut total = 0.0;
            for &row in &self.members[cluster] {
                let weight = weight_of(row);
                for (sum, y) in sums.iter_mut().zip(self.outputs.row(row)) {
                    *sum += weight * y;
                }
                total += weight;
            }
            (total > 0.0).then(|| sums.iter().map(|sum| sum / total).collect())
        };
        mean(&|row| dot(unit, self.units.row(row)).max(0.0))
            .or_else(|| mean(&|_| 1.0))
            .unwrap_or_default()
    }
}
