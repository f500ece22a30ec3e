//! An estimate from a row's neighbours: their mean by inverse distance, moved along a ridge
//! regression from where they are to where the row is.

use crate::forecast::encoding::Encoding;
use crate::forecast::rows::Rows;
use crate::numeric::ridge::{Ridge, dot};

/// This share of the farthest distance is added to each, or a copy of the row would take all weight.
const SOFTENING: f64 = 0.2;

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
    /// `near` has squared distances and rows, and is not empty.
    pub fn gather(
        &mut self,
        row: &[f64],
        near: &[(f64, u32)],
        rows: &Rows,
        slopes: &Encoding,
        targets: &Encoding,
    ) {
        let Self { query, distances, points, outputs, .. } = self;
        [&mut *query, distances, points, outputs].into_iter().for_each(Vec::clear);
        query.extend(slopes.point(row));
        for &(square, row) in near {
            distances.push(square.sqrt());
            points.extend(slopes.point(rows.features.row(row as usize)));
            outputs.extend(targets.point(rows.targets.row(row as usize)));
        }
    }

    /// From the first `count` neighbours. It never leaves the range of their outputs.
    pub fn estimate(&mut self, count: usize, penalty: Option<f64>) -> Vec<f64> {
        let (count, width) =
            (count.min(self.distances.len()), self.outputs.len() / self.distances.len());
        let distances = &self.distances[..count];
        let mut weights =
            Vec::from_iter(distances.iter().map(|&d| closeness(d, distances[count - 1])));
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);

        let mut estimate = mean(&self.outputs, width, &weights);
        if let Some(penalty) = penalty {
            let shifts = self.shifts(&weights, &estimate, penalty);
            // A row absurdly far away can overflow the fit, which then says nothing.
            let shifted = estimate.iter_mut().zip(shifts).filter(|(_, shift)| shift.is_finite());
            shifted.for_each(|(value, shift)| *value += shift);
        }
        for (output, value) in estimate.iter_mut().enumerate() {
            let seen = || self.outputs[output..].iter().step_by(width).take(count).copied();
            let (low, high) = (seen().fold(f64::MAX, f64::min), seen().fold(f64::MIN, f64::max));
            *value = value.clamp(low, high);
        }
        estimate
    }

    /// What the regression adds to each of the `means`.
    fn shifts(&mut self, weights: &[f64], means: &[f64], penalty: f64) -> Vec<f64> {
        let Self { query, points, outputs, ridge, .. } = self;
        let (count, axes) = (weights.len(), query.len());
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
        sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += weight * x);
    }
    sums
}
