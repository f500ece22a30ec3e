//! A table as examples in the order of time.

use std::collections::BTreeSet;
use std::ops::Range;

use superstep_engine::Result;
use superstep_engine::table::Table;

use super::{Backtest, Forecast, Per, Skipped};
use crate::forecast::columns::{DAY, Examples, HOUR, Schema, invalid};
use crate::forecast::rows::{Matrix, Rows};
use crate::forecast::{Columns, Field, LeftOut};

pub(super) struct Series {
    pub schema: Schema,
    /// By day.
    pub rows: Rows,
    /// The days from the table's first to its last.
    pub span: Range<i64>,
    pub groups: Vec<String>,
    pub left_out: LeftOut,
    pub skipped: Skipped,
    /// The time and group of each hour of each example.
    stamps: Vec<(i64, Option<usize>)>,
}

impl Series {
    pub fn read(backtest: &Backtest, table: &Table, columns: &Columns) -> Result<Self> {
        let mut columns = columns.clone();
        columns.categorical.extend(backtest.group);
        let group = backtest.group.map(|group| {
            columns.features.retain(|&feature| feature != group);
            columns.features.push(group);
            columns.features.len() - 1
        });
        columns.check(table, &[backtest.hour])?;
        let time = columns.time.ok_or_else(|| invalid(table, "a backtest needs a time column"))?;
        let times = times(table, time, backtest.hour)?;
        let days = || times.iter().flatten().map(|time| time.div_euclid(DAY));
        let span = days().min().unwrap_or(0)..days().max().unwrap_or(0) + 1;

        let Examples { mut schema, mut rows, origins, left_out } = columns.read(table, &times)?;
        if let Some(Field { name, .. }) = schema.targets.iter().find(|t| !t.categories.is_empty()) {
            return Err(invalid(table, format!("a backtest needs numeric targets, not {name:?}")));
        }
        let stamp = |(&origin, row): (&usize, &[f64])| {
            (times[origin].unwrap_or_default(), group.map(|group| row[group] as usize))
        };
        let stamps: Vec<_> = origins.iter().zip(rows.features.rows()).map(stamp).collect();
        let groups =
            group.map(|group| schema.features[group].categories.clone()).unwrap_or_default();
        if backtest.hour_feature {
            let hours = stamps.iter().map(|stamp| stamp.0.rem_euclid(DAY) as f64 / HOUR as f64);
            rows.features = rows.features.beside(&Matrix { width: 1, values: hours.collect() });
            schema.features.push(Field { name: "hour".into(), categories: Vec::new() });
        }

        let mut order = Vec::from_iter(0..rows.len());
        order.sort_by_key(|&row| (rows.days[row], stamps[row].1, stamps[row].0));
        let (mut skipped, mut hours) = (Skipped::default(), 1);
        if backtest.per == Per::Day {
            let slot = |row: usize| (stamps[row].0.div_euclid(HOUR), stamps[row].1);
            if let Some(pair) = order.windows(2).find(|pair| slot(pair[0]) == slot(pair[1])) {
                let cause =
                    "a second row in this hour; whole days need one for each hour and group";
                return Err(table.error(origins[pair[1]], time, cause).into());
            }
            // A day needs the hours that the table has: solar data may leave out the night.
            hours = BTreeSet::from_iter(order.iter().map(|&row| slot(row).0.rem_euclid(24))).len();
            let day = |row: usize| (rows.days[row], stamps[row].1);
            let (whole, partial): (Vec<_>, Vec<_>) =
                order.chunk_by(|&a, &b| day(a) == day(b)).partition(|day| day.len() == hours);
            (skipped.incomplete_days, skipped.incomplete_rows) =
                (partial.len(), partial.concat().len());
            order = whole.concat();
        }
        let mut rows = rows.select(&order);
        rows.features.width *= hours;
        rows.targets.width *= hours;
        rows.days = rows.days.into_iter().step_by(hours).collect();
        let stamps = order.iter().map(|&row| stamps[row]).collect();
        Ok(Self { schema, rows, span, groups, left_out, skipped, stamps })
    }

    /// The examples from the day `start` up to the day `end`.
    pub fn between(&self, start: i64, end: i64) -> Vec<usize> {
        let first = |from: i64| self.rows.days.partition_point(|&day| day < from);
        (first(start)..first(end)).collect()
    }

    /// The targets of an example, with nothing predicted yet.
    pub fn actuals(&self, row: usize) -> impl Iterator<Item = Forecast> {
        let (count, start) = (self.schema.targets.len(), row * self.rows.targets.width);
        (start..).zip(self.rows.targets.row(row)).map(move |(cell, &actual)| {
            let (time, group) = self.stamps[cell / count];
            Forecast { time, group, target: cell % count, actual, predicted: Vec::new() }
        })
    }
}

fn times(table: &Table, time: usize, hour: Option<usize>) -> Result<Vec<Option<i64>>> {
    let mut times = table.times(time)?;
    let Some(column) = hour else { return Ok(times) };
    for (row, (time, hour)) in times.iter_mut().zip(table.numbers(column)?).enumerate() {
        if !hour.is_nan() && !(0.0..=24.0).contains(&hour) {
            return Err(table.error(row, column, format!("{hour} is no hour from 0 to 24")).into());
        }
        *time =
            time.filter(|_| !hour.is_nan()).map(|date| date + (hour * HOUR as f64).round() as i64);
    }
    Ok(times)
}
