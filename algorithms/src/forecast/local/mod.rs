//! The default method: DENCAST's steps with a learned metric and a local estimate.
//!
//! Features are standardised and given `weights`, and an `embedding` may add axes to them. DBSCAN clusters that
//! `space`. A new row gets an `estimate` from its nearest training rows, leaving out those of other clusters, and an
//! interval by `calibration`.

mod calibration;
mod choice;
mod embedding;
mod estimate;
mod index;
mod space;
mod tuning;
mod weights;

use calibration::{Calibration, Trial};
use choice::{Choice, Chooser};
use embedding::Embedding;
use estimate::Estimator;
pub(super) use index::LocalIndex;
use serde::{Deserialize, Serialize};
use space::Space;
use superstep_engine::{Engine, Result};
use tuning::TuningSet;

use super::columns::Schema;
use super::encoding::Encoding;
use super::examples::{Examples, sample};
use super::loss::errors;
use super::matrix::Matrix;
use super::settings::Fit;
use super::trained::{Parameters, ROWS_PER_JOB, Trained};
use crate::density::Dbscan;
use crate::neighbors::RowIndex;

const MIN_PTS: usize = 3;
/// Eps is chosen to make this share of the rows cores.
const CORE_SHARE: f64 = 0.95;
/// The most rows that it is chosen from.
const EPS_ROWS: usize = 1024;
/// Fewer rows than this are too few to learn axes from.
const FEWEST_TO_EMBED: usize = 100;
const CALIBRATION_ROWS: usize = 2048;

/// What a model of version 1 lacks.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Refinements {
    pub embedding: Option<Embedding>,
    /// What its axes are multiplied by in a distance.
    pub stretch: f64,
    /// That of the [`Estimator`].
    pub bandwidth: Option<f64>,
    pub calibration: Option<Calibration>,
}

impl Refinements {
    /// Whether prediction can rely on them, as it may not if they come from a damaged file.
    pub fn suit(&self, schema: &Schema, outputs: &Encoding) -> bool {
        self.embedding.as_ref().is_none_or(|embedding| embedding.suits(&schema.features))
            && (0.0..1e20).contains(&self.stretch)
            && self.bandwidth.is_none_or(|bandwidth| bandwidth > 0.0)
            && self
                .calibration
                .as_ref()
                .is_none_or(|it| it.suits(outputs.width(), schema.targets.len()))
    }
}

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
    // An example that is a whole day repeats its features, and there are few such examples.
    let is_plain_row = rows.features.width == schema.features.len();
    let mut members = Vec::new();
    if fit.embedding && is_plain_row && rows.len() >= FEWEST_TO_EMBED {
        members = Embedding::members(engine, &schema.features, &tuning, fit.seed)?;
    }
    let chooser = Chooser {
        engine,
        tuning: &tuning,
        scaling: &scaling,
        weights: &weights,
        outputs: &outputs,
        members: &members,
        neighbors: fit.neighbors,
        seed: fit.seed,
    };
    let choice = chooser.choose()?;
    let mut trials = chooser.trials(&choice)?;
    let held_out = held_out_errors(&trials, &outputs);
    let Choice { stretch, estimator: Estimator { neighbors, penalty, bandwidth }, .. } = choice;
    let embedding = (stretch > 0.0).then(|| Embedding::merge(&members, &tuning.rows.features));

    let space = Space::new(&scaling, &weights, embedding.as_ref(), stretch);
    let points =
        space.points(&rows.features, space.learned_in_bulk(engine, &rows.features)?.as_ref());
    let min_pts = fit.min_pts.unwrap_or(MIN_PTS);
    let eps = choose_eps(engine, &points, min_pts, fit.seed)?;
    let found = Dbscan::new(eps, min_pts.saturating_add(1)).run(engine, &points.into_points()?)?;
    let mut trained = Trained {
        parameters: Parameters::Local {
            weights: weights.clone(),
            neighbors,
            penalty,
            min_pts,
            eps,
        },
        clusters: found.memberships.iter().map(|membership| membership.cluster()).collect(),
        refinements: Refinements { embedding, stretch, bandwidth, calibration: None },
        scaling,
        outputs,
        rows,
    };

    let axes = &trained.outputs.axes;
    let numeric_fields =
        Vec::from_iter(axes.iter().map(|axis| axis.category.is_none().then_some(axis.field)));
    if numeric_fields.iter().any(Option::is_some) {
        // Rows that tuning never saw can try the model itself, whose neighbours are nearer than the sample's.
        let is_fresh = |row: &usize| tuning.origins.binary_search(row).is_err();
        let fresh = Vec::from_iter((0..trained.rows.len()).filter(is_fresh));
        if fresh.len() >= CALIBRATION_ROWS / 2 {
            let some = sample(fresh.len(), CALIBRATION_ROWS, fit.seed)
                .into_iter()
                .map(|place| fresh[place]);
            let index = LocalIndex::new(engine, &trained, &weights, neighbors, penalty)?;
            trials = index.trials(engine, &trained, &Vec::from_iter(some))?;
        }
        trained.refinements.calibration =
            Some(Calibration::new(&trials, &numeric_fields, schema.targets.len()));
    }
    Ok((trained, held_out))
}

fn held_out_errors(trials: &[Trial], outputs: &Encoding) -> Vec<f64> {
    let decided = |side: fn(&Trial) -> &[f64]| Matrix {
        width: outputs.columns().count(),
        values: trials.iter().flat_map(|trial| outputs.decide(side(trial))).collect(),
    };
    errors(outputs, &decided(|trial| &trial.estimate), &decided(|trial| &trial.actual))
}

/// The distance within which most rows have `min_pts` others.
fn choose_eps(engine: &Engine, points: &Matrix, min_pts: usize, seed: u64) -> Result<f64> {
    let count = min_pts.min(points.len() - 1) + 1;
    let index = RowIndex::new(engine, points.values.clone(), points.width, count)?;
    let rows = sample(points.len(), EPS_ROWS, seed);
    let squares = engine.each(rows.chunks(ROWS_PER_JOB), |rows| {
        let found = index.find(&points.select(rows).values, count, &|_, _| true);
        Vec::from_iter(found.iter().map(|near| near[count - 1].measure))
    })?;
    let mut squares = squares.concat();
    squares.sort_unstable_by(f64::total_cmp);
    let square = squares[(CORE_SHARE * (rows.len() - 1) as f64) as usize];
    // A little more, so that rounding does not part rows that are just this far apart.
    Ok(square.sqrt() + 1e-9)
}
