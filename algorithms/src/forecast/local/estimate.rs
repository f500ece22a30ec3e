//! An estimate from a row's neighbours: their mean by inverse distance, moved along a ridge
//! regression from where they are to where the row is.

use super::space::axes_of;
use crate::forecast::encoding::Encoding;
use crate::forecast::examples::Examples;
use crate::forecast::matrix::Matrix;
use crate::neighbors::Near;
use crate::numeric::ridge::{Ridge, dot};

/// This share of the farthest distance is added to each, or a copy of the row would take all
/// weight.
const SOFTENING: f64 = 0.2;
/// The learned axes have seen the neighbours' targets, which flatters a slope along them. Shrinking them makes it cost
/// more.
const LEARNED_SLOPE: f64 = 0.1;

/// How an estimate is made.
#[derive(Clone, Copy)]
pub(super) struct Estimator {
    pub neighbors: usize,
    /// That of the ridge regression. With none, the neighbours are only averaged.
    pub penalty: Option<f64>,
    /// If set, a neighbour's weight falls by a factor of about e over this distance, and not by [`closeness`].
    pub bandwidth: Option<f64>,
}

impl Estimator {
    /// Those of the neighbours at `distances` that it uses. They add up to 1.
    fn weights(&self, distances: &[f64]) -> Vec<f64> {
        let distances = &distances[..self.neighbors.min(distances.len())];
        let weight = |&distance: &f64| match self.bandwidth {
            // Powers give the same bits on every system, as `exp` does not.
            Some(bandwidth) => {
                let root = 1.0 / (1.0 + (distance - distances[0]) / (16.0 * bandwidth));
                (0..4).fold(root, |power, _| power * power)
            }
            None => closeness(distance, distances[distances.len() - 1]),
        };
        let mut weights = Vec::from_iter(distances.iter().map(weight));
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }
}

/// The rows that can be neighbours.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub rows: &'a Examples,
    pub learned: Option<&'a Matrix>,
    pub slopes: &'a Encoding,
    pub outputs: &'a Encoding,
}

/// What a row's neighbours say about how far to trust an estimate.
pub(super) struct Doubt {
    /// For each output, their root mean squared difference from the estimate.
    pub spreads: Vec<f64>,
    /// Their mean distance.
    pub remoteness: f64,
}

/// The weight of a neighbour at `distance`, when the farthest is at `reach`.
#[inline]
pub(super) fn closeness(distance: f64, reach: f64) -> f64 {
    if reach > 0.0 { 1.0 / (distance / reach + SOFTENING) } else { 1.0 }
}

/// A row and its neighbours, nearest first.
#[derive(Default)]
pub(super) struct Neighborhood {
    query: Vec<f64>,
    distances: Vec<f64>,
    points: Vec<f64>,
    outputs: Vec<f64>,
}

impl Neighborhood {
    /// `learned` has the row's learned axes. `near` is not empty.
    pub fn gather(&mut self, row: &[f64], learned: &[f64], near: &[Near], known: Known) {
        let Self { query, distances, points, outputs } = self;
        query.clear();
        distances.clear();
        points.clear();
        outputs.clear();
        query.extend(known.slopes.point(row));
        query.extend(learned.iter().map(|x| x * LEARNED_SLOPE));
        for &Near { measure: square, row } in near {
            distances.push(square.sqrt());
            points.extend(known.slopes.point(known.rows.features.row(row as usize)));
            points.extend(axes_of(known.learned, row as usize).iter().map(|x| x * LEARNED_SLOPE));
            outputs.extend(known.outputs.point(known.rows.targets.row(row as usize)));
        }
    }

    pub fn doubt(&self, estimator: Estimator, estimate: &[f64]) -> Doubt {
        let weights = estimator.weights(&self.distances);
        let gaps =
            self.outputs.iter().zip(estimate.iter().cycle()).map(|(y, mean)| (y - mean).powi(2));
        let squares = mean(&Vec::from_iter(gaps), estimate.len(), &weights);
        Doubt {
            spreads: squares.into_iter().map(f64::sqrt).collect(),
            remoteness: dot(&weights, &self.distances),
        }
    }

    pub fn estimate(&self, estimator: Estimator) -> Vec<f64> {
        self.estimates(&[estimator]).remove(0)
    }

    /// One for each of `estimators`, which differ only in their penalties. None leaves the range of the outputs of the
    /// neighbours that it uses.
    pub fn estimates(&self, estimators: &[Estimator]) -> Vec<Vec<f64>> {
        let weights = estimators[0].weights(&self.distances);
        let width = self.outputs.len() / self.distances.len();
        let outputs = &self.outputs[..weights.len() * width];
        let means = mean(outputs, width, &weights);
        let mut regression = None;
        let estimate = |estimator: &Estimator| {
            let mut estimate = means.clone();
            let parts = estimator.penalty.map(|penalty| {
                let new = || Regression::new(&self.points, &self.query, &weights);
                regression.get_or_insert_with(new).parts(penalty)
            });
            for (output, value) in estimate.iter_mut().enumerate() {
                let seen = || outputs[output..].iter().step_by(width).copied();
                let shift: f64 =
                    parts.iter().flatten().zip(seen()).map(|(part, y)| part * (y - *value)).sum();
                // A row absurdly far away can overflow the fit, which then says nothing.
                if shift.is_finite() {
                    *value += shift;
                }
                let range =
                    seen().fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
                *value = value.clamp(range.0, range.1);
            }
            estimate
        };
        estimators.iter().map(estimate).collect()
    }
}

/// A weighted ridge regression on some neighbours. What it adds to their mean is linear in their outputs, so one
/// solution serves every output.
struct Regression {
    /// The neighbours about their mean, each times the root of its weight.
    rows: Matrix,
    roots: Vec<f64>,
    ridge: Ridge,
}

impl Regression {
    fn new(points: &[f64], query: &[f64], weights: &[f64]) -> Self {
        let width = query.len();
        let center = mean(points, width, weights);
        let step = Vec::from_iter(query.iter().zip(&center).map(|(x, center)| x - center));
        let roots = Vec::from_iter(weights.iter().map(|weight| weight.sqrt()));
        let mut values = Vec::with_capacity(roots.len() * width);
        for (point, root) in points.chunks_exact(width).zip(&roots) {
            values.extend(point.iter().zip(&center).map(|(x, center)| root * (x - center)));
        }
        let rows = Matrix { width, values };
        // Solve for a number for each axis or, if they are fewer, for each neighbour.
        let ridge = if width < rows.len() {
            let axes = rows.transposed();
            Ridge::of_columns(&axes.values, step)
        } else {
            Ridge::of_columns(&rows.values, rows.rows().map(|row| dot(row, &step)).collect())
        };
        Self { rows, roots, ridge }
    }

    /// By how much each neighbour's difference from the mean counts.
    fn parts(&self, penalty: f64) -> Vec<f64> {
        let mut parts = self.ridge.clone().solve(penalty).to_vec();
        if self.rows.width < self.rows.len() {
            parts = self.rows.rows().map(|row| dot(row, &parts)).collect();
        }
        parts.iter().zip(&self.roots).map(|(part, root)| part * root).collect()
    }
}

/// Of as many of `rows` as there are `weights`, which add up to 1.
fn mean(rows: &[f64], width: usize, weights: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; width];
    for (row, weight) in rows.chunks_exact(width).zip(weights) {
        for (sum, x) in sums.iter_mut().zip(row) {
            *sum += weight * x;
        }
    }
    sums
}
