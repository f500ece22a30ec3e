//! A trained model.

use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

use superstep_engine::table::{Selection, Table};
use superstep_engine::{ColumnRef, Engine, Error, Result};

use super::columns::{Field, empty_note};
use super::file::{self, Contents};
use super::predict::Predict;
use super::predictions::Predictions;
use super::predictor::Predictor;
use super::settings::Method;
use super::summary::Summary;
use super::trained::Parameters;
use crate::results;

/// What [`Fit`](super::Fit) learned. It holds the training rows.
pub struct Model {
    pub(super) contents: Contents,
    /// Built by the first prediction.
    predictor: OnceLock<Predictor>,
}

impl Model {
    pub(super) fn new(contents: Contents) -> Self {
        Self { contents, predictor: OnceLock::new() }
    }

    /// Reads a model that [`save`](Self::save) wrote.
    ///
    /// # Errors
    /// If the file cannot be read, is no model, is of another version, or is damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        file::read(path.as_ref()).map(Self::new)
    }

    /// Writes the model, whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write(path.as_ref(), &self.contents)
    }

    /// Reads a model from the bytes of its file, such as [`to_bytes`](Self::to_bytes) gives.
    ///
    /// # Errors
    /// If they are no model, are of another version, or are damaged.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        file::decode(bytes).map(Self::new).map_err(Error::Invalid)
    }

    /// The bytes that [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        file::encode(&self.contents)
    }

    /// The features that are categories. Read them as text, so that `01` does not become `1`.
    pub fn text_columns(&self) -> Selection {
        let mut columns = Selection::default();
        for field in self.features().iter().filter(|field| !field.categories.is_empty()) {
            columns.push(ColumnRef::Name(field.name.clone()));
        }
        columns
    }

    /// The columns that a prediction needs.
    pub fn features(&self) -> &[Field] {
        &self.contents.schema.features
    }

    /// The columns that it gives.
    pub fn targets(&self) -> &[Field] {
        &self.contents.schema.targets
    }

    /// How training went.
    pub fn summary(&self) -> Summary {
        let Contents { left_out, held_out, trained, gaps, .. } = &self.contents;
        let method = match trained.parameters {
            Parameters::Local { .. } => Method::Local,
            Parameters::Paper { .. } => Method::Paper,
        };
        Summary {
            method,
            rows: trained.rows.len(),
            left_out: *left_out,
            clusters: trained.cluster_count(),
            noise: trained.clusters.iter().filter(|cluster| cluster.is_none()).count(),
            parameters: trained.parameters.clone(),
            held_out: held_out.clone(),
            learned_axes: trained
                .refinements
                .embedding
                .as_ref()
                .map_or(0, |embedding| embedding.width()),
            empty_features: gaps
                .as_ref()
                .map(|gaps| gaps.empty_features.clone())
                .unwrap_or_default(),
        }
    }

    /// The [`summary`](Self::summary) as a line of text and named figures, for a front end to show.
    pub fn describe(&self) -> results::Summary {
        let summary = self.summary();
        let described = summary.describe(&self.contents.schema);
        empty_note(&summary.empty_features).into_iter().fold(described, results::Summary::note)
    }

    /// Predicts each row of `table`, whose columns are found by name in any letter case. [`Predict`] can add intervals
    /// and probabilities.
    ///
    /// # Errors
    /// If a feature has no column, or a numeric one holds text.
    pub fn predict(&self, engine: &Engine, table: &Table) -> Result<Predictions> {
        Predict::default().run(engine, self, table)
    }

    pub(super) fn predictor(&self, engine: &Engine) -> Result<&Predictor> {
        if let Some(predictor) = self.predictor.get() {
            return Ok(predictor);
        }
        let predictor = Predictor::new(engine, &self.contents.trained)?;
        Ok(self.predictor.get_or_init(|| predictor))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.summary()).finish()
    }
}
