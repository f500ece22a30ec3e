//! The choice of how much the learned axes count, how many neighbours to fit to, and how.
//!
//! A held-out row is judged in the space of the member that never saw it.

use superstep_engine::{Engine, Result};

use super::calibration::Trial;
use super::embedding::Embedding;
use super::estimate::{Estimator, Known, Neighborhood};
use super::space::{Space, axes_of};
use super::tuning::TuningSet;
use crate::forecast::encoding::Encoding;
use crate::forecast::examples::sample;
use crate::neighbors::RowIndex;
use crate::numeric::hash;

const NEIGHBORS: [usize; 7] = [3, 5, 10, 20, 40, 80, 160];
const PENALTIES: [f64; 6] = [10.0, 1.0, 0.3, 0.1, 0.01, 0.001];
/// The radii of the learned axes that are tried, over that of the weighted features.
const STRETCHES: [f64; 2] = [2.0, 8.0];
/// The weights were tuned on the very rows that judge them. So without learned axes, the loss counts as greater by this
/// share, times the features over those rows.
const FLATTERY: f64 = 4.0;
const MOST_FLATTERY: f64 = 0.25;
const HELD_OUT_ROWS: usize = 2048;
/// On the scale that the axes were learned at.
const BANDWIDTHS: [f64; 3] = [0.5, 1.0, 2.0];
const FEWEST_FOR_BANDWIDTH: usize = 20;

pub(super) struct Chooser<'a> {
    pub engine: &'a Engine,
    pub tuning: &'a TuningSet,
    pub scaling: &'a Encoding,
    pub weights: &'a [f64],
    pub outputs: &'a Encoding,
    /// One for each fold, or none.
    pub members: &'a [Embedding],
    /// If the user has said how many.
    pub neighbors: Option<usize>,
    pub seed: u64,
}

pub(super) struct Choice {
    /// What the learned axes are multiplied by. With 0 they are not used.
    pub stretch: f64,
    pub estimator: Estimator,
    loss: f64,
}

impl Chooser<'_> {
    /// The choice with the least loss, or the first in a tie.
    pub fn choose(&self) -> Result<Choice> {
        let mut best = self.best_with(0.0)?;
        let features = &self.tuning.rows.features;
        let learned: f64 = self.members.iter().map(|member| member.points(features).radius()).sum();
        if learned > 1e-6 {
            let radius = self.scaling.weighted(self.weights).points(features).radius();
            let flattery = FLATTERY * self.weights.len() as f64 / self.tuning.queries.len() as f64;
            best.loss *= 1.0 + flattery.min(MOST_FLATTERY);
            for stretch in STRETCHES {
                let choice =
                    self.best_with(stretch * radius * self.members.len() as f64 / learned)?;
                if choice.loss < best.loss {
                    best = choice;
                }
            }
        }
        Ok(best)
    }

    fn best_with(&self, stretch: f64) -> Result<Choice> {
        let estimators = self.candidates(stretch);
        let is_alike =
            |a: &Estimator, b: &Estimator| (a.neighbors, a.bandwidth) == (b.neighbors, b.bandwidth);
        let most = estimators[estimators.len() - 1].neighbors;
        let by_row = self.hold_out(stretch, most, &|neighborhood, actual| {
            let estimates =
                estimators.chunk_by(is_alike).flat_map(|alike| neighborhood.estimates(alike));
            Vec::from_iter(estimates.map(|estimate| self.loss(&estimate, &actual)))
        })?;
        let loss_of = |place: usize| by_row.iter().map(|losses| losses[place]).sum::<f64>();
        let losses = Vec::from_iter((0..estimators.len()).map(loss_of));
        let best = (0..losses.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(0);
        Ok(Choice { stretch, estimator: estimators[best], loss: losses[best] })
    }

    /// How the held-out rows fare under `choice`.
    pub fn trials(&self, &Choice { stretch, estimator, .. }: &Choice) -> Result<Vec<Trial>> {
        self.hold_out(stretch, estimator.neighbors, &|neighborhood, actual| {
            Trial::new(neighborhood, estimator, actual)
        })
    }

    /// What `judge` makes of each held-out row's `count` neighbours and its own outputs.
    fn hold_out<T: Send>(
        &self,
        stretch: f64,
        count: usize,
        judge: &(dyn Fn(&Neighborhood, Vec<f64>) -> T + Sync),
    ) -> Result<Vec<T>> {
        let TuningSet { rows, blocks, .. } = self.tuning;
        let queries = sample(rows.len(), HELD_OUT_ROWS, hash::mix(self.seed, 0));
        let folds = if stretch > 0.0 { self.members.len() } else { 1 };
        let mut judged = Vec::new();
        for fold in 0..folds {
            let space = Space::new(self.scaling, self.weights, self.members.get(fold), stretch);
            let learned = space.learned(&rows.features);
            let points = space.points(&rows.features, learned.as_ref());
            let index = RowIndex::new(self.engine, points.values.clone(), points.width, count)?;
            let known = Known {
                rows,
                learned: learned.as_ref(),
                slopes: &space.slopes,
                outputs: self.outputs,
            };
            let mut own = queries.clone();
            own.retain(|&row| folds == 1 || self.tuning.fold(row) == fold);
            let jobs = self.engine.each(own.chunks(24), |queries| {
                let is_apart =
                    |place: usize, row: u32| blocks[row as usize] != blocks[queries[place]];
                let mut neighborhood = Neighborhood::default();
                let mut judged = Vec::new();
                for (&row, near) in
                    queries.iter().zip(index.find(&points.select(queries).values, count, &is_apart))
                {
                    neighborhood.gather(
                        rows.features.row(row),
                        axes_of(known.learned, row),
                        &near,
                        known,
                    );
                    judged.push(judge(
                        &neighborhood,
                        self.outputs.point(rows.targets.row(row)).collect(),
                    ));
                }
                judged
            })?;
            judged.extend(jobs.into_iter().flatten());
        }
        Ok(judged)
    }

    /// The squared error of the standardised outputs. For categories that is Brier's score, which is steadier than a
    /// count of mistakes.
    fn loss(&self, estimate: &[f64], actual: &[f64]) -> f64 {
        let errors = estimate.iter().zip(actual).zip(&self.tuning.standard.axes);
        errors.map(|((estimate, actual), axis)| ((estimate - actual) * axis.factor).powi(2)).sum()
    }

    /// The estimators to try, by rising number of neighbours.
    fn candidates(&self, stretch: f64) -> Vec<Estimator> {
        // Categories are voted on, with no regression.
        let is_numeric = self.outputs.axes.iter().all(|axis| axis.category.is_none());
        let mut estimators = Vec::new();
        for neighbors in self.neighbors.map_or(NEIGHBORS.to_vec(), |given| vec![given]) {
            let mean = Estimator { neighbors, penalty: None, bandwidth: None };
            estimators.push(mean);
            if is_numeric {
                estimators
                    .extend(PENALTIES.map(|penalty| Estimator { penalty: Some(penalty), ..mean }));
            }
            if stretch > 0.0 && neighbors >= FEWEST_FOR_BANDWIDTH {
                estimators.extend(
                    BANDWIDTHS.map(|share| Estimator { bandwidth: Some(share * stretch), ..mean }),
                );
            }
        }
        estimators
    }
}
