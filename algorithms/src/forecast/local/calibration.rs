//! Intervals, by normalised conformal prediction (Papadopoulos, Gammerman and Vovk, 2008).
//!
//! An estimate has a *scale*, which grows as its neighbours disagree and as they are far. Each held-out row's error is
//! divided by its scale. An interval is a quantile of those *scores*, times the scale of the new row.

use serde::{Deserialize, Serialize};
use superstep_engine::{Error, Result};

use super::estimate::{Doubt, Estimator, Neighborhood};

/// This share of the usual spread is added to each, since a few neighbours can agree by chance.
const LEAST_SPREAD: f64 = 0.2;

/// What was estimated for a held-out row.
pub(super) struct Trial {
    pub estimate: Vec<f64>,
    pub actual: Vec<f64>,
    pub doubt: Doubt,
}

impl Trial {
    pub fn new(neighborhood: &Neighborhood, estimator: Estimator, actual: Vec<f64>) -> Self {
        let estimate = neighborhood.estimate(estimator);
        Self { doubt: neighborhood.doubt(estimator, &estimate), estimate, actual }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::forecast) struct Calibration {
    /// The held-out rows' mean spread in each output.
    spreads: Vec<f64>,
    /// Their mean remoteness.
    remoteness: f64,
    /// For each field of the targets, its scores, ascending. A category has none.
    scores: Vec<Vec<f64>>,
}

impl Calibration {
    /// `fields` has the field of each output that is a number. A whole day's hours are of one field.
    pub(super) fn new(trials: &[Trial], fields: &[Option<usize>], field_count: usize) -> Self {
        let mean = |of: &dyn Fn(&Doubt) -> f64| {
            trials.iter().map(|trial| of(&trial.doubt)).sum::<f64>() / trials.len() as f64
        };
        let mut calibration = Self {
            spreads: (0..fields.len()).map(|output| mean(&|doubt| doubt.spreads[output])).collect(),
            remoteness: mean(&|doubt| doubt.remoteness),
            scores: vec![Vec::new(); field_count],
        };
        for Trial { estimate, actual, doubt } in trials {
            for (output, scale) in calibration.scales(doubt).into_iter().enumerate() {
                if let Some(field) = fields[output] {
                    let score = (estimate[output] - actual[output]).abs() / scale;
                    calibration.scores[field].push(score.min(f64::MAX));
                }
            }
        }
        calibration.scores.iter_mut().for_each(|scores| scores.sort_unstable_by(f64::total_cmp));
        calibration
    }

    /// One for each output. None is 0.
    pub(super) fn scales(&self, doubt: &Doubt) -> Vec<f64> {
        let farness = if self.remoteness > 0.0 { doubt.remoteness / self.remoteness } else { 1.0 };
        let scale = |(spread, usual): (&f64, &f64)| {
            let spread = if *usual > 0.0 { spread + LEAST_SPREAD * usual } else { 1.0 };
            (spread * (1.0 + farness).sqrt()).min(f64::MAX)
        };
        doubt.spreads.iter().zip(&self.spreads).map(scale).collect()
    }

    /// For each field that is a number, the multiple of a scale within which the share `level` of errors fall.
    pub fn multiples(&self, level: f64) -> Result<Vec<Option<f64>>> {
        let multiple = |scores: &Vec<f64>| {
            let rank = ((scores.len() + 1) as f64 * level).ceil() as usize;
            if !scores.is_empty() && rank > scores.len() {
                let needed = (level / (1.0 - level) - 1e-9).ceil();
                return Err(Error::Invalid(format!(
                    "an `interval` of {level} needs {needed} held-out rows, but training had {}",
                    scores.len()
                )));
            }
            Ok(scores.get(rank - 1).copied())
        };
        self.scores.iter().map(multiple).collect()
    }

    /// Whether it is for so many outputs and fields, as one from a damaged file may not be.
    pub fn suits(&self, outputs: usize, fields: usize) -> bool {
        let mut numbers =
            self.scores.iter().flatten().chain(&self.spreads).chain([&self.remoteness]);
        self.spreads.len() == outputs
            && self.scores.len() == fields
            && numbers.all(|x| (0.0..=f64::MAX).contains(x))
    }
}
