//! What DBSCAN found.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::split::Partitioner;
use crate::clusters::{dominance, sizes};
use crate::density::clustering::{Membership, summary};
use crate::neighbors::PointSearch;
use crate::results::{Figure, Output, ResultTable};

/// The clusters of a set of points. Every process has all of it, unless it was given
/// [a share](super::Dbscan::run_on_share). The counts are always those of all rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointClustering {
    /// Where each row belongs, from `first_row` on.
    pub memberships: Vec<Membership>,
    /// 0, or where a share starts.
    pub first_row: usize,
    /// The number of clusters.
    pub clusters: u64,
    /// The number of cores.
    pub core: u64,
    /// The number of borders.
    pub border: u64,
    /// The number of noise points.
    pub noise: u64,
    /// The members of the largest cluster, if it has over half of all points.
    pub(super) largest: u64,
    /// How neighbours were found.
    pub search: PointSearch,
    /// The partitioner that ran, which is never `Auto`.
    pub partitioner: Partitioner,
    /// What each partition held.
    pub partitions: Vec<PartitionStats>,
    /// Each phase's name, and its time in this process.
    pub phases: Vec<(&'static str, Duration)>,
}

/// What one partition held.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartitionStats {
    /// Its own points.
    pub points: u64,
    /// Its copies of other partitions' points.
    pub halo: u64,
    /// The other partitions' cores in its partial clusters: Han's SEEDs.
    pub seeds: u64,
    /// The clusters that it found by itself.
    pub partial_clusters: u64,
    /// Its lowest and highest coordinate on each axis, which may be infinite. Empty if it is a
    /// range of rows, or the metric moves points to a sphere.
    pub bounds: Vec<(f64, f64)>,
}

impl PointClustering {
    /// The columns `row`, `cluster` (-1 for noise) and `role`. The summary has the counts, how the
    /// work was split, and advice if the settings seem not to suit the points.
    pub fn output(&self) -> Output<'_> {
        let table = ResultTable::of_rows(self.memberships.len())
            .column("row", |row| self.first_row + row)
            .column("cluster", |row| self.memberships[row].label())
            .column("role", |row| self.memberships[row].role());

        let partitions: Vec<_> = self.partitions.iter().map(PartitionStats::figure).collect();
        let phases = self.phases.iter().map(|&(name, time)| (name, time.as_secs_f64()));
        let mut summary = summary(self.clusters, self.core, self.border, self.noise)
            .figure("search", self.search.to_string())
            .figure("partitioner", self.partitioner.to_string())
            .figure("partitions", partitions)
            .figure("phase_seconds", Figure::named(phases));
        let points = self.core + self.border + self.noise;
        if let Some(advice) = self.advice() {
            summary = summary.note(format!("{advice}; `suggest_eps` gives a first guess"));
        } else if let Some(share) = dominance(self.largest, points as usize) {
            summary = summary.note(format!("one cluster has {share} of the points: try a smaller `eps`, or hdbscan, which needs none"));
        }
        Output::new(table, summary)
    }

    /// Sets the counts to those of `memberships`, and returns the size of each cluster among them.
    pub(super) fn count_memberships(&mut self) -> Vec<u64> {
        let sizes =
            sizes(self.clusters as usize, self.memberships.iter().map(|point| point.cluster()));
        self.core =
            self.memberships.iter().filter(|point| matches!(point, Membership::Core(_))).count()
                as u64;
        self.border = sizes.iter().sum::<u64>() - self.core;
        self.noise = self.memberships.len() as u64 - self.core - self.border;
        self.largest = sizes.iter().copied().max().unwrap_or(0);
        sizes
    }

    fn advice(&self) -> Option<&'static str> {
        if self.core + self.border + self.noise < 2 {
            None
        } else if self.clusters == 0 {
            Some("every point is noise: try a larger `eps` or a smaller `min_samples`")
        } else if self.clusters == 1 && self.noise * 100 <= self.core {
            Some("there is just one cluster: try a smaller `eps`")
        } else {
            None
        }
    }
}

impl PartitionStats {
    fn figure(&self) -> Figure {
        Figure::named([
            ("points", self.points),
            ("halo", self.halo),
            ("seeds", self.seeds),
            ("partial_clusters", self.partial_clusters),
        ])
    }
}
