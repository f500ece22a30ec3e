//! The training rows, arranged to answer new ones.

use superstep_engine::{Engine, Result};

use super::calibration::Trial;
use super::estimate::{Estimator, Known, Neighborhood};
use super::space::{Space, axes_of};
use crate::forecast::matrix::Matrix;
use crate::forecast::trained::{Answer, Index, ROWS_PER_JOB, Trained};
use crate::neighbors::{Near, RowIndex};

pub(in crate::forecast) struct LocalIndex {
    space: Space,
    /// The training rows on the learned axes.
    learned: Option<Matrix>,
    search: RowIndex,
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
        let refinements = &trained.refinements;
        let space = Space::new(
            &trained.scaling,
            weights,
            refinements.embedding.as_ref(),
            refinements.stretch,
        );
        let learned = space.learned_in_bulk(engine, &trained.rows.features)?;
        let Matrix { width, values } = space.points(&trained.rows.features, learned.as_ref());
        Ok(Self {
            search: RowIndex::new(engine, values, width, neighbors)?,
            space,
            learned,
            cluster_sizes: trained.members().iter().map(Vec::len).collect(),
            estimator: Estimator { neighbors, penalty, bandwidth: refinements.bandwidth },
        })
    }

    /// How some training `rows` are predicted from those of other days.
    pub(super) fn trials(
        &self,
        engine: &Engine,
        trained: &Trained,
        rows: &[usize],
    ) -> Result<Vec<Trial>> {
        let blocks = trained.rows.blocks();
        let trials = engine.each(rows.chunks(ROWS_PER_JOB), |rows| {
            let is_apart = |place: usize, row: u32| blocks[row as usize] != blocks[rows[place]];
            let mut trials = Vec::new();
            self.visit(
                trained,
                &trained.rows.features.select(rows),
                &is_apart,
                &mut |_, neighborhood| {
                    let actual =
                        trained.outputs.point(trained.rows.targets.row(rows[trials.len()]));
                    trials.push(Trial::new(neighborhood, self.estimator, actual.collect()));
                },
            );
            trials
        })?;
        Ok(trials.into_iter().flatten().collect())
    }

    /// Calls `visit` with the nearest training row and the neighbourhood of each of `rows` in turn, among the rows
    /// that `counts` accepts for its place.
    fn visit(
        &self,
        trained: &Trained,
        rows: &Matrix,
        counts: &dyn Fn(usize, u32) -> bool,
        visit: &mut dyn FnMut(Near, &Neighborhood),
    ) {
        let count = self.estimator.neighbors;
        let learned = self.space.learned(rows);
        let points = self.space.points(rows, learned.as_ref());
        let mut found = self.search.find(&points.values, count, counts);

        // A cluster too small to supply the neighbours shuts nobody out.
        let home = |near: &Vec<Near>| {
            let cluster = trained.clusters[near[0].row as usize];
            cluster.filter(|&cluster| self.cluster_sizes[cluster as usize] >= count)
        };
        let homes = Vec::from_iter(found.iter().map(home));
        let belongs = |place: usize, row: u32| {
            homes[place].is_none() || [None, homes[place]].contains(&trained.clusters[row as usize])
        };
        let is_mixed = |&place: &usize| !found[place].iter().all(|near| belongs(place, near.row));
        let mixed = Vec::from_iter((0..rows.len()).filter(is_mixed));
        let counts_now =
            |place: usize, row| counts(mixed[place], row) && belongs(mixed[place], row);
        for (&place, near) in
            mixed.iter().zip(self.search.find(&points.select(&mixed).values, count, &counts_now))
        {
            found[place] = near;
        }

        let known = Known {
            rows: &trained.rows,
            learned: self.learned.as_ref(),
            slopes: &self.space.slopes,
            outputs: &trained.outputs,
        };
        let mut neighborhood = Neighborhood::default();
        for (place, near) in found.iter().enumerate() {
            neighborhood.gather(rows.row(place), axes_of(learned.as_ref(), place), near, known);
            visit(near[0], &neighborhood);
        }
    }
}

impl Index for LocalIndex {
    fn answer(&self, trained: &Trained, rows: &Matrix) -> Vec<Answer> {
        let mut answers = Vec::new();
        self.visit(trained, rows, &|_, _| true, &mut |nearest, neighborhood| {
            let outputs = neighborhood.estimate(self.estimator);
            let scales = match &trained.refinements.calibration {
                Some(calibration) => {
                    calibration.scales(&neighborhood.doubt(self.estimator, &outputs))
                }
                None => Vec::new(),
            };
            let cluster = trained.clusters[nearest.row as usize];
            answers.push(Answer { cluster, distance: nearest.measure.sqrt(), outputs, scales });
        });
        answers
    }
}
