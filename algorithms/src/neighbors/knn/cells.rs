//! An inverted file (Sivic and Zisserman, 2003): rows are grouped around centres, and each is compared with
//! the groups of its few nearest centres. An exact search compares it with every group.

use superstep_engine::{Engine, Result};

use super::queries::Queries;
use super::vectors::{Candidates, Near, Vectors};
use crate::neighbors::products::Panels;
use crate::numeric::hash;

const ROUNDS: usize = 3;
const TRAINING_ROWS_PER_CELL: usize = 16;
/// The nearest cells that are kept for each row. They give a first guess at its neighbours.
const KEPT_CELLS: usize = 2;
/// The rows that search together, and the most in a group of candidates.
pub(super) const JOB_ROWS: usize = 480;

pub(super) struct Cells<'a> {
    vectors: &'a Vectors<'a>,
    k: usize,
    /// There are none if rows were only cut into groups.
    centers: Option<Panels>,
    /// By row: its [`KEPT_CELLS`] nearest.
    kept: Vec<u32>,
    /// The members of each cell.
    pub cells: Vec<Candidates>,
}

impl<'a> Cells<'a> {
    /// Groups that serve only an exact search.
    pub fn in_order(engine: &Engine, vectors: &'a Vectors, rows: &[u32], k: usize) -> Result<Self> {
        let cells = engine.each(rows.chunks(JOB_ROWS), |rows| vectors.candidates(rows.to_vec()))?;
        Ok(Self { vectors, k, centers: None, kept: Vec::new(), cells })
    }

    /// About √n groups, by k-means on a sample.
    pub fn train(
        engine: &Engine,
        vectors: &'a Vectors,
        rows: &[u32],
        k: usize,
        seed: u64,
    ) -> Result<Self> {
        let width = vectors.width();
        let count = rows.len().isqrt().max(KEPT_CELLS);
        let training = vectors.queries(&draw(rows, count * TRAINING_ROWS_PER_CELL, seed));
        let mut centers = training[..count * width].to_vec();
        for _ in 0..ROUNDS {
            let (_, panels) = vectors.lay_out(centers.clone());
            let nearest = |some: &[f32]| panels.greatest(&mut some.chunks_exact(width), 1);
            let homes = engine.each(training.chunks(JOB_ROWS * width), nearest)?.concat();
            // The old centre counts as a row, so a cell that gets none keeps its place. A query's last
            // number is 1, so the sum of those is the count.
            for (vector, home) in training.chunks_exact(width).zip(homes) {
                centers[home as usize * width..]
                    .iter_mut()
                    .zip(vector)
                    .for_each(|(sum, x)| *sum += x);
            }
            for center in centers.chunks_exact_mut(width) {
                let members = center[width - 1];
                center.iter_mut().for_each(|sum| *sum /= members);
            }
        }

        let (_, centers) = vectors.lay_out(centers);
        let nearest = |some: &[u32]| {
            centers.greatest(&mut vectors.queries(some).chunks_exact(width), KEPT_CELLS)
        };
        let ranked = engine.each(rows.chunks(JOB_ROWS), nearest)?.concat();
        let mut members = vec![Vec::new(); count];
        let mut kept = vec![0; (rows[rows.len() - 1] as usize + 1) * KEPT_CELLS];
        for (&row, cells) in rows.iter().zip(ranked.chunks_exact(KEPT_CELLS)) {
            members[cells[0] as usize].push(row);
            kept[row as usize * KEPT_CELLS..][..KEPT_CELLS].copy_from_slice(cells);
        }
        let cells = engine.each(members, |rows| vectors.candidates(rows))?;
        Ok(Self { vectors, k, centers: Some(centers), kept, cells })
    }

    /// The nearest to each of `rows`, in the cells of as many centres as `probes` says, or else in all.
    pub fn search(&self, rows: &[u32], probes: Option<usize>) -> Vec<Vec<Near>> {
        let mut queries = Queries::new(self.vectors, rows, self.k);
        let Some(probes) = probes else {
            let all = Vec::from_iter(0..rows.len());
            self.cells.iter().for_each(|cell| queries.meet(&all, cell));
            return queries.finish();
        };
        let probed = self.nearest_cells(&queries.values, probes);
        self.visit(&mut queries, &mut probed.chunks_exact(probes));
        let mut found = queries.finish();
        for (nearest, &row) in
            found.iter_mut().zip(rows).filter(|(nearest, _)| nearest.len() < self.k)
        {
            *nearest = self.search(&[row], None).remove(0);
        }
        found
    }

    /// About `k` rows near to each of `rows`, from its few nearest cells.
    pub fn guess(&self, rows: &[u32], k: usize) -> Vec<Vec<u32>> {
        let mut queries = Queries::new(self.vectors, rows, k);
        self.visit(
            &mut queries,
            &mut rows.iter().map(|&row| &self.kept[row as usize * KEPT_CELLS..][..KEPT_CELLS]),
        );
        queries.guesses()
    }

    /// Takes each query in turn to the cells that `probed` gives for it.
    fn visit(&self, queries: &mut Queries, probed: &mut dyn Iterator<Item = &[u32]>) {
        let mut visitors = vec![Vec::new(); self.cells.len()];
        for (place, cells) in probed.enumerate() {
            cells.iter().for_each(|&cell| visitors[cell as usize].push(place));
        }
        // The cells that most rows visit are the nearest, and raise the floors soonest.
        let mut visits = Vec::from_iter(
            visitors.iter().zip(&self.cells).filter(|(places, _)| !places.is_empty()),
        );
        visits.sort_by_key(|(places, _)| std::cmp::Reverse(places.len()));
        for (places, cell) in visits {
            queries.meet(places, cell);
        }
    }

    fn nearest_cells(&self, queries: &[f32], count: usize) -> Vec<u32> {
        let centers = self.centers.as_ref().expect("only trained cells are probed");
        centers.greatest(&mut queries.chunks_exact(self.vectors.width()), count)
    }

    /// The fewest probes with which the rows of `sample` find the share `goal` of their true `nearest`.
    pub fn probes_needed(&self, sample: &[u32], nearest: &[Vec<Near>], goal: f64) -> usize {
        let count = self.cells.len();
        let orders = self.nearest_cells(&self.vectors.queries(sample), count);
        let mut found_by_probe = vec![0; count];
        for (order, nearest) in orders.chunks_exact(count).zip(nearest) {
            for (_, row) in nearest {
                let holds = |&cell: &u32| self.cells[cell as usize].rows.binary_search(row).is_ok();
                found_by_probe[order.iter().position(holds).unwrap_or(0)] += 1;
            }
        }
        let wanted = goal * found_by_probe.iter().sum::<usize>() as f64;
        let mut found = 0;
        let is_enough = |more: &usize| {
            found += more;
            found as f64 >= wanted
        };
        found_by_probe.iter().position(is_enough).map_or(count, |last| last + 1)
    }
}

/// `count` of `rows` at random, which may repeat.
pub(super) fn draw(rows: &[u32], count: usize, seed: u64) -> Vec<u32> {
    (0..count as u64).map(|number| rows[hash::mix(seed, number) as usize % rows.len()]).collect()
}
