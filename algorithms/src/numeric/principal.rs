//! The principal components of points with few axes, by power iteration on their covariance.

use super::hash;
use super::ridge::dot;

const STEPS: usize = 100;

/// From 1 to `most` directions, one after another, which leave out at most the share `lost` of the variance if so few
/// can. They are of length 1 and at right angles, unless all points are the same.
pub(crate) fn directions(points: &[f64], width: usize, most: usize, lost: f64) -> Vec<f64> {
    let mut left = scatter(points, width);
    let trace = |matrix: &[f64]| matrix.iter().step_by(width + 1).sum::<f64>();
    let total = trace(&left);
    let mut directions = Vec::new();
    for number in 0..most.min(width) {
        let mut direction =
            Vec::from_iter((0..width).map(|axis| hash::uniform(number as u64, axis as u64) - 0.5));
        let mut variance = 0.0;
        for _ in 0..STEPS {
            let image = Vec::from_iter(left.chunks_exact(width).map(|line| dot(line, &direction)));
            variance = dot(&image, &image).sqrt();
            direction = image.iter().map(|x| x / variance.max(f64::MIN_POSITIVE)).collect();
        }
        add_outer_product(&mut left, -variance, &direction);
        directions.extend(direction);
        if trace(&left) <= lost * total {
            break;
        }
    }
    directions
}

/// The mean of the points.
pub(crate) fn center(points: &[f64], width: usize) -> Vec<f64> {
    let count = (points.len() / width) as f64;
    let mut center = vec![0.0; width];
    for point in points.chunks_exact(width) {
        center.iter_mut().zip(point).for_each(|(sum, x)| *sum += x / count);
    }
    center
}

fn scatter(points: &[f64], width: usize) -> Vec<f64> {
    let center = center(points, width);
    let mut sums = vec![0.0; width * width];
    for point in points.chunks_exact(width) {
        let offset = Vec::from_iter(point.iter().zip(&center).map(|(x, center)| x - center));
        add_outer_product(&mut sums, 1.0, &offset);
    }
    sums
}

fn add_outer_product(matrix: &mut [f64], factor: f64, vector: &[f64]) {
    for (line, x) in matrix.chunks_exact_mut(vector.len()).zip(vector) {
        line.iter_mut().zip(vector).for_each(|(sum, y)| *sum += factor * x * y);
    }
}
