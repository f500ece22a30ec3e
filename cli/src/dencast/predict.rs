//! `dencast predict`: what a model says of each row of a table.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use superstep::ColumnRef;
use superstep::carried::CarriedColumn;
use superstep::forecast::{self, Model};
use superstep::table::TableOptions;

use crate::args::values;
use crate::input::table::{SourceArgs, name_of, read_share};
use crate::job::JobArgs;
use crate::job::compute::{ComputeArgs, Plan};
use crate::job::files::{is_dash, is_stream};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// Predict each row of a table, and write row,cluster, a column for each target, and distance
///
/// Columns are matched by name, and others are ignored. cluster and distance are those of the
/// nearest training row. A row that lacks a feature is predicted too, unless the model was fitted with --missing drop.
#[derive(Args)]
#[command(after_help = "Example:\n  dencast predict model tomorrow.csv --id date -o forecast.csv")]
pub(super) struct Predict {
    /// A file that `dencast fit` wrote
    model: PathBuf,
    /// Copy this column to the output, as its last
    #[arg(long, value_name = "COLUMN")]
    id: Option<ColumnRef>,
    /// Add TARGET_low and TARGET_high, which hold the truth in about this share of rows, such as 0.9
    #[arg(long, value_name = "LEVEL", value_parser = values::level)]
    interval: Option<f64>,
    /// Add a column TARGET_CATEGORY with the probability of each category
    #[arg(long)]
    probabilities: bool,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    source: SourceArgs,
}

impl Predict {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        if is_dash(&self.model) || is_stream(&self.model) {
            bail!(UsageError("the model must be a file, not stdin or a pipe".into()));
        }
        let plan = Plan::new(args, &self.compute, &[&self.model, &self.source.table])?;
        let mut predict = forecast::Predict::default();
        predict.interval = self.interval;
        predict.probabilities = self.probabilities;
        let identity = predict.identity().with("id", &name_of(&self.id));
        self.source.run(plan, identity, |compute, read| {
            let model = compute.job.time(Phase::Load, "reading", |_| Model::open(&self.model))?;
            let mut options = TableOptions::default();
            options.text = model.text_columns();
            if let Some(id) = &self.id {
                options.text.push(id.clone());
            }
            let table = read_share(compute, read, options, true)?;
            let ids = self.id.as_ref().map(|id| CarriedColumn::new(&table, id)).transpose()?;
            let found = compute.run(|engine| predict.run(engine, &model, &table))?;

            let mut output = found.output();
            if let Some(ids) = &ids {
                output.table = ids.add_to(output.table)?;
            }
            let summary = compute.job.report(output.summary);
            if table.is_share() {
                compute.write_table(&output.table)?;
            } else {
                compute.write_shared_table(output.table)?;
            }
            Ok(summary)
        })
    }
}
