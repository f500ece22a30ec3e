//! Finding the points near a point: by a [`Metric`], or as the pairs of a [`CosineGraph`] or a
//! [`NearestGraph`].

// A `space` turns a metric into a plain norm, and a `tree` that `build` makes holds its points in
// blocks, which the `kernel` measures. A `walk` finds what is within a radius, `nearest` finds
// the k nearest to any point, and `leaf_search` to the tree's own. In many dimensions, `products`
// compares rows in bulk. A `row_index` takes whichever is quicker for new points.
mod agreement;
mod build;
mod cosine;
mod features;
mod kernel;
mod knn;
mod leaf_search;
mod metric;
mod nearest;
mod pairs;
mod products;
mod row_index;
mod space;
mod tree;
mod walk;

pub(crate) use agreement::agree_on_points;
pub use cosine::{CosineGraph, Lsh, PairSearch, SimilarPairs};
pub use features::FeatureColumns;
pub(crate) use features::are_coordinates;
pub(crate) use kernel::{LEAF, Mask, members};
pub use knn::{NearPair, NearestGraph, NearestPairs};
pub(crate) use leaf_search::{Lanes, LeafSearch, Seeker, Stretch};
pub use metric::Metric;
pub(crate) use nearest::{Near, Nearest};
pub use pairs::Pair;
pub(crate) use row_index::RowIndex;
#[doc(hidden)]
pub use space::EARTH_RADIUS;
pub(crate) use space::{Space, normalize};
pub use tree::PointSearch;
pub(crate) use tree::Tree;
pub(crate) use walk::{Stack, Walk};
