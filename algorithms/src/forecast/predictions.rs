//! What a model predicts.

use std::fmt;

use super::columns::Field;
use super::trained::Answer;
use crate::results::{Output, ResultTable, Summary, wording};

/// A prediction for each row of a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Predictions {
    /// The rows that lack a feature, and so have no prediction.
    pub missing: usize,
    /// The rows that were predicted with a category that training did not meet.
    pub unseen: usize,
    pub(super) targets: Vec<Field>,
    pub(super) answers: Vec<Option<Answer>>,
}

/// What is predicted for one row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction<'a> {
    /// The cluster of the nearest training row, unless that is noise.
    pub cluster: Option<u32>,
    /// How far that row is: in weighted standard deviations for [`Local`](super::Method::Local),
    /// and one less the cosine similarity for [`Paper`](super::Method::Paper).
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

    /// The columns `row`, `cluster` (-1 for noise), one for each target, and `distance`. All but
    /// the first are empty in a row that lacks a feature. A target whose name is taken gets
    /// `predicted_` before it.
    pub fn output(&self) -> Output<'_> {
        let answer = |row: usize| self.answers[row].as_ref();
        let mut table = ResultTable::of_rows(self.len())
            .column("row", |row| row)
            .column("cluster", move |row| Some(answer(row)?.cluster.map_or(-1, i64::from)));
        let mut taken = Vec::from(["row", "cluster", "distance"].map(String::from));
        for (target, Field { name, categories }) in self.targets.iter().enumerate() {
            let mut name = name.clone();
            while taken.iter().any(|other| other.eq_ignore_ascii_case(&name)) {
                name.insert_str(0, "predicted_");
            }
            taken.push(name.clone());
            let value = move |row: usize| Some(answer(row)?.values[target]);
            table = if categories.is_empty() {
                table.column(name, value)
            } else {
                table.column(name, move |row| Some(categories.get(value(row)? as usize)?.as_str()))
            };
        }
        let table = table.column("distance", move |row| Some(answer(row)?.distance));
        Output::new(table, self.summary())
    }

    fn summary(&self) -> Summary {
        let rows = |count: usize| wording::count(count as u64, "row", "rows");
        let mut text = format!("predicted {}", rows(self.len().saturating_sub(self.missing)));
        if self.unseen > 0 {
            let unseen = rows(self.unseen);
            text += &format!(", including {unseen} with a category that training did not meet");
        }
        if self.missing > 0 {
            text += &format!("; no prediction for {} with a missing feature", rows(self.missing));
        }
        Summary::new(text)
            .figure("rows", self.len())
            .figure("missing_feature", self.missing)
            .figure("unseen_category", self.unseen)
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
