//! Where the rows of a job go: one table from process 0, or a part from each process.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use superstep::atomic::{AtomicFile, is_stream, sync_folder};
use superstep::launch::{Launch, Scratch, watch_output};
use superstep::write::TableWriter;
use superstep::{Engine, StorageError, Total};

use crate::job::Job;
use crate::job::files::is_dash;
use crate::job::output::{CreateWriter, OutputArgs, create_table, create_with};
use crate::report::exit::UsageError;

/// The file whose presence says that the parts beside it are complete.
const SUCCESS: &str = "_SUCCESS";

#[derive(Args)]
pub(crate) struct ResultsArgs {
    #[command(flatten)]
    output: OutputArgs,
    /// Make -o a folder, in which each process writes its own rows to a part-NNNNN.csv
    #[arg(long, requires = "output")]
    parts: bool,
}

/// Files are opened only when the rows are ready, so that a process killed before leaves nothing.
pub(crate) struct Results {
    place: Place,
    safe_csv: bool,
    create: CreateWriter,
}

enum Place {
    /// `None` is stdout.
    Table(Option<PathBuf>),
    Parts(PathBuf),
}

impl ResultsArgs {
    pub(crate) fn file(&self) -> Option<&Path> {
        self.output.output.as_deref().filter(|_| !self.parts)
    }

    /// Fails now if this process could not write later. `leads` if it is in charge of a table.
    pub(crate) fn check(
        &self,
        job: &mut Job,
        leads: bool,
        create: CreateWriter,
    ) -> Result<Results> {
        let path = self.output.output.as_deref();
        if let Some(folder) = path.filter(|_| self.parts) {
            if is_dash(folder) || (folder.exists() && !folder.is_dir()) {
                bail!(UsageError(format!("--parts: {} is not a folder", folder.display())));
            }
            for old in finished_files(folder) {
                job.claim(Some(&old))?;
            }
            let bare = folder.components().as_path();
            AtomicFile::create(if folder.exists() { folder.join(SUCCESS) } else { bare.into() })?;
            return Ok(Results {
                place: Place::Parts(folder.into()),
                safe_csv: job.safe_csv,
                create,
            });
        }
        Results::file(job, path, leads, create)
    }
}

impl Results {
    /// For a command that writes no rows.
    pub(crate) const UNUSED: Self =
        Self { place: Place::Table(None), safe_csv: false, create: Self::PLAIN };

    /// For rows of any kind.
    pub(crate) const PLAIN: CreateWriter = |path| TableWriter::create(path);

    /// For rows that are the vertices of a graph.
    pub(crate) const OF_VERTICES: CreateWriter = |path| TableWriter::create_for_vertices(path);

    /// One table, which the process that `leads` writes. Fails now if it could not later.
    pub(crate) fn table(job: &mut Job, path: Option<&Path>, leads: bool) -> Result<Self> {
        Self::file(job, path, leads, Self::PLAIN)
    }

    fn file(job: &mut Job, path: Option<&Path>, leads: bool, create: CreateWriter) -> Result<Self> {
        let path = if leads { job.claim(path)? } else { None };
        if let Some(path) = path.filter(|path| !is_stream(path)) {
            // Dropping the writer leaves no file behind.
            create_with(create, path)?;
        }
        Ok(Self { place: Place::Table(path.map(PathBuf::from)), safe_csv: job.safe_csv, create })
    }

    pub(crate) fn are_parts(&self) -> bool {
        matches!(self.place, Place::Parts(_))
    }

    /// Fails unless all processes write parts or none does. A checkpoint need not agree on this.
    pub(crate) fn agree(&self, engine: &Engine) -> Result<()> {
        let all = engine.processes();
        let mine = u64::from(self.are_parts());
        let Total(parts) = engine.partitions(all).reduce(|_| Total(mine))?;
        ensure!(parts == mine * all as u64, "give --parts to every process or to none");
        Ok(())
    }

    pub(crate) fn write(
        &self,
        engine: &Engine,
        rows: impl FnOnce(TableWriter) -> Result<(), StorageError>,
    ) -> Result<()> {
        let rows = |writer: TableWriter| rows(writer.safe_csv(self.safe_csv));
        match &self.place {
            Place::Parts(folder) => write_part(engine, folder, rows),
            Place::Table(_) if engine.process() > 0 => Ok(()),
            Place::Table(None) => Ok(rows(TableWriter::stdout())?),
            Place::Table(Some(path)) => {
                if is_stream(path) {
                    Launch::forbid_restart();
                }
                Ok(rows(create_with(self.create, path)?)?)
            }
        }
    }
}

/// An older result stays whole until every new part is on disk.
fn write_part(
    engine: &Engine,
    folder: &Path,
    rows: impl FnOnce(TableWriter) -> Result<(), StorageError>,
) -> Result<()> {
    let name = |path: &Path| path.display().to_string();
    fs::create_dir_all(folder).with_context(|| name(folder))?;
    let part = format!("part-{:05}.csv", engine.process());
    let staged = Scratch::at(folder.join(format!(".superstep-{part}")));
    rows(create_table(staged.path())?)?;
    engine.barrier()?;

    // Every process does this, since they need not share the folder.
    for old in [folder.join(SUCCESS)].into_iter().chain(finished_files(folder)) {
        match fs::remove_file(&old) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {}
            outcome => outcome.with_context(|| name(&old))?,
        }
    }
    engine.barrier()?;
    fs::rename(staged.path(), folder.join(&part)).with_context(|| name(&folder.join(&part)))?;
    sync_folder(folder).with_context(|| name(folder))?;
    engine.barrier()?;
    if engine.process() == 0 {
        let marker = AtomicFile::create(folder.join(SUCCESS))?;
        watch_output(&folder.join(SUCCESS));
        marker.commit()?;
    }
    Ok(())
}

/// The files that an earlier job left in `folder`.
fn finished_files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let is_ours = |name: &str| {
        let number = name.strip_prefix("part-").and_then(|rest| rest.strip_suffix(".csv"));
        name == SUCCESS || number.is_some_and(|n| n.len() == 5 && n.parse::<u32>().is_ok())
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(move |entry| entry.file_name().to_str().is_some_and(is_ours)).map(|e| e.path())
}
