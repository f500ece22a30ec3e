//! The graph of each row's k nearest.
//!
//! In few dimensions a tree finds them. In many no tree helps, and `bulk.rs` compares rows in `f32`.

mod bulk;
mod cells;
mod descent;
mod pairs;
mod queries;
mod sample;
mod subspace;
mod vectors;

pub use pairs::{NearPair, NearestPairs};
use superstep_engine::{Engine, Error, Identity, Points, Result};

use super::pairs::{Pair, PairLists, merge, run_jobs};
use super::{Metric, PairSearch, PointSearch, Space, Tree, agree_on_points};

/// Up to this many dimensions, a tree is quicker than products even on uniform points.
const TREE_DIMENSIONS: usize = 10;
/// What a neighbour takes at the peak, while the pairs are sorted and made into a graph.
const NEIGHBOR_BYTES: f64 = 48.0;

/// Pairs each row with its `k` nearest others. A pair is kept if either row chose it.
///
/// Which of several equally near rows is chosen is arbitrary, but the same on any threads and processes. For
/// cosine, a row of zeros is in no pair. Every distance is worked out in `f64`, whichever search ran.
///
/// # Complexity
/// For n rows of d columns, memory is O(n (d + k)). An exact search takes about O(n log n) time in few
/// dimensions, and O(n² d) in many. An approximate one takes about O(n (√n + k²) d).
///
/// # Example
/// ```
/// # use superstep_algorithms::neighbors::{Metric, NearestGraph};
/// # use superstep_engine::{Engine, Points};
/// let mut nearest = NearestGraph::new(1);
/// nearest.metric = Metric::Euclidean;
/// let found = nearest.run(&Engine::new()?, &Points::new(vec![0.0, 1.0, 5.0], 1)?)?;
/// let pairs = found.pairs.iter().map(|pair| (pair.source, pair.target, pair.distance));
/// assert_eq!(Vec::from_iter(pairs), [(0, 1, 1.0), (1, 2, 4.0)]);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NearestGraph {
    /// How many rows each chooses.
    pub k: usize,
    /// Cosine by default.
    pub metric: Metric,
    /// `Exact`, `Cells` for cosine or Euclidean distance, or by default `Auto`.
    pub search: PairSearch,
    /// The share of the true nearest rows that cells should find at least. 0.95 by default.
    pub recall: f64,
    /// Picks the samples and cells.
    pub seed: u64,
}

impl NearestGraph {
    /// The `k` nearest by cosine.
    pub fn new(k: usize) -> Self {
        Self { k, metric: Metric::Cosine, search: PairSearch::Auto, recall: 0.95, seed: 1 }
    }

    /// The settings that decide the pairs.
    pub fn identity(&self) -> Identity {
        let identity = Identity::new("nearest graph")
            .with("k", &self.k)
            .with("metric", &self.metric.to_string())
            .with("recall", &self.recall)
            .with("seed", &self.seed);
        self.search.add_to(identity)
    }

    /// Finds the pairs. On a cluster, every process must be given all rows.
    ///
    /// # Errors
    /// If a setting is out of range, the search does not suit the metric, or the pairs would not fit in memory.
    pub fn run(&self, engine: &Engine, points: &Points) -> Result<NearestPairs> {
        let space = Space::new(points, self.metric)?;
        let rows = space.placed_rows();
        let k = self.k.min(rows.len().saturating_sub(1));
        self.check(rows.len() as f64 * k as f64)?;
        agree_on_points(engine, &self.identity(), points)?;

        let suits_tree = space.dimensions() <= TREE_DIMENSIONS && self.search != PairSearch::Cells;
        let (pairs, recall) = if k == 0 || suits_tree || !self.has_products() {
            (merge(engine, by_tree(engine, &space, rows, k)?, points.len(), None)?, None)
        } else {
            bulk::search(engine, &space, &rows, &Self { k, ..*self })?
        };
        let search = if recall.is_some() { PairSearch::Cells } else { PairSearch::Exact };
        let near = |Pair { source, target, similarity }| NearPair {
            source,
            target,
            distance: space.distance(-similarity),
        };
        let pairs = pairs.into_iter().map(near).collect();
        Ok(NearestPairs { pairs, search, recall, metric: self.metric, rows: points.len() })
    }

    fn has_products(&self) -> bool {
        matches!(self.metric, Metric::Cosine | Metric::Euclidean)
    }

    fn check(&self, neighbors: f64) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        if self.k == 0 {
            return refuse("`max_neighbors` must be at least 1".into());
        }
        if !(self.recall > 0.0 && self.recall <= 1.0) {
            return refuse(format!("`recall` must be above 0 and at most 1, not {}", self.recall));
        }
        if matches!(self.search, PairSearch::Lsh(_)) {
            return refuse("the lsh search needs `min_sim`".into());
        }
        if self.search == PairSearch::Cells && !self.has_products() {
            return refuse(format!(
                "the cells search is for cosine and euclidean, not {}",
                self.metric
            ));
        }
        match superstep_engine::memory::available() {
            Some(free) if neighbors * NEIGHBOR_BYTES > free as f64 => refuse(format!(
                "the graph would take {:.1} GB, but {:.1} GB is free; lower `max_neighbors`",
                neighbors * NEIGHBOR_BYTES / 1e9,
                free as f64 / 1e9
            )),
            _ => Ok(()),
        }
    }
}

fn by_tree(engine: &Engine, space: &Space, rows: Vec<u32>, k: usize) -> Result<PairLists> {
    let search = PointSearch::choose(space, rows.len());
    let tree = Tree::new(engine, space, rows, search)?;
    let stretches = tree.stretches();
    run_jobs(engine, stretches.len(), &|job| {
        let mut pairs = Vec::with_capacity(stretches[job].positions.len() * k);
        tree.nearest_each(&stretches[job], k, |position, nearest| {
            let rows = nearest.iter().map(|&(measure, other)| (measure, tree.rows[other as usize]));
            pairs.extend(rows.map(|near| bulk::pair(tree.rows[position], near)));
        });
        pairs
    })
}
