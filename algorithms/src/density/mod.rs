//! Density clustering.
//!
//! [`Dencast`] clusters a graph. It is [`Cores`] followed by [`CorePropagation`], and each of the
//! two can be used alone. [`Dbscan`] clusters points.

mod clustering;
mod cores;
mod dbscan;
mod dencast;
mod propagation;
mod threshold;

pub use clustering::{Clustering, Membership};
pub use cores::Cores;
pub use dbscan::{
    Assigner, Dbscan, EpsSuggestion, PartitionStats, Partitioner, PointClustering, suggest_eps,
};
pub use dencast::Dencast;
pub use propagation::CorePropagation;
