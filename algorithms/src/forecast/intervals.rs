//! From an answer to the bounds of its numbers.

use superstep_engine::{Error, Result};

use super::trained::{Answer, Parameters, Trained};

/// The intervals of one model at one level.
#[derive(Clone, Debug)]
pub(super) struct Intervals {
    /// For each output that is a number.
    outputs: Vec<Option<Bounds>>,
}

#[derive(Clone, Copy, Debug)]
struct Bounds {
    /// Of an answer's scale.
    multiple: f64,
    /// 0 if no training row is negative.
    floor: f64,
}

pub(super) fn check_level(level: f64) -> Result<()> {
    if level > 0.0 && level < 1.0 {
        return Ok(());
    }
    Err(Error::Invalid(format!("`interval` must be above 0 and below 1, such as 0.9, not {level}")))
}

impl Intervals {
    pub fn new(trained: &Trained, level: f64) -> Result<Self> {
        check_level(level)?;
        let axes = &trained.outputs.axes;
        let Some(calibration) = &trained.refinements.calibration else {
            let cause = if axes.iter().all(|axis| axis.category.is_some()) {
                "`interval` is for targets that are numbers; for categories, try `probabilities`"
            } else if matches!(trained.parameters, Parameters::Paper { .. }) {
                "`interval` needs a model of the local method"
            } else {
                "this model is of version 1, which has nothing to make an `interval` from; fit it again"
            };
            return Err(Error::Invalid(cause.into()));
        };
        let multiples = calibration.multiples(level)?;
        let mut outputs = Vec::new();
        for axis in axes {
            let can_be_negative = trained.rows.targets.rows().any(|row| row[axis.column] < 0.0);
            let floor = if can_be_negative { f64::MIN } else { 0.0 };
            outputs.push(multiples[axis.field].map(|multiple| Bounds { multiple, floor }));
        }
        Ok(Self { outputs })
    }

    /// The lower and the upper bound of one output, if it is a number.
    pub fn of(&self, answer: &Answer, output: usize) -> Option<[f64; 2]> {
        let Bounds { multiple, floor } = self.outputs[output]?;
        let reach = multiple * answer.scales[output];
        let value = answer.outputs[output];
        Some([(value - reach).max(floor), (value + reach).min(f64::MAX)])
    }
}
