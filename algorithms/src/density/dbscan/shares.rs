//! DBSCAN on points of which each process has read only a share.
//!
//! The processes cut space by a sample of all shares, and send each point to its owner and to every halo that it
//! is in. Each then clusters what it has received, and tells every point's membership to the process that read it.

use std::time::Instant;

use superstep_engine::{Engine, Points, Result, Total, memory};

use super::region::Region;
use super::split::{Partitioner, Split};
use super::{Dbscan, PointClustering};
use crate::density::Membership;
use crate::neighbors::{Metric, Space};
use crate::row_shares::RowShares;

/// The rows of a share that are sent in one exchange, which bounds the copies under way.
const ROWS_PER_EXCHANGE: usize = 1 << 18;

impl Dbscan {
    /// Clusters a table of which each process is given its `own` rows, in the order of the processes, and
    /// perhaps their weights. The result has the memberships of those rows.
    ///
    /// A process then holds only its part of space and a halo. But all rows go to every process for cosine, for
    /// the `Grid` and `Range` partitioners, and where `Auto` finds halos too large.
    ///
    /// # Errors
    /// As [`run`](Self::run), and if the shares differ in their dimensions.
    pub fn run_on_share(
        &self,
        engine: &Engine,
        own: Points,
        weights: Option<Vec<f64>>,
    ) -> Result<PointClustering> {
        let space = self.checked_space(&own, weights.as_deref())?;
        let start = Instant::now();
        let dimensions = own.dimensions();
        engine.agree(&format!(
            "{} on {dimensions} columns, weighted: {}",
            self.identity(),
            weights.is_some()
        ))?;
        let processes = engine.partitions(engine.processes());
        let shares = RowShares::of(engine, own.len())?;

        let sample = |size: usize| {
            let own_size = (size * own.len()).div_ceil(shares.total().max(1)).max(1);
            processes.reduce(|_| space.sample(own_size))
        };
        let (region, count, partitioner) =
            Split::plan(engine, &space, self.partitioner, self.partitions, &sample)?;
        // A row of zeros is placed by its number, which differs from one process to the next.
        let is_cut = matches!(partitioner, Partitioner::Kd | Partitioner::KdMedian)
            && count > 1
            && self.metric != Metric::Cosine;
        let cuts = is_cut.then_some((&region, count));
        let arrived = deal(engine, &space, weights.as_deref(), &shares, cuts)?;
        drop((own, weights));
        memory::trim();

        let points = Points::new(arrived.values, dimensions)?;
        let weights = Some(&arrived.weights[..]).filter(|weights| !weights.is_empty());
        let own_rows = shares.own();
        if !is_cut {
            let mut found = self.cluster(engine, &points, weights)?;
            found.memberships = found.memberships[own_rows.clone()].to_vec();
            return Ok(PointClustering { first_row: own_rows.start, ..found });
        }
        let space = Space::within(&points, self.metric, self.eps)?;
        let split = Split::of_part(engine, &space, (region, count, partitioner), arrived.rows)?;
        let mut found = self.cluster_split(engine, &space, &split, weights, start)?;
        memory::trim();
        found.memberships = send_home(engine, &split, &found.memberships, &shares)?;
        found.first_row = own_rows.start;
        found.count_shares(engine)?;
        Ok(found)
    }
}

/// Points with their rows in the whole table, and their weights if they have any.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
struct Batch {
    rows: Vec<u32>,
    values: Vec<f64>,
    weights: Vec<f64>,
}

/// Sends each point to the processes that need it by the `cuts` into so many partitions, or else to all. They
/// arrive in the order of their rows.
fn deal(
    engine: &Engine,
    space: &Space,
    weights: Option<&[f64]>,
    shares: &RowShares,
    cuts: Option<(&Region, usize)>,
) -> Result<Batch> {
    let processes = engine.partitions(engine.processes());
    let partitions = engine.partitions(cuts.map_or(1, |(_, count)| count));
    let first_row = shares.own().start;
    let batches = |first: usize| {
        let mut batches = vec![Batch::default(); processes.count()];
        let mut place = vec![0.0; space.dimensions()];
        let mut values = vec![0.0; space.points.dimensions()];
        for own in first..space.points.len().min(first + ROWS_PER_EXCHANGE) {
            let row = (first_row + own) as u32;
            space.points.copy_row(own, &mut values);
            let mut send = |process: usize| {
                let batch = &mut batches[process];
                if batch.rows.last() != Some(&row) {
                    batch.rows.push(row);
                    values.iter().for_each(|&x| batch.values.push(x));
                    batch.weights.extend(weights.map(|weights| weights[own]));
                }
            };
            match cuts {
                Some((region, _)) => {
                    let is_moved = space.metric == Metric::Haversine;
                    if is_moved {
                        space.locate(own, &mut place);
                    }
                    let place = if is_moved { &place } else { &values };
                    region.around(place, Split::wide_halo(space), &mut |partition| {
                        send(partitions.process_of(partition))
                    });
                }
                None => (0..processes.count()).for_each(send),
            }
        }
        batches.into_iter().enumerate()
    };

    let mut by_sender = vec![Vec::new(); processes.count()];
    for first in (0..shares.longest()).step_by(ROWS_PER_EXCHANGE) {
        let arrived = processes.exchange(|_| batches(first))?.into_vec().into_iter().flatten();
        by_sender.iter_mut().zip(arrived).for_each(|(batches, batch)| batches.push(batch));
    }
    let count = by_sender.iter().flatten().map(|batch| batch.rows.len()).sum();
    let values = memory::with_capacity(count * space.points.dimensions());
    let mut all = Batch { rows: memory::with_capacity(count), values, weights: Vec::new() };
    for batch in by_sender.into_iter().flatten() {
        all.rows.extend(batch.rows);
        all.values.extend(batch.values);
        all.weights.extend(batch.weights);
    }
    Ok(all)
}

/// The memberships of this process's share, from those of the points that each process owns.
fn send_home(
    engine: &Engine,
    split: &Split,
    memberships: &[Membership],
    shares: &RowShares,
) -> Result<Vec<Membership>> {
    let owned = engine.partitions(split.count()).owned();
    let arrived = engine.partitions(engine.processes()).exchange(|_| {
        let mut parcels = vec![Vec::new(); engine.processes()];
        for (point, &membership) in
            memberships.iter().enumerate().filter(|&(point, _)| owned.contains(&split.owner(point)))
        {
            let row = split.row_in_table(point);
            let reader = shares.owner(row as usize);
            parcels[reader].push((row, membership));
        }
        parcels.into_iter().enumerate()
    })?;
    let first_row = shares.own().start;
    let mut own = vec![Membership::Noise; shares.own().len()];
    for (row, membership) in arrived.into_vec().into_iter().flatten().flatten() {
        own[row as usize - first_row] = membership;
    }
    Ok(own)
}

impl PointClustering {
    /// Sets the counts to those of all shares.
    fn count_shares(&mut self, engine: &Engine) -> Result<()> {
        let processes = engine.partitions(engine.processes());
        let sizes = self.count_memberships();
        let (Total(core), Total(border), Total(noise)) =
            processes.reduce(|_| (Total(self.core), Total(self.border), Total(self.noise)))?;
        (self.core, self.border, self.noise) = (core, border, noise);
        // A cluster with most of all rows has most of some share's.
        let own_largest = (0..sizes.len()).max_by_key(|&cluster| sizes[cluster]);
        self.largest = 0;
        for cluster in processes.reduce(|_| Vec::from_iter(own_largest))? {
            let Total(size) = processes.reduce(|_| Total(sizes[cluster]))?;
            self.largest = self.largest.max(size);
        }
        Ok(())
    }
}
