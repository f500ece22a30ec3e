//! The columns that a clustering command reads but does not cluster on, and its summary.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use superstep::carried::CarriedColumn;
use superstep::clusters::PointClusters;
use superstep::neighbors::Metric;
use superstep::results::Output;
use superstep::scores::Classes;
use superstep::table::Table;
use superstep::{ColumnRef, Identity};

use super::Features;
use super::written::name_of;
use crate::job::Job;
use crate::job::compute::Plan;
use crate::job::output::SideTable;

#[derive(Args)]
pub(crate) struct CarriedArgs {
    /// Copy this column to the output, as its last
    #[arg(long, value_name = "COLUMN")]
    pub id: Option<ColumnRef>,
    /// Report accuracy and the adjusted Rand index against this column of classes
    #[arg(long, value_name = "COLUMN")]
    labels: Option<ColumnRef>,
    /// Write a row for each cluster here: its size, spread, most central rows and centre
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
}

/// Those columns, once they are read.
pub(crate) struct Carried {
    ids: Option<CarriedColumn>,
    classes: Option<Classes>,
}

impl CarriedArgs {
    pub(crate) fn columns(&self) -> impl Iterator<Item = &ColumnRef> {
        self.id.iter().chain(&self.labels)
    }

    /// Whether one process must see the cluster of every row.
    pub(crate) fn need_all_rows(&self) -> bool {
        self.labels.is_some() || self.summary.is_some()
    }

    pub(crate) fn open_summary(&self, plan: &mut Plan) -> Result<SideTable> {
        plan.open_side_table(self.summary.as_deref())
    }

    pub(crate) fn add_to(&self, identity: Identity) -> Identity {
        identity.with("id", &name_of(&self.id)).with("labels", &name_of(&self.labels))
    }

    pub(crate) fn load(&self, job: &Job, table: &Table) -> Result<Carried> {
        let ids = self.id.as_ref().map(|column| CarriedColumn::new(table, column)).transpose()?;
        let Some(column) = &self.labels else { return Ok(Carried { ids, classes: None }) };
        let (codes, _) = table.categories(table.find(column)?);
        let classes = Classes::new(codes).context("--labels")?;
        if let Some(note) = classes.note() {
            job.note(note);
        }
        Ok(Carried { ids, classes: Some(classes) })
    }
}

impl Carried {
    /// Writes the summary, if one was asked for. Central rows go by their ids, if there are any.
    pub(crate) fn summarize(
        &self,
        job: &mut Job,
        summary: SideTable,
        Features { points, names }: &Features,
        metric: Metric,
        clusters: &mut dyn Iterator<Item = Option<u32>>,
    ) -> Result<()> {
        if !summary.is_wanted() {
            return Ok(());
        }
        let described = PointClusters::new(points, metric, &Vec::from_iter(clusters))?;
        let table = match &self.ids {
            Some(ids) => described.table(names, |row| ids.get(row)),
            None => described.table(names, |row| row),
        };
        summary.write(job, table)
    }

    /// Adds the ids to the table of `output`, and the scores of its `clusters` to the summary.
    pub(crate) fn complete<'a>(
        &'a self,
        mut output: Output<'a>,
        clusters: impl ExactSizeIterator<Item = Option<u32>>,
    ) -> Result<Output<'a>> {
        if let Some(ids) = &self.ids {
            output.table = ids.add_to(output.table)?;
        }
        if let Some(classes) = &self.classes {
            output.summary = classes.score(clusters)?.add_to(output.summary);
        }
        Ok(output)
    }
}
