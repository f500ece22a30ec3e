//! Finding the points near a point: by a [`Metric`], or as the pairs of a [`CosineGraph`].

// A `space` turns a metric into a plain norm, and a `tree` that `build` makes holds its points in
// blocks, which the `kernel` measures. A `walk` finds what is within a radius, and `nearest` finds
// the k nearest.
mod agreement;
mod build;
mod cosine;
mod features;
mod kernel;
mod metric;
mod nearest;
mod space;
mod tree;
mod walk;

pub(crate) use agreement::agree_on_points;
pub use cosine::{CosineGraph, Lsh, Pair, PairSearch, SimilarPairs};
pub use features::FeatureColumns;
pub(crate) use kernel::{LEAF, Mask, members};
pub use metric::Metric;
pub(crate) use nearest::{Near, Nearest};
pub(crate) use space::{Space, normalize};
pub use tree::PointSearch;
pub(crate) use tree::Tree;
pub(crate) use walk::{Stack, Walk};
