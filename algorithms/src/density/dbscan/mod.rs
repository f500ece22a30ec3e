//! DBSCAN (Ester, Kriegel, Sander and Xu, 1996) on points, exactly, in linear memory.
//!
//! The points are `split` into partitions. Each finds its own `cores`, and `link`s them into partial
//! clusters. Those `join` where they share a core, and then each `border` takes its lowest cluster.
//! As in Wang, Gu and Shun (2020), no neighbour list is stored.

mod assign;
mod border;
mod cores;
mod join;
mod link;
mod split;
mod suggest;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use assign::Assigner;
use cores::Weights;
use serde::{Deserialize, Serialize};
pub use split::Partitioner;
use split::Split;
pub use suggest::{EpsSuggestion, suggest_eps};
use superstep_engine::{Engine, Error, Points, Result};

use super::Membership;
use crate::connectivity::disjoint_sets::Forest;
use crate::neighbors::{Mask, Metric, PointSearch, Space, Tree};

/// The cluster of a point that has none.
const NONE: u32 = u32::MAX;

/// Density clustering of points, with scikit-learn's labels.
///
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

/// The clusters of a set of points. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointClustering {
    /// Where each row belongs.
    pub memberships: Vec<Membership>,
    /// The number of clusters.
    pub clusters: u64,
    /// The number of cores.
    pub core: u64,
    /// The number of borders.
    pub border: u64,
    /// The number of noise points.
    pub noise: u64,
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

/// A partition: a tree that holds its own points and all their neighbours.
struct Piece {
    tree: Arc<Tree>,
    /// By node: in each leaf, the partition's own points.
    own: Vec<Mask>,
}

/// For each leaf of `tree`, the points whose rows pass `test`.
fn masks(engine: &Engine, tree: &Tree, test: impl Fn(usize) -> bool + Sync) -> Result<Vec<Mask>> {
    let masks: Vec<_> = tree.nodes.iter().map(|_| AtomicU32::new(0)).collect();
    tree.each_leaf(engine, |leaf, _: &mut ()| {
        let rows = tree.rows_of(leaf).iter().rev();
        masks[leaf]
            .store(rows.fold(0, |mask, &row| mask << 1 | Mask::from(test(row as usize))), Relaxed);
    })?;
    Ok(masks.into_iter().map(AtomicU32::into_inner).collect())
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

    /// Clusters `points`. On a cluster, every process must be given all of them.
    ///
    /// It takes about n log n time in few dimensions, and n² at worst in many.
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
        let space = &Space::within(points, self.metric, self.eps)?;
        let weights = &Weights::new(weights, points.len(), self.min_samples)?;
        if self.partitions.is_some_and(|count| !(1..=1 << 16).contains(&count)) {
            return Err(Error::Invalid("there must be from 1 to 65,536 partitions".into()));
        }
        if engine.processes() > 1 {
            engine.agree(&format!(
                "{self:?} on {points:?} with checksum {:08x}",
                points.checksum()
            ))?;
        }
        let (mut phases, mut clock) = (Vec::new(), Instant::now());
        let mut lap = |name: &'static str| {
            phases.push((name, std::mem::replace(&mut clock, Instant::now()).elapsed()))
        };

        let (search, split) = (
            PointSearch::choose(space, points.len()),
            &Split::new(engine, space, self.partitioner, self.partitions)?,
        );
        let partitions = engine.partitions(split.count());
        let rows = split.rows(engine, space, partitions.owned())?;
        lap("partition");

        let build = |rows: Vec<u32>| Tree::new(engine, space, rows, search).map(Arc::new);
        let trees: Vec<_> = engine.each(rows, build)?.into_iter().collect::<Result<_>>()?;
        let piece = |(partition, tree): (usize, &Arc<Tree>)| {
            Ok(Piece {
                tree: tree.clone(),
                own: masks(engine, tree, |row| split.owner(row) == partition)?,
            })
        };
        let pieces: Vec<Piece> =
            partitions.owned().zip(trees.iter().cycle()).map(piece).collect::<Result<_>>()?;
        lap("index");

        let is_core: Vec<_> = (0..points.len()).map(|_| AtomicBool::new(false)).collect();
        for (partition, piece) in partitions.owned().zip(&pieces) {
            let near = split
                .counts_its_halo()
                .then(|| masks(engine, &piece.tree, |row| split.is_near(space, row, partition)));
            cores::find(
                engine,
                &piece.tree,
                near.transpose()?.as_ref().unwrap_or(&piece.own),
                weights,
                &is_core,
            )?;
        }
        let mut is_core: Vec<_> = is_core.into_iter().map(AtomicBool::into_inner).collect();
        if !split.counts_its_halo() {
            join::share_cores(engine, &mut is_core)?;
        }
        lap("cores");

        let (forest, mut stats) = (Forest::new(points.len()), Vec::new());
        for (partition, piece) in partitions.owned().zip(&pieces) {
            let mut own =
                link::partial_clusters(engine, piece, &is_core, split.shares_a_tree(), &forest)?;
            own.bounds = split.bounds(space, partition);
            stats.push(own);
        }
        lap("link");

        let (labels, clusters) = join::number(engine, split, &is_core, forest)?;
        lap("join");

        for piece in &pieces {
            let is_open = masks(engine, &piece.tree, |row| !is_core[row])?;
            let open = |leaf: usize| piece.own[leaf] & is_open[leaf];
            let cluster_of =
                |row: usize| if is_core[row] { labels[row].load(Relaxed) } else { NONE };
            border::Clusters::new(engine, &piece.tree, cluster_of)?.assign(
                engine,
                &piece.tree,
                open,
                &labels,
            )?;
        }
        drop((pieces, trees));
        let memberships = join::memberships(engine, split, &is_core, labels)?;
        lap("borders");

        let count = |is: fn(&&Membership) -> bool| memberships.iter().filter(is).count() as u64;
        let (core, noise) =
            (count(|m| matches!(m, Membership::Core(_))), count(|m| **m == Membership::Noise));
        let first = partitions.owned().start;
        Ok(PointClustering {
            border: memberships.len() as u64 - core - noise,
            partitions: partitions.reduce(|partition| vec![stats[partition - first].clone()])?,
            partitioner: split.partitioner,
            memberships,
            clusters,
            core,
            noise,
            search,
            phases,
        })
    }
}
