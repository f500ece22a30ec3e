//! `dencast fit`: from a table to a model file.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use serde_json::{Map, Value};
use superstep::ColumnRef;
use superstep::forecast::{Field, Method, Model, Parameters};

use super::training::{ModelArgs, RoleArgs, record_left_out, tell_left_out};
use crate::args::cluster::ClusterArgs;
use crate::args::table::SourceArgs;
use crate::job::compute::Plan;
use crate::job::output::{is_dash, try_out};
use crate::job::{Job, JobArgs};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;
use crate::report::summary;

/// The most targets whose errors the summary lists.
const LISTED: usize = 4;

/// Learn to predict some columns of a table from the others, and write a model file
///
/// Settings that are not given are tuned on the table's rows. A target of text is classified. Rows
/// that lack a value are left out, and counted.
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
        let mut plan = Plan::without_rows(args, &self.cluster, &[&self.source.table])?;
        let output = if plan.leads { plan.job.claim(Some(&self.output))? } else { None };
        output.map(try_out).transpose()?;

        let settings = format!("{fit:?} {:?} {:?}", self.roles, self.time);
        self.source.run(plan, &settings, |compute, read| {
            let table = read(compute.job, self.roles.table_options())?;
            let columns = self.roles.columns(compute.job, &table, self.time.as_ref())?;
            let model = compute.run(|engine| fit.run(engine, &table, &columns))?;
            drop(table);
            if let Some(path) = output {
                compute.job.time(Phase::Write, "writing", |_| model.save(path))?;
            }
            Ok(record(compute.job, &model))
        })
    }
}

/// Puts how training went in the statistics, and into words.
fn record(job: &mut Job, model: &Model) -> String {
    let found = model.summary();
    job.stats.record("method", found.method.to_string());
    job.stats.record("rows", found.rows);
    job.stats.record("features", model.features().len());
    job.stats.record("clusters", found.clusters);
    job.stats.record("noise", found.noise);
    job.stats.record("held_out_error", by_name(model.targets(), &found.held_out));
    record_parameters(job, model.features(), &found.parameters);

    let mut words = format!(
        "{} model of {} and {}: {}, {}",
        found.method,
        summary::count(found.rows as u64, "row", "rows"),
        summary::count(model.features().len() as u64, "feature", "features"),
        summary::count(found.clusters as u64, "cluster", "clusters"),
        found.parameters
    );
    let error = |(target, &error): (&Field, &f64)| match target.categories.is_empty() {
        true => format!("{} RMSE {}", target.name, summary::brief(error)),
        false => format!("{} {:.1}% wrong", target.name, 100.0 * error),
    };
    let errors: Vec<_> = model.targets().iter().zip(&found.held_out).map(error).collect();
    if (1..=LISTED).contains(&errors.len()) {
        words += &format!("; in tuning, {}", errors.join(", "));
    }
    words + &tell_left_out(&record_left_out(job, found.left_out))
}

fn record_parameters(job: &mut Job, features: &[Field], parameters: &Parameters) {
    match *parameters {
        Parameters::Local { ref weights, neighbors, penalty, min_pts, eps, .. } => {
            job.stats.record("min_pts", min_pts);
            job.stats.record("eps", eps);
            job.stats.record("k", neighbors);
            job.stats.record("penalty", penalty);
            job.stats.record("weights", by_name(features, weights));
        }
        Parameters::Paper { min_pts, min_sim, .. } => {
            job.stats.record("min_pts", min_pts);
            job.stats.record("min_sim", min_sim);
        }
        _ => {}
    }
}

fn by_name(fields: &[Field], values: &[f64]) -> Map<String, Value> {
    fields.iter().zip(values).map(|(field, &value)| (field.name.clone(), value.into())).collect()
}
