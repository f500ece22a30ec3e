//! `superstep import`: a graph in any format to a stored graph.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use superstep::Partitioning;
use superstep::results::wording;

use crate::args::choice::one_of;
use crate::args::values;
use crate::input::graph::GraphArgs;
use crate::job::output::GraphWriter;
use crate::job::{Job, JobArgs};
use crate::report::exit::UsageError;

/// Store a graph as an .ssg file, which opens with no parsing
#[derive(Args)]
#[command(after_help = "\
Examples:
  superstep import edges.txt.gz --undirected -o graph.ssg
  superstep import flights.csv --source-column origin --target-column dest -o flights.ssg")]
pub(super) struct Import {
    /// The file to write
    #[arg(short, long, value_name = "FILE.ssg")]
    output: PathBuf,
    /// Take at most this much memory, such as 500M or 2G, by sorting the edges on disk
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    memory: Option<u64>,
    /// The layout. By locality, neighbours lie close together, which speeds up every later run;
    /// auto takes it where it helps
    #[arg(long, value_parser = one_of(Partitioning::ALL), default_value_t)]
    partitioning: Partitioning,
    #[command(flatten)]
    input: GraphArgs,
}

impl Import {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut job = Job::start(args, &self.input.files())?;
        let name = self.output.display();
        if !GraphWriter::suits(&self.output) {
            bail!(UsageError(format!(
                "{name} must end in .ssg; for other formats, use `superstep export`"
            )));
        }
        let writer = GraphWriter::open(&mut job, &self.output)?;
        let graph = self.input.load_with(&mut job, |mut options, path, report| {
            options.partitioning = Some(self.partitioning);
            match self.memory {
                Some(memory) => options.import_within(memory, path, &self.output, report),
                None => options.read_reporting(path, report),
            }
        })?;
        if self.memory.is_none() {
            writer.write(&mut job, &graph)?;
        }
        job.finish(&format!("stored {} in {name}", wording::graph(&graph)))
    }
}
