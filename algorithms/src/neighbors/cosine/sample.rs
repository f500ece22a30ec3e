//! The true neighbours of a few rows, which foretell a search's size and measure its recall.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Result};

use super::compare::{Candidates, PairRule, Scope};
use super::sketches::Sketcher;
use super::unit_rows::{SharedRows, UnitRows};
use crate::neighbors::pairs::{Pair, keep_most_similar};
use crate::row_shares::gather;

const ROWS: usize = 500;
/// The most neighbours of one row that are kept.
const KEPT: usize = 256;

pub(super) struct Sample {
    /// Ascending.
    pub rows: UnitRows,
    /// By place.
    pub truths: Vec<TrueNeighbors>,
}

/// The neighbours of one row, by an exact search.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct TrueNeighbors {
    /// The first [`KEPT`] of them.
    pub kept: Vec<u32>,
    count: usize,
    least_similarity: f64,
}

impl TrueNeighbors {
    const NONE: Self = Self { kept: Vec::new(), count: 0, least_similarity: 1.0 };

    fn add(&mut self, pair: Pair) {
        self.count += 1;
        self.least_similarity = self.least_similarity.min(pair.similarity);
        if self.count <= KEPT {
            self.kept.push(pair.target);
        }
    }

    /// Adds those among `later` rows.
    fn append(&mut self, later: Self) {
        self.count += later.count;
        self.least_similarity = self.least_similarity.min(later.least_similarity);
        self.kept.extend(later.kept.into_iter().take(KEPT - self.kept.len()));
    }

    /// How many neighbours each of those kept stands for.
    pub fn weight(&self) -> f64 {
        self.count as f64 / self.kept.len().max(1) as f64
    }
}

impl Sample {
    /// `own` are all rows of this process.
    pub fn take(
        shared: &SharedRows,
        sketcher: &Sketcher,
        own: &Candidates,
        rule: PairRule,
        seed: u64,
    ) -> Result<Self> {
        let engine = shared.engine;
        let drawn = shared.random(seed, 0..ROWS)?;
        let mut chosen = Vec::from_iter(0..drawn.len());
        chosen.sort_unstable_by_key(|&place| drawn.numbers[place]);
        chosen.dedup_by_key(|place| drawn.numbers[*place]);
        let rows = drawn.select(chosen);
        let sketched = sketcher.sketch(engine, &rows)?;
        let places = rows.places();

        let mut truths = vec![TrueNeighbors::NONE; rows.len()];
        if let Some(cap) = rule.cap {
            let here = engine
                .each(places.chunks(48), |some| rule.compare(&sketched, some, own, Scope::All))?;
            let mut pairs = gather(engine, here.concat())?.concat();
            keep_most_similar(&mut pairs, cap);
            for pair in pairs {
                truths[rows.numbers.partition_point(|&row| row < pair.source)].add(pair);
            }
        } else {
            let here = engine.each(places.chunks(48), |some| {
                // Counted as they come, since there may be too many to hold.
                let mut found = vec![TrueNeighbors::NONE; some.len()];
                rule.scan(&sketched, some, own, Scope::All, |position, pair| {
                    found[position].add(pair);
                    None
                });
                found
            })?;
            for of_process in gather(engine, here.concat())? {
                truths.iter_mut().zip(of_process).for_each(|(truth, more)| truth.append(more));
            }
        }
        Ok(Self { rows, truths })
    }

    /// The pairs that a search will hold, for each row. Without a cap, two rows share each.
    pub fn pairs_per_row(&self, rule: PairRule) -> f64 {
        let mean = self.neighbor_count() as f64 / self.truths.len().max(1) as f64;
        if rule.cap.is_some() { mean } else { mean / 2.0 }
    }

    /// The share of the true neighbours that are among the processes' `own` pairs. Under a cap, a neighbour as
    /// similar as a true one counts as it.
    pub fn recall(&self, engine: &Engine, own: &[Pair]) -> Result<f64> {
        let places: HashMap<u32, usize> = self.rows.numbers.iter().copied().zip(0..).collect();
        let mut found = vec![0; self.truths.len()];
        for pair in own {
            for row in [pair.source, pair.target] {
                if let Some(&place) = places.get(&row) {
                    found[place] +=
                        usize::from(pair.similarity >= self.truths[place].least_similarity);
                }
            }
        }
        let found = gather(engine, found)?;
        let hits = |(place, truth): (usize, &TrueNeighbors)| {
            truth.count.min(found.iter().map(|found| found[place]).sum())
        };
        let hits: usize = self.truths.iter().enumerate().map(hits).sum();
        let all = self.neighbor_count();
        Ok(if all == 0 { 1.0 } else { hits as f64 / all as f64 })
    }

    fn neighbor_count(&self) -> usize {
        self.truths.iter().map(|truth| truth.count).sum()
    }
}
