//! The neighbourhood graph: an edge between each two rows whose cosine similarity is high enough.
//!
//! Searches differ only in which pairs they look at. Every pair that becomes an edge is worked out
//! in `f64`, so an approximate search can miss an edge but never invent one.

mod cells;
mod lsh;
mod products;
mod rows;
mod sample;

use std::fmt;

use cells::Cells;
pub use lsh::Lsh;
use rows::{Found, Rows};
use sample::Sample;
use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Error, Graph, GraphBuilder, Points, Result};

/// Multiply-adds that take about a tenth of a second: an exact search that needs no more is cheap.
const CHEAP: f64 = 1e10;
/// What a pair takes at the peak, while it is sorted and made into a graph.
const PAIR_BYTES: f64 = 56.0;

/// Finds the pairs of rows that point in nearly the same direction. A row of zeros is in none.
///
/// ```
/// # use superstep_algorithms::neighbors::CosineGraph;
/// # use superstep_engine::{Engine, Points};
/// let rows = Points::new(vec![1.0, 0.0, 0.0, 1.0, 4.0, 3.0], 2)?;
/// let found = CosineGraph::new(0.7).run(&Engine::new()?, &rows)?;
/// assert_eq!(found.pairs.iter().map(|pair| (pair.source, pair.target)).collect::<Vec<_>>(), [(0, 2)]);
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

/// A way to find similar rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PairSearch {
    /// `Exact` while that is cheap, or if `Cells` would not be much faster.
    #[default]
    Auto,
    /// Looks at every pair.
    Exact,
    /// Groups the rows by k-means, and compares each with its few nearest groups: as many as find
    /// 99.7% of a sample's pairs.
    Cells,
    /// The DENCAST paper's locality-sensitive hashing.
    Lsh(Lsh),
}

impl fmt::Display for PairSearch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Cells => "cells",
            Self::Lsh(_) => "lsh",
        })
    }
}

/// Two similar rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pair {
    /// The lower row.
    pub source: u32,
    /// The higher row.
    pub target: u32,
    /// The cosine of the angle between them.
    pub similarity: f64,
}

/// What [`CosineGraph`] found. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimilarPairs {
    /// Each pair once, by source and then by target.
    pub pairs: Vec<Pair>,
    /// The search that ran, which is never `Auto`.
    pub search: PairSearch,
    /// After an approximate search: the share of the true pairs of up to 500 random rows that it
    /// found. Those rows played no part in tuning it.
    pub recall: Option<f64>,
    /// The number of rows.
    pub rows: usize,
}

impl SimilarPairs {
    /// The undirected graph whose ids are row numbers and whose weights are similarities.
    pub fn into_graph(self) -> Result<Graph> {
        let mut builder = GraphBuilder::undirected();
        (0..self.rows as u32).for_each(|row| builder.add_vertex(row));
        self.pairs
            .into_iter()
            .for_each(|pair| builder.add_weighted_edge(pair.source, pair.target, pair.similarity));
        Ok(builder.build()?)
    }
}

impl CosineGraph {
    /// All pairs of at least `min_sim`.
    pub fn new(min_sim: f64) -> Self {
        Self { min_sim, search: PairSearch::Auto, max_neighbors: None, memory: None, seed: 1 }
    }

    /// Finds the pairs. On a cluster, every process must be given all rows.
    ///
    /// # Errors
    /// If a setting is out of range, or a sample shows that the pairs would not fit in memory.
    pub fn run(&self, engine: &Engine, points: &Points) -> Result<SimilarPairs> {
        if !(-1.0..=1.0).contains(&self.min_sim) {
            return Err(Error::Invalid(format!(
                "min-sim must be from -1 to 1, not {}",
                self.min_sim
            )));
        }
        if self.max_neighbors == Some(0) {
            return Err(Error::Invalid("max-neighbors must be at least 1".into()));
        }
        if engine.processes() > 1 {
            engine.agree(&format!(
                "{self:?} on {points:?} with checksum {:08x}",
                points.checksum()
            ))?;
        }
        let rows = &Rows::new(engine, points, self)?;
        let (count, all) = (rows.live.len() as f64, &rows.panels(&rows.live));
        let trial = Sample::take(engine, rows, all, self.seed)?;
        let per_row = match self.search {
            PairSearch::Lsh(lsh) => lsh.most_pairs_per_row(),
            _ => f64::INFINITY,
        };
        self.check_memory(count * per_row.min(trial.pairs_per_row(rows)))?;

        let is_cheap = count * count / 2.0 * rows.sketch_width() as f64 <= CHEAP;
        let cells = match self.search {
            PairSearch::Auto if !is_cheap => {
                Some(Cells::train(engine, rows, &trial, self.seed)?).filter(Cells::saves_much)
            }
            PairSearch::Cells => Some(Cells::train(engine, rows, &trial, self.seed)?),
            _ => None,
        };
        let (search, found) = match (cells, self.search) {
            (Some(cells), _) => (PairSearch::Cells, cells.search(engine, rows)?),
            (None, PairSearch::Lsh(lsh)) => (self.search, lsh.search(engine, rows, self.seed)?),
            (None, _) => (PairSearch::Exact, exact(engine, rows, all)?),
        };
        let pairs = tidy(engine, found, points.len(), self.max_neighbors)?;
        let check = (search != PairSearch::Exact)
            .then(|| Sample::take(engine, rows, all, !self.seed))
            .transpose()?;
        Ok(SimilarPairs {
            recall: check.map(|check| check.recall(&pairs)),
            pairs,
            search,
            rows: points.len(),
        })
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

/// Runs `job` for each of `count` jobs, wherever there is a free thread, and gathers what they find.
fn share_out(
    engine: &Engine,
    count: usize,
    job: impl Fn(usize) -> Vec<Pair> + Sync,
) -> Result<Found> {
    // Dealt out in turn, since early jobs may be far longer than late ones.
    let own = (engine.process()..count).step_by(engine.processes());
    let found = std::sync::Mutex::new(engine.each(own, job)?);
    engine
        .partitions(engine.processes())
        .reduce(|_| found.lock().map(|mut found| std::mem::take(&mut *found)).unwrap_or_default())
}

/// Each strip of rows against those after it or, with a cap, against all.
fn exact(engine: &Engine, rows: &Rows, all: &products::Panels) -> Result<Found> {
    let strips: Vec<_> = rows.live.chunks((rows.live.len() / 64).clamp(24, 960)).collect();
    share_out(engine, strips.len(), |strip| {
        let first = if rows.cap.is_some() {
            0
        } else {
            rows.live.partition_point(|&row| row < strips[strip][0])
        };
        rows.compare(strips[strip], (all, &rows.live), first, |row, other| {
            rows.cap.is_some() || row < other
        })
    })
}

/// Sorts `found`, which names each pair by the row that found it first, and drops what is repeated
/// or over the cap.
fn tidy(engine: &Engine, mut found: Found, rows: usize, cap: Option<usize>) -> Result<Vec<Pair>> {
    if let Some(cap) = cap {
        found = by_source(engine, found, rows, |pairs| {
            pairs.sort_unstable_by(|a, b| {
                a.source
                    .cmp(&b.source)
                    .then(b.similarity.total_cmp(&a.similarity))
                    .then(a.target.cmp(&b.target))
            });
            pairs.dedup();
            *pairs = pairs
                .chunk_by(|a, b| a.source == b.source)
                .flat_map(|own| own.iter().take(cap))
                .copied()
                .collect();
        })?;
    }
    for pair in found.iter_mut().flatten() {
        (pair.source, pair.target) = (pair.source.min(pair.target), pair.source.max(pair.target));
    }
    let sorted = by_source(engine, found, rows, |pairs| {
        pairs.sort_unstable_by_key(|pair| u64::from(pair.source) << 32 | u64::from(pair.target));
        pairs.dedup();
    })?;
    let mut pairs = Vec::with_capacity(sorted.iter().map(Vec::len).sum());
    sorted.into_iter().for_each(|some| pairs.extend(some));
    Ok(pairs)
}

/// Deals pairs into ranges of sources, and runs `finish` on each range.
fn by_source(
    engine: &Engine,
    found: Found,
    rows: usize,
    finish: impl Fn(&mut Vec<Pair>) + Sync,
) -> Result<Found> {
    let shift = (rows / 1024).next_power_of_two().ilog2();
    let mut counts = vec![0; (rows >> shift) + 1];
    found.iter().flatten().for_each(|pair| counts[pair.source as usize >> shift] += 1);
    let mut ranges: Found = counts.into_iter().map(Vec::with_capacity).collect();
    found.into_iter().flatten().for_each(|pair| ranges[pair.source as usize >> shift].push(pair));
    engine.each(&mut ranges, finish)?;
    Ok(ranges)
}
