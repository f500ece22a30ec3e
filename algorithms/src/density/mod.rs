//! Density clustering.
//!
//! [`Dencast`] clusters a graph. It is [`Cores`] followed by [`CorePropagation`], and each of the
//! two can be used alone. [`Dbscan`] clusters points. [`HierarchicalDencast`] and [`Hdbscan`] do the same
//! with no threshold to guess.

mod clustering;
mod cores;
mod dbscan;
mod dencast;
mod hdbscan;
mod hierarchical_dencast;
mod hierarchy;
mod propagation;
mod threshold;

pub use clustering::{Clustering, Membership};
pub use cores::Cores;
pub use dbscan::{
    Assigner, Dbscan, EpsSuggestion, PartitionStats, Partitioner, PointClustering, SparseDistances,
    suggest_eps,
};
pub use dencast::Dencast;
pub use hdbscan::{Hdbscan, PointHierarchy};
pub use hierarchical_dencast::{HierarchicalClustering, HierarchicalDencast};
pub use hierarchy::{Hierarchy, Link, Selection, SelectionMethod, TreeNode};
pub use propagation::CorePropagation;
