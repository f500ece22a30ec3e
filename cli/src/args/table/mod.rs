//! The TABLE argument, and the flags that say how to read it.

mod carried;
mod features;
mod labels;
mod source;

use std::path::Path;

use anyhow::{Result, bail};
pub(crate) use carried::CarriedArgs;
use clap::Args;
pub(crate) use features::{Features, Ids};
pub(crate) use labels::Labels;
pub(crate) use source::SourceArgs;
use superstep::ColumnRef;
use superstep::neighbors::Metric;
use superstep::table::{Scaling, Selection, Table, TableOptions};

use crate::job::JobArgs;
use crate::job::compute::{Compute, ComputeArgs, Plan};
use crate::report::exit::UsageError;

const HEADING: &str = "Reading the table";

/// A table of points. Flatten this last: the flags declared after it would come under its heading.
#[derive(Args)]
#[command(next_help_heading = HEADING)]
pub(crate) struct TableArgs {
    #[command(flatten)]
    chosen: ColumnArgs,
    /// Rescale each column: standard (mean 0, deviation 1) or minmax (from 0 to 1)
    #[arg(long, value_name = "HOW")]
    scale: Option<Scaling>,
    #[command(flatten)]
    source: SourceArgs,
}

/// The flags that choose the features.
#[derive(Args, Debug)]
#[command(next_help_heading = HEADING)]
pub(crate) struct ColumnArgs {
    /// Use only these columns: names, numbers from 1 and ranges, as in x,y,5-8
    #[arg(long, value_name = "COLUMNS")]
    columns: Option<Selection>,
    /// Leave out these columns
    #[arg(long, value_name = "COLUMNS")]
    ignore: Option<Selection>,
}

impl ColumnArgs {
    /// The positions of the chosen columns, less those `reserved` for another use.
    pub(crate) fn select(&self, table: &Table, mut reserved: Selection) -> Result<Vec<usize>> {
        self.ignore.iter().for_each(|ignore| reserved.extend(ignore));
        Ok(table.select(self.columns.as_ref(), &reserved)?)
    }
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
        settings: &str,
        text: &[&ColumnRef],
        work: impl FnOnce(&mut Compute, Table) -> Result<String>,
    ) -> Result<()> {
        let mut options = TableOptions::default();
        text.iter().for_each(|&column| options.text.push(column.clone()));
        let settings = format!("{settings} {:?} {:?}", self.chosen, self.scale);
        self.source.run(plan, &settings, |compute, read| {
            let table = read(compute.job, options)?;
            work(compute, table)
        })
    }
}
