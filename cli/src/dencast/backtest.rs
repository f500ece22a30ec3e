//! `dencast backtest`: how well each method would have forecast past days.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use superstep::ColumnRef;
use superstep::forecast::{self, Contender, Per, TestDays};

use super::training::{ModelArgs, RoleArgs};
use crate::args::values;
use crate::input::table::{SourceArgs, name_of};
use crate::job::JobArgs;
use crate::job::compute::{ComputeArgs, Plan};
use crate::job::destination::Results;
use crate::plot::{PlotArgs, draw_forecasts};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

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
    #[arg(default_value_t = TestDays::DEFAULT_STEP)]
    stride: u32,
    /// Test this share of the days, drawn by --seed; Corizzo et al. take 0.1
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    #[arg(conflicts_with_all = ["first_day", "stride"])]
    sample: Option<f64>,
    /// What to score. The first is plotted
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    #[arg(default_values_t = Contender::ALL.to_vec())]
    methods: Vec<Contender>,
    /// Score and draw the intervals of local at this level, such as 0.9, and add coverage,width
    #[arg(long, value_name = "LEVEL", value_parser = values::level)]
    interval: Option<f64>,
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
        let plot = self.plot.open_if_leading(&mut plan)?;
        let open = |path| Results::table(&mut plan.job, Some(path), plan.leads);
        let forecasts = self.forecasts.as_deref().map(open).transpose()?;

        let identity = self
            .roles
            .add_to(backtest.identity())
            .with("time", &self.time.to_string())
            .with("group_column", &name_of(&self.group))
            .with("hour_column", &name_of(&self.hour));
        self.source.run(plan, identity, |compute, read| {
            let mut options = self.roles.table_options();
            if let Some(group) = &self.group {
                options.text.push(group.clone());
            }
            let table = read(compute.job, options)?;
            let columns = self.roles.columns(compute.job, &table, Some(&self.time))?;
            backtest.group = self.group.as_ref().map(|group| table.find(group)).transpose()?;
            backtest.hour = self.hour.as_ref().map(|hour| table.find(hour)).transpose()?;
            let report = compute.run(|engine| backtest.run(engine, &table, &columns))?;

            let output = report.output();
            let summary = compute.job.report(output.summary);
            if let Some(plot) = plot {
                plot.write(compute.job, || draw_forecasts(&report))?;
            }
            if let Some(results) = forecasts {
                let table = report.forecast_table();
                let engine = compute.engine;
                compute.job.time(Phase::Write, "writing", |_| {
                    results.write(engine, |writer| table.write(writer))
                })?;
            }
            compute.write_shared_table(output.table)?;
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
        for (place, method) in self.methods.iter().enumerate() {
            if self.methods[..place].contains(method) {
                bail!(UsageError(format!("--methods names {method} twice")));
            }
        }
        let trained: Vec<_> =
            self.methods.iter().filter_map(|contender| contender.method()).collect();
        let mut backtest = forecast::Backtest::new(self.window);
        backtest.fit = self.model.settings(&trained)?;
        backtest.seed = backtest.fit.seed;
        backtest.per = self.per;
        backtest.interval = self.interval;
        backtest.hour_feature = self.hour_feature;
        backtest.methods = self.methods.clone();
        backtest.test_days = match (self.sample, self.first_day) {
            (Some(share), _) => TestDays::Sample { share },
            (None, Some(first)) => TestDays::Stride { first, step: self.stride },
            (None, None) => TestDays::after_window(self.window, self.stride),
        };
        Ok(backtest)
    }
}
