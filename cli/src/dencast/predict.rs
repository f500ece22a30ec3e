//! `dencast predict`: what a model says of each row of a table.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use superstep::forecast::{Field, Model, Predictions, Value};
use superstep::table::TableOptions;
use superstep::{ColumnRef, write};

use crate::args::table::{Ids, SourceArgs};
use crate::job::compute::{Compute, ComputeArgs, Plan};
use crate::job::output::{is_dash, is_stream};
use crate::job::{Job, JobArgs};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;
use crate::report::summary;

/// The columns of every result.
const FIXED: [&str; 3] = ["row", "cluster", "distance"];

/// Predict each row of a table, and write row,cluster, a column for each target, and distance
///
/// Columns are matched by name, and others are ignored. cluster and distance are those of the
/// nearest training row. A row that lacks a feature gets empty cells.
#[derive(Args)]
#[command(after_help = "Example:\n  dencast predict model tomorrow.csv --id date -o forecast.csv")]
pub(super) struct Predict {
    /// A file that `dencast fit` wrote
    model: PathBuf,
    /// Copy this column to the output, as its last
    #[arg(long, value_name = "COLUMN")]
    id: Option<ColumnRef>,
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
        self.source.run(plan, &format!("predict {:?}", self.id), |compute, read| {
            let model = compute.job.time(Phase::Load, "reading", |_| Model::open(&self.model))?;
            let mut options = TableOptions::default();
            let categorical = model.features().iter().filter(|field| !field.categories.is_empty());
            let text = categorical.map(|field| ColumnRef::Name(field.name.clone()));
            text.chain(self.id.clone()).for_each(|column| options.text.push(column));

            let table = read(compute.job, options)?;
            let ids = self.id.as_ref().map(|column| Ids::new(&table, column)).transpose()?;
            let found = compute.run(|engine| model.predict(engine, &table))?;
            let summary = record(compute.job, &found);
            write_rows(compute, model.targets(), &found, ids.as_ref())?;
            Ok(summary)
        })
    }
}

/// Puts the counts of rows in the statistics, and into words.
fn record(job: &mut Job, found: &Predictions) -> String {
    job.stats.record("rows", found.len());
    job.stats.record("missing_feature", found.missing);
    job.stats.record("unseen_category", found.unseen);
    let rows = |count: usize| summary::count(count as u64, "row", "rows");
    let mut words = format!("predicted {}", rows(found.len() - found.missing));
    if found.unseen > 0 {
        let unseen = rows(found.unseen);
        words += &format!(", including {unseen} with a category that training did not meet");
    }
    if found.missing > 0 {
        words += &format!("; no prediction for {} with a missing feature", rows(found.missing));
    }
    words
}

fn header(targets: &[Field], ids: Option<&Ids>) -> Vec<write::Column> {
    let [row, cluster, distance] = FIXED;
    let mut header = vec![write::Column::integer(row), write::Column::integer(cluster)];
    let mut taken = FIXED.map(String::from).to_vec();
    for Field { name, categories, .. } in targets {
        let mut name = name.clone();
        while taken.iter().any(|other| other.eq_ignore_ascii_case(&name)) {
            name.insert_str(0, "predicted_");
        }
        taken.push(name.clone());
        let column = if categories.is_empty() { write::Column::float } else { write::Column::text };
        header.push(column(name));
    }
    header.push(write::Column::float(distance));
    header.extend(ids.map(|ids| ids.column(&Vec::from_iter(taken.iter().map(String::as_str)))));
    header
}

fn write_rows(
    compute: &mut Compute,
    targets: &[Field],
    found: &Predictions,
    ids: Option<&Ids>,
) -> Result<()> {
    compute.write_share(&header(targets, ids), found.len(), |number, row| {
        row.integer(number as i64);
        if let Some(prediction) = found.get(number) {
            row.integer(prediction.cluster.map_or(-1, i64::from));
            for value in prediction.values {
                match value {
                    Value::Number(number) => row.float(number),
                    Value::Category(name) => row.text(name),
                    other => row.text(&other.to_string()),
                };
            }
            row.float(prediction.distance);
        } else {
            for _ in 1..FIXED.len() + targets.len() {
                row.empty();
            }
        }
        if let Some(ids) = ids {
            row.text(ids.get(number));
        }
        Ok(())
    })
}
