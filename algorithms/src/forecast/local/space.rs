//! The space in which rows are near or far: the weighted features, and then any learned axes.

use superstep_engine::{Engine, Result};

use super::embedding::Embedding;
use crate::forecast::encoding::Encoding;
use crate::forecast::matrix::Matrix;

/// A feature of no weight may still have a slope. Shrinking its axis makes that cost more.
const IDLE_SLOPE: f64 = 0.3;
const ROWS_PER_JOB: usize = 4096;

pub(super) struct Space {
    weighted: Encoding,
    /// The features as the linear fit to a row's neighbours takes them.
    pub slopes: Encoding,
    embedding: Option<Embedding>,
    /// What the learned axes are multiplied by in a distance.
    stretch: f64,
}

impl Space {
    pub fn new(
        scaling: &Encoding,
        weights: &[f64],
        embedding: Option<&Embedding>,
        stretch: f64,
    ) -> Self {
        let lengths = weights.iter().map(|&weight| if weight > 0.0 { 1.0 } else { IDLE_SLOPE });
        Self {
            weighted: scaling.weighted(weights),
            slopes: scaling.weighted(&Vec::from_iter(lengths)),
            embedding: embedding.filter(|_| stretch > 0.0).cloned(),
            stretch,
        }
    }

    /// `rows` on the learned axes, if there are any.
    pub fn learned(&self, rows: &Matrix) -> Option<Matrix> {
        self.embedding.as_ref().map(|embedding| embedding.points(rows))
    }

    /// The same, on all threads.
    pub fn learned_in_bulk(&self, engine: &Engine, rows: &Matrix) -> Result<Option<Matrix>> {
        let Some(embedding) = &self.embedding else { return Ok(None) };
        let jobs = 0..rows.len().div_ceil(ROWS_PER_JOB);
        let parts =
            engine.each(jobs, |job| embedding.points(&rows.chunk(job, ROWS_PER_JOB)).values)?;
        Ok(Some(Matrix { width: embedding.width(), values: parts.concat() }))
    }

    /// The points of `rows`, given what [`learned`](Self::learned) makes of them.
    pub fn points(&self, rows: &Matrix, learned: Option<&Matrix>) -> Matrix {
        let width = self.weighted.width() + learned.map_or(0, |learned| learned.width);
        let mut values = Vec::with_capacity(rows.len() * width);
        for (number, row) in rows.rows().enumerate() {
            values.extend(self.weighted.point(row));
            values.extend(axes_of(learned, number).iter().map(|x| x * self.stretch));
        }
        Matrix { width, values }
    }
}

/// One row of what [`Space::learned`] gives.
pub(super) fn axes_of(learned: Option<&Matrix>, row: usize) -> &[f64] {
    learned.map_or(&[], |learned| learned.row(row))
}
