//! The TABLE argument, and the flags that say how to read it.

mod features;
mod labels;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::{env, io};

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
pub(crate) use features::{Features, Ids};
pub(crate) use labels::Labels;
use superstep::launch::Scratch;
use superstep::neighbors::Metric;
use superstep::table::{Scaling, Selection, Table, TableOptions};
use superstep::{Column, Delimiter, ReadEvent};

use crate::compute::{Compute, ComputeArgs, Plan};
use crate::exit::UsageError;
use crate::job::{Job, JobArgs};
use crate::output::{is_dash, is_stream};
use crate::stats::Phase;

/// The variable in which a supervisor says where it copied a stream.
const SPOOLED: &str = "SUPERSTEP_SPOOLED";

/// Flatten this last: the flags declared after it would come under its heading.
#[derive(Args)]
pub(crate) struct TableArgs {
    /// CSV, TSV, columns split by spaces, ARFF, .npy or Parquet; - reads stdin
    table: PathBuf,
    #[command(flatten)]
    flags: TableFlags,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Reading the table")]
struct TableFlags {
    /// Use only these columns: names, numbers from 1 and ranges, as in x,y,5-8
    #[arg(long, value_name = "COLUMNS")]
    columns: Option<Selection>,
    /// Leave out these columns
    #[arg(long, value_name = "COLUMNS")]
    ignore: Option<Selection>,
    /// Rescale each column: standard (mean 0, deviation 1) or minmax (from 0 to 1)
    #[arg(long, value_name = "HOW")]
    scale: Option<Scaling>,
    /// The first row names the columns
    #[arg(long)]
    header: bool,
    /// The first row is data
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
    /// What separates the fields: one character, tab or space [default: told from the contents]
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<Delimiter>,
}

impl TableArgs {
    pub(crate) fn path(&self) -> &Path {
        &self.table
    }

    /// Fails if the flags would make nonsense of `metric`.
    pub(crate) fn check_metric(&self, metric: Metric) -> Result<()> {
        if metric == Metric::Haversine && self.flags.scale.is_some() {
            bail!(UsageError("--metric haversine needs degrees, so it cannot take --scale".into()));
        }
        Ok(())
    }

    /// Checks the outputs of a command that reads this table and nothing else.
    pub(crate) fn plan(&self, args: &JobArgs, compute: &ComputeArgs) -> Result<Plan> {
        Plan::new(args, compute, &[&self.table])
    }

    /// Reads the table and does `work`, in every process. The `text` columns are kept as written.
    /// See [`Plan::run`].
    pub(crate) fn run(
        &self,
        mut plan: Plan,
        settings: &str,
        text: &[&Column],
        work: impl FnOnce(&mut Compute, Table) -> Result<String>,
    ) -> Result<()> {
        let _spooled = if plan.launch.rank().is_none() { self.spool(&mut plan)? } else { None };
        let copy = env::var_os(SPOOLED).filter(|_| plan.launch.processes.is_some());
        let copy = copy.as_deref().map(Path::new);
        plan.run(&format!("{settings} {:?}", self.flags), |compute| {
            let table = self.read(compute.job, copy.unwrap_or(&self.table), text);
            table.and_then(|table| work(compute, table)).map_err(|error| self.rename(error, copy))
        })
    }

    /// Copies a stream, which only one process could read, to a file for all workers.
    fn spool(&self, plan: &mut Plan) -> Result<Option<Scratch>> {
        if !is_dash(&self.table) && !is_stream(&self.table) {
            return Ok(None);
        }
        let folder = Scratch::folder()?;
        let path = folder.path().join(self.table.file_name().unwrap_or("table".as_ref()));
        let copied = plan.job.time(Phase::Load, "reading", |_| {
            let mut copy = File::create(&path)?;
            if is_dash(&self.table) {
                io::copy(&mut io::stdin(), &mut copy)
            } else {
                io::copy(&mut File::open(&self.table)?, &mut copy)
            }
        });
        copied.with_context(|| format!("copying {} to {}", self.name(), path.display()))?;
        plan.launch.worker_env.push((SPOOLED.into(), path.into()));
        Ok(Some(folder))
    }

    /// Makes an error about the `copy` name what the user gave.
    fn rename(&self, error: anyhow::Error, copy: Option<&Path>) -> anyhow::Error {
        let message = format!("{error:#}");
        match copy.map(|copy| copy.display().to_string()).filter(|copy| message.contains(copy)) {
            Some(copy) => anyhow!(message.replace(&copy, &self.name())),
            None => error,
        }
    }

    fn name(&self) -> String {
        if is_dash(&self.table) {
            "standard input".into()
        } else {
            self.table.display().to_string()
        }
    }

    /// Passes on the reader's notes, which may also explain a failure.
    fn read(&self, job: &mut Job, path: &Path, text: &[&Column]) -> Result<Table> {
        let (mut options, flags) = (TableOptions::default(), &self.flags);
        options.header = (flags.header || flags.no_header).then_some(flags.header);
        options.delimiter = flags.delimiter;
        text.iter().for_each(|&column| options.text.push(column.clone()));
        let mut notes = Vec::new();
        let outcome = job.time(Phase::Load, "reading", |progress| {
            options.read_reporting(path, |event| match event {
                ReadEvent::Progress { bytes, total, .. } => progress.bytes(bytes, total),
                ReadEvent::Note(note) => notes.push(note),
                _ => {}
            })
        });
        notes.iter().for_each(|note| job.note(note));
        Ok(outcome?)
    }
}
