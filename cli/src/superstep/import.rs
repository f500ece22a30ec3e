//! `superstep import`: a graph in any format to a stored graph.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use superstep::results::wording;
use superstep::{Graph, Identity, Partitioning};

use crate::args::choice::one_of;
use crate::args::cluster::ProcessArgs;
use crate::args::values;
use crate::input::graph::GraphArgs;
use crate::job::compute::Plan;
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
    #[arg(conflicts_with_all = ["processes", "hosts"])]
    memory: Option<u64>,
    /// The layout. By locality, neighbours lie close together, which speeds up every later run;
    /// auto takes it where it helps
    #[arg(long, value_parser = one_of(Partitioning::ALL), default_value_t)]
    partitioning: Partitioning,
    #[command(flatten, next_help_heading = "Importing on several processes")]
    processes: ProcessArgs,
    #[command(flatten)]
    input: GraphArgs,
}

impl Import {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let name = self.output.display();
        if !GraphWriter::suits(&self.output) {
            bail!(UsageError(format!(
                "{name} must end in .ssg; for other formats, use `superstep export`"
            )));
        }
        if self.processes.are_given() {
            return self.run_together(args);
        }
        let mut job = Job::start(args, &self.input.files())?;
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

    fn run_together(&self, args: &JobArgs) -> Result<()> {
        let mut plan = Plan::without_rows(args, self.processes.launch(), &self.input.files())?;
        if plan.launch.processes.is_some() && self.input.has_stream() {
            bail!(UsageError("--processes needs files, not stdin or a pipe".into()));
        }
        if plan.leads {
            GraphWriter::open(&mut plan.job, &self.output)?;
        }
        let identity = Identity::new("import").with("partitioning", &self.partitioning.to_string());
        plan.run(&identity, |compute| {
            self.input.import(compute, Some(self.partitioning), &self.output)?;
            if compute.engine.process() > 0 {
                return Ok(String::new());
            }
            let graph = Graph::open(&self.output)?;
            compute.job.record_graph(&graph);
            Ok(format!("stored {} in {}", wording::graph(&graph), self.output.display()))
        })
    }
}
