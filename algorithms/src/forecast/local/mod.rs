//! The default method: DENCAST's steps with a learned metric and a local estimate.
//!
//! Features are standardised and given `weights`. DBSCAN clusters that space, and a new row gets an
//! `estimate` from its nearest training rows, leaving out those of other clusters.

mod estimate;
mod weights;

use estimate::Neighborhood;
use superstep_engine::{Engine, Result};

use super::columns::Schema;
use super::encoding::Encoding;
use super::predictor::{Answer, Trained, errors, loss, tree};
use super::rows::{Matrix, Rows, sample};
use super::{Fit, Parameters};
use crate::density::Dbscan;
use crate::neighbors::{Nearest, Tree};

/// The most rows that tuning sees.
const TUNING_ROWS: usize = 4096;
/// The most rows that it predicts, each from the rows of other days. Wide tables get fewer.
const QUERIES: usize = 1024;
const NEIGHBORS: [usize; 6] = [3, 5, 10, 20, 40, 80];
const PENALTIES: [f64; 6] = [10.0, 1.0, 0.3, 0.1, 0.01, 0.001];
/// A feature of no weight may still have a slope. Shrinking its axis makes that cost more.
const IDLE_SLOPE: f64 = 0.3;
const MIN_PTS: usize = 3;
/// Eps is chosen to make this share of the rows cores.
const CORE_SHARE: f64 = 0.95;

/// The rows that tuning sees.
struct Trial {
    rows: Rows,
    /// A row is never predicted from those of its own block.
    blocks: Vec<usize>,
    queries: Vec<usize>,
    /// Standardises the targets.
    standard: Encoding,
}

/// Also returns the held-out errors.
pub(super) fn train(
    engine: &Engine,
    fit: &Fit,
    schema: &Schema,
    rows: Rows,
) -> Result<(Trained, Vec<f64>)> {
    let scaling = Encoding::standard(&schema.features, &rows.features);
    let outputs = Encoding::plain(&schema.targets, &rows.targets);
    let some = rows.select(&sample(rows.len(), TUNING_ROWS, fit.seed));
    let trial = Trial {
        blocks: some.blocks(),
        queries: sample(
            some.len(),
            (64 * QUERIES / scaling.width()).clamp(128, QUERIES),
            !fit.seed,
        ),
        standard: Encoding::standard(&schema.targets, &rows.targets),
        rows: some,
    };
    let weights = weights::learn(engine, &trial, &scaling, schema.features.len())?;
    let (neighbors, penalty, held_out) = trial.tune(engine, fit, &scaling, &weights, &outputs)?;

    let min_pts = fit.min_pts.unwrap_or(MIN_PTS);
    let points = scaling.weighted(&weights).points(&rows.features);
    let eps = eps(engine, &points, min_pts, fit.seed)?;
    let found = Dbscan::new(eps, min_pts.saturating_add(1)).run(engine, &points.into_points()?)?;
    let clusters = found.memberships.iter().map(|membership| membership.cluster()).collect();
    let parameters = Parameters::Local { weights, neighbors, penalty, min_pts, eps };
    Ok((Trained { parameters, scaling, outputs, rows, clusters }, held_out))
}

impl Trial {
    /// The best number of neighbours and penalty, and their errors.
    fn tune(
        &self,
        engine: &Engine,
        fit: &Fit,
        scaling: &Encoding,
        weights: &[f64],
        outputs: &Encoding,
    ) -> Result<(usize, Option<f64>, Vec<f64>)> {
        let counts = fit.neighbors.map_or(NEIGHBORS.to_vec(), |given| vec![given]);
        // Categories are voted on.
        let is_numeric = outputs.axes.iter().all(|axis| axis.category.is_none());
        let penalties = PENALTIES.into_iter().filter(|_| is_numeric).map(Some);
        let penalties: Vec<_> = [None].into_iter().chain(penalties).collect();
        let settings: Vec<_> =
            counts.iter().flat_map(|&k| penalties.iter().map(move |&p| (k, p))).collect();

        let (points, slopes) =
            (scaling.weighted(weights).points(&self.rows.features), slopes(scaling, weights));
        let tree = tree(engine, points.clone())?;
        let guesses = engine.each(self.queries.chunks(16), |queries| {
            let Scratch { nearest, neighborhood } = &mut Scratch::default();
            let mut guesses = vec![Vec::new(); settings.len()];
            for &query in queries {
                let is_apart = |row: u32| self.blocks[row as usize] != self.blocks[query];
                let near =
                    nearest.find(&tree, points.row(query), counts[counts.len() - 1], is_apart);
                neighborhood.gather(
                    self.rows.features.row(query),
                    near,
                    &self.rows,
                    &slopes,
                    outputs,
                );
                for (guesses, &(count, penalty)) in guesses.iter_mut().zip(&settings) {
                    guesses.extend(outputs.decide(&neighborhood.estimate(count, penalty)));
                }
            }
            guesses
        })?;

        let actual = self.rows.targets.select(&self.queries);
        let scored = settings.iter().enumerate().map(|(setting, &(count, penalty))| {
            let values = guesses.iter().flat_map(|some| &some[setting]).copied().collect();
            let errors = errors(outputs, &Matrix { width: actual.width, values }, &actual);
            (loss(&self.standard, &errors), (count, penalty, errors))
        });
        let best = scored.min_by(|a, b| a.0.total_cmp(&b.0));
        Ok(best.map(|best| best.1).unwrap_or_default())
    }
}

/// The axes of the linear fit.
fn slopes(scaling: &Encoding, weights: &[f64]) -> Encoding {
    scaling
        .weighted(&Vec::from_iter(weights.iter().map(|&w| if w > 0.0 { 1.0 } else { IDLE_SLOPE })))
}

/// The distance within which most rows have `min_pts` others.
fn eps(engine: &Engine, points: &Matrix, min_pts: usize, seed: u64) -> Result<f64> {
    let (tree, rows) = (tree(engine, points.clone())?, sample(points.len(), QUERIES, seed));
    let count = min_pts.min(points.len() - 1) + 1;
    let reach = |&row: &usize| {
        Nearest::default().find(&tree, points.row(row), count, |_| true)[count - 1].0
    };
    let mut squares = engine.each(&rows, reach)?;
    squares.sort_unstable_by(f64::total_cmp);
    // A little more, so that rounding does not part rows that are just this far apart.
    Ok(squares[(CORE_SHARE * (rows.len() - 1) as f64) as usize].sqrt() + 1e-9)
}

/// Buffers to use again for the next row.
#[derive(Default)]
pub(super) struct Scratch {
    pub nearest: Nearest,
    neighborhood: Neighborhood,
}

pub(super) struct Index {
    tree: Tree,
    space: Encoding,
    slopes: Encoding,
    /// Of each cluster.
    sizes: Vec<usize>,
    neighbors: usize,
    penalty: Option<f64>,
}

impl Index {
    pub fn new(
        engine: &Engine,
        trained: &Trained,
        weights: &[f64],
        neighbors: usize,
        penalty: Option<f64>,
    ) -> Result<Self> {
        let space = trained.scaling.weighted(weights);
        Ok(Self {
            tree: tree(engine, space.points(&trained.rows.features))?,
            slopes: slopes(&trained.scaling, weights),
            sizes: trained.members().iter().map(Vec::len).collect(),
            space,
            neighbors,
            penalty,
        })
    }

    pub fn answer(&self, trained: &Trained, row: &[f64], scratch: &mut Scratch) -> Answer {
        let Scratch { nearest, neighborhood } = scratch;
        let point: Vec<_> = self.space.point(row).collect();
        let mut near = nearest.find(&self.tree, &point, self.neighbors, |_| true);
        let (square, cluster) = (near[0].0, trained.clusters[near[0].1 as usize]);
        // A cluster too small to supply the neighbours shuts nobody out.
        if cluster.is_some_and(|cluster| self.sizes[cluster as usize] >= self.neighbors) {
            let belongs = |row: u32| [None, cluster].contains(&trained.clusters[row as usize]);
            if !near.iter().all(|&(_, row)| belongs(row)) {
                near = nearest.find(&self.tree, &point, self.neighbors, belongs);
            }
        }
        neighborhood.gather(row, near, &trained.rows, &self.slopes, &trained.outputs);
        let outputs = neighborhood.estimate(self.neighbors, self.penalty);
        Answer {
            cluster,
            distance: square.sqrt(),
            values: trained.outputs.decide(&outputs).collect(),
        }
    }
}
