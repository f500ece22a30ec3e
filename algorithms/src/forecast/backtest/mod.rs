//! Corizzo et al.'s evaluation: forecast some days, each from a window of the days before it.

mod contender;
mod report;
mod round;
mod series;
mod settings;

pub use contender::Contender;
pub use report::{Forecast, Report, Score, Skipped};
use round::Round;
use series::Series;
pub use settings::{Backtest, Per, TestDays};
use superstep_engine::table::Table;
use superstep_engine::{Engine, Result};

use super::columns::{Columns, DAY, agree, invalid};
use crate::numeric::{hash, order};

impl Backtest {
    /// Runs the test. The engine's progress counts the test days.
    ///
    /// # Errors
    /// As [`Fit::run`](super::Fit::run), and if there is no time column, a target is categorical,
    /// no day can be tested, or with [`Per::Day`] a group has two rows in one hour.
    pub fn run(&self, engine: &Engine, table: &Table, columns: &Columns) -> Result<Report> {
        self.check()?;
        let series = Series::read(self, table, columns)?;
        let Series { schema, rows, .. } = &series;
        agree(engine, &columns.add_to(self.identity()), &[&rows.features, &rows.targets])?;
        let (days, skipped) = self.days_to_test(&series);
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

        let unscored = |&method| Score { method, rmse: 0.0, daily: Vec::new() };
        let mut scores: Vec<_> = self.methods.iter().map(unscored).collect();
        let mut forecasts = Vec::new();
        let meter = engine.meter(days.len() as u64);
        for &day in &days {
            forecasts.extend(self.test_day(engine, &series, day, &mut scores)?);
            meter.advance();
        }
        for score in &mut scores {
            score.rmse = score.daily.iter().sum::<f64>() / days.len() as f64;
        }
        Ok(Report {
            scores,
            forecasts,
            targets: schema.targets.iter().map(|target| target.name.clone()).collect(),
            days: days.iter().map(|day| day * DAY).collect(),
            rows: table.len() - series.left_out.total() - skipped.incomplete_rows,
            left_out: series.left_out,
            groups: series.groups,
            skipped,
            interval: self.interval,
            empty_features: series.empty_features,
        })
    }

    /// Forecasts `day` by each method, and adds the day's RMSE to that method's score.
    fn test_day(
        &self,
        engine: &Engine,
        series: &Series,
        day: i64,
        scores: &mut [Score],
    ) -> Result<Vec<Forecast>> {
        let window = series.rows.select(&series.between(day - i64::from(self.window), day));
        let today = series.between(day, day + 1);
        let features = series.rows.features.select(&today);
        let mut round = Round::new(engine, self, &series.schema, &window, &features);
        let mut forecasts: Vec<_> = today.iter().flat_map(|&row| series.actuals(row)).collect();
        for score in scores {
            let mut squares = 0.0;
            for (forecast, value) in forecasts.iter_mut().zip(round.forecast(score.method)?) {
                forecast.predicted.push(value);
                squares += (value - forecast.actual).powi(2);
            }
            score.daily.push((squares / forecasts.len() as f64).sqrt());
        }
        if let Some(level) = self.interval {
            for (forecast, interval) in forecasts.iter_mut().zip(round.intervals(level)?) {
                forecast.interval = interval;
            }
        }
        let key = |place: usize| (forecasts[place].time, forecasts[place].group);
        let by_time = order::sorted_by(forecasts.len(), &|a, b| key(a).cmp(&key(b)));
        Ok(by_time.into_iter().map(|place| forecasts[place].clone()).collect())
    }

    /// The test days that can be tested, ascending, and what was passed over.
    fn days_to_test(&self, series: &Series) -> (Vec<i64>, Skipped) {
        let span = &series.span;
        let window = i64::from(self.window);
        let asked_for = match self.test_days {
            TestDays::Stride { first, step } => {
                (span.start + i64::from(first) - 1..span.end).step_by(step as usize).collect()
            }
            TestDays::Sample { share } => self.sample_days(series, share),
        };
        let mut days = Vec::new();
        let mut skipped = series.skipped;
        for day in asked_for {
            if series.between(day, day + 1).is_empty() {
                skipped.empty_days += 1;
            } else if day - window < span.start || series.between(day - window, day).len() < 2 {
                skipped.short_history += 1;
            } else {
                days.push(day);
            }
        }
        (days, skipped)
    }

    /// A `share` of the days that have a whole window before them, ascending.
    fn sample_days(&self, series: &Series, share: f64) -> Vec<i64> {
        let mut days = series.rows.days.clone();
        days.dedup();
        days.retain(|day| day - i64::from(self.window) >= series.span.start);
        let draw = |place: usize| hash::mix(self.seed, days[place] as u64);
        let shuffled = order::sorted_by(days.len(), &|a, b| draw(a).cmp(&draw(b)));
        let count = ((share * days.len() as f64).round() as usize).max(1);
        let mut drawn: Vec<_> = shuffled.into_iter().take(count).map(|place| days[place]).collect();
        drawn.sort_unstable();
        drawn
    }
}
