//! How training went.

use super::columns::{Field, LeftOut, Schema, left_out_ending};
use super::settings::Method;
use super::trained::Parameters;
use crate::results::{self, Figure, wording};

/// The most targets whose errors a summary's text lists.
const MOST_LISTED: usize = 4;

/// How training went.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// How the model predicts.
    pub method: Method,
    /// The rows that it was trained on.
    pub rows: usize,
    /// The rows that it was not.
    pub left_out: LeftOut,
    /// The number of clusters.
    pub clusters: usize,
    /// The rows in no cluster.
    pub noise: usize,
    /// What was given or chosen.
    pub parameters: Parameters,
    /// For each target, its RMSE or its share of wrong categories on the rows that tuning held
    /// out. They chose the parameters, so this flatters a little. Empty if none were held out.
    pub held_out: Vec<f64>,
    /// The axes that `Local` learned, beside its weighted features.
    pub learned_axes: usize,
    /// The features that were left out, as no training row has a value for them.
    pub empty_features: Vec<String>,
}

impl Summary {
    pub(super) fn describe(&self, schema: &Schema) -> results::Summary {
        let summary = results::Summary::new(self.text(schema))
            .figure("method", self.method.to_string())
            .figure("rows", self.rows)
            .figure("features", schema.features.len())
            .figure("clusters", self.clusters)
            .figure("noise", self.noise)
            .figure("held_out_error", by_name(&schema.targets, &self.held_out))
            .figure("rows_left_out", self.left_out.figure());
        match self.parameters {
            Parameters::Local { ref weights, neighbors, penalty, min_pts, eps } => summary
                .figure("min_pts", min_pts)
                .figure("eps", eps)
                .figure("k", neighbors)
                .figure("penalty", penalty)
                .figure("learned_axes", self.learned_axes)
                .figure("weights", by_name(&schema.features, weights)),
            Parameters::Paper { min_pts, min_sim } => {
                summary.figure("min_pts", min_pts).figure("min_sim", min_sim)
            }
        }
    }

    fn text(&self, schema: &Schema) -> String {
        let mut text = format!(
            "{} model of {} and {}: {}, {}",
            self.method,
            wording::count(self.rows as u64, "row", "rows"),
            wording::count(schema.features.len() as u64, "feature", "features"),
            wording::count(self.clusters as u64, "cluster", "clusters"),
            self.parameters
        );
        if self.learned_axes > 0 {
            let axes = wording::count(self.learned_axes as u64, "learned axis", "learned axes");
            text += &format!(", {axes}");
        }
        let mut errors = Vec::new();
        for (Field { name, categories }, &error) in schema.targets.iter().zip(&self.held_out) {
            errors.push(if categories.is_empty() {
                format!("{name} RMSE {}", wording::brief(error))
            } else {
                format!("{name} {:.1}% wrong", 100.0 * error)
            });
        }
        if (1..=MOST_LISTED).contains(&errors.len()) {
            text += &format!("; in tuning, {}", errors.join(", "));
        }
        text + &left_out_ending(&self.left_out.clauses())
    }
}

fn by_name(fields: &[Field], values: &[f64]) -> Figure {
    Figure::named(fields.iter().zip(values).map(|(field, &value)| (&field.name, value)))
}
