//! From the columns of a table to rows of numbers.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use superstep_engine::table::{ColumnKind, Table};
use superstep_engine::{ColumnRef, Engine, Error, Identity, Result};

use super::examples::Examples;
use super::matrix::{Matrix, has_gap};
use super::settings::Missing;
use crate::results::{Figure, wording};

/// Each category is an axis of its own, so this bounds what a column can cost.
pub(super) const MOST_CATEGORIES: usize = 256;
/// Up to this many categories are not taken for ids, however few the rows.
const FEW_CATEGORIES: usize = 32;
/// Sums of the squares of such numbers stay finite.
pub(super) const LARGEST: f64 = 1e100;
/// The code of a category that training did not meet.
pub(super) const UNSEEN: f64 = -1.0;
pub(super) const DAY: i64 = 24 * HOUR;
pub(super) const HOUR: i64 = 3600;

/// The part that each column of a table plays, by position from 0.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Columns {
    /// What is known.
    pub features: Vec<usize>,
    /// What is predicted.
    pub targets: Vec<usize>,
    /// Columns of numbers to take as categories. Text always is.
    pub categorical: Vec<usize>,
    /// Dates or times. Tuning then holds out whole days.
    pub time: Option<usize>,
}

/// A feature or target of a model.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Field {
    /// The name of its column.
    pub name: String,
    /// The values that training met, sorted. Empty if it is a number.
    pub categories: Vec<String>,
}

/// The rows that were left out for lack of a value. Each counts once, under the first reason that fits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// Those with no time.
    pub missing_time: usize,
    /// Those that lack a target.
    pub missing_target: usize,
    /// Those that lack a feature, with [`Missing::Drop`], or a backtest's group.
    pub missing_feature: usize,
}

impl LeftOut {
    /// All of them.
    pub fn total(&self) -> usize {
        self.missing_time + self.missing_target + self.missing_feature
    }

    fn by_reason(&self) -> [(&'static str, usize); 3] {
        [
            ("time", self.missing_time),
            ("target", self.missing_target),
            ("feature", self.missing_feature),
        ]
    }

    pub(super) fn figure(&self) -> Figure {
        Figure::named(self.by_reason().map(|(what, count)| (format!("missing_{what}"), count)))
    }

    /// For each reason that applies, a clause such as `2 rows with a missing target`.
    pub(super) fn clauses(&self) -> Vec<String> {
        let mut clauses = Vec::new();
        for (what, count) in self.by_reason() {
            if count > 0 {
                let rows = wording::count(count as u64, "row", "rows");
                clauses.push(format!("{rows} with a missing {what}"));
            }
        }
        clauses
    }
}

/// The end of a summary: `; left out 2 rows with a missing target`, or nothing.
pub(super) fn left_out_ending(clauses: &[String]) -> String {
    if clauses.is_empty() { String::new() } else { format!("; left out {}", clauses.join(", ")) }
}

/// A row may repeat these, as a day does its hours: column `c` is of the field `c % len`.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Schema {
    pub features: Vec<Field>,
    pub targets: Vec<Field>,
}

/// The rows of a table that can be learned from.
pub(super) struct UsableRows {
    pub schema: Schema,
    pub rows: Examples,
    /// Where each is in the table.
    pub origins: Vec<usize>,
    pub left_out: LeftOut,
    /// The features that none of them has a value for. They are not in the schema.
    pub empty_features: Vec<String>,
}

/// What to tell the user about `features` that are empty.
pub(super) fn empty_note(features: &[String]) -> Option<String> {
    let names = Vec::from_iter(features.iter().map(|name| format!("{name:?}"))).join(", ");
    (!features.is_empty())
        .then(|| format!("left out {names}: no row with a target has a value there"))
}

impl Columns {
    /// With no time, and only text as categories.
    pub fn new(features: Vec<usize>, targets: Vec<usize>) -> Self {
        Self { features, targets, ..Self::default() }
    }

    /// What to tell the user if some text in `table` will be taken as categories, unasked.
    pub fn note(&self, table: &Table) -> Option<String> {
        let mut names = Vec::new();
        for &column in self.features.iter().chain(&self.targets) {
            let Some(name) = table.names().get(column) else { continue };
            if table.kind(column) == ColumnKind::Text && !self.categorical.contains(&column) {
                names.push(format!("{name:?}"));
            }
        }
        (!names.is_empty())
            .then(|| format!("the text in {} is taken as categories", names.join(", ")))
    }

    pub(super) fn add_to(&self, identity: Identity) -> Identity {
        identity
            .with("features", &self.features)
            .with("targets", &self.targets)
            .with("categorical", &self.categorical)
            .with("time", &self.time)
    }

    /// Fails unless these and the `others` are columns of `table`, and make sense together.
    pub(super) fn check(&self, table: &Table, others: &[usize]) -> Result<()> {
        let names = table.names();
        let used = [&self.features[..], &self.targets].concat();
        for column in [&used, &self.categorical, self.time.as_slice(), others].concat() {
            if column >= names.len() {
                let number = column.saturating_add(1);
                return Err(invalid(table, format!("there is no column {number}")));
            }
        }
        if self.features.is_empty() || self.targets.is_empty() {
            return Err(invalid(table, "there must be a feature and a target"));
        }
        let mut is_used = vec![false; names.len()];
        for column in used {
            if is_used[column] {
                let name = &names[column];
                let cause = format!("column {name:?} is among the features and targets twice");
                return Err(invalid(table, cause));
            }
            is_used[column] = true;
        }
        Ok(())
    }

    /// `times` is empty, or has one for each row of the table. A row that lacks the column `group` is left out,
    /// whatever `missing` says.
    pub(super) fn read(
        &self,
        table: &Table,
        times: &[Option<i64>],
        missing: Missing,
        group: Option<usize>,
    ) -> Result<UsableRows> {
        let group = self.features.iter().position(|&column| Some(column) == group);
        let lacks_too_much = |row: &[f64]| match missing {
            Missing::Fill => group.is_some_and(|group| row[group].is_nan()),
            Missing::Drop => has_gap(row),
        };
        let (mut features, mut x) = self.fields(table, &self.features)?;
        let (mut targets, mut y) = self.fields(table, &self.targets)?;
        let mut left_out = LeftOut::default();
        let mut is_usable = vec![false; table.len()];
        for (row, is_usable) in is_usable.iter_mut().enumerate() {
            if times.get(row) == Some(&None) {
                left_out.missing_time += 1;
            } else if has_gap(y.row(row)) {
                left_out.missing_target += 1;
            } else if lacks_too_much(x.row(row)) {
                left_out.missing_feature += 1;
            } else {
                *is_usable = true;
            }
        }
        let origins: Vec<_> = (0..table.len()).filter(|&row| is_usable[row]).collect();
        if origins.len() < 2 {
            let LeftOut { missing_time, missing_target, missing_feature } = left_out;
            let cause = format!(
                "at least 2 usable rows are needed, but of {} rows, {missing_time} lack a time, \
                 {missing_target} a target and {missing_feature} a feature",
                table.len()
            );
            return Err(invalid(table, cause));
        }
        x.retain(&is_usable);
        y.retain(&is_usable);
        let (filled, empty): (Vec<_>, Vec<_>) =
            (0..x.width).partition(|&column| x.rows().any(|row| !row[column].is_nan()));
        if filled.is_empty() {
            return Err(invalid(table, "every feature is empty in the rows that have a target"));
        }
        let empty_features = empty.iter().map(|&column| features[column].name.clone()).collect();
        if !empty.is_empty() {
            x = x.columns(&filled);
            features = filled.iter().map(|&column| features[column].clone()).collect();
        }
        drop_unused_categories(&mut features, &mut x);
        drop_unused_categories(&mut targets, &mut y);
        let times = origins.iter().filter_map(|&row| times.get(row).copied().flatten());
        let days = times.map(|time| time.div_euclid(DAY));
        let rows = Examples { features: x, targets: y, days: days.collect() };
        Ok(UsableRows {
            schema: Schema { features, targets },
            rows,
            origins,
            left_out,
            empty_features,
        })
    }

    fn fields(&self, table: &Table, columns: &[usize]) -> Result<(Vec<Field>, Matrix)> {
        let mut fields = Vec::new();
        let matrix = by_column(table, columns.len(), |place| {
            let column = columns[place];
            let is_declared = self.categorical.contains(&column);
            let (values, categories) = if is_declared || table.kind(column) == ColumnKind::Text {
                codes(table, column, is_declared)?
            } else {
                (numbers(table, column)?, Vec::new())
            };
            fields.push(Field { name: table.names()[column].clone(), categories });
            Ok(values)
        })?;
        Ok((fields, matrix))
    }
}

/// The columns of `table` that are named as `fields` are, with NaN where a value is missing.
pub(super) fn read_like(table: &Table, fields: &[Field]) -> Result<Matrix> {
    by_column(table, fields.len(), |place| {
        let Field { name, categories } = &fields[place];
        let column = table.find(&ColumnRef::Name(name.clone()))?;
        if categories.is_empty() {
            return numbers(table, column);
        }
        // A column that is text in one file can be numbers in another, which respells `01` as `1`.
        let known: HashMap<_, _> = categories.iter().zip(0..).collect();
        let by_value = |text: &str| {
            let number = text.parse::<f64>().ok().filter(|x| x.abs() < 1e15)?;
            categories.iter().position(|other| other.parse() == Ok(number))
        };
        let (codes, met) = table.categories(column);
        let code = |text: &String| known.get(text).copied().or_else(|| by_value(text));
        let met: Vec<_> = met.iter().map(|text| code(text).map_or(UNSEEN, |c| c as f64)).collect();
        Ok(codes.iter().map(|code| code.map_or(f64::NAN, |code| met[code as usize])).collect())
    })
}

/// Fails unless every process has the same `job` and `data`.
pub(super) fn agree(engine: &Engine, job: &Identity, data: &[&Matrix]) -> Result<()> {
    if engine.processes() == 1 {
        return Ok(());
    }
    let sums = data.iter().map(|matrix| crc32fast::hash(bytemuck::cast_slice(&matrix.values)));
    engine.agree(&format!("{job} on rows with checksums {:08x?}", Vec::from_iter(sums)))
}

pub(super) fn invalid(table: &Table, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("{}: {cause}", table.path().display()))
}

fn by_column(
    table: &Table,
    width: usize,
    mut column: impl FnMut(usize) -> Result<Vec<f64>>,
) -> Result<Matrix> {
    let mut values = vec![0.0; table.len() * width];
    for place in 0..width {
        for (row, x) in values.chunks_exact_mut(width).zip(column(place)?) {
            row[place] = x;
        }
    }
    Ok(Matrix { width, values })
}

fn numbers(table: &Table, column: usize) -> Result<Vec<f64>> {
    let numbers = table.numbers(column)?;
    match numbers.iter().position(|x| x.abs() > LARGEST) {
        Some(row) => Err(table.error(row, column, "numbers beyond 1e100 are too large").into()),
        None => Ok(numbers),
    }
}

/// Unless the column `is_declared` categorical, a few words among many numbers are refused: they
/// would turn each number into a category.
fn codes(table: &Table, column: usize, is_declared: bool) -> Result<(Vec<f64>, Vec<String>)> {
    let (codes, categories) = table.categories(column);
    if !is_declared && let Err(word) = table.numbers(column) {
        let is_word = |text: &String| text.replace(',', ".").parse::<f64>().is_err();
        let is_word_by_code = Vec::from_iter(categories.iter().map(is_word));
        let present = codes.iter().flatten().count();
        let words = codes.iter().flatten().filter(|&&code| is_word_by_code[code as usize]).count();
        if 10 * words <= present {
            return Err(Error::Invalid(format!(
                "{word}; if these are categories, say `categorical`"
            )));
        }
    }
    let most = (table.len() / 2).clamp(FEW_CATEGORIES, MOST_CATEGORIES);
    if categories.len() > most {
        let cause = format!(
            "column {:?} has {} categories in {} rows, and at most {most} can be used; \
             leave it out if it is an id or a date",
            table.names()[column],
            categories.len(),
            table.len()
        );
        return Err(invalid(table, cause));
    }
    Ok((codes.iter().map(|code| code.map_or(f64::NAN, f64::from)).collect(), categories))
}

fn drop_unused_categories(fields: &mut [Field], matrix: &mut Matrix) {
    for (column, field) in fields.iter_mut().enumerate() {
        if field.categories.is_empty() {
            continue;
        }
        let mut is_used = vec![false; field.categories.len()];
        for row in matrix.rows().filter(|row| !row[column].is_nan()) {
            is_used[row[column] as usize] = true;
        }
        let used: Vec<_> = (0..is_used.len()).filter(|&code| is_used[code]).collect();
        for row in matrix.values.chunks_exact_mut(matrix.width).filter(|row| !row[column].is_nan())
        {
            row[column] = used.partition_point(|&code| code < row[column] as usize) as f64;
        }
        field.categories = used.iter().map(|&code| field.categories[code].clone()).collect();
    }
}
