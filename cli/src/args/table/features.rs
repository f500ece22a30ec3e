//! What is kept of a table once it is dropped: its points, and the ids of its rows.

use anyhow::{Result, bail};
use superstep::neighbors::Metric;
use superstep::table::{Selection, Table};
use superstep::{ColumnRef, Points, write};

use super::TableArgs;
use crate::job::Job;
use crate::report::stats::Phase;

/// The columns between which distance is measured.
pub(crate) struct Features {
    pub points: Points,
    pub names: Vec<String>,
}

impl TableArgs {
    /// Turns the chosen columns into scaled points, less those `reserved` for another use.
    pub(crate) fn features(
        &self,
        job: &mut Job,
        table: Table,
        reserved: &[&ColumnRef],
    ) -> Result<Features> {
        let columns = self.feature_columns(&table, reserved)?;
        let is_id = |name: &&String| ["id", "row", "index"].contains(&&*name.to_lowercase());
        let id = columns.iter().map(|&column| &table.names()[column]).find(is_id);
        if let Some(name) = id.filter(|_| self.chosen.columns.is_none()) {
            job.note(format!(
                "the column {name:?} counts toward distances; --ignore leaves it out"
            ));
        }
        let suffix = if self.scale.is_some() { " (scaled)" } else { "" };
        let names = columns.iter().map(|&i| format!("{}{suffix}", table.names()[i])).collect();
        let points = job.time(Phase::Load, "checking", |_| -> Result<_> {
            let points = table.into_points(&columns)?;
            Ok(match self.scale {
                Some(scaling) => points.scaled(scaling),
                None => points,
            })
        })?;
        job.stats.record("rows", points.len());
        job.stats.record("dimensions", points.dimensions());
        Ok(Features { points, names })
    }

    /// Fails on the line of a value that `metric` cannot take. Points no longer know their lines.
    pub(crate) fn check_values(
        &self,
        table: &Table,
        reserved: &[&ColumnRef],
        metric: Metric,
    ) -> Result<()> {
        let (Metric::Haversine, &[column, other]) =
            (metric, &self.feature_columns(table, reserved)?[..])
        else {
            return Ok(());
        };
        let [first, second] = [column, other].map(|column| &table.names()[column]);
        if second.to_lowercase().contains("lat") && !first.to_lowercase().contains("lat") {
            let file = table.path().display();
            bail!(
                "{file}: latitude must come first; say --columns {:?}",
                format!("{second},{first}")
            );
        }
        if let Some(row) = table.numbers(column)?.iter().position(|x| x.abs() > 90.0) {
            let cause =
                format!("{} is no latitude; that column comes first", table.text(column, row));
            return Err(table.error(row, column, cause).into());
        }
        Ok(())
    }

    fn feature_columns(&self, table: &Table, reserved: &[&ColumnRef]) -> Result<Vec<usize>> {
        let mut ignore = Selection::default();
        reserved.iter().for_each(|&column| ignore.push(column.clone()));
        self.chosen.select(table, ignore)
    }
}

/// A column that is carried to the output as it was written.
pub(crate) struct Ids {
    name: String,
    text: String,
    /// Where each row starts in `text`, and then where the last ends.
    starts: Vec<usize>,
}

impl Ids {
    pub(crate) fn new(table: &Table, column: &ColumnRef) -> Result<Self> {
        let column = table.find(column)?;
        let (mut text, mut starts) = (String::new(), Vec::with_capacity(table.len() + 1));
        starts.push(0);
        for row in 0..table.len() {
            text += &table.text(column, row);
            starts.push(text.len());
        }
        Ok(Self { name: table.names()[column].clone(), text, starts })
    }

    /// The output column, renamed if its name is `taken`.
    pub(crate) fn column(&self, taken: &[&str]) -> write::Column {
        let is_taken = taken.iter().any(|name| name.eq_ignore_ascii_case(&self.name));
        write::Column::text(if is_taken {
            format!("input_{}", self.name)
        } else {
            self.name.clone()
        })
    }

    pub(crate) fn get(&self, row: usize) -> &str {
        &self.text[self.starts[row]..self.starts[row + 1]]
    }
}
