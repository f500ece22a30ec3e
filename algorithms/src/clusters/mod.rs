//! Describing the clusters that were found: their sizes, how well they stand apart, and who is central.
//!
//! ```
//! use superstep_algorithms::clusters::{ClusteringAlgorithm, GraphClusters};
//! use superstep_algorithms::graph::Leiden;
//! # use superstep_engine::*;
//!
//! let mut edges = GraphBuilder::undirected();
//! for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4)] {
//!     edges.add_edge(a, b);
//! }
//! let (engine, leiden) = (Engine::new()?, Leiden::default());
//! let found = leiden.run(&engine, &edges.build()?)?;
//! let described = GraphClusters::new(&engine, leiden.labels(&engine, &found)?)?;
//! let first = &described.clusters[0];
//! assert_eq!((first.size, first.inner_edges, first.outer_edges), (3, 3, 1));
//! # Ok::<(), Error>(())
//! ```

mod known;
mod labels;
mod of_graph;
mod of_points;

pub use labels::{ClusterLabels, ClusteringAlgorithm};
pub use of_graph::{GraphCluster, GraphClusters};
pub use of_points::{PointCluster, PointClusters};

/// How many central members a cluster shows.
const CENTRAL: usize = 3;

/// The share that the `largest` cluster has of `all`, such as `96%`, if that is nearly everything.
pub(crate) fn dominance(largest: u64, all: usize) -> Option<String> {
    let percent = 100 * largest / all.max(1) as u64;
    (all >= 20 && percent >= 80).then(|| format!("{percent}%"))
}

/// The members of each of `count` clusters.
pub(crate) fn sizes(count: usize, labels: impl IntoIterator<Item = Option<u32>>) -> Vec<u64> {
    let mut sizes = vec![0; count];
    for cluster in labels.into_iter().flatten() {
        sizes[cluster as usize] += 1;
    }
    sizes
}

/// Keeps in `best` the [`CENTRAL`] least that it is offered. Of equals, the earliest come first.
fn keep_central<K: PartialOrd, T>(best: &mut Vec<(K, T)>, key: K, member: T) {
    let place = best.partition_point(|(other, _)| *other <= key);
    if place < CENTRAL {
        best.truncate(CENTRAL - 1);
        best.insert(place, (key, member));
    }
}
