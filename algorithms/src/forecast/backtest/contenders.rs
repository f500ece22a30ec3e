//! The methods that a backtest scores.

use std::fmt;
use std::str::FromStr;

use superstep_engine::{Engine, Error, Result};

use super::Backtest;
use crate::forecast::averages::Averages;
use crate::forecast::columns::Schema;
use crate::forecast::encoding::Encoding;
use crate::forecast::predictor::{Trained, tree};
use crate::forecast::rows::{Matrix, Rows};
use crate::forecast::{local, paper};
use crate::neighbors::{Nearest, normalize};
use crate::numeric::kmeans;
use crate::numeric::ridge::{Ridge, dot};

/// A method that a [`Backtest`] can score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contender {
    /// [`Method::Local`](crate::forecast::Method::Local).
    Local,
    /// The same with no clusters, to show what they contribute.
    Unclustered,
    /// [`Method::Paper`](crate::forecast::Method::Paper).
    Paper,
    /// The mean of the window.
    Mean,
    /// Predictive k-means: the paper's mean over the cluster of the nearest of √(n/2) centres.
    KMeans,
    /// Ridge regression on features between 0 and 1, with a penalty of 1.
    Ridge,
    /// The mean of the 5 nearest neighbours, by features between 0 and 1.
    Knn,
}

const NAMES: [(Contender, &str); 7] = [
    (Contender::Local, "local"),
    (Contender::Unclustered, "unclustered"),
    (Contender::Paper, "paper"),
    (Contender::Mean, "mean"),
    (Contender::KMeans, "kmeans"),
    (Contender::Ridge, "ridge"),
    (Contender::Knn, "knn"),
];

impl Contender {
    /// Every one.
    pub const ALL: &[Self] = &[
        Self::Local,
        Self::Unclustered,
        Self::Paper,
        Self::Mean,
        Self::KMeans,
        Self::Ridge,
        Self::Knn,
    ];
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Contender {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::names::parse(text, "method", &NAMES)
    }
}

/// All that the methods may know of one test day: its features, and the window before it.
pub(super) struct Round<'a> {
    engine: &'a Engine,
    backtest: &'a Backtest,
    schema: &'a Schema,
    train: &'a Rows,
    test: &'a Matrix,
    /// Trained once for both of its contenders.
    local: Option<Trained>,
}

impl<'a> Round<'a> {
    pub fn new(
        engine: &'a Engine,
        backtest: &'a Backtest,
        schema: &'a Schema,
        train: &'a Rows,
        test: &'a Matrix,
    ) -> Self {
        Self { engine, backtest, schema, train, test, local: None }
    }

    /// The targets of each test row in turn.
    pub fn forecast(&mut self, method: Contender) -> Result<Vec<f64>> {
        let Self { engine, backtest: Backtest { fit, .. }, schema, train, test, .. } = *self;
        let trained = match method {
            Contender::Local | Contender::Unclustered => {
                let mut trained = match &self.local {
                    Some(trained) => trained,
                    None => self.local.insert(local::train(engine, fit, schema, train.clone())?.0),
                }
                .clone();
                if method == Contender::Unclustered {
                    trained.clusters.fill(None);
                }
                trained
            }
            Contender::Paper => paper::train(engine, fit, schema, train.clone())?.0,
            Contender::Mean => return Ok(self.mean(0..train.len()).repeat(test.len())),
            Contender::KMeans => return self.kmeans(),
            Contender::Ridge => return self.ridge(),
            Contender::Knn => return self.knn(),
        };
        Ok(trained.predict(engine, test)?.values)
    }

    fn mean(&self, rows: impl ExactSizeIterator<Item = usize>) -> Vec<f64> {
        let (mut sums, count) = (vec![0.0; self.train.targets.width], rows.len() as f64);
        for row in rows {
            sums.iter_mut().zip(self.train.targets.row(row)).for_each(|(sum, y)| *sum += y);
        }
        sums.iter().map(|sum| sum / count).collect()
    }

    /// The training and the test features, scaled as the paper does and then centred.
    fn scaled(&self) -> [Matrix; 2] {
        let mut scaling = Encoding::unit_range(&self.schema.features, &self.train.features);
        scaling.center(&self.train.features);
        [&self.train.features, self.test].map(|rows| scaling.points(rows))
    }

    fn knn(&self) -> Result<Vec<f64>> {
        let [train, test] = self.scaled();
        let tree = tree(self.engine, train)?;
        let forecast = |point: &[f64]| {
            self.mean(
                Nearest::default().find(&tree, point, 5, |_| true).iter().map(|n| n.1 as usize),
            )
        };
        Ok(self.engine.each(test.rows(), forecast)?.concat())
    }

    fn ridge(&self) -> Result<Vec<f64>> {
        let ([train, test], means) = (self.scaled(), self.mean(0..self.train.len()));
        let slopes = self.engine.each(means.iter().enumerate(), |(target, mean)| {
            let mut ridge = Ridge::default();
            ridge.reset(train.width);
            train
                .rows()
                .zip(self.train.targets.rows())
                .for_each(|(x, y)| ridge.add(x, y[target] - mean));
            ridge.solve(1.0).to_vec()
        })?;
        let lines = || means.iter().zip(&slopes);
        Ok(test.rows().flat_map(|x| lines().map(|(mean, slopes)| mean + dot(slopes, x))).collect())
    }

    /// Clusters features and targets together, as the paper's method does.
    fn kmeans(&self) -> Result<Vec<f64>> {
        let Self { engine, backtest, schema, train, test, .. } = *self;
        let (joint, count) = (paper::joint(schema, train), (train.len() / 2).isqrt());
        let centers = kmeans::centers(engine, &joint.clone().into_points()?, count, backtest.seed)?;
        let mut members = vec![Vec::new(); count];
        for (row, point) in joint.rows().enumerate() {
            members[kmeans::nearest(&centers, point).0].push(row);
        }
        let scaling = Encoding::unit_range(&schema.features, &train.features);
        let used = centers.chunks_exact(joint.width).zip(&members).filter(|c| !c.1.is_empty());
        let centers: Vec<_> = used.flat_map(|c| &c.0[..scaling.width()]).copied().collect();
        members.retain(|rows| !rows.is_empty());

        let averages =
            Averages::new(scaling.points(&train.features), train.targets.clone(), members);
        let forecast = |row: &[f64]| {
            let mut point: Vec<_> = scaling.point(row).collect();
            let cluster = kmeans::nearest(&centers, &point).0;
            normalize(&mut point);
            averages.of_cluster(cluster, &point)
        };
        Ok(test.rows().flat_map(forecast).collect())
    }
}
