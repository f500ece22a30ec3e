//! A trained model, and what it predicts.

use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use superstep_engine::table::Table;
use superstep_engine::{Engine, Result};

use super::columns::{Schema, UNSEEN, agree, has_gap, read_like};
use super::predictor::{Answer, Index, Trained};
use super::{Field, LeftOut, Method, Parameters, file};

/// What [`Fit`](super::Fit) learned. It holds the training rows.
pub struct Model {
    contents: Contents,
    /// Built by the first prediction.
    index: OnceLock<Index>,
}

/// What a model file holds.
#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    pub schema: Schema,
    pub left_out: LeftOut,
    pub held_out: Vec<f64>,
    pub trained: Trained,
}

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
}

/// A prediction for each row of a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Predictions {
    /// The rows that lack a feature, and so have no prediction.
    pub missing: usize,
    /// The rows that were predicted with a category that training did not meet.
    pub unseen: usize,
    targets: Vec<Field>,
    answers: Vec<Option<Answer>>,
}

/// What is predicted for one row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction<'a> {
    /// The cluster of the nearest training row, unless that is noise.
    pub cluster: Option<u32>,
    /// How far that row is: in weighted standard deviations for [`Method::Local`], and one less the
    /// cosine similarity for [`Method::Paper`].
    pub distance: f64,
    /// One for each target.
    pub values: Vec<Value<'a>>,
}

/// The value of a target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Of a numeric target.
    Number(f64),
    /// Of a categorical target.
    Category(&'a str),
}

impl Model {
    pub(super) fn new(contents: Contents) -> Self {
        Self { contents, index: OnceLock::new() }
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
        let Contents { left_out, held_out, trained, .. } = &self.contents;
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
        }
    }

    /// Predicts each row of `table`, whose columns are found by name in any letter case.
    ///
    /// # Errors
    /// If a feature has no column, or a numeric one holds text.
    pub fn predict(&self, engine: &Engine, table: &Table) -> Result<Predictions> {
        let (trained, rows) = (&self.contents.trained, read_like(table, self.features())?);
        let data = [&trained.rows.features, &trained.rows.targets, &rows];
        agree(engine, &format!("predicting by {:?}", trained.parameters), &data)?;
        let index = match self.index.get() {
            Some(index) => index,
            None => trained.index(engine).map(|index| self.index.get_or_init(|| index))?,
        };
        let has_unseen = |row: &&[f64]| {
            let mut cells = row.iter().zip(self.features());
            !has_gap(row) && cells.any(|(&x, field)| x == UNSEEN && !field.categories.is_empty())
        };
        Ok(Predictions {
            missing: rows.rows().filter(|row| has_gap(row)).count(),
            unseen: rows.rows().filter(has_unseen).count(),
            targets: self.targets().to_vec(),
            answers: trained.answer(engine, index, &rows)?,
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.summary()).finish()
    }
}

impl Predictions {
    /// The number of rows, with or without a prediction.
    pub fn len(&self) -> usize {
        self.answers.len()
    }

    /// Whether the table had no rows.
    pub fn is_empty(&self) -> bool {
        self.answers.is_empty()
    }

    /// The prediction for `row`, unless it lacks a feature or there is no such row.
    pub fn get(&self, row: usize) -> Option<Prediction<'_>> {
        let Answer { cluster, distance, values } = self.answers.get(row)?.as_ref()?;
        let values = values.iter().zip(&self.targets).map(|(&value, target)| {
            let category = target.categories.get(value as usize);
            category.map_or(Value::Number(value), |name| Value::Category(name))
        });
        Some(Prediction { cluster: *cluster, distance: *distance, values: values.collect() })
    }

    /// [`get`](Self::get) for each row in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<Prediction<'_>>> {
        (0..self.len()).map(|row| self.get(row))
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Category(name) => name.fmt(f),
        }
    }
}
