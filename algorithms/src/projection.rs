//! The first two principal components, by which points of any dimension can be drawn.

use superstep_engine::Points;

use crate::neighbors::{Metric, are_coordinates};
use crate::numeric::ridge::dot;

/// About the most numbers that are sampled.
const SAMPLE: usize = 1 << 19;

/// The most power iterations. A direction that needs more is nearly tied with the next.
const ITERATIONS: usize = 200;

/// The plane in which a sample of the points varies most.
///
/// ```
/// # use superstep_algorithms::{neighbors::Metric, projection::Projection};
/// # use superstep_engine::Points;
/// let line = Points::new(vec![0.0, 0.0, 1.0, 3.0, 4.0, 1.0, 6.0, 8.0, 1.0], 3)?;
/// let plane = Projection::new(&line, Metric::Euclidean);
/// assert!(plane.shares[0] > 0.999 && (plane.apply(&line.row(2))[0] - 5.0).abs() < 1e-9);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Projection {
    /// Each component's share of the sample's variance, from 0 to 1.
    pub shares: [f64; 2],
    components: [Vec<f64>; 2],
    mean: Vec<f64>,
    metric: Metric,
}

impl Projection {
    /// Finds the plane by power iteration. Far outliers have no say in it. With
    /// [`Metric::Cosine`], each row is first given length 1.
    pub fn new(points: &Points, metric: Metric) -> Self {
        let dimensions = points.dimensions();
        let count = points.len().min((SAMPLE / dimensions).max(500));
        // Unlike a fixed stride, the golden ratio cannot fall in step with rows that take turns.
        let spread =
            |i| ((i as f64 * 0.618_033_988_749_895).fract() * points.len() as f64) as usize;
        let pick = |i| points.row(if count == points.len() { i } else { spread(i) });
        let mut rows: Vec<_> = (0..count).map(pick).collect();
        if metric == Metric::Cosine {
            rows.iter_mut().for_each(|row| normalize(row));
        }
        drop_outliers(&mut rows);

        let mut mean = vec![0.0; dimensions];
        rows.iter().for_each(|row| add(&mut mean, 1.0 / rows.len() as f64, row));
        rows.iter_mut().for_each(|row| add(row, -1.0, &mean));
        let total: f64 = rows.iter().map(|row| dot(row, row)).sum();
        let (first, first_squares) = take_component(&mut rows, dimensions);
        let (second, second_squares) = take_component(&mut rows, dimensions);
        let share = |squares: f64| if total > 0.0 { squares / total } else { 0.0 };
        let shares = [share(first_squares), share(second_squares)];
        Self { shares, components: [first, second], mean, metric }
    }

    /// Where a row lies in the plane.
    pub fn apply(&self, row: &[f64]) -> [f64; 2] {
        let length = if self.metric == Metric::Cosine { length(row) } else { 1.0 };
        self.components.each_ref().map(|component| {
            let centered = row.iter().zip(&self.mean).map(|(x, mean)| x / length - mean);
            centered.zip(component).map(|(x, weight)| x * weight).sum()
        })
    }
}

/// If `points` are places on the globe, the dimensions that hold their longitude and their latitude.
pub fn map_axes(points: &Points, names: &[String], metric: Metric) -> Option<[usize; 2]> {
    let [first, second] = names else { return None };
    let axes = if metric == Metric::Haversine || are_coordinates(first, second) {
        [1, 0]
    } else if are_coordinates(second, first) {
        [0, 1]
    } else {
        return None;
    };
    (0..points.len()).all(|row| points.coordinate(row, axes[1]).abs() <= 90.0).then_some(axes)
}

/// Drops the rows that are ten times as far from the median as nine in ten are.
fn drop_outliers(rows: &mut Vec<Vec<f64>>) {
    let Some(first) = rows.first() else { return };
    let quantile = |mut values: Vec<f64>, tenths: usize| {
        let place = (values.len() - 1) * tenths / 10;
        *values.select_nth_unstable_by(place, f64::total_cmp).1
    };
    let median = |axis: usize| quantile(rows.iter().map(|row| row[axis]).collect(), 5);
    let middle: Vec<_> = (0..first.len()).map(median).collect();
    let reach =
        |row: &Vec<f64>| row.iter().zip(&middle).map(|(x, m)| (x - m).abs()).fold(0.0, f64::max);
    let limit = 10.0 * quantile(rows.iter().map(reach).collect(), 9);
    rows.retain(|row| limit == 0.0 || reach(row) <= limit);
}

/// Finds the direction of greatest variance and its sum of squares, and takes it out of `rows`.
fn take_component(rows: &mut [Vec<f64>], dimensions: usize) -> (Vec<f64>, f64) {
    // An irregular start, which no pattern in the data is likely to be square to.
    let mut direction: Vec<_> = (1..=dimensions).map(|axis| (axis as f64).sin()).collect();
    for _ in 0..ITERATIONS {
        let mut next = vec![0.0; dimensions];
        rows.iter().for_each(|row| add(&mut next, dot(row, &direction), row));
        normalize(&mut next);
        let last = std::mem::replace(&mut direction, next);
        if last.iter().zip(&direction).all(|(a, b)| (a - b).abs() < 1e-6) {
            break;
        }
    }
    if direction.iter().sum::<f64>() < 0.0 {
        direction.iter_mut().for_each(|x| *x = -*x);
    }
    let mut squares = 0.0;
    for row in rows {
        let along = dot(row, &direction);
        add(row, -along, &direction);
        squares += along * along;
    }
    (direction, squares)
}

fn add(sum: &mut [f64], factor: f64, row: &[f64]) {
    sum.iter_mut().zip(row).for_each(|(sum, x)| *sum += factor * x);
}

/// Never 0, so that it can divide.
fn length(row: &[f64]) -> f64 {
    dot(row, row).sqrt().max(f64::MIN_POSITIVE)
}

fn normalize(row: &mut [f64]) {
    let length = length(row);
    row.iter_mut().for_each(|x| *x /= length);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tilted_rectangle_is_recovered_despite_an_outlier() {
        let corners = [[2.0, 1.0], [2.0, -1.0], [-2.0, 1.0], [-2.0, -1.0]];
        let tilt = |[a, b]: [f64; 2]| [7.0 + 0.6 * a, 0.8 * a, b];
        let values = corners.repeat(5).into_iter().flat_map(tilt).chain([1e15, 0.0, -1e15]);
        let plane = Projection::new(&Points::new(values.collect(), 3).unwrap(), Metric::Euclidean);
        let is_close = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-5;
        assert!(is_close(plane.shares, [0.8, 0.2]), "{plane:?}");
        assert!(corners.iter().all(|&corner| is_close(plane.apply(&tilt(corner)), corner)));
    }

    #[test]
    fn identical_points_project_to_the_origin() {
        let plane = Projection::new(&Points::new(vec![4.0; 6], 3).unwrap(), Metric::Euclidean);
        assert_eq!((plane.shares, plane.apply(&[4.0; 3])), ([0.0; 2], [0.0; 2]));
    }
}
