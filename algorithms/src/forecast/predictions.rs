//! What a model predicts.

use std::fmt;
use std::ops::Range;

use super::columns::Field;
use super::encoding::winner;
use super::intervals::Intervals;
use super::trained::Answer;
use crate::results::{Output, ResultTable, Summary, wording};

/// A prediction for each row of a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Predictions {
    /// The rows that lack a feature and have no prediction, as the model [drops](super::Missing::Drop) them.
    pub missing: usize,
    /// The rows that lack a feature and were predicted.
    pub filled: usize,
    /// The rows that were predicted with a category that training did not meet.
    pub unseen: usize,
    pub(super) targets: Vec<Field>,
    pub(super) answers: Vec<Option<Answer>>,
    pub(super) intervals: Option<Intervals>,
    pub(super) lists_probabilities: bool,
    /// Of all processes, like the counts above.
    pub(super) all_rows: usize,
    /// The number of this process's first row among those.
    pub(super) first_row: usize,
}

/// What is predicted for one row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction<'a> {
    /// The cluster of the nearest training row, unless that is noise.
    pub cluster: Option<u32>,
    /// How far that row is: in the learned metric for [`Local`](super::Method::Local),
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

    /// The prediction for `row`, unless it is [`missing`](Self::missing) or there is no such row.
    pub fn get(&self, row: usize) -> Option<Prediction<'_>> {
        let answer = self.answer(row)?;
        let mut values = Vec::new();
        for (field, outputs) in self.outputs() {
            let outputs = &answer.outputs[outputs];
            let category = field.categories.get(winner(outputs));
            values.push(category.map_or(Value::Number(outputs[0]), |name| Value::Category(name)));
        }
        Some(Prediction { cluster: answer.cluster, distance: answer.distance, values })
    }

    /// The lower and the upper bound of a numeric `target` in `row`, if an [interval](super::Predict::interval) was
    /// asked for.
    pub fn interval(&self, row: usize, target: usize) -> Option<[f64; 2]> {
        self.intervals.as_ref()?.of(self.answer(row)?, self.outputs().nth(target)?.1.start)
    }

    /// For a categorical `target` in `row`, the share of the votes for each of its [categories](Field::categories).
    pub fn probabilities(&self, row: usize, target: usize) -> Option<&[f64]> {
        let (field, outputs) = self.outputs().nth(target)?;
        self.answer(row)?.outputs.get(outputs).filter(|_| !field.categories.is_empty())
    }

    fn answer(&self, row: usize) -> Option<&Answer> {
        self.answers.get(row)?.as_ref()
    }

    /// Each target, and where it is among the outputs of an answer.
    fn outputs(&self) -> impl Iterator<Item = (&Field, Range<usize>)> {
        let mut end = 0;
        self.targets.iter().map(move |field| {
            let start = end;
            end += field.categories.len().max(1);
            (field, start..end)
        })
    }

    /// [`get`](Self::get) for each row in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<Prediction<'_>>> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// The columns `row`, `cluster` (-1 for noise), one for each target, and `distance`. If they were asked for,
    /// `TARGET_low` and `TARGET_high`, or a `TARGET_CATEGORY` for each probability, come after those. A name that is
    /// taken gets `predicted_` before it.
    pub fn output(&self) -> Output<'_> {
        let mut table = ResultTable::of_rows(self.len())
            .column("row", |row| self.first_row + row)
            .column("cluster", |row| Some(self.answer(row)?.cluster.map_or(-1, i64::from)));
        let mut taken = Vec::from(["row", "cluster", "distance"].map(String::from));
        let mut claim = |mut name: String| {
            while taken.iter().any(|other| other.eq_ignore_ascii_case(&name)) {
                name.insert_str(0, "predicted_");
            }
            taken.push(name.clone());
            name
        };
        for (Field { name, categories }, outputs) in self.outputs() {
            let own = move |row: usize| Some(&self.answer(row)?.outputs[outputs.clone()]);
            table = if categories.is_empty() {
                table.column(claim(name.clone()), move |row| Some(own(row)?[0]))
            } else {
                table.column(claim(name.clone()), move |row| {
                    Some(categories[winner(own(row)?)].as_str())
                })
            };
        }
        table = table.column("distance", |row| Some(self.answer(row)?.distance));

        for (target, Field { name, categories }) in self.targets.iter().enumerate() {
            if categories.is_empty() && self.intervals.is_some() {
                for (side, ending) in ["low", "high"].into_iter().enumerate() {
                    let bound = move |row| Some(self.interval(row, target)?[side]);
                    table = table.column(claim(format!("{name}_{ending}")), bound);
                }
            }
            for (code, category) in
                categories.iter().enumerate().filter(|_| self.lists_probabilities)
            {
                let share = move |row| Some(self.probabilities(row, target)?[code]);
                table = table.column(claim(format!("{name}_{category}")), share);
            }
        }
        Output::new(table, self.summary())
    }

    fn summary(&self) -> Summary {
        let rows = |count: usize| wording::count(count as u64, "row", "rows");
        let mut text = format!("predicted {}", rows(self.all_rows.saturating_sub(self.missing)));
        let kinds = [
            (self.filled, "a missing feature"),
            (self.unseen, "a category that training did not meet"),
        ];
        let kinds = kinds.iter().filter(|(count, _)| *count > 0);
        let clauses =
            Vec::from_iter(kinds.map(|&(count, what)| format!("{} with {what}", rows(count))));
        if !clauses.is_empty() {
            text += &format!(", including {}", clauses.join(" and "));
        }
        if self.missing > 0 {
            text += &format!("; no prediction for {} with a missing feature", rows(self.missing));
        }
        Summary::new(text)
            .figure("rows", self.all_rows)
            .figure("missing_feature", self.missing)
            .figure("filled_feature", self.filled)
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
