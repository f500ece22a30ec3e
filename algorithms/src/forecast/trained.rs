//! What training leaves behind, and how rows are answered from it.

use std::fmt;

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Result};

use super::encoding::Encoding;
use super::examples::Examples;
use super::local::Refinements;
use super::matrix::Matrix;

/// The rows that one job answers.
pub(super) const ROWS_PER_JOB: usize = 240;

/// What a model was given or chose. It displays as one line, without the weights.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Parameters {
    /// Of [`Method::Local`](super::Method::Local).
    #[non_exhaustive]
    Local {
        /// How much each standardised feature counts in a distance, from 0 to 1.
        weights: Vec<f64>,
        /// The training rows behind each prediction.
        neighbors: usize,
        /// The ridge penalty of the linear fit to them. With none, they are averaged.
        penalty: Option<f64>,
        /// The fewest neighbours of a core, besides itself.
        min_pts: usize,
        /// The greatest distance between neighbours in a cluster.
        eps: f64,
    },
    /// Of [`Method::Paper`](super::Method::Paper).
    #[non_exhaustive]
    Paper {
        /// The fewest neighbours of a core, besides itself.
        min_pts: usize,
        /// The least cosine similarity of neighbours.
        min_sim: f64,
    },
}

impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Local { neighbors, penalty, min_pts, eps, .. } => {
                write!(f, "min-pts {min_pts}, eps {eps:.3e}, ")?;
                match penalty {
                    Some(penalty) => {
                        write!(f, "a fit to {neighbors} neighbours, penalty {penalty}")
                    }
                    None => write!(f, "the weighted mean of {neighbors} neighbours"),
                }
            }
            Self::Paper { min_pts, min_sim } => write!(f, "min-pts {min_pts}, min-sim {min_sim}"),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Trained {
    pub parameters: Parameters,
    pub scaling: Encoding,
    /// The targets, unscaled: what is averaged.
    pub outputs: Encoding,
    pub rows: Examples,
    /// The cluster of each row, unless it is noise.
    pub clusters: Vec<Option<u32>>,
    /// Of `local`, since version 2 of the file, which holds them at its end.
    #[serde(skip)]
    pub refinements: Refinements,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Answer {
    pub cluster: Option<u32>,
    pub distance: f64,
    /// A number or a category's share of the votes, for each axis of the outputs.
    pub outputs: Vec<f64>,
    /// For each of those, what the width of an interval is a multiple of. Empty if the model is not calibrated.
    pub scales: Vec<f64>,
}

/// The training rows, arranged for one method to answer from.
pub(super) trait Index: Sync {
    /// An answer for each of `rows`.
    fn answer(&self, trained: &Trained, rows: &Matrix) -> Vec<Answer>;
}

impl Trained {
    pub fn cluster_count(&self) -> usize {
        self.clusters.iter().flatten().max().map_or(0, |&last| last as usize + 1)
    }

    /// The rows of each cluster.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.cluster_count()];
        for (row, &cluster) in self.clusters.iter().enumerate() {
            if let Some(cluster) = cluster {
                members[cluster as usize].push(row);
            }
        }
        members
    }

    /// An answer for each of `rows`. The processes share the work.
    pub fn answer(&self, engine: &Engine, index: &dyn Index, rows: &Matrix) -> Result<Vec<Answer>> {
        let jobs = rows.len().div_ceil(ROWS_PER_JOB).max(1);
        engine.partitions(jobs).reduce(|job| index.answer(self, &rows.chunk(job, ROWS_PER_JOB)))
    }

    /// A number or a category's code for each target of each of `rows`.
    pub fn predict(&self, engine: &Engine, index: &dyn Index, rows: &Matrix) -> Result<Matrix> {
        let answers = self.answer(engine, index, rows)?;
        let values = answers.iter().flat_map(|answer| self.outputs.decide(&answer.outputs));
        Ok(Matrix { width: self.rows.targets.width, values: values.collect() })
    }
}
