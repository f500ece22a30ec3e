//! The neighbourhood graph: an edge between each two rows whose cosine similarity is high enough.
//!
//! Searches differ only in which pairs they look at. Every pair that becomes an edge is worked out
//! in `f64`, so an approximate search can miss an edge but never invent one.

mod cells;
mod lsh;
mod sample;
mod search;
mod similar_pairs;
mod unit_rows;

use cells::Cells;
pub use lsh::Lsh;
use sample::Sample;
pub use search::PairSearch;
pub use similar_pairs::SimilarPairs;
use superstep_engine::{Engine, Error, Identity, Points, Result};
use unit_rows::{Candidates, UnitRows};

use super::agreement::agree_on_points;
use super::pairs::{self, PairLists};

/// Multiply-adds that take about a tenth of a second: an exact search that needs no more is cheap.
const CHEAP: f64 = 1e10;
/// What a pair takes at the peak, while it is sorted and made into a graph.
const PAIR_BYTES: f64 = 56.0;

/// Finds the pairs of rows that point in nearly the same direction. A row of zeros is in none.
///
/// The similarity of the rows a and b is cos(a, b) = a · b / (‖a‖ ‖b‖), and they are a pair if that
/// is at least `min_sim`. These pairs are the graph that [`Dencast`](crate::density::Dencast)
/// clusters.
///
/// # Complexity
/// For n rows of d columns, and m pairs found, memory is O(n d + m). Sorting the pairs takes
/// O(m log m), and finding them takes:
///
/// | search | time |
/// |---|---|
/// | [`Exact`](PairSearch::Exact) | O(n² d) |
/// | [`Cells`](PairSearch::Cells) | O(p n √n d), if each row probes p of √n even groups |
/// | [`Lsh`](PairSearch::Lsh) | O(n d hyperplanes + permutations × n (hyperplanes + log n + window × d)) |
///
/// # Example
/// ```
/// # use superstep_algorithms::neighbors::CosineGraph;
/// # use superstep_engine::{Engine, Points};
/// let rows = Points::new(vec![1.0, 0.0, 0.0, 1.0, 4.0, 3.0], 2)?;
/// let found = CosineGraph::new(0.7).run(&Engine::new()?, &rows)?;
/// let [pair] = found.pairs[..] else { panic!() };
/// assert_eq!((pair.source, pair.target), (0, 2));
/// assert!((pair.similarity - 0.8).abs() < 1e-12);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CosineGraph {
    /// The least similarity of a pair, from -1 to 1.
    pub min_sim: f64,
    /// How pairs are found.
    pub search: PairSearch,
    /// If set, each row chooses only its most similar neighbours, the lowest rows in a tie, and a
    /// pair is kept if either row chose it.
    pub max_neighbors: Option<usize>,
    /// The bytes that the pairs may take. By default, the memory that is free.
    pub memory: Option<u64>,
    /// Picks the samples, cells and hyperplanes.
    pub seed: u64,
}

impl CosineGraph {
    /// All pairs of at least `min_sim`.
    pub fn new(min_sim: f64) -> Self {
        Self { min_sim, search: PairSearch::Auto, max_neighbors: None, memory: None, seed: 1 }
    }

    /// The settings that decide the pairs. `memory` is not one of them.
    pub fn identity(&self) -> Identity {
        let identity = Identity::new("cosine graph")
            .with("min_sim", &self.min_sim)
            .with("max_neighbors", &self.max_neighbors)
            .with("seed", &self.seed);
        self.search.add_to(identity)
    }

    /// Finds the pairs. On a cluster, every process must be given all rows.
    ///
    /// # Errors
    /// If a setting is out of range, or a sample shows that the pairs would not fit in memory.
    pub fn run(&self, engine: &Engine, points: &Points) -> Result<SimilarPairs> {
        if !(-1.0..=1.0).contains(&self.min_sim) {
            return Err(Error::Invalid(format!(
                "`min_sim` must be from -1 to 1, not {}",
                self.min_sim
            )));
        }
        if self.max_neighbors == Some(0) {
            return Err(Error::Invalid("`max_neighbors` must be at least 1".into()));
        }
        agree_on_points(engine, &self.identity(), points)?;

        let rows = UnitRows::new(engine, points, self.min_sim, self.max_neighbors, self.seed)?;
        let all = rows.candidates(&rows.nonzero);
        let sample = Sample::take(engine, &rows, &all, self.seed)?;
        let mut pairs_per_row = sample.pairs_per_row(&rows);
        if let PairSearch::Lsh(lsh) = self.search {
            pairs_per_row = pairs_per_row.min(lsh.most_pairs_per_row());
        }
        self.check_memory(rows.nonzero.len() as f64 * pairs_per_row)?;

        let (search, lists) = self.find(engine, &rows, &all, &sample)?;
        let pairs = pairs::merge(engine, lists, points.len(), self.max_neighbors)?;
        let recall = if search == PairSearch::Exact {
            None
        } else {
            // Another sample, since the first may have tuned the search.
            Some(Sample::take(engine, &rows, &all, !self.seed)?.recall(&pairs))
        };
        Ok(SimilarPairs { pairs, search, recall, rows: points.len() })
    }

    /// The search that ran, and what it found.
    fn find(
        &self,
        engine: &Engine,
        rows: &UnitRows,
        all: &Candidates,
        sample: &Sample,
    ) -> Result<(PairSearch, PairLists)> {
        if let PairSearch::Lsh(lsh) = self.search {
            return Ok((self.search, lsh.search(engine, rows, self.seed)?));
        }
        let count = rows.nonzero.len() as f64;
        let is_cheap = count * count / 2.0 * rows.sketch_width() as f64 <= CHEAP;
        let asks_for_cells = self.search == PairSearch::Cells;
        if asks_for_cells || (self.search == PairSearch::Auto && !is_cheap) {
            let cells = Cells::train(engine, rows, sample, self.seed)?;
            if asks_for_cells || cells.saves_much() {
                return Ok((PairSearch::Cells, cells.search(engine, rows)?));
            }
        }
        Ok((PairSearch::Exact, exact(engine, rows, all)?))
    }

    fn check_memory(&self, pairs: f64) -> Result<()> {
        match self.memory.or_else(superstep_engine::memory::available) {
            Some(free) if pairs * PAIR_BYTES > free as f64 => Err(Error::Invalid(format!(
                "the graph would have about {pairs:.1e} edges and take {:.1} GB, but {:.1} GB is free; \
                 raise `min_sim`, or cap each row's edges with `max_neighbors`",
                pairs * PAIR_BYTES / 1e9,
                free as f64 / 1e9
            ))),
            _ => Ok(()),
        }
    }
}

/// Looks at every pair, a strip of rows at a time.
fn exact(engine: &Engine, rows: &UnitRows, all: &Candidates) -> Result<PairLists> {
    let strip_len = (rows.nonzero.len() / 64).clamp(24, 960);
    let strips: Vec<_> = rows.nonzero.chunks(strip_len).collect();
    pairs::run_jobs(engine, strips.len(), &|strip| {
        rows.compare(strips[strip], all, rows.scope_among_themselves(strip * strip_len))
    })
}
