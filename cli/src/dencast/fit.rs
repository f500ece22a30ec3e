//! `dencast fit`: from a table to a model file.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use superstep::ColumnRef;
use superstep::forecast::Method;

use super::training::{ModelArgs, RoleArgs};
use crate::args::cluster::ClusterArgs;
use crate::input::table::{SourceArgs, name_of};
use crate::job::JobArgs;
use crate::job::compute::Plan;
use crate::job::files::{is_dash, try_out};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// Learn to predict some columns of a table from the others, and write a model file
///
/// Settings that are not given are tuned on the table's rows. A target of text is classified. Rows
/// that lack a target are left out, and counted.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast fit past.csv --target power --time date -o model
  dencast fit digits.csv --target digit --categorical digit --method paper -o model")]
pub(super) struct Fit {
    /// The model file to write
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// local (learned distances, and a fit to the nearest rows) or paper (DENCAST as published)
    #[arg(long, default_value_t)]
    method: Method,
    /// A column of dates or times, so that tuning holds out whole days. It is not a feature
    #[arg(long, value_name = "COLUMN")]
    time: Option<ColumnRef>,
    #[command(flatten)]
    roles: RoleArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    cluster: ClusterArgs,
}

impl Fit {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let fit = self.model.settings(&[self.method])?;
        if is_dash(&self.output) {
            bail!(UsageError("a model cannot go to stdout; give -o a file".into()));
        }
        let mut plan = Plan::without_rows(args, self.cluster.launch(), &[&self.source.table])?;
        let output = if plan.leads { plan.job.claim(Some(&self.output))? } else { None };
        output.map(try_out).transpose()?;

        let identity = self.roles.add_to(fit.identity()).with("time", &name_of(&self.time));
        self.source.run(plan, identity, |compute, read| {
            let table = read(compute.job, self.roles.table_options())?;
            let columns = self.roles.columns(compute.job, &table, self.time.as_ref())?;
            let model = compute.run(|engine| fit.run(engine, &table, &columns))?;
            drop(table);
            if let Some(path) = output {
                compute.job.time(Phase::Write, "writing", |_| model.save(path))?;
            }
            Ok(compute.job.report(model.describe()))
        })
    }
}
