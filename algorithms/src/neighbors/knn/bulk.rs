//! The nearest rows in many dimensions.
//!
//! An exact search compares all rows with all, as products (`vectors.rs`, `queries.rs`). An approximate one
//! first finds the true nearest of a `sample.rs`, and does only what that sample needs:
//!
//! 1. If a few of its nearest `cells.rs` hold a row's neighbours, as where rows lie in clumps, it probes those.
//! 2. If not, it starts from what two cells hold, and improves on that by `descent.rs`.
//! 3. If descent stalls, it probes as many cells as it takes.
//!
//! It tries all that in a `subspace.rs` first, if the rows have one. Each row's list is then a third longer,
//! and exact measures pick the nearest from it.

use superstep_engine::{Engine, Result};

use super::cells::{Cells, JOB_ROWS};
use super::descent::Descent;
use super::sample::Sample;
use super::vectors::{Near, Vectors};
use super::{NearestGraph, subspace};
use crate::neighbors::pairs::{Pair, PairLists, merge, run_jobs};
use crate::neighbors::{PairSearch, Space};

/// Multiply-adds that take about half a second: an exact search that needs no more is cheap.
const CHEAP: f64 = 3e10;
/// Probing is quicker than descent while it takes fewer multiply-adds than this for each row.
const CHEAP_PROBES: usize = 700_000;
/// Descent needs lists of some length, however few neighbours are wanted.
const SHORTEST_LIST: usize = 15;

/// Gives the nearest that a search has found for each of some rows, nearest first.
type Finder<'a> = &'a (dyn Fn(&[u32]) -> Vec<Vec<Near>> + Sync);

/// The pairs, with their negated measures as similarities, and their recall unless the search was exact.
pub(super) fn search(
    engine: &Engine,
    space: &Space,
    rows: &[u32],
    settings: &NearestGraph,
) -> Result<(Vec<Pair>, Option<f64>)> {
    let &NearestGraph { k, search, recall, seed, .. } = settings;
    let vectors = Vectors::new(engine, space, rows)?;
    let in_order = |lists| merge(engine, lists, space.points.len(), None);
    let is_cheap = (rows.len() as f64).powi(2) * vectors.width() as f64 <= CHEAP;
    if recall < 1.0 && (search == PairSearch::Cells || (search == PairSearch::Auto && !is_cheap)) {
        let [tuning, testing] = Sample::two(engine, &vectors, rows, k, seed)?;
        // A fifth fewer misses leave room for the sample's error.
        let approximate =
            Approximate { engine, rows, sample: &tuning, goal: 1.0 - 0.8 * (1.0 - recall), seed };
        if let Some(lists) = approximate.search(&vectors)? {
            let pairs = in_order(lists)?;
            let mut found = pairs
                .iter()
                .flat_map(|pair| [pair.source, pair.target].map(|row| (row, -pair.similarity)));
            let recall = testing.recall(&mut found);
            return Ok((pairs, Some(recall)));
        }
    }
    let cells = Cells::in_order(engine, &vectors, rows, k)?;
    Ok((in_order(find_all(engine, &cells, k, &|rows| cells.search(rows, None))?)?, None))
}

pub(super) fn pair(source: u32, (measure, target): Near) -> Pair {
    Pair { source, target, similarity: -measure }
}

fn jobs<'a>(cells: &'a Cells) -> Vec<&'a [u32]> {
    cells.cells.iter().flat_map(|cell| cell.rows.chunks(JOB_ROWS)).collect()
}

/// Each of `rows` with the first `k` that are found for it.
fn pairs_of(rows: &[u32], k: usize, find: Finder) -> Vec<Pair> {
    let found = rows.iter().zip(find(rows));
    found
        .flat_map(|(&row, nearest)| nearest.into_iter().take(k).map(move |near| pair(row, near)))
        .collect()
}

fn find_all(engine: &Engine, cells: &Cells, k: usize, find: Finder) -> Result<PairLists> {
    let jobs = jobs(cells);
    run_jobs(engine, jobs.len(), &|job| pairs_of(jobs[job], k, find))
}

/// A search for a recall. Each way gives nothing if it falls short on the sample.
struct Approximate<'a> {
    engine: &'a Engine,
    rows: &'a [u32],
    sample: &'a Sample,
    goal: f64,
    seed: u64,
}

impl Approximate<'_> {
    fn search(&self, vectors: &Vectors) -> Result<Option<PairLists>> {
        let k = self.sample.k();
        if let Some(directions) =
            subspace::directions(self.sample.differences(vectors), vectors.width() - 1)
        {
            let reduced = vectors.along(self.engine, &directions, self.rows)?;
            let list_len = (k + k / 3 + 1).min(self.rows.len() - 1);
            if let Some(lists) = self.search_in(&reduced, list_len, self.goal.midpoint(1.0))? {
                return Ok(Some(lists));
            }
        }
        self.search_in(vectors, k, self.goal)
    }

    /// Cells are probed until they hold the share `held` of the true nearest.
    fn search_in(
        &self,
        vectors: &Vectors,
        list_len: usize,
        held: f64,
    ) -> Result<Option<PairLists>> {
        let cells = Cells::train(self.engine, vectors, self.rows, list_len, self.seed)?;
        let probes = cells.probes_needed(&self.sample.rows, &self.sample.nearest, held);
        let work = probes * self.rows.len() / cells.cells.len() * vectors.width();
        if work > CHEAP_PROBES
            && let Some(lists) = self.descend(vectors, &cells, list_len)?
        {
            return Ok(Some(lists));
        }
        let find = |rows: &[u32]| cells.search(rows, Some(probes));
        (self.recall(&find) >= self.goal)
            .then(|| find_all(self.engine, &cells, self.sample.k(), &find))
            .transpose()
    }

    fn recall(&self, find: Finder) -> f64 {
        let pairs = pairs_of(&self.sample.rows, self.sample.k(), find);
        self.sample.recall(&mut pairs.iter().map(|pair| (pair.source, -pair.similarity)))
    }

    fn descend(
        &self,
        vectors: &Vectors,
        cells: &Cells,
        list_len: usize,
    ) -> Result<Option<PairLists>> {
        let kept = list_len.max(SHORTEST_LIST);
        let mut descent = Descent::new(self.engine, vectors, &jobs(cells), kept, &|rows| {
            cells.guess(rows, kept)
        })?;
        let mut last_recall = f64::MIN;
        loop {
            let nearest = |&row: &u32| {
                let others = Vec::from_iter(descent.nearest(row).take(list_len));
                if others.len() < list_len {
                    cells.search(&[row], None).remove(0)
                } else {
                    vectors.in_order(row, &others)
                }
            };
            let find = |rows: &[u32]| rows.iter().map(nearest).collect();
            let recall = self.recall(&find);
            if recall >= self.goal {
                return find_all(self.engine, cells, self.sample.k(), &find).map(Some);
            }
            // Each round gains less than the last, so one that gains under a fifth of what is left is the end.
            if recall - last_recall < (self.goal - recall) / 5.0 {
                return Ok(None);
            }
            last_recall = recall;
            descent.round(self.engine)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use superstep_engine::Points;

    use super::*;
    use crate::neighbors::Metric;
    use crate::numeric::hash;

    /// The recall of descent on rows of independent normal numbers, unless it stalls.
    fn recall_of_descent(threads: usize, size: usize, goal: f64) -> Option<(f64, Vec<Pair>)> {
        let engine = &Engine::builder().threads(threads).build().unwrap();
        let points =
            Points::new((0..3000 * size as u64).map(|name| hash::normal(1, name)).collect(), size)
                .unwrap();
        let space = Space::new(&points, Metric::Euclidean).unwrap();
        let rows = &space.placed_rows();
        let vectors = Vectors::new(engine, &space, rows).unwrap();
        let [sample, other] = &Sample::two(engine, &vectors, rows, 5, 1).unwrap();
        let cells = Cells::train(engine, &vectors, rows, 5, 1).unwrap();
        let pairs = Approximate { engine, rows, sample, goal, seed: 1 }
            .descend(&vectors, &cells, 5)
            .unwrap()?
            .concat();
        assert_eq!(pairs.len(), 5 * rows.len());
        Some((other.recall(&mut pairs.iter().map(|pair| (pair.source, -pair.similarity))), pairs))
    }

    #[test]
    fn descent_reaches_its_goal_on_any_threads_or_gives_up() {
        let found = recall_of_descent(1, 12, 0.97).unwrap();
        assert!(found.0 > 0.95, "{}", found.0);
        assert!(recall_of_descent(3, 12, 0.97) == Some(found));
        assert!(recall_of_descent(2, 200, 0.97).is_none());
    }
}
