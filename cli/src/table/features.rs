//! What is kept of a table once it is dropped: its points, and the ids of its rows.

use anyhow::Result;
use superstep::table::{Selection, Table};
use superstep::{ColumnRef, Points, write};

use super::TableArgs;
use crate::job::Job;
use crate::stats::Phase;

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
        let mut ignore = Selection::default();
        reserved.iter().for_each(|&column| ignore.push(column.clone()));
        let columns = self.chosen.select(&table, ignore)?;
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
