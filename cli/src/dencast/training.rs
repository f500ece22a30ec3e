//! What `fit` and `backtest` share: the parts that columns play, and the settings of a model.

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use serde_json::json;
use superstep::ColumnRef;
use superstep::forecast::{Columns, Fit, LeftOut, Method};
use superstep::table::{ColumnKind, Selection, Table, TableOptions};

use super::graph::Neighbors;
use crate::args::table::ColumnArgs;
use crate::args::values;
use crate::job::Job;
use crate::report::exit::UsageError;
use crate::report::summary;

/// The command must have a `time` flag.
#[derive(Args, Debug)]
pub(super) struct RoleArgs {
    /// The columns to predict: names, numbers from 1 and ranges
    #[arg(long, value_name = "COLUMNS")]
    target: Selection,
    /// Take these columns of numbers as categories, as text always is
    #[arg(long, value_name = "COLUMNS")]
    categorical: Option<Selection>,
    /// In --time, 01/02/2012 is the first of February
    #[arg(long, requires = "time")]
    day_first: bool,
    /// In --time, 01/02/2012 is the second of January
    #[arg(long, requires = "time", conflicts_with = "day_first")]
    month_first: bool,
    #[command(flatten)]
    chosen: ColumnArgs,
}

#[derive(Args)]
#[command(next_help_heading = "The model")]
pub(super) struct ModelArgs {
    /// The fewest neighbours of a core, not counting itself [default: 3 for local, tuned for paper]
    #[arg(long, value_name = "N", value_parser = values::count)]
    min_pts: Option<usize>,
    /// For local: the training rows behind each prediction, up to 1000 [default: tuned]
    #[arg(short, long, value_name = "K", value_parser = value_parser!(u16).range(1..=1000))]
    k: Option<u16>,
    /// For paper: the least cosine similarity of neighbours [default: tuned]
    #[arg(long, value_name = "S", value_parser = values::similarity, allow_negative_numbers = true)]
    min_sim: Option<f64>,
    /// For paper: how similar rows are found [default: auto]
    #[arg(long, value_name = "HOW")]
    neighbors: Option<Neighbors>,
    /// Picks whatever is sampled
    #[arg(long, value_name = "N", default_value_t = Fit::default().seed)]
    seed: u64,
}

impl RoleArgs {
    pub(super) fn table_options(&self) -> TableOptions {
        let mut options = TableOptions::default();
        options.text = self.categorical.clone().unwrap_or_default();
        options.day_first = (self.day_first || self.month_first).then_some(self.day_first);
        options
    }

    /// The features are the chosen columns, less the targets and the time.
    pub(super) fn columns(
        &self,
        job: &Job,
        table: &Table,
        time: Option<&ColumnRef>,
    ) -> Result<Columns> {
        let find = |columns| table.select(Some(columns), &Selection::default());
        let (targets, mut reserved) = (find(&self.target)?, self.target.clone());
        time.into_iter().for_each(|time| reserved.push(time.clone()));
        let mut columns = Columns::new(self.chosen.select(table, reserved)?, targets);
        columns.categorical = self.categorical.as_ref().map(find).transpose()?.unwrap_or_default();
        columns.time = time.map(|time| table.find(time)).transpose()?;

        let used = columns.features.iter().chain(&columns.targets);
        let text = used
            .filter(|&&c| table.kind(c) == ColumnKind::Text && !columns.categorical.contains(&c));
        let names: Vec<_> = text.map(|&column| format!("{:?}", table.names()[column])).collect();
        if !names.is_empty() {
            job.note(format!("the text in {} is taken as categories", names.join(", ")));
        }
        Ok(columns)
    }
}

impl ModelArgs {
    /// Fails if a flag is for none of the `methods` that will be trained.
    pub(super) fn settings(&self, methods: &[Method]) -> Result<Fit> {
        let [local, paper] = [Method::Local, Method::Paper].map(|one| methods.contains(&one));
        let misplaced = [
            ("--min-pts", self.min_pts.is_some() && !local && !paper, "local or paper"),
            ("--k", self.k.is_some() && !local, "local"),
            ("--min-sim", self.min_sim.is_some() && !paper, "paper"),
            ("--neighbors", self.neighbors.is_some() && !paper, "paper"),
        ];
        if let Some((flag, _, method)) = misplaced.iter().find(|flag| flag.1) {
            bail!(UsageError(format!("{flag} is only for the {method} method")));
        }
        let mut fit = Fit::new(methods.first().copied().unwrap_or_default());
        (fit.min_pts, fit.min_sim, fit.seed) = (self.min_pts, self.min_sim, self.seed);
        fit.neighbors = self.k.map(usize::from);
        fit.search = self.neighbors.map_or(fit.search, Into::into);
        Ok(fit)
    }
}

/// Puts the rows left out in the statistics, and into a clause for each reason that applies.
pub(super) fn record_left_out(job: &mut Job, left_out: LeftOut) -> Vec<String> {
    let LeftOut { missing_time, missing_target, missing_feature, .. } = left_out;
    let counts = json!({
        "missing_time": missing_time,
        "missing_target": missing_target,
        "missing_feature": missing_feature,
    });
    job.stats.record("rows_left_out", counts);
    let reasons =
        [(missing_time, "time"), (missing_target, "target"), (missing_feature, "feature")];
    let clause = |(count, what)| {
        format!("{} with a missing {what}", summary::count(count as u64, "row", "rows"))
    };
    reasons.into_iter().filter(|reason| reason.0 > 0).map(clause).collect()
}

/// The end of a summary: `; left out 2 rows with a missing target`, or nothing.
pub(super) fn tell_left_out(clauses: &[String]) -> String {
    if clauses.is_empty() { String::new() } else { format!("; left out {}", clauses.join(", ")) }
}
