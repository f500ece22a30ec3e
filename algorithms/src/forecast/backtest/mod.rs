//! The paper's evaluation: forecast some days, each from a window of the days before it.

mod contenders;
mod series;

use std::fmt;
use std::str::FromStr;

pub use contenders::Contender;
use contenders::Round;
use series::Series;
use superstep_engine::table::Table;
use superstep_engine::{Engine, Error, Result};

use super::columns::{agree, invalid};
use super::{Columns, Fit, LeftOut};
use crate::numeric::hash;

/// Scores ways to forecast. Each test day is scaled, tuned and trained for on earlier days alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Backtest {
    /// The days before a test day that are trained on.
    pub window: u32,
    /// What one example is.
    pub per: Per,
    /// The days to forecast.
    pub test_days: TestDays,
    /// The settings of `local` and `paper`. Its `method` is not used.
    pub fit: Fit,
    /// The column that tells plants or sites apart. They train one model, with this as a
    /// categorical feature.
    pub group: Option<usize>,
    /// A column of hours, from 0 to 24, to add to a time column of dates.
    pub hour: Option<usize>,
    /// Whether the hour of the day is added as a feature.
    pub hour_feature: bool,
    /// What is scored.
    pub methods: Vec<Contender>,
    /// Picks sampled test days, and the starts of k-means.
    pub seed: u64,
}

/// What one example is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Per {
    /// A row of the table: the paper's single-target setting.
    #[default]
    Hour,
    /// All hours of one day of one group: its multi-target setting.
    Day,
}

const NAMES: [(Per, &str); 2] = [(Per::Hour, "hour"), (Per::Day, "day")];

impl fmt::Display for Per {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Per {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::names::parse(text, "period", &NAMES)
    }
}

/// The days to forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TestDays {
    /// Evenly spaced days of the calendar.
    Stride {
        /// The first of them, where the table's first day is 1.
        first: u32,
        /// The days from each to the next.
        step: u32,
    },
    /// Days at random, among those with a whole window before them.
    Sample {
        /// Above 0, and at most 1.
        share: f64,
    },
}

impl Default for TestDays {
    fn default() -> Self {
        Self::Stride { first: 96, step: 20 }
    }
}

/// What a [`Backtest`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// One for each method, in the order asked for.
    pub scores: Vec<Score>,
    /// Each target at each time that was tested, by time and then by group.
    pub forecasts: Vec<Forecast>,
    /// The names of the targets.
    pub targets: Vec<String>,
    /// The names of the groups. Empty if there is no such column.
    pub groups: Vec<String>,
    /// The start of each day that was tested, in seconds since 1970.
    pub days: Vec<i64>,
    /// The rows of the table that could be used.
    pub rows: usize,
    /// The rows that lack a value. A group counts as a feature.
    pub left_out: LeftOut,
    /// The days that were passed over.
    pub skipped: Skipped,
}

/// How well one method did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The method.
    pub method: Contender,
    /// The mean of `daily`.
    pub rmse: f64,
    /// The RMSE of each of [`Report::days`], over all its hours, groups and targets.
    pub daily: Vec<f64>,
}

/// One target at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// Seconds since 1970, on the table's own clock.
    pub time: i64,
    /// A place in [`Report::groups`].
    pub group: Option<usize>,
    /// A place in [`Report::targets`].
    pub target: usize,
    /// What happened.
    pub actual: f64,
    /// What each of [`Report::scores`] forecast.
    pub predicted: Vec<f64>,
}

/// The days that a [`Backtest`] passed over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// With [`Per::Day`]: the days of a group that lack an hour, and so are not used at all.
    pub incomplete_days: usize,
    /// The rows of those days.
    pub incomplete_rows: usize,
    /// Test days with nothing to forecast.
    pub empty_days: usize,
    /// Test days whose window starts before the table does, or holds under 2 examples.
    pub short_history: usize,
}

impl Default for Backtest {
    fn default() -> Self {
        Self::new(60)
    }
}

impl Backtest {
    /// Scores all methods by the hour, on every 20th day from the 96th.
    pub fn new(window: u32) -> Self {
        Self {
            window,
            per: Per::Hour,
            test_days: TestDays::default(),
            fit: Fit::default(),
            group: None,
            hour: None,
            hour_feature: false,
            methods: Contender::ALL.to_vec(),
            seed: 1,
        }
    }

    /// Runs the test. The engine's progress counts the test days.
    ///
    /// # Errors
    /// As [`Fit::run`], and if there is no time column, a target is categorical, no day can be
    /// tested, or with [`Per::Day`] a group has two rows in one hour.
    pub fn run(&self, engine: &Engine, table: &Table, columns: &Columns) -> Result<Report> {
        self.check()?;
        let series = Series::read(self, table, columns)?;
        let Series { schema, rows, .. } = &series;
        agree(engine, &format!("{self:?} of {columns:?}"), &[&rows.features, &rows.targets])?;
        let (days, skipped) = self.days(&series);
        if days.is_empty() {
            let cause = format!(
                "no day can be tested: the table spans {} days, the window takes {}, and of the \
                 test days {} have too little history and {} no whole rows",
                series.span.end - series.span.start,
                self.window,
                skipped.short_history,
                skipped.empty_days
            );
            return Err(invalid(table, cause));
        }

        let score = |&method| Score { method, rmse: 0.0, daily: Vec::new() };
        let (mut scores, mut forecasts) =
            (Vec::from_iter(self.methods.iter().map(score)), Vec::new());
        let meter = engine.meter(days.len() as u64);
        for &day in &days {
            let (train, test) =
                (series.between(day - i64::from(self.window), day), series.between(day, day + 1));
            let (train, features) = (rows.select(&train), rows.features.select(&test));
            let mut round = Round::new(engine, self, schema, &train, &features);
            let mut today: Vec<_> = test.iter().flat_map(|&row| series.actuals(row)).collect();
            for score in &mut scores {
                let mut squares = 0.0;
                for (forecast, value) in today.iter_mut().zip(round.forecast(score.method)?) {
                    forecast.predicted.push(value);
                    squares += (value - forecast.actual).powi(2);
                }
                score.daily.push((squares / today.len() as f64).sqrt());
            }
            today.sort_by_key(|forecast| (forecast.time, forecast.group));
            forecasts.extend(today);
            meter.advance();
        }
        for score in &mut scores {
            score.rmse = score.daily.iter().sum::<f64>() / days.len() as f64;
        }
        Ok(Report {
            scores,
            forecasts,
            targets: schema.targets.iter().map(|target| target.name.clone()).collect(),
            days: days.iter().map(|day| day * super::columns::DAY).collect(),
            rows: table.len() - series.left_out.total() - skipped.incomplete_rows,
            left_out: series.left_out,
            groups: series.groups,
            skipped,
        })
    }

    fn check(&self) -> Result<()> {
        let cause = match self.test_days {
            _ if self.window == 0 => "the window must be at least 1 day",
            _ if self.methods.is_empty() => "there must be a method to test",
            TestDays::Stride { first, step } if first == 0 || step == 0 => {
                "the first test day and the step must be at least 1"
            }
            TestDays::Sample { share } if !(share > 0.0 && share <= 1.0) => {
                "the share of test days must be above 0, and at most 1"
            }
            _ => return self.fit.check(),
        };
        Err(Error::Invalid(cause.into()))
    }

    /// The test days that can be tested, ascending.
    fn days(&self, series: &Series) -> (Vec<i64>, Skipped) {
        let (span, window, mut skipped) = (&series.span, i64::from(self.window), series.skipped);
        let mut days: Vec<i64> = match self.test_days {
            TestDays::Stride { first, step } => {
                (span.start + i64::from(first) - 1..span.end).step_by(step as usize).collect()
            }
            TestDays::Sample { share } => {
                let mut days = series.rows.days.clone();
                days.dedup();
                days.retain(|day| day - window >= span.start);
                days.sort_by_key(|&day| hash::mix(self.seed, day as u64));
                days.truncate(((share * days.len() as f64).round() as usize).max(1));
                days.sort_unstable();
                days
            }
        };
        days.retain(|&day| {
            if series.between(day, day + 1).is_empty() {
                skipped.empty_days += 1;
            } else if day - window < span.start || series.between(day - window, day).len() < 2 {
                skipped.short_history += 1;
            } else {
                return true;
            }
            false
        });
        (days, skipped)
    }
}
