//! The true nearest of a few rows, which tune an approximate search and measure its recall.

use hashbrown::HashMap;
use superstep_engine::{Engine, Result};

use super::cells::{JOB_ROWS, draw};
use super::queries::Queries;
use super::vectors::{Near, Vectors};

const ROWS: usize = 240;
/// The most neighbours of each row whose differences from it are taken.
const DIFFERENCES: usize = 8;

pub(super) struct Sample {
    pub rows: Vec<u32>,
    pub nearest: Vec<Vec<Near>>,
}

impl Sample {
    /// Two samples of `all`, in one pass.
    pub fn two(
        engine: &Engine,
        vectors: &Vectors,
        all: &[u32],
        k: usize,
        seed: u64,
    ) -> Result<[Self; 2]> {
        let drawn = [seed ^ 1, !seed].map(|seed| {
            let mut rows = draw(all, ROWS, seed);
            rows.sort_unstable();
            rows.dedup();
            rows
        });
        let both = drawn.concat();
        let places = Vec::from_iter(0..both.len());
        let parts = engine.each(all.chunks(all.len().div_ceil(8)), |part| {
            let mut queries = Queries::new(vectors, &both, k);
            part.chunks(JOB_ROWS)
                .for_each(|rows| queries.meet(&places, &vectors.candidates(rows.to_vec())));
            queries.finish()
        })?;
        let mut nearest = places.iter().map(|&place| {
            let mut nearest =
                Vec::from_iter(parts.iter().flat_map(|part| part[place].iter().copied()));
            nearest.sort_by_key(|(measure, _)| measure.to_bits());
            nearest.truncate(k);
            nearest
        });
        Ok(drawn.map(|rows| Self { nearest: nearest.by_ref().take(rows.len()).collect(), rows }))
    }

    /// The neighbours of each row.
    pub fn k(&self) -> usize {
        self.nearest[0].len()
    }

    /// From each row to some of its farthest true neighbours, one after another.
    pub fn differences(&self, vectors: &Vectors) -> Vec<f32> {
        let size = vectors.width() - 1;
        let mut differences = Vec::new();
        for (&row, nearest) in self.rows.iter().zip(&self.nearest) {
            let own = vectors.queries(&[row]);
            for &(_, other) in nearest.iter().rev().take(DIFFERENCES) {
                differences.extend(
                    vectors.queries(&[other])[..size].iter().zip(&own).map(|(far, own)| far - own),
                );
            }
        }
        differences
    }

    /// The share of the true nearest that were `found`, each given as a row and a measure from it. One that is
    /// as near as a true one counts as it.
    pub fn recall(&self, found: &mut dyn Iterator<Item = (u32, f64)>) -> f64 {
        let k = self.k();
        let places: HashMap<u32, usize> = self.rows.iter().copied().zip(0..).collect();
        let mut hits = vec![0; self.rows.len()];
        for (row, measure) in found {
            if let Some(&place) = places.get(&row) {
                hits[place] += usize::from(measure <= self.nearest[place][k - 1].0);
            }
        }
        hits.iter().map(|&hits| k.min(hits)).sum::<usize>() as f64 / (k * hits.len()) as f64
    }
}
