//! Where a table comes from, and how its text is split.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::{env, io};

use anyhow::{Context, Result, anyhow};
use clap::Args;
use superstep::launch::Scratch;
use superstep::table::{Share, Table, TableOptions};
use superstep::{Identity, ReadEvent};

use crate::args::delimited::DelimitedArgs;
use crate::job::Job;
use crate::job::compute::{Compute, Plan};
use crate::job::files::{is_dash, is_stream};
use crate::report::stats::Phase;

pub(super) const HEADING: &str = "Reading the table";

/// The variable in which a supervisor says where it copied a stream.
const SPOOLED: &str = "SUPERSTEP_SPOOLED";

/// Reads the table, with these options and the user's flags.
pub(crate) type Read<'a> = &'a dyn Fn(&mut Job, TableOptions) -> Result<Table>;

/// A command's work in one process, which returns its summary.
type Work<'a> = Box<dyn FnOnce(&mut Compute, Read) -> Result<String> + 'a>;

/// Flatten this last: the flags declared after it would come under its heading.
#[derive(Args)]
pub(crate) struct SourceArgs {
    /// CSV, TSV, columns split by spaces, ARFF, .npy or Parquet; - reads stdin
    #[arg(help_heading = None)]
    pub table: PathBuf,
    #[command(flatten, next_help_heading = HEADING)]
    flags: DelimitedArgs,
}

impl SourceArgs {
    /// Does `work` in every process, and gives it a way to read the table. See [`Plan::run`].
    pub(crate) fn run(
        &self,
        plan: Plan,
        identity: Identity,
        work: impl FnOnce(&mut Compute, Read) -> Result<String>,
    ) -> Result<()> {
        // Boxed, so that the launcher is compiled once and not for each command.
        self.run_boxed(plan, identity, Box::new(work))
    }

    fn run_boxed(&self, mut plan: Plan, identity: Identity, work: Work) -> Result<()> {
        let _spooled =
            if plan.launch.own_process().is_none() { self.spool(&mut plan)? } else { None };
        let copy = env::var_os(SPOOLED).filter(|_| plan.launch.processes.is_some());
        let copy = copy.as_deref().map(Path::new);
        let read = |job: &mut Job, options| self.read(job, copy.unwrap_or(&self.table), options);
        plan.run(&self.flags.add_to(identity), |compute| {
            work(compute, &read).map_err(|error| self.rename(error, copy))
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
    fn read(&self, job: &mut Job, path: &Path, mut options: TableOptions) -> Result<Table> {
        options.header = self.flags.header();
        options.delimiter = self.flags.delimiter;
        options.encoding = self.flags.encoding;
        options.comments = self.flags.comments();
        options.backslash_escapes = self.flags.backslash_escapes;
        let mut notes = Vec::new();
        let outcome = job.time(Phase::Load, "reading", |progress| {
            options.read_reporting(path, |event| match event {
                ReadEvent::Progress { bytes, total, .. } => progress.bytes(bytes, total),
                ReadEvent::Note(note) => notes.push(note),
                _ => {}
            })
        });
        for note in notes {
            job.note(note);
        }
        Ok(outcome?)
    }
}

/// Reads only this process's rows, if it `may_split` the table, and each process writes a part.
pub(crate) fn read_share(
    compute: &mut Compute,
    read: Read,
    mut options: TableOptions,
    may_split: bool,
) -> Result<Table> {
    let engine = compute.engine;
    if !may_split || !compute.writes_parts() || engine.processes() == 1 {
        return read(compute.job, options);
    }
    options.share = Some(Share::new(engine.process(), engine.processes()));
    let table = read(compute.job, options)?;
    engine.agree(&format!("whether the table is split ({} here)", table.is_share()))?;
    compute.job.pass_on_notes(engine)?;
    Ok(table)
}
