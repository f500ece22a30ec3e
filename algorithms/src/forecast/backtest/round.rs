//! Forecasting one test day, by each method.

use superstep_engine::{Engine, Result};

use super::contender::Contender;
use super::settings::Backtest;
use crate::forecast::averages::Averages;
use crate::forecast::columns::Schema;
use crate::forecast::encoding::Encoding;
use crate::forecast::examples::Examples;
use crate::forecast::intervals::Intervals;
use crate::forecast::matrix::Matrix;
use crate::forecast::predictor::Predictor;
use crate::forecast::trained::Trained;
use crate::forecast::{local, paper};
use crate::neighbors::{Nearest, normalize};
use crate::numeric::kmeans;
use crate::numeric::ridge::{Ridge, dot};

/// All that the methods may know of one test day: its features, and the window before it.
pub(super) struct Round<'a> {
    engine: &'a Engine,
    backtest: &'a Backtest,
    schema: &'a Schema,
    train: &'a Examples,
    test: &'a Matrix,
    /// Trained once for both of its contenders.
    local: Option<Trained>,
}

impl<'a> Round<'a> {
    pub fn new(
        engine: &'a Engine,
        backtest: &'a Backtest,
        schema: &'a Schema,
        train: &'a Examples,
        test: &'a Matrix,
    ) -> Self {
        Self { engine, backtest, schema, train, test, local: None }
    }

    /// The targets of each test row in turn.
    pub fn forecast(&mut self, method: Contender) -> Result<Vec<f64>> {
        match method {
            Contender::Local => {
                let trained = self.local_model()?;
                self.predict(&trained)
            }
            Contender::Unclustered => {
                let mut trained = self.local_model()?;
                trained.clusters.fill(None);
                self.predict(&trained)
            }
            Contender::Paper => {
                let (trained, _) =
                    paper::train(self.engine, &self.backtest.fit, self.schema, self.train.clone())?;
                self.predict(&trained)
            }
            Contender::Mean => Ok(self.mean(0..self.train.len()).repeat(self.test.len())),
            Contender::KMeans => self.kmeans(),
            Contender::Ridge => self.ridge(),
            Contender::Knn => self.knn(),
        }
    }

    /// The bounds that `local` gives for the targets of each test row in turn.
    pub fn intervals(&mut self, level: f64) -> Result<Vec<Option<[f64; 2]>>> {
        let trained = self.local_model()?;
        let intervals = &Intervals::new(&trained, level)?;
        let answers =
            trained.answer(self.engine, &Predictor::new(self.engine, &trained)?, self.test)?;
        let outputs = 0..trained.outputs.width();
        Ok(answers
            .iter()
            .flat_map(|answer| outputs.clone().map(|output| intervals.of(answer, output)))
            .collect())
    }

    fn local_model(&mut self) -> Result<Trained> {
        if let Some(trained) = &self.local {
            return Ok(trained.clone());
        }
        let (trained, _) =
            local::train(self.engine, &self.backtest.fit, self.schema, self.train.clone())?;
        self.local = Some(trained.clone());
        Ok(trained)
    }

    fn predict(&self, trained: &Trained) -> Result<Vec<f64>> {
        let predictor = Predictor::new(self.engine, trained)?;
        Ok(trained.predict(self.engine, &predictor, self.test)?.values)
    }

    /// The mean targets of some training rows.
    fn mean(&self, rows: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
        let count = rows.len() as f64;
        let mut sums = vec![0.0; self.train.targets.width];
        for row in rows {
            for (sum, y) in sums.iter_mut().zip(self.train.targets.row(row)) {
                *sum += y;
            }
        }
        sums.iter().map(|sum| sum / count).collect()
    }

    /// The training and the test features, scaled to a range of 1 and then centred.
    fn scaled(&self) -> [Matrix; 2] {
        let mut scaling = Encoding::unit_range(&self.schema.features, &self.train.features);
        scaling.center(&self.train.features);
        [&self.train.features, self.test].map(|rows| scaling.points(rows))
    }

    fn knn(&self) -> Result<Vec<f64>> {
        let [train, test] = self.scaled();
        let tree = train.into_tree(self.engine)?;
        let forecast = |point: &[f64]| {
            let mut search = Nearest::default();
            self.mean(search.find(&tree, point, 5).iter().map(|near| near.row as usize))
        };
        Ok(self.engine.each(test.rows(), forecast)?.concat())
    }

    fn ridge(&self) -> Result<Vec<f64>> {
        let [train, test] = self.scaled();
        let means = self.mean(0..self.train.len());
        let slopes = self.engine.each(means.iter().enumerate(), |(target, mean)| {
            let mut ridge = Ridge::default();
            ridge.reset(train.width);
            for (x, y) in train.rows().zip(self.train.targets.rows()) {
                ridge.add(x, y[target] - mean);
            }
            ridge.solve(1.0).to_vec()
        })?;
        let lines = || means.iter().zip(&slopes);
        Ok(test.rows().flat_map(|x| lines().map(|(mean, slopes)| mean + dot(slopes, x))).collect())
    }

    /// Clusters features and targets together, as `Paper` does.
    fn kmeans(&self) -> Result<Vec<f64>> {
        let Self { engine, backtest, schema, train, test, .. } = *self;
        let joint = paper::joint(schema, train);
        let count = (train.len() / 2).isqrt();
        let centers = kmeans::centers(engine, &joint.clone().into_points()?, count, backtest.seed)?;
        let mut members = vec![Vec::new(); count];
        for (row, point) in joint.rows().enumerate() {
            members[kmeans::nearest(&centers, point).0].push(row);
        }
        let scaling = Encoding::unit_range(&schema.features, &train.features);
        // A new row has no targets, so it is placed by the features of the centres that have rows.
        let mut feature_centers = Vec::new();
        for (center, rows) in centers.chunks_exact(joint.width).zip(&members) {
            if !rows.is_empty() {
                feature_centers.extend(&center[..scaling.width()]);
            }
        }
        members.retain(|rows| !rows.is_empty());

        let averages =
            Averages::new(scaling.points(&train.features), train.targets.clone(), members);
        let forecast = |row: &[f64]| {
            let mut point: Vec<_> = scaling.point(row).collect();
            let cluster = kmeans::nearest(&feature_centers, &point).0;
            normalize(&mut point);
            averages.of_cluster(cluster, &point)
        };
        Ok(test.rows().flat_map(forecast).collect())
    }
}
