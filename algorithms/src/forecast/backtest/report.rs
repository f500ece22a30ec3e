//! What a backtest found.

use jiff::SignedDuration;
use jiff::civil::date;

use super::contender::Contender;
use crate::forecast::columns::{LeftOut, empty_note, left_out_ending};
use crate::results::{Figure, Output, ResultTable, Summary, wording};

/// What a [`Backtest`](super::Backtest) found.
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
    /// The level of the forecasts' intervals, if they have any.
    pub interval: Option<f64>,
    /// The features that were left out, as no row has a value for them.
    pub empty_features: Vec<String>,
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
    /// The lower and the upper bound that `local` gave, if [asked](super::Backtest::interval).
    pub interval: Option<[f64; 2]>,
}

/// The days that a [`Backtest`](super::Backtest) passed over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// With [`Per::Day`](super::Per::Day): the days of a group that lack an hour, and so are not
    /// used at all.
    pub incomplete_days: usize,
    /// The rows of those days.
    pub incomplete_rows: usize,
    /// Test days with nothing to forecast.
    pub empty_days: usize,
    /// Test days whose window starts before the table does, or holds under 2 examples.
    pub short_history: usize,
}

impl Report {
    /// The share of what happened that lay within its interval, if there are intervals.
    pub fn coverage(&self) -> Option<f64> {
        self.mean_of_intervals(|[low, high], actual| f64::from((low..=high).contains(&actual)))
    }

    fn mean_width(&self) -> Option<f64> {
        self.mean_of_intervals(|[low, high], _| high - low)
    }

    fn mean_of_intervals(&self, figure: fn([f64; 2], f64) -> f64) -> Option<f64> {
        let figures = self.forecasts.iter().map(|one| Some(figure(one.interval?, one.actual)));
        Some(figures.sum::<Option<f64>>()? / self.forecasts.len() as f64)
    }

    /// A row for each method: `method`, `rmse` (the mean of the days' RMSEs), `worst_rmse` (the
    /// greatest), `mae` (the mean absolute error of all forecasts) and `days`. With intervals, `coverage` and their mean
    /// `width` follow, in the row of `local`.
    pub fn output(&self) -> Output<'_> {
        let mut table = ResultTable::of_rows(self.scores.len())
            .column("method", |row| self.scores[row].method.to_string())
            .column("rmse", |row| self.scores[row].rmse)
            .column("worst_rmse", |row| self.scores[row].daily.iter().copied().fold(0.0, f64::max))
            .column("mae", |row| self.mean_absolute_error(row))
            .column("days", |row| self.scores[row].daily.len());
        if self.interval.is_some() {
            for (name, figure) in [("coverage", self.coverage()), ("width", self.mean_width())] {
                table = table.column(name, move |row| {
                    figure.filter(|_| self.scores[row].method == Contender::Local)
                });
            }
        }
        Output::new(table, self.summary())
    }

    /// A row for each forecast: `time` (as `2024-05-03T14:00:00`), `group` if there are groups,
    /// `target`, `actual`, a column for each method, and with intervals `local_low` and `local_high`.
    pub fn forecast_table(&self) -> ResultTable<'_> {
        let forecasts = &self.forecasts;
        let mut table = ResultTable::of_rows(forecasts.len())
            .column("time", |row| time_text(forecasts[row].time));
        if !self.groups.is_empty() {
            table = table.column("group", |row| Some(self.groups[forecasts[row].group?].as_str()));
        }
        table = table
            .column("target", |row| self.targets[forecasts[row].target].as_str())
            .column("actual", |row| forecasts[row].actual);
        for (method, score) in self.scores.iter().enumerate() {
            table =
                table.column(score.method.to_string(), move |row| forecasts[row].predicted[method]);
        }
        if self.interval.is_some() {
            for (side, name) in ["local_low", "local_high"].into_iter().enumerate() {
                table = table.column(name, move |row| Some(forecasts[row].interval?[side]));
            }
        }
        table
    }

    fn mean_absolute_error(&self, method: usize) -> f64 {
        let error = |forecast: &Forecast| (forecast.predicted[method] - forecast.actual).abs();
        self.forecasts.iter().map(error).sum::<f64>() / self.forecasts.len() as f64
    }

    fn summary(&self) -> Summary {
        let days = wording::count(self.days.len() as u64, "day", "days");
        let rows = wording::count(self.rows as u64, "row", "rows");
        let mut text = format!("tested {days} among {rows}");
        if let Some(best) = self.scores.iter().min_by(|a, b| a.rmse.total_cmp(&b.rmse)) {
            text +=
                &format!(": the least RMSE is {}, by {}", wording::brief(best.rmse), best.method);
        }
        if let Some((level, coverage)) = self.interval.zip(self.coverage()) {
            text += &format!(
                "; the {}% intervals covered {:.1}%",
                wording::brief(100.0 * level),
                100.0 * coverage
            );
        }
        text += &left_out_ending(&[self.left_out.clauses(), self.skipped.clauses()].concat());

        let rmse = self.scores.iter().map(|score| (score.method.to_string(), score.rmse));
        let days_left_out = [
            ("incomplete", self.skipped.incomplete_days),
            ("empty", self.skipped.empty_days),
            ("short_history", self.skipped.short_history),
        ];
        let summary = Summary::new(text)
            .figure("rmse", Figure::named(rmse))
            .figure("rows", self.rows)
            .figure("test_days", self.days.len())
            .figure("rows_left_out", self.left_out.figure())
            .figure("rows_of_incomplete_days", self.skipped.incomplete_rows)
            .figure("days_left_out", Figure::named(days_left_out))
            .figure("coverage", self.coverage());
        empty_note(&self.empty_features).into_iter().fold(summary, Summary::note)
    }
}

impl Skipped {
    /// For each reason that applies, a clause such as `2 test days with too little history`.
    fn clauses(&self) -> Vec<String> {
        let test_days = |count: usize| wording::count(count as u64, "test day", "test days");
        let mut clauses = Vec::new();
        if self.incomplete_days > 0 {
            let days = wording::count(self.incomplete_days as u64, "day", "days");
            let rows = wording::count(self.incomplete_rows as u64, "row", "rows");
            clauses.push(format!("{days} with a missing hour ({rows})"));
        }
        if self.empty_days > 0 {
            clauses.push(format!("{} with nothing to forecast", test_days(self.empty_days)));
        }
        if self.short_history > 0 {
            clauses.push(format!("{} with too little history", test_days(self.short_history)));
        }
        clauses
    }
}

/// What a clock shows this many seconds after the start of 1970.
fn time_text(seconds: i64) -> String {
    let start = date(1970, 1, 1).at(0, 0, 0, 0);
    start.saturating_add(SignedDuration::from_secs(seconds)).to_string()
}
