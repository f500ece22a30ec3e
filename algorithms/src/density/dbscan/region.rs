//! Space, cut into boxes by planes that a sample of the points decides.

use std::ops::Range;

use crate::numeric::order;

/// pyParDis's places for a cut, in deviations from the mean.
const KD_STEPS: [f64; 7] = [0.0, -0.3, 0.3, -0.6, 0.6, -0.9, 0.9];

/// A point on a cut belongs to the high side.
pub(super) enum Region {
    Partition(usize),
    Cut { axis: usize, at: f64, sides: Box<[Region; 2]> },
}

/// How a kd split picks each cut.
#[derive(Clone, Copy)]
pub(super) enum KdRule {
    /// The axis of greatest variance, at the best balanced of [`KD_STEPS`].
    Variance,
    /// Each axis in turn, at the median.
    Median,
}

/// Where a grid cuts one axis, ascending.
#[derive(Clone, Copy)]
struct AxisCuts<'a> {
    axis: usize,
    places: &'a [f64],
}

impl Region {
    /// Calls `visit` with each partition within `margin` of `point`, on every axis.
    pub fn around(&self, point: &[f64], margin: f64, visit: &mut impl FnMut(usize)) {
        match self {
            Self::Partition(partition) => visit(*partition),
            Self::Cut { axis, at, sides } => {
                let past = point[*axis] - at;
                if past < margin {
                    sides[0].around(point, margin, visit);
                }
                if past >= -margin {
                    sides[1].around(point, margin, visit);
                }
            }
        }
    }

    /// Narrows `bounds` to `partition`, and returns whether that is in this region.
    pub fn narrow(&self, partition: usize, bounds: &mut [(f64, f64)]) -> bool {
        match self {
            Self::Partition(own) => *own == partition,
            Self::Cut { axis, at, sides } => {
                if sides[0].narrow(partition, bounds) {
                    let (_, high) = &mut bounds[*axis];
                    *high = high.min(*at);
                    return true;
                }
                if sides[1].narrow(partition, bounds) {
                    let (low, _) = &mut bounds[*axis];
                    *low = low.max(*at);
                    return true;
                }
                false
            }
        }
    }

    /// Cuts `sample` in two again and again, until there is a box for each of `partitions`.
    pub fn kd(
        sample: &mut [Vec<f64>],
        partitions: Range<usize>,
        depth: usize,
        rule: KdRule,
    ) -> Self {
        if sample.is_empty() || partitions.len() <= 1 {
            return Self::Partition(partitions.start);
        }
        let middle = partitions.start + partitions.len() / 2;
        // The points that the low side should get.
        let goal = sample.len() * (middle - partitions.start) / partitions.len();
        let axis = match rule {
            KdRule::Variance => axes_by_spread(sample)[0],
            KdRule::Median => depth % sample[0].len(),
        };
        sample.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
        let count_below = |at: f64| sample.partition_point(|point| point[axis] < at);
        let median = sample[goal][axis];
        let at = match rule {
            KdRule::Variance => {
                let (mean, deviation) = mean_and_deviation(sample, axis);
                let places = KD_STEPS.map(|step| mean + step * deviation);
                let finite = places.into_iter().filter(|at| at.is_finite());
                finite.min_by_key(|&at| count_below(at).abs_diff(goal)).unwrap_or(median)
            }
            KdRule::Median => median,
        };

        let (low, high) = sample.split_at_mut(count_below(at));
        let low = Self::kd(low, partitions.start..middle, depth + 1, rule);
        let high = Self::kd(high, middle..partitions.end, depth + 1, rule);
        Self::Cut { axis, at, sides: Box::new([low, high]) }
    }

    /// A grid of up to `most` cells, and their number. Each cut lies between two bins of width
    /// `bin`.
    pub fn grid(sample: &[Vec<f64>], most: usize, bin: f64) -> (Self, usize) {
        let axes = axes_by_spread(sample);
        let mut slabs = vec![1; axes.len()];
        let mut cells = 1;
        // The axis with the fewest slabs gets one more, if the cells then still fit.
        loop {
            let can_grow = slabs.iter_mut().filter(|count| cells / **count * (**count + 1) <= most);
            let Some(count) = can_grow.min_by_key(|count| **count) else { break };
            cells = cells / *count * (*count + 1);
            *count += 1;
        }

        let mut places_by_axis = Vec::new();
        for (axis, count) in axes.into_iter().zip(slabs) {
            if count > 1 {
                places_by_axis.push((axis, slab_edges(sample, axis, count, bin)));
            }
        }
        let cuts: Vec<_> =
            places_by_axis.iter().map(|(axis, places)| AxisCuts { axis: *axis, places }).collect();
        (Self::from_cuts(&cuts, &mut 0), cells)
    }

    /// The same `cuts` of each axis in turn, in every slab of the axes before. Cells are numbered
    /// from `next` on.
    fn from_cuts(cuts: &[AxisCuts], next: &mut usize) -> Self {
        let Some((&AxisCuts { axis, places }, later)) = cuts.split_first() else {
            let cell = Self::Partition(*next);
            *next += 1;
            return cell;
        };
        if places.is_empty() {
            return Self::from_cuts(later, next);
        }
        let middle = places.len() / 2;
        let sides = [&places[..middle], &places[middle + 1..]].map(|places| {
            let cuts = [&[AxisCuts { axis, places }], later].concat();
            Self::from_cuts(&cuts, next)
        });
        Self::Cut { axis, at: places[middle], sides: Box::new(sides) }
    }
}

/// The places that cut `axis` into `count` slabs of equal count, each moved to the edge of a bin.
fn slab_edges(sample: &[Vec<f64>], axis: usize, count: usize, bin: f64) -> Vec<f64> {
    let mut values: Vec<_> = sample.iter().map(|point| point[axis]).collect();
    values.sort_unstable_by(f64::total_cmp);
    let edge = |slab: usize| {
        let exact = values[values.len() * slab / count];
        let snapped = values[0] + ((exact - values[0]) / bin).round() * bin;
        if snapped.is_finite() { snapped } else { exact }
    };
    (1..count).map(edge).collect()
}

fn mean_and_deviation(sample: &[Vec<f64>], axis: usize) -> (f64, f64) {
    let count = sample.len() as f64;
    let values = || sample.iter().map(|point| point[axis]);
    let mean = values().sum::<f64>() / count;
    let variance = values().map(|x| (x - mean).powi(2)).sum::<f64>() / count;
    (mean, variance.sqrt())
}

/// Widest first.
fn axes_by_spread(sample: &[Vec<f64>]) -> Vec<usize> {
    let dimensions = sample.first().map_or(0, Vec::len);
    let deviations: Vec<_> =
        (0..dimensions).map(|axis| mean_and_deviation(sample, axis).1).collect();
    order::descending(&deviations)
}
