//! Where results go. Open an output before the work, so that a bad path fails at once.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use serde::Serialize;
use superstep::atomic::AtomicFile;
use superstep::launch::watch_output;
use superstep::write::TableWriter;
use superstep::{Graph, StorageError};

use crate::job::Job;
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// The `-o` flag of a command whose result is a table.
#[derive(Args)]
pub(crate) struct OutputArgs {
    /// Write to this file, not to stdout: .parquet, or .csv or .tsv with .gz to compress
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

pub(crate) fn create_table(path: &Path) -> Result<TableWriter> {
    let writer = TableWriter::create(path).map_err(UsageError::if_invalid)?;
    watch_output(path);
    Ok(writer)
}

/// Whether `path` is a pipe or a device. It cannot be opened on trial: its reader would see it end.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.exists() && !path.is_file() && !path.is_dir()
}

/// Fails if a file could not be written at `path`, and leaves nothing behind.
pub(crate) fn try_out(path: &Path) -> Result<(), StorageError> {
    if is_stream(path) { Ok(()) } else { AtomicFile::create(path).map(drop) }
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

/// The destination of one JSON value: a file, or else stdout.
pub(crate) struct JsonWriter(Option<PathBuf>);

impl JsonWriter {
    pub(crate) fn open(job: &mut Job, path: Option<&Path>) -> Result<Self> {
        let path = job.claim(path)?;
        if let Some(path) = path {
            try_out(path)?;
        }
        Ok(Self(path.map(PathBuf::from)))
    }

    pub(crate) fn write(self, value: &impl Serialize) -> Result<()> {
        let text = serde_json::to_string_pretty(value)? + "\n";
        let Some(path) = self.0 else {
            return io::stdout().write_all(text.as_bytes()).context("standard output");
        };
        let mut file = AtomicFile::create(&path)?;
        watch_output(&path);
        file.write_all(text.as_bytes()).with_context(|| path.display().to_string())?;
        Ok(file.commit()?)
    }
}

pub(crate) fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

/// Whether a path stands for stdin or stdout.
pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}
