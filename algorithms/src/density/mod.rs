//! Density clustering.
//!
//! [`Dencast`] clusters a graph. It is [`Cores`] followed by [`CorePropagation`], and each of the
//! two can be used alone. [`Dbscan`] clusters points.

mod clustering;
mod cores;
mod dbscan;
mod dencast;
mod propagation;

pub use clustering::{Clustering, Membership};
pub use cores::Cores;
pub use dbscan::{
    Assigner, Dbscan, EpsSuggestion, PartitionStats, Partitioner, PointClustering, suggest_eps,
};
pub use dencast::Dencast;
pub use propagation::CorePropagation;

use superstep_engine::{Error, Graph, Result};

/// The least weight of an edge that counts, if there is one.
#[derive(Clone, Copy, Debug)]
struct MinSim(Option<f64>);

impl MinSim {
    fn new(min_sim: Option<f64>, graph: &Graph) -> Result<Self> {
        match min_sim {
            Some(min) if min.is_nan() => Err(Error::Invalid("min-sim is not a number".into())),
            Some(_) if !graph.is_weighted() && graph.edge_count() > 0 => Err(Error::Invalid(
                "min-sim needs a weighted graph, but these edges have no weights".into(),
            )),
            _ => Ok(Self(min_sim)),
        }
    }

    /// Asks for the weight only if it matters, since that loads the graph's weights.
    #[inline]
    fn admits(self, weight: impl FnOnce() -> f64) -> bool {
        self.0.is_none_or(|min| weight() >= min)
    }
}
