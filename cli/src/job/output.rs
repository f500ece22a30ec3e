//! Where results go. Open an output before the work, so that a bad path fails at once.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use superstep::launch::watch_output;
use superstep::results::ResultTable;
use superstep::write::TableWriter;
use superstep::{Graph, StorageError};

use crate::job::Job;
use crate::job::files::{has_ending, try_out};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// The `-o` flag of a command whose result is a table.
#[derive(Args)]
pub(crate) struct OutputArgs {
    /// Write to this file, not to stdout: .parquet, or .csv or .tsv with .gz to compress. A
    /// result for each vertex may be .graphml, with the graph
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl OutputArgs {
    pub(crate) fn open(&self, job: &mut Job) -> Result<TableWriter> {
        open_table(job, self.output.as_deref())
    }
}

pub(crate) fn open_table(job: &mut Job, path: Option<&Path>) -> Result<TableWriter> {
    let writer = match job.claim(path)? {
        Some(path) => create_table(path)?,
        None => TableWriter::stdout(),
    };
    Ok(writer.safe_csv(job.safe_csv))
}

/// The destination of a table beside the result, if one was asked for.
pub(crate) struct SideTable(pub(super) Option<TableWriter>);

impl SideTable {
    pub(crate) fn is_wanted(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn write(self, job: &mut Job, table: ResultTable) -> Result<()> {
        let Some(writer) = self.0 else { return Ok(()) };
        Ok(job.time(Phase::Write, "writing", |_| table.write(writer))?)
    }
}

pub(crate) type CreateWriter = fn(&Path) -> Result<TableWriter, StorageError>;

pub(crate) fn create_table(path: &Path) -> Result<TableWriter> {
    create_with(|path| TableWriter::create(path), path)
}

pub(crate) fn create_with(create: CreateWriter, path: &Path) -> Result<TableWriter> {
    let writer = create(path).map_err(UsageError::if_invalid)?;
    watch_output(path);
    Ok(writer)
}

/// The destination of an `.ssg` file.
pub(crate) struct GraphWriter(PathBuf);

impl GraphWriter {
    pub(crate) fn suits(path: &Path) -> bool {
        has_ending(path, "ssg")
    }

    pub(crate) fn open(job: &mut Job, path: &Path) -> Result<Self> {
        job.claim(Some(path))?;
        try_out(path)?;
        Ok(Self(path.into()))
    }

    pub(crate) fn write(self, job: &mut Job, graph: &Graph) -> Result<(), StorageError> {
        job.time(Phase::Write, "writing", |_| graph.save(&self.0))
    }
}
