//! DBSCAN on points, exactly, in linear memory.
//!
//! The points are `split` into partitions. Each finds its own `cores`, and `link`s them into
//! partial clusters. Those `join` where they share a core, and then each `border` takes its lowest
//! cluster.

mod assign;
mod border;
mod clustering;
mod cores;
mod given;
mod join;
mod link;
mod partition;
mod region;
mod shares;
mod split;
mod suggest;

use std::time::{Duration, Instant};

pub use assign::Assigner;
pub use clustering::{PartitionStats, PointClustering};
use cores::Weights;
pub use given::SparseDistances;
use partition::Partition;
pub use split::Partitioner;
use split::{MOST_PARTITIONS, Split};
pub use suggest::{EpsSuggestion, suggest_eps};
use superstep_engine::{Engine, Error, Identity, Points, Result};

use crate::connectivity::disjoint_sets::Forest;
use crate::neighbors::{Metric, PointSearch, Space, agree_on_points};

/// Density clustering of points (Ester, Kriegel, Sander and Xu, 1996), with scikit-learn's labels.
///
/// The neighbourhood of a point p is N(p) = { q : distance(p, q) ≤ `eps` }, which holds p itself.
///
/// - p is a *core* if |N(p)| ≥ `min_samples`.
/// - A *cluster* is a connected component of the cores, where neighbours are connected. Clusters
///   are numbered in the order of their first rows that are cores.
/// - Any other point with a core in N(p) is a *border*, and takes the lowest of those cores'
///   clusters.
/// - The rest is *noise*.
///
/// # Complexity
/// For n points of d dimensions, the time is about n log n when d is small, and O(n² d) at worst.
/// Memory is O(n d) whatever `eps` is, since no neighbour list is stored (Wang, Gu and Shun, 2020).
/// A partition also holds copies of the points in its halo.
///
/// # Example
/// ```
/// # use superstep_algorithms::density::Dbscan;
/// # use superstep_engine::{Engine, Points};
/// let points = Points::new(vec![0.0, 0.4, 0.8, 5.0, 9.0, 9.1], 1)?;
/// let found = Dbscan::new(0.5, 2).run(&Engine::new()?, &points)?;
/// let clusters: Vec<_> = found.memberships.iter().map(|point| point.cluster()).collect();
/// assert_eq!(clusters, [Some(0), Some(0), Some(0), None, Some(1), Some(1)]);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dbscan {
    /// The greatest distance between neighbours.
    pub eps: f64,
    /// The fewest points within `eps` of a core, itself included.
    pub min_samples: usize,
    /// How distance is measured.
    pub metric: Metric,
    /// How the work is split. The result is the same.
    pub partitioner: Partitioner,
    /// Into how many parts, up to 65,536. By default one for each process with
    /// [`Partitioner::Auto`], and otherwise four.
    pub partitions: Option<usize>,
}

impl Dbscan {
    /// Euclidean DBSCAN.
    pub fn new(eps: f64, min_samples: usize) -> Self {
        Self {
            eps,
            min_samples,
            metric: Metric::Euclidean,
            partitioner: Partitioner::Auto,
            partitions: None,
        }
    }

    /// The settings that the processes of a job must share.
    pub fn identity(&self) -> Identity {
        Identity::new("dbscan")
            .with("eps", &self.eps)
            .with("min_samples", &self.min_samples)
            .with("metric", &self.metric.to_string())
            .with("partitioner", &self.partitioner.to_string())
            .with("partitions", &self.partitions)
    }

    /// Clusters `points`. On a cluster, every process must be given all of them.
    ///
    /// # Errors
    /// If `eps` is not positive, a count is 0, or the points do not suit the metric.
    pub fn run(&self, engine: &Engine, points: &Points) -> Result<PointClustering> {
        self.cluster(engine, points, None)
    }

    /// Like [`run`](Self::run), but each point counts as its weight toward `min_samples`. As in
    /// scikit-learn, a weight may be negative.
    pub fn run_weighted(
        &self,
        engine: &Engine,
        points: &Points,
        weights: &[f64],
    ) -> Result<PointClustering> {
        self.cluster(engine, points, Some(weights))
    }

    fn cluster(
        &self,
        engine: &Engine,
        points: &Points,
        weights: Option<&[f64]>,
    ) -> Result<PointClustering> {
        let space = self.checked_space(points, weights)?;
        agree_on_points(engine, &self.identity(), points)?;
        let start = Instant::now();
        let split = Split::new(engine, &space, self.partitioner, self.partitions)?;
        self.cluster_split(engine, &space, &split, weights, start)
    }

    fn checked_space<'a>(&self, points: &'a Points, weights: Option<&[f64]>) -> Result<Space<'a>> {
        let space = Space::within(points, self.metric, self.eps)?;
        Weights::new(weights, points.len(), self.min_samples)?;
        if self.partitions.is_some_and(|count| !(1..=MOST_PARTITIONS).contains(&count)) {
            return Err(Error::Invalid("there must be from 1 to 65,536 partitions".into()));
        }
        Ok(space)
    }

    /// The work of splitting began at `start`.
    fn cluster_split(
        &self,
        engine: &Engine,
        space: &Space,
        split: &Split,
        weights: Option<&[f64]>,
        start: Instant,
    ) -> Result<PointClustering> {
        let points = space.points;
        let weights = Weights::new(weights, points.len(), self.min_samples)?;
        let mut clock = PhaseClock { phases: Vec::new(), phase_start: start };
        let search = PointSearch::choose(space, points.len());
        let owned = engine.partitions(split.count()).owned();
        let rows = split.rows(engine, space, owned.clone())?;
        clock.end_phase("partition");

        let partitions = Partition::index_all(engine, space, split, rows, search)?;
        clock.end_phase("index");

        let is_core = cores::find(engine, space, split, &partitions, &weights)?;
        clock.end_phase("cores");

        let forest = Forest::new(points.len());
        let mut own_stats = Vec::new();
        for partition in &partitions {
            let mut stats = link::partial_clusters(
                engine,
                partition,
                &is_core,
                split.shares_a_tree(),
                &forest,
            )?;
            stats.bounds = split.bounds(space, partition.number);
            own_stats.push(stats);
        }
        clock.end_phase("link");

        let (labels, clusters) = join::number_clusters(engine, split, &is_core, forest)?;
        clock.end_phase("join");

        for partition in &partitions {
            border::label_borders(engine, partition, &is_core, &labels)?;
        }
        drop(partitions);
        let memberships = join::memberships(engine, split, &is_core, labels)?;
        clock.end_phase("borders");

        let all_stats = engine
            .partitions(split.count())
            .reduce(|partition| vec![own_stats[partition - owned.start].clone()])?;
        let mut found = PointClustering {
            memberships,
            first_row: 0,
            clusters,
            core: 0,
            border: 0,
            noise: 0,
            largest: 0,
            search,
            partitioner: split.partitioner,
            partitions: all_stats,
            phases: clock.phases,
        };
        found.count_memberships();
        Ok(found)
    }
}

/// Times the phases of a run, one after another.
struct PhaseClock {
    phases: Vec<(&'static str, Duration)>,
    phase_start: Instant,
}

impl PhaseClock {
    fn end_phase(&mut self, name: &'static str) {
        self.phases.push((name, self.phase_start.elapsed()));
        self.phase_start = Instant::now();
    }
}
