//! The index of whichever method a model was trained by.

use superstep_engine::{Engine, Result};

use super::local::LocalIndex;
use super::matrix::Matrix;
use super::paper::PaperIndex;
use super::trained::{Answer, Index, Parameters, Trained};

pub(super) enum Predictor {
    Local(LocalIndex),
    Paper(PaperIndex),
}

impl Predictor {
    pub fn new(engine: &Engine, trained: &Trained) -> Result<Self> {
        Ok(match &trained.parameters {
            Parameters::Local { weights, neighbors, penalty, .. } => {
                Self::Local(LocalIndex::new(engine, trained, weights, *neighbors, *penalty)?)
            }
            Parameters::Paper { .. } => Self::Paper(PaperIndex::new(engine, trained)?),
        })
    }
}

impl Index for Predictor {
    fn answer(&self, trained: &Trained, rows: &Matrix) -> Vec<Answer> {
        match self {
            Self::Local(index) => index.answer(trained, rows),
            Self::Paper(index) => index.answer(trained, rows),
        }
    }
}
