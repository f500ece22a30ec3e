//! How far predictions are from the truth.

use super::encoding::Encoding;
use super::matrix::Matrix;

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
