//! What training leaves behind, and the index that answers from it.

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Result};

use super::columns::has_gap;
use super::encoding::Encoding;
use super::rows::{Matrix, Rows};
use super::{Parameters, local, paper};
use crate::neighbors::{Metric, Space, Tree};

/// The rows that one job answers.
const PIECE: usize = 256;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Trained {
    pub parameters: Parameters,
    pub scaling: Encoding,
    /// The targets, unscaled: what is averaged.
    pub outputs: Encoding,
    pub rows: Rows,
    /// The cluster of each row, unless it is noise.
    pub clusters: Vec<Option<u32>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Answer {
    pub cluster: Option<u32>,
    pub distance: f64,
    /// A number or a category's code for each target.
    pub values: Vec<f64>,
}

pub(super) enum Index {
    Local(local::Index),
    Paper(paper::Index),
}

impl Trained {
    pub fn cluster_count(&self) -> usize {
        self.clusters.iter().flatten().max().map_or(0, |&last| last as usize + 1)
    }

    /// The rows of each cluster.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.cluster_count()];
        for (row, cluster) in self.clusters.iter().enumerate() {
            cluster.iter().for_each(|&cluster| members[cluster as usize].push(row));
        }
        members
    }

    pub fn index(&self, engine: &Engine) -> Result<Index> {
        Ok(match &self.parameters {
            Parameters::Local { weights, neighbors, penalty, .. } => {
                Index::Local(local::Index::new(engine, self, weights, *neighbors, *penalty)?)
            }
            Parameters::Paper { .. } => Index::Paper(paper::Index::new(engine, self)?),
        })
    }

    /// An answer for each of `rows` that lacks nothing. The processes share the work.
    pub fn answer(
        &self,
        engine: &Engine,
        index: &Index,
        rows: &Matrix,
    ) -> Result<Vec<Option<Answer>>> {
        engine.partitions(rows.len().div_ceil(PIECE).max(1)).reduce(|piece| {
            let mut scratch = local::Scratch::default();
            let answer = |row: &[f64]| {
                (!has_gap(row)).then(|| match index {
                    Index::Local(index) => index.answer(self, row, &mut scratch),
                    Index::Paper(index) => index.answer(self, row, &mut scratch.nearest),
                })
            };
            rows.rows().skip(piece * PIECE).take(PIECE).map(answer).collect::<Vec<_>>()
        })
    }

    /// The targets of whole `rows`, from an index that is not kept.
    pub fn predict(&self, engine: &Engine, rows: &Matrix) -> Result<Matrix> {
        let answers = self.answer(engine, &self.index(engine)?, rows)?.into_iter().flatten();
        let values = answers.flat_map(|answer| answer.values).collect();
        Ok(Matrix { width: self.rows.targets.width, values })
    }
}

/// A Euclidean index of `points`.
pub(super) fn tree(engine: &Engine, points: Matrix) -> Result<Tree> {
    Tree::of_all(engine, &Space::new(&points.into_points()?, Metric::Euclidean)?)
}

/// For each column of targets, the root mean squared error or the share of wrong categories.
pub(super) fn errors(outputs: &Encoding, predicted: &Matrix, actual: &Matrix) -> Vec<f64> {
    let error = |column: usize, is_number: bool| {
        let gaps = predicted.rows().zip(actual.rows()).map(|(a, b)| a[column] - b[column]);
        let losses = gaps.map(|gap| if is_number { gap * gap } else { f64::from(gap != 0.0) });
        let mean = losses.sum::<f64>() / actual.len() as f64;
        if is_number { mean.sqrt() } else { mean }
    };
    outputs.columns().map(|axes| error(axes[0].column, axes[0].category.is_none())).collect()
}

/// One figure for all [`errors`]: numbers count by the `standard` scale of their targets.
pub(super) fn loss(standard: &Encoding, errors: &[f64]) -> f64 {
    let losses = standard.columns().zip(errors).map(|(axes, error)| match axes[0].category {
        None => (error * axes[0].factor).powi(2),
        Some(_) => *error,
    });
    losses.sum()
}
