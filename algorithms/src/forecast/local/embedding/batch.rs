//! The loss of neighbourhood components analysis (Goldberger, Roweis, Hinton and Salakhutdinov, 2004) on a batch of
//! rows, and its gradient.
//!
//! Each row is predicted from those of other blocks, with weights that fall as e^-distance. A number loses its squared
//! error, and a category the negative logarithm of the right one's share. Sums are taken lane by lane in a fixed order,
//! so every processor gets the same bits.

use std::array::from_fn;

use pulp::Arch;

use crate::numeric::vector::vectorized;

/// The axes of one member.
pub(super) const AXES: usize = 8;
pub(super) const ROWS: usize = 256;
const LANES: usize = 16;
/// The distance at which a row of one's own block is put.
const APART: f32 = 1e4;
/// Added to a squared distance, whose root has no slope at 0.
const TOUCHING: f32 = 1e-4;
/// Added to the right category's share, so that one stray row does not steer a step.
const DOUBT: f32 = 0.01;
/// For the same reason, an error counts as at most this many standard deviations.
const LARGEST_ERROR: f32 = 3.0;

/// A number for each row.
pub(super) type Column = [f32; ROWS];

pub(super) struct Batch {
    pub points: [Column; AXES],
    pub blocks: [u32; ROWS],
    pub targets: Vec<Target>,
}

pub(super) struct Target {
    /// Codes, or standardised numbers.
    pub values: Column,
    pub is_category: bool,
}

impl Batch {
    /// How the loss changes with each coordinate of each row.
    pub fn gradient(&self) -> [Column; AXES] {
        vectorized(
            Arch::new(),
            #[inline(always)]
            || {
                let mut gradient = [[0.0; ROWS]; AXES];
                for row in 0..ROWS {
                    self.add_gradient_of(row, &mut gradient);
                }
                gradient
            },
        )
    }

    #[inline(always)]
    fn add_gradient_of(&self, row: usize, gradient: &mut [Column; AXES]) {
        let distances = self.distances_from(row);
        let least = fold(&distances, APART, |a, b| if b < a { b } else { a });
        let mut weights = distances;
        update(&mut weights, |_, distance| decay(distance - least));
        let share = 1.0 / sum(&weights);

        // How the loss changes with the distance to each row, over that distance.
        let mut pulls = [0.0; ROWS];
        for Target { values, is_category } in &self.targets {
            let own = values[row];
            let mut votes = *values;
            if *is_category {
                update(&mut votes, |_, code| if code == own { 1.0 } else { 0.0 });
            }
            let estimate = share * dot(&weights, &votes);
            let slope = if *is_category {
                -1.0 / (estimate + DOUBT)
            } else {
                (estimate - own).clamp(-LARGEST_ERROR, LARGEST_ERROR)
            };
            update(&mut pulls, |other, pull| pull + slope * (estimate - votes[other]));
        }
        update(&mut pulls, |other, pull| pull * share * weights[other] / distances[other]);

        for (axis, gradient) in self.points.iter().zip(gradient) {
            let mut forces = pulls;
            update(&mut forces, |other, pull| pull * (axis[row] - axis[other]));
            update(gradient, |other, sum| sum - forces[other]);
            gradient[row] += sum(&forces);
        }
    }

    #[inline(always)]
    fn distances_from(&self, row: usize) -> Column {
        let mut distances = [TOUCHING; ROWS];
        for axis in &self.points {
            update(&mut distances, |other, sum| {
                sum + (axis[row] - axis[other]) * (axis[row] - axis[other])
            });
        }
        let own = self.blocks[row];
        update(
            &mut distances,
            |other, square| {
                if self.blocks[other] == own { APART } else { square.sqrt() }
            },
        );
        distances
    }
}

/// About e^-x, as (1 - x / 64)^64. It stops short of numbers too small to be quick.
#[inline(always)]
fn decay(x: f32) -> f32 {
    let root = 1.0 - (if x < 20.0 { x } else { 20.0 }) / 64.0;
    (0..6).fold(root, |power, _| power * power)
}

#[inline(always)]
fn update(column: &mut Column, new: impl Fn(usize, f32) -> f32) {
    for (row, x) in column.iter_mut().enumerate() {
        *x = new(row, *x);
    }
}

#[inline(always)]
fn fold(column: &Column, start: f32, step: impl Fn(f32, f32) -> f32) -> f32 {
    let mut lanes = [start; LANES];
    for some in column.as_chunks::<LANES>().0 {
        lanes = from_fn(|lane| step(lanes[lane], some[lane]));
    }
    lanes.into_iter().fold(start, step)
}

#[inline(always)]
fn sum(column: &Column) -> f32 {
    fold(column, 0.0, |a, b| a + b)
}

#[inline(always)]
fn dot(a: &Column, b: &Column) -> f32 {
    let mut products = *a;
    update(&mut products, |row, x| x * b[row]);
    sum(&products)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::hash::uniform;

    fn loss(batch: &Batch) -> f64 {
        let mut loss = 0.0;
        for row in 0..ROWS {
            let weight = |other: usize| {
                let squares =
                    batch.points.iter().map(|axis| f64::from(axis[row] - axis[other]).powi(2));
                let is_apart = batch.blocks[row] != batch.blocks[other];
                f64::from(is_apart) * (-squares.sum::<f64>().sqrt()).exp()
            };
            let mean = |value: &dyn Fn(usize) -> f64| {
                (0..ROWS).map(|other| weight(other) * value(other)).sum::<f64>()
                    / (0..ROWS).map(weight).sum::<f64>()
            };
            let [numbers, codes] = [0, 1].map(|target| batch.targets[target].values);
            loss += (mean(&|other| numbers[other].into()) - f64::from(numbers[row])).powi(2) / 2.0;
            loss -= (mean(&|other| (codes[other] == codes[row]).into()) + f64::from(DOUBT)).ln();
        }
        loss
    }

    #[test]
    fn the_gradient_is_the_slope_of_the_loss() {
        let column = |seed: usize| from_fn(|row| 2.0 * uniform(seed as u64, row as u64) as f32);
        let targets = vec![
            Target { values: column(10), is_category: false },
            Target { values: column(0).map(f32::round), is_category: true },
        ];
        let mut batch =
            Batch { points: from_fn(column), blocks: from_fn(|row| row as u32 / 4), targets };
        let gradient = batch.gradient();
        for (axis, row) in [(0, 0), (0, 77), (3, 130), (5, 255)] {
            let before = loss(&batch);
            batch.points[axis][row] += 1e-3;
            let slope = (loss(&batch) - before) / 1e-3;
            assert!(
                (slope - f64::from(gradient[axis][row])).abs() < 0.03 * slope.abs() + 0.005,
                "{slope}"
            );
        }
    }
}
