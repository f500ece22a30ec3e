//! The default method: DENCAST's steps with a learned metric and a local estimate.
//!
//! Features are standardised and given `weights`. DBSCAN clusters that space, and a new row gets an
//! `estimate` from its nearest training rows, leaving out those of other clusters.

mod estimate;
mod tuning;
mod weights;

use estimate::{Estimator, Neighborhood, slopes};
use superstep_engine::{Engine, Result};
use tuning::TuningSet;

use super::columns::Schema;
use super::encoding::Encoding;
use super::examples::{Examples, sample};
use super::matrix::Matrix;
use super::settings::Fit;
use super::trained::{Answer, Index, Parameters, Trained};
use crate::density::Dbscan;
use crate::neighbors::{Nearest, Tree};

const MIN_PTS: usize = 3;
/// Eps is chosen to make this share of the rows cores.
const CORE_SHARE: f64 = 0.95;
/// The most rows that it is chosen from.
const EPS_ROWS: usize = 1024;

/// Also returns the held-out errors.
pub(super) fn train(
    engine: &Engine,
    fit: &Fit,
    schema: &Schema,
    rows: Examples,
) -> Result<(Trained, Vec<f64>)> {
    let scaling = Encoding::standard(&schema.features, &rows.features);
    let outputs = Encoding::plain(&schema.targets, &rows.targets);
    let tuning = TuningSet::new(schema, &rows, scaling.width(), fit.seed);
    let weights = weights::learn(engine, &tuning, &scaling, schema.features.len())?;
    let (Estimator { neighbors, penalty }, held_out) =
        tuning.best_estimator(engine, fit.neighbors, &scaling, &weights, &outputs)?;

    let min_pts = fit.min_pts.unwrap_or(MIN_PTS);
    let points = scaling.weighted(&weights).points(&rows.features);
    let eps = choose_eps(engine, &points, min_pts, fit.seed)?;
    let found = Dbscan::new(eps, min_pts.saturating_add(1)).run(engine, &points.into_points()?)?;
    let clusters = found.memberships.iter().map(|membership| membership.cluster()).collect();
    let parameters = Parameters::Local { weights, neighbors, penalty, min_pts, eps };
    Ok((Trained { parameters, scaling, outputs, rows, clusters }, held_out))
}

/// The distance within which most rows have `min_pts` others.
fn choose_eps(engine: &Engine, points: &Matrix, min_pts: usize, seed: u64) -> Result<f64> {
    let tree = points.clone().into_tree(engine)?;
    let rows = sample(points.len(), EPS_ROWS, seed);
    let count = min_pts.min(points.len() - 1) + 1;
    let mut squares = engine.each(&rows, |&row| {
        Nearest::default().find(&tree, points.row(row), count)[count - 1].measure
    })?;
    squares.sort_unstable_by(f64::total_cmp);
    let square = squares[(CORE_SHARE * (rows.len() - 1) as f64) as usize];
    // A little more, so that rounding does not part rows that are just this far apart.
    Ok(square.sqrt() + 1e-9)
}

pub(super) struct LocalIndex {
    tree: Tree,
    /// The axes of distances.
    space: Encoding,
    /// The axes of the linear fit.
    slopes: Encoding,
    cluster_sizes: Vec<usize>,
    estimator: Estimator,
}

impl LocalIndex {
    pub fn new(
        engine: &Engine,
        trained: &Trained,
        weights: &[f64],
        neighbors: usize,
        penalty: Option<f64>,
    ) -> Result<Self> {
        let space = trained.scaling.weighted(weights);
        Ok(Self {
            tree: space.points(&trained.rows.features).into_tree(engine)?,
            space,
            slopes: slopes(&trained.scaling, weights),
            cluster_sizes: trained.members().iter().map(Vec::len).collect(),
            estimator: Estimator { neighbors, penalty },
        })
    }

    fn answer_row(
        &self,
        trained: &Trained,
        row: &[f64],
        search: &mut Nearest,
        neighborhood: &mut Neighborhood,
    ) -> Answer {
        let count = self.estimator.neighbors;
        let point: Vec<_> = self.space.point(row).collect();
        let mut near = search.find(&self.tree, &point, count);
        let distance = near[0].measure.sqrt();
        let cluster = trained.clusters[near[0].row as usize];
        // A cluster too small to supply the neighbours shuts nobody out.
        if cluster.is_some_and(|cluster| self.cluster_sizes[cluster as usize] >= count) {
            let belongs = |row: u32| [None, cluster].contains(&trained.clusters[row as usize]);
            if !near.iter().all(|neighbor| belongs(neighbor.row)) {
                near = search.find_among(&self.tree, &point, count, belongs);
            }
        }
        neighborhood.gather(row, near, &trained.rows, &self.slopes, &trained.outputs);
        let outputs = neighborhood.estimate(self.estimator);
        Answer { cluster, distance, values: trained.outputs.decide(&outputs).collect() }
    }
}

impl Index for LocalIndex {
    fn answer(&self, trained: &Trained, rows: &[&[f64]]) -> Vec<Answer> {
        let mut search = Nearest::default();
        let mut neighborhood = Neighborhood::default();
        rows.iter()
            .map(|row| self.answer_row(trained, row, &mut search, &mut neighborhood))
            .collect()
    }
}
