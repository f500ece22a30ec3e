//! The neighbourhood graph: an edge between each two rows whose cosine similarity is high enough.
//!
//! Searches differ only in which pairs they look at. Every pair that becomes an edge is worked out
//! in `f64`, so an approximate search can miss an edge but never invent one.

mod cells;
mod compare;
mod finder;
mod lsh;
mod sample;
mod search;
mod similar_pairs;
mod sketches;
mod unit_rows;

use std::borrow::Cow;
use std::ops::Range;

use cells::Cells;
use compare::{Candidates, PairRule};
use finder::Finder;
pub use lsh::Lsh;
use sample::Sample;
pub use search::PairSearch;
pub use similar_pairs::SimilarPairs;
use sketches::Sketcher;
use superstep_engine::{Engine, Error, Identity, Points, Result};
use unit_rows::{SharedRows, UnitRows};

use super::agreement::agree_on_points;
use crate::row_shares::{RowShares, gather};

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
        self.check()?;
        agree_on_points(engine, &self.identity(), points)?;
        let table = RowShares::even(engine, points.len());
        let mut found = self.find(engine, Cow::Borrowed(points), table.own(), &table, 1.0)?;
        if engine.processes() > 1 {
            found.pairs = gather(engine, found.pairs)?.concat();
            found.pairs_elsewhere = 0;
        }
        Ok(found)
    }

    /// The same for a table of which each process is given its `own` rows, in the order of the processes. The
    /// result has the pairs whose lower row is among those. Only `Lsh` makes a process hold all rows.
    ///
    /// # Errors
    /// As [`run`](Self::run), and if the shares differ in their dimensions.
    pub fn run_on_share(&self, engine: &Engine, own: Points) -> Result<SimilarPairs> {
        self.check()?;
        engine.agree(&format!("{} on {} columns", self.identity(), own.dimensions()))?;
        let table = RowShares::of(engine, own.len())?;
        // The first process has the lower row of twice the mean share of the pairs.
        let most_pairs = (2.0 / engine.processes() as f64).min(1.0);
        self.find(engine, Cow::Owned(own), 0..table.own().len(), &table, most_pairs)
    }

    fn check(&self) -> Result<()> {
        if !(-1.0..=1.0).contains(&self.min_sim) {
            return Err(Error::Invalid(format!(
                "`min_sim` must be from -1 to 1, not {}",
                self.min_sim
            )));
        }
        if self.max_neighbors == Some(0) {
            return Err(Error::Invalid("`max_neighbors` must be at least 1".into()));
        }
        Ok(())
    }

    /// This process works on the `own` rows of `points`, and may come to hold the share `most_pairs` of all pairs.
    fn find(
        &self,
        engine: &Engine,
        points: Cow<Points>,
        own: Range<usize>,
        table: &RowShares,
        most_pairs: f64,
    ) -> Result<SimilarPairs> {
        let checksum = gather(engine, engine.takes_checkpoints().then(|| points.checksum()))?;
        let rows =
            SharedRows::new(engine, UnitRows::new(engine, &points, own, table.own().start)?)?;
        drop(points);
        let rule = PairRule { min_sim: self.min_sim, cap: self.max_neighbors };
        let sketcher = Sketcher::choose(&rows, self.min_sim, self.seed)?;
        let own = sketcher.sketch(engine, &rows.own)?;
        let places = rows.own.places();
        let all = Candidates::new(&own, &places);
        let sample = Sample::take(&rows, &sketcher, &all, rule, self.seed)?;
        let mut pairs_per_row = sample.pairs_per_row(rule);
        if let PairSearch::Lsh(lsh) = self.search {
            pairs_per_row = pairs_per_row.min(lsh.most_pairs_per_row());
        }
        self.check_memory(rows.len() as f64 * pairs_per_row * most_pairs)?;

        let identity = || self.identity().with("points", &checksum);
        let finder = Finder {
            rows: &rows,
            table,
            rule,
            sketcher: &sketcher,
            own: &own,
            identity: &identity,
        };
        superstep_engine::memory::trim();
        let (search, pairs) = if let PairSearch::Lsh(lsh) = self.search {
            (self.search, finder.by_lsh(lsh, self.seed)?)
        } else if let Some(cells) = self.cells(&rows, &sketcher, &sample)? {
            (PairSearch::Cells, finder.in_cells(&cells)?)
        } else {
            (PairSearch::Exact, finder.exact(&all)?)
        };
        let mut recall = None;
        if search != PairSearch::Exact {
            // Another sample, since the first may have tuned the search.
            recall = Some(
                Sample::take(&rows, &sketcher, &all, rule, !self.seed)?.recall(engine, &pairs)?,
            );
        }
        let pairs_elsewhere = gather(engine, pairs.len())?.iter().sum::<usize>() - pairs.len();
        Ok(SimilarPairs { pairs, search, recall, rows: table.total(), pairs_elsewhere })
    }

    /// The cells to search in, if they are asked for or worth their cost.
    fn cells(
        &self,
        rows: &SharedRows,
        sketcher: &Sketcher,
        sample: &Sample,
    ) -> Result<Option<Cells>> {
        let count = rows.len() as f64;
        let is_cheap = count * count / 2.0 * sketcher.width() as f64 <= CHEAP;
        let asks_for_cells = self.search == PairSearch::Cells;
        if !asks_for_cells && (self.search == PairSearch::Exact || is_cheap) {
            return Ok(None);
        }
        Ok(Some(Cells::train(rows, sample, self.seed)?)
            .filter(|cells| asks_for_cells || cells.saves_much()))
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
