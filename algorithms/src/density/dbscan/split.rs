//! The partitioners: which partition owns each point, and which keep a copy of it.

use std::ops::Range;

use superstep_engine::{Engine, Result};

use super::region::{KdRule, Region};
use crate::names::named_choices;
use crate::neighbors::{Metric, Space};

/// A row's owner is kept in 16 bits.
pub(super) const MOST_PARTITIONS: usize = 1 << 16;

/// A way to split DBSCAN's work. Each gives exactly the sequential labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partitioner {
    /// [`Kd`](Self::Kd), unless its halos would more than double the points. Then
    /// [`Range`](Self::Range).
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

named_choices!(Partitioner, "partitioner", {
    Auto => "auto",
    Kd => "kd",
    KdMedian => "kd-median",
    Grid => "grid",
    Range => "range",
});

/// The partitions of one set of points.
pub(super) struct Split {
    /// Never `Auto`.
    pub partitioner: Partitioner,
    count: usize,
    rows: usize,
    region: Region,
    /// By row, where space is cut.
    owners: Vec<u16>,
    /// If this process has only some of the points: the row of each in the whole table, ascending.
    table_rows: Option<Vec<u32>>,
}

/// The cuts, the number of partitions, and a partitioner that is not `Auto`.
type Plan = (Region, usize, Partitioner);

impl Split {
    /// Every process works out the same split, from the same sample.
    pub fn new(
        engine: &Engine,
        space: &Space,
        partitioner: Partitioner,
        count: Option<usize>,
    ) -> Result<Self> {
        Self::of_plan(
            engine,
            space,
            Self::plan(engine, space, partitioner, count, &|size| Ok(space.sample(size)))?,
        )
    }

    /// The split of the points that this process has received, whose `rows` those are.
    pub fn of_part(engine: &Engine, space: &Space, plan: Plan, rows: Vec<u32>) -> Result<Self> {
        Ok(Self { table_rows: Some(rows), ..Self::of_plan(engine, space, plan)? })
    }

    /// `sample` must give every process the same, of about the size that is asked for.
    pub fn plan(
        engine: &Engine,
        space: &Space,
        partitioner: Partitioner,
        count: Option<usize>,
        sample: &dyn Fn(usize) -> Result<Vec<Vec<f64>>>,
    ) -> Result<Plan> {
        let per_process = if partitioner == Partitioner::Auto { 1 } else { 4 };
        let asked = count.unwrap_or(engine.processes() * per_process).min(MOST_PARTITIONS);
        let sample_size = (1 << 20) / space.dimensions().max(32) + 1;
        let mut sample = if asked > 1 { sample(sample_size)? } else { Vec::new() };
        let (region, count) = match partitioner {
            Partitioner::Range => (Region::Partition(0), asked),
            Partitioner::Grid => Region::grid(&sample, asked, 2.0 * space.radius()),
            Partitioner::KdMedian => (Region::kd(&mut sample, 0..asked, 0, KdRule::Median), asked),
            Partitioner::Kd | Partitioner::Auto => {
                (Region::kd(&mut sample, 0..asked, 0, KdRule::Variance), asked)
            }
        };

        let partitioner = if partitioner != Partitioner::Auto {
            partitioner
        } else if count == 1 || halos_are_small(&region, count, &sample, space) {
            Partitioner::Kd
        } else {
            Partitioner::Range
        };
        Ok((region, count, partitioner))
    }

    fn of_plan(engine: &Engine, space: &Space, (region, count, partitioner): Plan) -> Result<Self> {
        let cuts_space = count > 1 && partitioner != Partitioner::Range;
        let owners = if cuts_space { owners(engine, space, &region)? } else { Vec::new() };
        Ok(Self { partitioner, count, rows: space.points.len(), region, owners, table_rows: None })
    }

    /// Whether this process has only some of the points.
    pub fn is_of_part(&self) -> bool {
        self.table_rows.is_some()
    }

    #[inline]
    pub fn row_in_table(&self, row: usize) -> u32 {
        self.table_rows.as_ref().map_or(row as u32, |rows| rows[row])
    }

    /// The reverse, for a point that is here.
    pub fn row_here(&self, in_table: u32) -> usize {
        self.table_rows
            .as_ref()
            .map_or(in_table as usize, |rows| rows.partition_point(|&row| row < in_table))
    }

    /// The halo of a partition that [counts it](Self::counts_its_halo).
    pub fn wide_halo(space: &Space) -> f64 {
        space.radius() * (2.0 + 1e-9)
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

    /// Whether a halo is so wide that a partition can tell which of its neighbours are cores.
    pub fn counts_its_halo(&self) -> bool {
        matches!(self.partitioner, Partitioner::Kd | Partitioner::KdMedian) && self.count > 1
    }

    /// Whether `row` is in `partition`, or may be a neighbour of a point that is.
    pub fn is_near(&self, space: &Space, row: usize, partition: usize) -> bool {
        if self.owner(row) == partition {
            return true;
        }
        let mut is_near = false;
        let point = space.place_of(row);
        self.region.around(&point, space.radius(), &mut |other| is_near |= other == partition);
        is_near
    }

    /// The rows of the tree of each of `partitions`, or of the one tree that they share.
    pub fn rows(
        &self,
        engine: &Engine,
        space: &Space,
        partitions: Range<usize>,
    ) -> Result<Vec<Vec<u32>>> {
        if partitions.is_empty() {
            return Ok(Vec::new());
        }
        if self.owners.is_empty() {
            return Ok(vec![(0..self.rows as u32).collect()]);
        }
        const ROWS_PER_JOB: usize = 1 << 16;
        let halo = if self.counts_its_halo() { Self::wide_halo(space) } else { space.radius() };
        let found = engine.each((0..self.rows).step_by(ROWS_PER_JOB), |start| {
            let mut point = vec![0.0; space.dimensions()];
            let mut found = Vec::new();
            for row in start..self.rows.min(start + ROWS_PER_JOB) {
                space.locate(row, &mut point);
                self.region.around(&point, halo, &mut |partition| {
                    if partitions.contains(&partition) {
                        found.push(((partition - partitions.start) as u32, row as u32));
                    }
                });
            }
            found
        })?;
        let mut rows = vec![Vec::new(); partitions.len()];
        for some in found {
            for (partition, row) in some {
                rows[partition as usize].push(row);
            }
        }
        Ok(rows)
    }

    /// The box of `partition` in the user's coordinates, or nothing if it has none.
    pub fn bounds(&self, space: &Space, partition: usize) -> Vec<(f64, f64)> {
        let is_on_sphere = matches!(space.metric, Metric::Cosine | Metric::Haversine);
        if is_on_sphere || self.partitioner == Partitioner::Range {
            return Vec::new();
        }
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); space.dimensions()];
        if self.region.narrow(partition, &mut bounds) { bounds } else { Vec::new() }
    }
}

/// Whether halos would less than double the points, and leave each of the `count` partitions with
/// under three quarters of them on average.
fn halos_are_small(region: &Region, count: usize, sample: &[Vec<f64>], space: &Space) -> bool {
    let mut copies = 0;
    for point in sample {
        region.around(point, 2.0 * space.radius(), &mut |_| copies += 1);
    }
    copies < sample.len() * 2 && (copies as f64) < 0.75 * (sample.len() * count) as f64
}

/// By row: the partition that it lies in.
fn owners(engine: &Engine, space: &Space, region: &Region) -> Result<Vec<u16>> {
    const ROWS_PER_JOB: usize = 1 << 14;
    let mut owners = vec![0; space.points.len()];
    engine.each(owners.chunks_mut(ROWS_PER_JOB).enumerate(), |(job, owners)| {
        let mut point = vec![0.0; space.dimensions()];
        for (row, owner) in (job * ROWS_PER_JOB..).zip(owners) {
            space.locate(row, &mut point);
            region.around(&point, 0.0, &mut |partition| *owner = partition as u16);
        }
    })?;
    Ok(owners)
}
