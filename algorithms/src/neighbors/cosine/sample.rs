//! The true neighbours of a few rows, which foretell a search's size and measure its recall.

use hashbrown::HashMap;
use superstep_engine::{Engine, Result};

use super::unit_rows::{Candidates, Scope, UnitRows};
use crate::neighbors::pairs::Pair;

const ROWS: usize = 500;
/// The most neighbours of one row that are kept.
const KEPT: usize = 256;

pub(super) struct Sample(Vec<TrueNeighbors>);

/// The neighbours of one row, by an exact search.
#[derive(Clone)]
pub(super) struct TrueNeighbors {
    pub row: u32,
    /// The first [`KEPT`] of them.
    pub kept: Vec<u32>,
    count: usize,
    least_similarity: f64,
}

impl TrueNeighbors {
    fn none_yet(row: u32) -> Self {
        Self { row, kept: Vec::new(), count: 0, least_similarity: 1.0 }
    }

    fn add(&mut self, pair: Pair) {
        self.count += 1;
        self.least_similarity = self.least_similarity.min(pair.similarity);
        if self.count <= KEPT {
            self.kept.push(pair.target);
        }
    }

    /// How many neighbours each of those kept stands for.
    pub fn weight(&self) -> f64 {
        self.count as f64 / self.kept.len().max(1) as f64
    }
}

impl Sample {
    pub fn take(engine: &Engine, rows: &UnitRows, all: &Candidates, seed: u64) -> Result<Self> {
        let mut chosen: Vec<_> = (0..ROWS).filter_map(|number| rows.random(seed, number)).collect();
        chosen.sort_unstable();
        chosen.dedup();
        let found = engine.each(chosen.chunks(48), |chosen| {
            let mut found: Vec<_> = chosen.iter().copied().map(TrueNeighbors::none_yet).collect();
            if rows.cap.is_some() {
                for pair in rows.compare(chosen, all, Scope::All) {
                    found[chosen.partition_point(|&row| row < pair.source)].add(pair);
                }
            } else {
                // Counted as they come, since there may be too many to hold.
                rows.scan(chosen, all, Scope::All, |place, pair| {
                    found[place].add(pair);
                    None
                });
            }
            found
        })?;
        Ok(Self(found.concat()))
    }

    /// The pairs that a search will hold, for each row. Without a cap, two rows share each.
    pub fn pairs_per_row(&self, rows: &UnitRows) -> f64 {
        let mean = self.neighbor_count() as f64 / self.0.len().max(1) as f64;
        if rows.cap.is_some() { mean } else { mean / 2.0 }
    }

    pub fn rows(&self) -> &[TrueNeighbors] {
        &self.0
    }

    /// The share of the true neighbours that are in `pairs`. Under a cap, a neighbour as similar as
    /// a true one counts as it.
    pub fn recall(&self, pairs: &[Pair]) -> f64 {
        let places: HashMap<u32, usize> = self.0.iter().map(|truth| truth.row).zip(0..).collect();
        let mut found = vec![0; self.0.len()];
        for pair in pairs {
            for row in [pair.source, pair.target] {
                if let Some(&place) = places.get(&row) {
                    found[place] += usize::from(pair.similarity >= self.0[place].least_similarity);
                }
            }
        }
        let hits: usize =
            self.0.iter().zip(found).map(|(truth, found)| truth.count.min(found)).sum();
        let all = self.neighbor_count();
        if all == 0 { 1.0 } else { hits as f64 / all as f64 }
    }

    fn neighbor_count(&self) -> usize {
        self.0.iter().map(|truth| truth.count).sum()
    }
}
