//! A table that is read as points.

use std::path::Path;

use anyhow::{Result, bail};
use clap::Args;
use superstep::neighbors::{FeatureColumns, Metric};
use superstep::table::{Scaling, Selection, Table, TableOptions};
use superstep::{ColumnRef, Identity, Points};

use super::columns::ColumnArgs;
use super::source::{HEADING, SourceArgs, read_share};
use super::written::{Written, text_of, value_of};
use crate::job::compute::{Compute, ComputeArgs, Plan};
use crate::job::{Job, JobArgs};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// A table of points. Flatten this last: the flags declared after it would come under its heading.
#[derive(Args)]
#[command(next_help_heading = HEADING)]
pub(crate) struct TableArgs {
    #[command(flatten)]
    chosen: ColumnArgs,
    /// Rescale each column: standard (mean 0, deviation 1) or minmax (from 0 to 1)
    #[arg(long, value_name = "HOW")]
    scale: Option<Written<Scaling>>,
    #[command(flatten)]
    source: SourceArgs,
}

/// The columns between which distance is measured.
pub(crate) struct Features {
    pub points: Points,
    pub names: Vec<String>,
}

impl TableArgs {
    pub(crate) fn path(&self) -> &Path {
        &self.source.table
    }

    /// Fails if the flags would make nonsense of `metric`.
    pub(crate) fn check_metric(&self, metric: Metric) -> Result<()> {
        if metric == Metric::Haversine && self.scale.is_some() {
            bail!(UsageError("--metric haversine needs degrees, so it cannot take --scale".into()));
        }
        Ok(())
    }

    /// Checks the outputs of a command that reads this table and nothing else.
    pub(crate) fn plan(&self, args: &JobArgs, compute: &ComputeArgs) -> Result<Plan> {
        Plan::new(args, compute, &[&self.source.table])
    }

    /// Reads the table and does `work`, in every process. The `text` columns are kept as written.
    /// See [`Plan::run`].
    pub(crate) fn run(
        &self,
        plan: Plan,
        identity: Identity,
        text: &[&ColumnRef],
        work: impl FnOnce(&mut Compute, Table) -> Result<String>,
    ) -> Result<()> {
        self.run_on_share(plan, identity, text, false, work)
    }

    /// The same, but if it `may_split` and writes parts, each process may read only its share.
    pub(crate) fn run_on_share(
        &self,
        plan: Plan,
        identity: Identity,
        text: &[&ColumnRef],
        may_split: bool,
        work: impl FnOnce(&mut Compute, Table) -> Result<String>,
    ) -> Result<()> {
        let mut options = TableOptions::default();
        for &column in text {
            options.text.push(column.clone());
        }
        let identity = self.chosen.add_to(identity).with("scale", &text_of(&self.scale));
        self.source.run(plan, identity, |compute, read| {
            // Scaling needs whole columns.
            let table = read_share(compute, read, options, may_split && self.scale.is_none())?;
            work(compute, table)
        })
    }

    /// Turns the chosen columns into scaled points for `metric`, less those `reserved` for another
    /// use.
    pub(crate) fn features(
        &self,
        job: &mut Job,
        table: Table,
        reserved: &[&ColumnRef],
        metric: Metric,
    ) -> Result<Features> {
        let mut ignore = Selection::default();
        for &column in reserved {
            ignore.push(column.clone());
        }
        ignore.extend(&self.chosen.ignored());
        let FeatureColumns { columns, notes, .. } =
            metric.choose_columns(&table, self.chosen.only().as_ref(), &ignore)?;
        for note in notes {
            job.note(note);
        }
        let mut names: Vec<_> =
            columns.iter().map(|&column| table.names()[column].clone()).collect();
        if self.scale.is_some() {
            for name in &mut names {
                *name += " (scaled)";
            }
        }
        let points = job.time(Phase::Load, "checking", |_| -> Result<_> {
            let points = table.into_points(&columns)?;
            Ok(match value_of(&self.scale) {
                Some(scaling) => points.scaled(scaling),
                None => points,
            })
        })?;
        job.stats.record("rows", points.len());
        job.stats.record("dimensions", points.dimensions());
        Ok(Features { points, names })
    }
}
