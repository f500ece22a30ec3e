//! The partitioners: which partition owns each point, and which keep a copy of it.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use superstep_engine::{Engine, Error, Result};

use crate::neighbors::{Metric, Space};

/// A way to split DBSCAN's work. Each gives exactly the sequential labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partitioner {
    /// [`Kd`](Self::Kd), unless its halos would more than double the points. Then [`Range`](Self::Range).
    #[default]
    Auto,
    /// pyParDis's: cut the axis of greatest variance at the best balanced of the mean and ±0.3,
    /// ±0.6 and ±0.9 deviations from it, and repeat. With a halo of 2 eps, a partition tells by
    /// itself which points near it are cores.
    Kd,
    /// pyParDis's too: the same, but cut each axis in turn, at the median.
    KdMedian,
    /// Huang and Zhang's: slabs of equal count on each axis, between bins of 2 eps. The halo is
    /// eps, and partitions tell each other their cores.
    Grid,
    /// Han's: ranges of rows, which share one tree, and place SEEDs at each other's points.
    Range,
}

const NAMES: [(Partitioner, &str); 5] = [
    (Partitioner::Auto, "auto"),
    (Partitioner::Kd, "kd"),
    (Partitioner::KdMedian, "kd-median"),
    (Partitioner::Grid, "grid"),
    (Partitioner::Range, "range"),
];

impl fmt::Display for Partitioner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}

impl FromStr for Partitioner {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::names::parse(text, "partitioner", &NAMES)
    }
}

/// Space, cut up. A point on a cut belongs to the high side.
enum Region {
    Partition(usize),
    Cut { axis: usize, at: f64, sides: Box<[Region; 2]> },
}

impl Region {
    /// Calls `visit` with each partition within `margin` of `point`, on every axis.
    fn around(&self, point: &[f64], margin: f64, visit: &mut impl FnMut(usize)) {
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
    fn narrow(&self, partition: usize, bounds: &mut [(f64, f64)]) -> bool {
        match self {
            Self::Partition(own) => *own == partition,
            Self::Cut { axis, at, sides } => {
                let side = sides.iter().position(|side| side.narrow(partition, bounds));
                let (low, high) = bounds[*axis];
                side.inspect(|&side| {
                    bounds[*axis] =
                        if side == 0 { (low, high.min(*at)) } else { (low.max(*at), high) }
                })
                .is_some()
            }
        }
    }

    fn kd(
        sample: &mut [Vec<f64>],
        partitions: Range<usize>,
        depth: usize,
        by_median: bool,
    ) -> Self {
        let Some(dimensions) = sample.first().map(Vec::len).filter(|_| partitions.len() > 1) else {
            return Self::Partition(partitions.start);
        };
        let middle = partitions.start + partitions.len() / 2;
        let goal = sample.len() * (middle - partitions.start) / partitions.len();
        let axis = if by_median { depth % dimensions } else { axes_by_spread(sample)[0] };
        sample.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
        let below = |at: f64| sample.partition_point(|point| point[axis] < at);
        let (mean, deviation) = moments(sample, axis);
        let candidates = [0.0, -0.3, 0.3, -0.6, 0.6, -0.9, 0.9].map(|step| mean + step * deviation);
        let candidates = candidates.into_iter().filter(|at| at.is_finite() && !by_median);
        let at =
            candidates.min_by_key(|&at| below(at).abs_diff(goal)).unwrap_or(sample[goal][axis]);
        let (low, high) = sample.split_at_mut(below(at));
        let sides = [(low, partitions.start..middle), (high, middle..partitions.end)];
        let sides =
            sides.map(|(sample, partitions)| Self::kd(sample, partitions, depth + 1, by_median));
        Self::Cut { axis, at, sides: Box::new(sides) }
    }

    /// The same `cuts` of each axis in turn, in every slab of the axes before.
    fn grid(cuts: &[(usize, &[f64])], next: &mut usize) -> Self {
        match cuts {
            [] => Self::Partition(std::mem::replace(next, *next + 1)),
            [(_, []), later @ ..] => Self::grid(later, next),
            [(axis, places), later @ ..] => {
                let middle = places.len() / 2;
                let sides = [&places[..middle], &places[middle + 1..]]
                    .map(|places| Self::grid(&[&[(*axis, places)], later].concat(), next));
                Self::Cut { axis: *axis, at: places[middle], sides: Box::new(sides) }
            }
        }
    }
}

fn moments(sample: &[Vec<f64>], axis: usize) -> (f64, f64) {
    let (values, count) = (|| sample.iter().map(|point| point[axis]), sample.len() as f64);
    let mean = values().sum::<f64>() / count;
    (mean, (values().map(|x| (x - mean).powi(2)).sum::<f64>() / count).sqrt())
}

/// Widest first.
fn axes_by_spread(sample: &[Vec<f64>]) -> Vec<usize> {
    let mut axes: Vec<_> = (0..sample.first().map_or(0, Vec::len))
        .map(|axis| (moments(sample, axis).1, axis))
        .collect();
    axes.sort_by(|a, b| b.0.total_cmp(&a.0));
    axes.into_iter().map(|(_, axis)| axis).collect()
}

/// Up to `most` cells, and their number.
fn slabs(sample: &[Vec<f64>], most: usize, bin: f64) -> (Region, usize) {
    let mut counts: Vec<_> = axes_by_spread(sample).into_iter().map(|axis| (axis, 1)).collect();
    // The axis with the fewest slabs gets one more, if the cells then still fit.
    let mut cells = 1;
    while let Some((_, count)) =
        counts.iter_mut().filter(|(_, n)| cells / n * (n + 1) <= most).min_by_key(|(_, n)| *n)
    {
        (cells, *count) = (cells / *count * (*count + 1), *count + 1);
    }
    let places = |&(axis, count): &(usize, usize)| {
        let mut values: Vec<_> = sample.iter().map(|point| point[axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        let snap = |x: f64| {
            Some(values[0] + ((x - values[0]) / bin).round() * bin)
                .filter(|at| at.is_finite())
                .unwrap_or(x)
        };
        (axis, (1..count).map(|slab| snap(values[values.len() * slab / count])).collect::<Vec<_>>())
    };
    let cuts: Vec<_> = counts.iter().filter(|(_, count)| *count > 1).map(places).collect();
    (
        Region::grid(
            &Vec::from_iter(cuts.iter().map(|(axis, places)| (*axis, &places[..]))),
            &mut 0,
        ),
        cells,
    )
}

pub(super) struct Split {
    /// Never `Auto`.
    pub partitioner: Partitioner,
    count: usize,
    rows: usize,
    region: Region,
    /// By row, where space is cut.
    owners: Vec<u16>,
}

impl Split {
    /// Every process works out the same split, from the same sample.
    pub fn new(
        engine: &Engine,
        space: &Space,
        partitioner: Partitioner,
        count: Option<usize>,
    ) -> Result<Self> {
        let rows = space.points.len();
        let count = count
            .unwrap_or(engine.processes() * if partitioner == Partitioner::Auto { 1 } else { 4 });
        let count = count.min(1 << 16);
        let mut split =
            Self { partitioner, count, rows, region: Region::Partition(0), owners: Vec::new() };
        let mut sample = space.sample(
            if count > 1 { rows } else { 0 },
            |row| row,
            (1 << 20) / space.dimensions().max(32) + 1,
        );
        match partitioner {
            Partitioner::Range => return Ok(split),
            Partitioner::Grid => {
                (split.region, split.count) = slabs(&sample, count, 2.0 * space.radius())
            }
            _ => {
                split.region =
                    Region::kd(&mut sample, 0..count, 0, partitioner == Partitioner::KdMedian)
            }
        }
        if partitioner == Partitioner::Auto {
            let mut copies = 0;
            sample.iter().for_each(|point| {
                split.region.around(point, 2.0 * space.radius(), &mut |_| copies += 1)
            });
            let is_worth_it =
                copies < sample.len() * 2 && (copies as f64) < 0.75 * (sample.len() * count) as f64;
            split.partitioner =
                if is_worth_it || count == 1 { Partitioner::Kd } else { Partitioner::Range };
        }
        if split.count > 1 && split.partitioner != Partitioner::Range {
            split.owners = vec![0; rows];
            engine.each(split.owners.chunks_mut(1 << 14).enumerate(), |(piece, owners)| {
                let mut point = vec![0.0; space.dimensions()];
                for (row, owner) in (piece << 14..).zip(owners) {
                    space.locate(row, &mut point);
                    split.region.around(&point, 0.0, &mut |partition| *owner = partition as u16);
                }
            })?;
        }
        Ok(split)
    }

    pub fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn owner(&self, row: usize) -> usize {
        match self.owners.get(row) {
            Some(&owner) => owner.into(),
            None if self.count == 1 => 0,
            None => row * self.count / self.rows,
        }
    }

    pub fn shares_a_tree(&self) -> bool {
        self.partitioner == Partitioner::Range && self.count > 1
    }

    pub fn counts_its_halo(&self) -> bool {
        matches!(self.partitioner, Partitioner::Kd | Partitioner::KdMedian) && self.count > 1
    }

    /// Whether `row` is in `partition`, or may be a neighbour of a point that is.
    pub fn is_near(&self, space: &Space, row: usize, partition: usize) -> bool {
        let mut is_near = self.owner(row) == partition;
        if !is_near {
            self.region.around(&space.sample(1, |_| row, 1)[0], space.radius(), &mut |other| {
                is_near |= other == partition
            });
        }
        is_near
    }

    /// The rows of the tree of each of `partitions`, or of the one tree that they share.
    pub fn rows(
        &self,
        engine: &Engine,
        space: &Space,
        partitions: Range<usize>,
    ) -> Result<Vec<Vec<u32>>> {
        if self.owners.is_empty() {
            return Ok(partitions.take(1).map(|_| (0..self.rows as u32).collect()).collect());
        }
        let halo = space.radius() * if self.counts_its_halo() { 2.0 + 1e-9 } else { 1.0 };
        let pieces = engine.each((0..self.rows).step_by(1 << 16), |start| {
            let (mut point, mut found) = (vec![0.0; space.dimensions()], Vec::new());
            for row in start..self.rows.min(start + (1 << 16)) {
                space.locate(row, &mut point);
                self.region.around(&point, halo, &mut |partition| {
                    found.extend(
                        partitions
                            .contains(&partition)
                            .then(|| ((partition - partitions.start) as u32, row as u32)),
                    );
                });
            }
            found
        })?;
        let mut rows = vec![Vec::new(); partitions.len()];
        pieces
            .into_iter()
            .flatten()
            .for_each(|(partition, row)| rows[partition as usize].push(row));
        Ok(rows)
    }

    pub fn bounds(&self, space: &Space, partition: usize) -> Vec<(f64, f64)> {
        let is_flat = !matches!(space.metric, Metric::Cosine | Metric::Haversine);
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); space.dimensions()];
        let is_a_box = is_flat
            && self.partitioner != Partitioner::Range
            && self.region.narrow(partition, &mut bounds);
        if is_a_box { bounds } else { Vec::new() }
    }
}
