//! A table as examples in the order of time.

use std::ops::Range;

use superstep_engine::Result;
use superstep_engine::table::Table;

use super::report::{Forecast, Skipped};
use super::settings::{Backtest, Per};
use crate::forecast::columns::{Columns, DAY, Field, HOUR, LeftOut, Schema, UsableRows, invalid};
use crate::forecast::examples::Examples;
use crate::forecast::matrix::Matrix;
use crate::numeric::order;

/// When and where a row was measured.
#[derive(Clone, Copy)]
struct Stamp {
    /// Seconds since 1970.
    time: i64,
    group: Option<usize>,
}

impl Stamp {
    fn day_and_group(self) -> (i64, Option<usize>) {
        (self.time.div_euclid(DAY), self.group)
    }

    fn hour_and_group(self) -> (i64, Option<usize>) {
        (self.time.div_euclid(HOUR), self.group)
    }
}

pub(super) struct Series {
    pub schema: Schema,
    /// By day.
    pub rows: Examples,
    /// The days from the table's first to its last.
    pub span: Range<i64>,
    pub groups: Vec<String>,
    pub left_out: LeftOut,
    pub skipped: Skipped,
    pub empty_features: Vec<String>,
    /// For each hour of each example.
    stamps: Vec<Stamp>,
}

impl Series {
    pub fn read(backtest: &Backtest, table: &Table, columns: &Columns) -> Result<Self> {
        let mut columns = columns.clone();
        columns.categorical.extend(backtest.group);
        // The group becomes the last feature.
        if let Some(column) = backtest.group {
            columns.features.retain(|&feature| feature != column);
            columns.features.push(column);
        }
        columns.check(table, backtest.hour.as_slice())?;
        let time = columns.time.ok_or_else(|| invalid(table, "a backtest needs a time column"))?;
        let times = times(table, time, backtest.hour)?;
        let days = || times.iter().flatten().map(|time| time.div_euclid(DAY));
        let span = days().min().unwrap_or(0)..days().max().unwrap_or(0) + 1;

        let UsableRows { mut schema, mut rows, origins, left_out, empty_features } =
            columns.read(table, &times, backtest.fit.missing, backtest.group)?;
        let group = backtest.group.map(|_| schema.features.len() - 1);
        if let Some(Field { name, .. }) = schema.targets.iter().find(|t| !t.categories.is_empty()) {
            return Err(invalid(table, format!("a backtest needs numeric targets, not {name:?}")));
        }
        let stamp = |(&origin, row): (&usize, &[f64])| Stamp {
            time: times[origin].unwrap_or_default(),
            group: group.map(|group| row[group] as usize),
        };
        let stamps: Vec<_> = origins.iter().zip(rows.features.rows()).map(stamp).collect();
        let groups =
            group.map(|group| schema.features[group].categories.clone()).unwrap_or_default();
        if backtest.hour_feature {
            let hours = stamps.iter().map(|stamp| stamp.time.rem_euclid(DAY) as f64 / HOUR as f64);
            rows.features = rows.features.beside(&Matrix { width: 1, values: hours.collect() });
            schema.features.push(Field { name: "hour".into(), categories: Vec::new() });
        }

        let key = |row: usize| (stamps[row].day_and_group(), stamps[row].time);
        let mut order = order::sorted_by(rows.len(), &|a, b| key(a).cmp(&key(b)));
        let mut skipped = Skipped::default();
        let mut hours = 1;
        if backtest.per == Per::Day {
            for pair in order.windows(2) {
                if stamps[pair[0]].hour_and_group() == stamps[pair[1]].hour_and_group() {
                    let cause =
                        "a second row in this hour; whole days need one for each hour and group";
                    return Err(table.error(origins[pair[1]], time, cause).into());
                }
            }
            hours = hours_in_use(&stamps);
            order = whole_days(&order, &stamps, hours, &mut skipped);
        }
        // The hours of a day now lie side by side, so widening the rows makes them one example.
        let mut rows = rows.select(&order);
        rows.features.width *= hours;
        rows.targets.width *= hours;
        rows.days = rows.days.into_iter().step_by(hours).collect();
        let stamps = order.iter().map(|&row| stamps[row]).collect();
        Ok(Self { schema, rows, span, groups, left_out, skipped, empty_features, stamps })
    }

    /// The examples from the day `start` up to the day `end`.
    pub fn between(&self, start: i64, end: i64) -> Vec<usize> {
        let first = |from: i64| self.rows.days.partition_point(|&day| day < from);
        (first(start)..first(end)).collect()
    }

    /// The targets of an example, with nothing predicted yet.
    pub fn actuals(&self, row: usize) -> impl Iterator<Item = Forecast> {
        let count = self.schema.targets.len();
        let start = row * self.rows.targets.width;
        (start..).zip(self.rows.targets.row(row)).map(move |(cell, &actual)| {
            let Stamp { time, group } = self.stamps[cell / count];
            Forecast {
                time,
                group,
                target: cell % count,
                actual,
                predicted: Vec::new(),
                interval: None,
            }
        })
    }
}

/// How many of the 24 hours have a row on some day. Solar data may leave out the night.
fn hours_in_use(stamps: &[Stamp]) -> usize {
    let mut is_used = [false; 24];
    for stamp in stamps {
        is_used[(stamp.time.rem_euclid(DAY) / HOUR) as usize] = true;
    }
    is_used.into_iter().filter(|&is_used| is_used).count()
}

/// Those of the sorted `rows` whose group has all `hours` of that day. The others are `skipped`.
fn whole_days(rows: &[usize], stamps: &[Stamp], hours: usize, skipped: &mut Skipped) -> Vec<usize> {
    let mut whole = Vec::new();
    for day in rows.chunk_by(|&a, &b| stamps[a].day_and_group() == stamps[b].day_and_group()) {
        if day.len() == hours {
            whole.extend(day);
        } else {
            skipped.incomplete_days += 1;
            skipped.incomplete_rows += day.len();
        }
    }
    whole
}

/// The column `time`, with the column of hours added if there is one.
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
