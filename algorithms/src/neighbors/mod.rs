//! Finding the points near a point.

mod build;
mod cosine;
mod kernel;
mod metric;
mod nearest;
mod tree;
mod walk;

pub use cosine::{CosineGraph, Lsh, Pair, PairSearch, SimilarPairs};
pub(crate) use kernel::{LEAF, Mask, Norm, members};
pub use metric::Metric;
pub(crate) use metric::{Space, normalize};
pub(crate) use nearest::Nearest;
pub use tree::PointSearch;
pub(crate) use tree::Tree;
pub(crate) use walk::Walk;
