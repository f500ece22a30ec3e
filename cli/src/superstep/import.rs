//! `superstep import`: a graph in any format to a stored graph.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use superstep::results::wording;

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
        let graph;
        if let Some(memory) = self.memory {
            graph = self.input.load_with(&mut job, |options, path, report| {
                options.import_within(memory, path, &self.output, report)
            })?;
        } else {
            graph = self.input.load(&mut job)?;
            writer.write(&mut job, &graph)?;
        }
        job.finish(&format!("stored {} in {name}", wording::graph(&graph)))
    }
}
