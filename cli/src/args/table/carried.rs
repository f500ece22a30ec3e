//! The columns that a clustering command reads but does not cluster on.

use anyhow::Result;
use clap::Args;
use superstep::ColumnRef;
use superstep::table::Table;

use super::{Ids, Labels};
use crate::job::Job;

#[derive(Args)]
pub(crate) struct CarriedArgs {
    /// Copy this column to the output, as its last
    #[arg(long, value_name = "COLUMN")]
    pub id: Option<ColumnRef>,
    /// Report accuracy and the adjusted Rand index against this column of classes
    #[arg(long, value_name = "COLUMN")]
    labels: Option<ColumnRef>,
}

impl CarriedArgs {
    pub(crate) fn columns(&self) -> impl Iterator<Item = &ColumnRef> {
        self.id.iter().chain(&self.labels)
    }

    pub(crate) fn load(&self, job: &Job, table: &Table) -> Result<(Option<Ids>, Option<Labels>)> {
        let ids = self.id.as_ref().map(|column| Ids::new(table, column)).transpose()?;
        let labels = self.labels.as_ref().map(|column| Labels::new(job, table, column));
        Ok((ids, labels.transpose()?))
    }
}
