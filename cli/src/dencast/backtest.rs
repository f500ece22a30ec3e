//! `dencast backtest`: how well each method would have forecast past days.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use serde_json::{Map, json};
use superstep::forecast::{self, Contender, Method, Per, Report, Skipped, TestDays};
use superstep::{ColumnRef, write};

use super::training::{ModelArgs, RoleArgs, record_left_out, tell_left_out};
use crate::args::table::SourceArgs;
use crate::args::values;
use crate::job::compute::{Compute, ComputeArgs, Plan};
use crate::job::destination::Results;
use crate::job::{Job, JobArgs};
use crate::plot::{PlotArgs, draw_forecasts};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;
use crate::report::summary;

/// Forecast past days, each from the days before it, and write method,rmse,worst_rmse,mae,days
///
/// rmse is the mean of the test days' RMSEs, and worst_rmse the greatest. Nothing from a test day
/// reaches scaling, tuning or training. Rows and days that cannot be used are counted.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast backtest wind.csv --time date --target power --window 60 --plot forecast.png
  dencast backtest plants.csv --time date --target power --group plant --window 30 --per day")]
pub(super) struct Backtest {
    /// The column of dates or times. It is not a feature
    #[arg(long, value_name = "COLUMN")]
    time: ColumnRef,
    /// Train on this many days before each test day
    #[arg(long, value_name = "DAYS", value_parser = value_parser!(u32).range(1..))]
    window: u32,
    /// What one example is: hour (a row) or day (all hours of a day, predicted together)
    #[arg(long, default_value_t)]
    per: Per,
    /// The column that tells plants or sites apart. They share one model
    #[arg(long, value_name = "COLUMN")]
    group: Option<ColumnRef>,
    /// A column of hours, to add to a --time of dates
    #[arg(long, value_name = "COLUMN")]
    hour: Option<ColumnRef>,
    /// Add the hour of the day as a feature
    #[arg(long)]
    hour_feature: bool,
    /// The first test day, where the table's first is 1 [default: the first after a whole window]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    first_day: Option<u32>,
    /// Test every Nth day
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    #[arg(default_value_t = 20)]
    stride: u32,
    /// Test this share of the days, drawn by --seed; the paper takes 0.1
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    #[arg(conflicts_with_all = ["first_day", "stride"])]
    sample: Option<f64>,
    /// What to score. The first is plotted
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    #[arg(default_values_t = Contender::ALL.to_vec())]
    methods: Vec<Contender>,
    /// Also write each forecast to this table, beside what happened
    #[arg(long, value_name = "FILE")]
    forecasts: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    roles: RoleArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    compute: ComputeArgs,
}

impl Backtest {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut backtest = self.settings()?;
        let mut plan = Plan::new(args, &self.compute, &[&self.source.table])?;
        let plot = plan.open_plot(&self.plot)?;
        let open = |path| Results::table(&mut plan.job, Some(path), plan.leads);
        let forecasts = self.forecasts.as_deref().map(open).transpose()?;

        let named = (&self.roles, &self.time, &self.group, &self.hour);
        self.source.run(plan, &format!("{backtest:?} {named:?}"), |compute, read| {
            let mut options = self.roles.table_options();
            self.group.iter().for_each(|group| options.text.push(group.clone()));
            let table = read(compute.job, options)?;
            let columns = self.roles.columns(compute.job, &table, Some(&self.time))?;
            let find = |column: &Option<_>| column.as_ref().map(|c| table.find(c)).transpose();
            (backtest.group, backtest.hour) = (find(&self.group)?, find(&self.hour)?);
            let report = compute.run(|engine| backtest.run(engine, &table, &columns))?;

            let summary = record(compute.job, &report);
            if let Some(plot) = plot {
                plot.write(compute.job, || draw_forecasts(&report))?;
            }
            if let Some(results) = forecasts {
                write_forecasts(compute, &results, &report)?;
            }
            write_scores(compute, &report)?;
            Ok(summary)
        })
    }

    /// All but the columns, which only the table can place.
    fn settings(&self) -> Result<forecast::Backtest> {
        if self.hour_feature && self.per == Per::Day {
            bail!(UsageError(
                "--hour-feature is for --per hour: a whole day has every hour".into()
            ));
        }
        let methods = &self.methods;
        if let Some(twice) = (0..methods.len()).find(|&i| methods[..i].contains(&methods[i])) {
            bail!(UsageError(format!("--methods names {} twice", methods[twice])));
        }
        let trained = methods.iter().filter_map(|method| match method {
            Contender::Local | Contender::Unclustered => Some(Method::Local),
            Contender::Paper => Some(Method::Paper),
            _ => None,
        });
        let mut backtest = forecast::Backtest::new(self.window);
        backtest.fit = self.model.settings(&Vec::from_iter(trained))?;
        (backtest.per, backtest.hour_feature) = (self.per, self.hour_feature);
        (backtest.methods, backtest.seed) = (methods.clone(), backtest.fit.seed);
        let first = self.first_day.unwrap_or(self.window.saturating_add(1));
        backtest.test_days = match self.sample {
            Some(share) => TestDays::Sample { share },
            None => TestDays::Stride { first, step: self.stride },
        };
        Ok(backtest)
    }
}

/// Puts the scores and what was left out in the statistics, and into words.
fn record(job: &mut Job, report: &Report) -> String {
    let Skipped { incomplete_days, incomplete_rows, empty_days, short_history, .. } =
        report.skipped;
    let scores = report.scores.iter().map(|score| (score.method.to_string(), score.rmse.into()));
    job.stats.record("rmse", scores.collect::<Map<_, _>>());
    job.stats.record("rows", report.rows);
    job.stats.record("test_days", report.days.len());
    job.stats.record("rows_of_incomplete_days", incomplete_rows);
    let days = json!({
        "incomplete": incomplete_days,
        "empty": empty_days,
        "short_history": short_history,
    });
    job.stats.record("days_left_out", days);

    let rows = |count: usize| summary::count(count as u64, "row", "rows");
    let mut left_out = record_left_out(job, report.left_out);
    let reasons = [
        (incomplete_days, "day", format!("with a missing hour ({})", rows(incomplete_rows))),
        (empty_days, "test day", "with nothing to forecast".into()),
        (short_history, "test day", "with too little history".into()),
    ];
    for (count, day, reason) in reasons.into_iter().filter(|reason| reason.0 > 0) {
        left_out
            .push(format!("{} {reason}", summary::count(count as u64, day, &format!("{day}s"))));
    }
    let days = summary::count(report.days.len() as u64, "day", "days");
    let mut words = format!("tested {days} among {}", rows(report.rows));
    if let Some(best) = report.scores.iter().min_by(|a, b| a.rmse.total_cmp(&b.rmse)) {
        words += &format!(": the least RMSE is {}, by {}", summary::brief(best.rmse), best.method);
    }
    words + &tell_left_out(&left_out)
}

fn write_scores(compute: &mut Compute, report: &Report) -> Result<()> {
    let mut header = vec![write::Column::text("method")];
    header.extend(["rmse", "worst_rmse", "mae"].map(write::Column::float));
    header.push(write::Column::integer("days"));
    compute.write_share(&header, report.scores.len(), |number, row| {
        let score = &report.scores[number];
        let worst = score.daily.iter().copied().fold(0.0, f64::max);
        let errors = report.forecasts.iter().map(|one| (one.predicted[number] - one.actual).abs());
        let mae = errors.sum::<f64>() / report.forecasts.len() as f64;
        row.text(&score.method.to_string()).float(score.rmse).float(worst).float(mae);
        row.integer(score.daily.len() as i64);
        Ok(())
    })
}

fn write_forecasts(compute: &mut Compute, results: &Results, report: &Report) -> Result<()> {
    let mut header = vec![write::Column::text("time")];
    header.extend(report.groups.first().map(|_| write::Column::text("group")));
    header.extend([write::Column::text("target"), write::Column::float("actual")]);
    header.extend(report.scores.iter().map(|score| write::Column::float(score.method.to_string())));
    let fill = |number: usize, row: &mut write::Row| {
        let forecast = &report.forecasts[number];
        row.text(&summary::time(forecast.time).to_string());
        if let Some(group) = forecast.group {
            row.text(&report.groups[group]);
        }
        row.text(&report.targets[forecast.target]).float(forecast.actual);
        for &value in &forecast.predicted {
            row.float(value);
        }
        Ok(())
    };
    let (engine, count) = (compute.engine, report.forecasts.len());
    compute.job.time(Phase::Write, "writing", |_| {
        results.write(engine, |writer| writer.write_rows(&header, count, fill))
    })
}
