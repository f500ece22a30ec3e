//! An estimate from a row's neighbours: their mean by inverse distance, moved along a ridge
//! regression from where they are to where the row is.

use crate::forecast::encoding::Encoding;
use crate::forecast::examples::Examples;
use crate::neighbors::Near;
use crate::numeric::ridge::{Ridge, dot};

/// This share of the farthest distance is added to each, or a copy of the row would take all
/// weight.
const SOFTENING: f64 = 0.2;
/// A feature of no weight may still have a slope. Shrinking its axis makes that cost more.
const IDLE_SLOPE: f64 = 0.3;

/// How an estimate is made.
#[derive(Clone, Copy)]
pub(super) struct Estimator {
    pub neighbors: usize,
    /// That of the ridge regression. With none, the neighbours are only averaged.
    pub penalty: Option<f64>,
}

/// The axes of the linear fit, given the `weights` of the features in a distance.
pub(super) fn slopes(scaling: &Encoding, weights: &[f64]) -> Encoding {
    let lengths: Vec<_> =
        weights.iter().map(|&weight| if weight > 0.0 { 1.0 } else { IDLE_SLOPE }).collect();
    scaling.weighted(&lengths)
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
    ridge: Ridge,
}

impl Neighborhood {
    /// `near` is not empty.
    pub fn gather(
        &mut self,
        row: &[f64],
        near: &[Near],
        rows: &Examples,
        slopes: &Encoding,
        targets: &Encoding,
    ) {
        let Self { query, distances, points, outputs, .. } = self;
        query.clear();
        distances.clear();
        points.clear();
        outputs.clear();
        query.extend(slopes.point(row));
        for &Near { measure: square, row } in near {
            distances.push(square.sqrt());
            points.extend(slopes.point(rows.features.row(row as usize)));
            outputs.extend(targets.point(rows.targets.row(row as usize)));
        }
    }

    /// It never leaves the range of the outputs of the neighbours that it uses.
    pub fn estimate(&mut self, Estimator { neighbors, penalty }: Estimator) -> Vec<f64> {
        let count = neighbors.min(self.distances.len());
        let width = self.outputs.len() / self.distances.len();
        let distances = &self.distances[..count];
        let mut weights =
            Vec::from_iter(distances.iter().map(|&d| closeness(d, distances[count - 1])));
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);

        let mut estimate = mean(&self.outputs, width, &weights);
        if let Some(penalty) = penalty {
            let shifts = self.shifts(&weights, &estimate, penalty);
            // A row absurdly far away can overflow the fit, which then says nothing.
            for (value, shift) in estimate.iter_mut().zip(shifts) {
                if shift.is_finite() {
                    *value += shift;
                }
            }
        }
        for (output, value) in estimate.iter_mut().enumerate() {
            let seen = || self.outputs[output..].iter().step_by(width).take(count).copied();
            let low = seen().fold(f64::MAX, f64::min);
            let high = seen().fold(f64::MIN, f64::max);
            *value = value.clamp(low, high);
        }
        estimate
    }

    /// What the regression adds to each of the `means`.
    fn shifts(&mut self, weights: &[f64], means: &[f64], penalty: f64) -> Vec<f64> {
        let Self { query, points, outputs, ridge, .. } = self;
        let count = weights.len();
        let axes = query.len();
        let center = mean(points, axes, weights);
        let step: Vec<_> = query.iter().zip(&center).map(|(x, center)| x - center).collect();
        let roots: Vec<_> = weights.iter().map(|weight| weight.sqrt()).collect();
        let x = |row: usize, axis: usize| roots[row] * (points[row * axes + axis] - center[axis]);
        let y = |row: usize, at: usize| roots[row] * (outputs[row * means.len() + at] - means[at]);
        let mut line = Vec::new();

        // Solve for each output's slopes or, if that is more work, once for each neighbour's part.
        if means.len() * axes < count {
            let shift = |output: usize| {
                ridge.reset(axes);
                for row in 0..count {
                    line.clear();
                    line.extend((0..axes).map(|axis| x(row, axis)));
                    ridge.add(&line, y(row, output));
                }
                dot(ridge.solve(penalty), &step)
            };
            return (0..means.len()).map(shift).collect();
        }
        ridge.reset(count);
        for (axis, &step) in step.iter().enumerate() {
            line.clear();
            line.extend((0..count).map(|row| x(row, axis)));
            ridge.add(&line, step);
        }
        let parts = ridge.solve(penalty);
        (0..means.len()).map(|at| (0..count).map(|row| parts[row] * y(row, at)).sum()).collect()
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
