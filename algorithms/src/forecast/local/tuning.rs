//! The rows that tuning sees, and the choice of how many neighbours to fit to, and how.

use superstep_engine::{Engine, Result};

use super::estimate::{Estimator, Neighborhood, slopes};
use crate::forecast::columns::Schema;
use crate::forecast::encoding::Encoding;
use crate::forecast::examples::{Examples, sample};
use crate::forecast::loss::{errors, loss};
use crate::forecast::matrix::Matrix;
use crate::neighbors::Nearest;

/// The most rows that tuning sees.
const MOST_ROWS: usize = 4096;
/// The most rows that it predicts, each from the rows of other days. Wide tables get fewer.
const MOST_QUERIES: usize = 1024;
const NEIGHBORS: [usize; 6] = [3, 5, 10, 20, 40, 80];
const PENALTIES: [f64; 6] = [10.0, 1.0, 0.3, 0.1, 0.01, 0.001];

pub(super) struct TuningSet {
    pub rows: Examples,
    /// A row is never predicted from those of its own block.
    pub blocks: Vec<usize>,
    /// The rows that are predicted.
    pub queries: Vec<usize>,
    /// Standardises the targets.
    pub standard: Encoding,
}

impl TuningSet {
    /// A sample of `all`, whose features have `axes` axes.
    pub fn new(schema: &Schema, all: &Examples, axes: usize, seed: u64) -> Self {
        let rows = all.select(&sample(all.len(), MOST_ROWS, seed));
        let queries = (64 * MOST_QUERIES / axes).clamp(128, MOST_QUERIES);
        Self {
            blocks: rows.blocks(),
            queries: sample(rows.len(), queries, !seed),
            standard: Encoding::standard(&schema.targets, &all.targets),
            rows,
        }
    }

    /// The estimator with the least loss, the first in a tie, and its error for each target.
    pub fn best_estimator(
        &self,
        engine: &Engine,
        neighbors: Option<usize>,
        scaling: &Encoding,
        weights: &[f64],
        outputs: &Encoding,
    ) -> Result<(Estimator, Vec<f64>)> {
        let estimators = candidates(neighbors, outputs);
        let most_neighbors = estimators[estimators.len() - 1].neighbors;
        let points = scaling.weighted(weights).points(&self.rows.features);
        let slopes = slopes(scaling, weights);
        let tree = points.clone().into_tree(engine)?;

        // For each job, and each estimator: the targets of the job's queries.
        let guesses = engine.each(self.queries.chunks(16), |queries| {
            let mut search = Nearest::default();
            let mut neighborhood = Neighborhood::default();
            let mut guesses = vec![Vec::new(); estimators.len()];
            for &query in queries {
                let is_apart = |row: u32| self.blocks[row as usize] != self.blocks[query];
                let near = search.find_among(&tree, points.row(query), most_neighbors, is_apart);
                let features = self.rows.features.row(query);
                neighborhood.gather(features, near, &self.rows, &slopes, outputs);
                for (guesses, &estimator) in guesses.iter_mut().zip(&estimators) {
                    guesses.extend(outputs.decide(&neighborhood.estimate(estimator)));
                }
            }
            guesses
        })?;

        let actual = self.rows.targets.select(&self.queries);
        let errors_of = |estimator: usize| {
            let values = guesses.iter().flat_map(|job| &job[estimator]).copied().collect();
            errors(outputs, &Matrix { width: actual.width, values }, &actual)
        };
        let losses: Vec<_> = (0..estimators.len())
            .map(|estimator| loss(&self.standard, &errors_of(estimator)))
            .collect();
        let best = (0..losses.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(0);
        Ok((estimators[best], errors_of(best)))
    }
}

/// The estimators to try, by rising number of neighbours.
fn candidates(neighbors: Option<usize>, outputs: &Encoding) -> Vec<Estimator> {
    let counts = neighbors.map_or(NEIGHBORS.to_vec(), |given| vec![given]);
    // Categories are voted on, with no regression.
    let is_numeric = outputs.axes.iter().all(|axis| axis.category.is_none());
    let mut estimators = Vec::new();
    for neighbors in counts {
        estimators.push(Estimator { neighbors, penalty: None });
        if is_numeric {
            estimators
                .extend(PENALTIES.map(|penalty| Estimator { neighbors, penalty: Some(penalty) }));
        }
    }
    estimators
}
