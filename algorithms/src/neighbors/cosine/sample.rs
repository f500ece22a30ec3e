//! The true neighbours of a few rows, which foretell a search's size and measure its recall.

use hashbrown::HashMap;
use superstep_engine::{Engine, Result};

use super::Pair;
use super::products::Panels;
use super::rows::Rows;

const ROWS: usize = 500;
/// The most neighbours of one row that are kept.
const KEPT: usize = 256;

pub(super) struct Sample(Vec<Truth>);

#[derive(Clone)]
struct Truth {
    row: u32,
    count: usize,
    /// The least similarity among those counted.
    least: f64,
    some: Vec<u32>,
}

impl Sample {
    pub fn take(engine: &Engine, rows: &Rows, all: &Panels, seed: u64) -> Result<Self> {
        let mut chosen: Vec<_> = (0..ROWS).filter_map(|number| rows.random(seed, number)).collect();
        chosen.sort_unstable();
        chosen.dedup();
        let truths = engine.each(chosen.chunks(48), |chosen| {
            let mut truths: Vec<_> = chosen
                .iter()
                .map(|&row| Truth { row, count: 0, least: 1.0, some: Vec::new() })
                .collect();
            let mut note = |pair: Pair| {
                let truth = &mut truths[chosen.partition_point(|&row| row < pair.source)];
                (truth.count, truth.least) = (truth.count + 1, truth.least.min(pair.similarity));
                truth.some.extend((truth.count <= KEPT).then_some(pair.target));
                None
            };
            match rows.cap {
                Some(_) => rows
                    .compare(chosen, (all, &rows.live), 0, |_, _| true)
                    .into_iter()
                    .for_each(|pair| _ = note(pair)),
                None => rows.scan(chosen, (all, &rows.live), 0, |_, _| true, |_, pair| note(pair)),
            }
            truths
        })?;
        Ok(Self(truths.concat()))
    }

    /// The pairs that a search will hold, for each row. Without a cap, two rows share each.
    pub fn pairs_per_row(&self, rows: &Rows) -> f64 {
        let mean = self.0.iter().map(|truth| truth.count).sum::<usize>() as f64
            / self.0.len().max(1) as f64;
        if rows.cap.is_some() { mean } else { mean / 2.0 }
    }

    /// Each row with some of its neighbours, and how many neighbours each of those stands for.
    pub fn neighbors(&self) -> impl Iterator<Item = (u32, &[u32], f64)> {
        self.0.iter().map(|truth| {
            (truth.row, &truth.some[..], truth.count as f64 / truth.some.len().max(1) as f64)
        })
    }

    /// Under a cap, a neighbour as similar as a true one counts as it.
    pub fn recall(&self, pairs: &[Pair]) -> f64 {
        let mut found: HashMap<u32, (f64, usize)> =
            self.0.iter().map(|truth| (truth.row, (truth.least, 0))).collect();
        for (row, similarity) in pairs
            .iter()
            .flat_map(|pair| [pair.source, pair.target].map(|row| (row, pair.similarity)))
        {
            if let Some((least, count)) = found.get_mut(&row) {
                *count += usize::from(similarity >= *least);
            }
        }
        let (hits, all) = self.0.iter().fold((0, 0), |(hits, all), truth| {
            (hits + found[&truth.row].1.min(truth.count), all + truth.count)
        });
        if all == 0 { 1.0 } else { hits as f64 / all as f64 }
    }
}
