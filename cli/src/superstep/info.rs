//! `superstep info`: the size and kind of a graph.

use anyhow::Result;
use clap::Args;
use superstep::results::{GraphFacts, wording};
use superstep::{Graph, Placement};

use crate::args::choice::one_of;
use crate::input::graph::GraphArgs;
use crate::job::files::JsonWriter;
use crate::job::output::OutputArgs;
use crate::job::{Job, JobArgs};
use crate::report::stats::Phase;

/// Show the size and kind of a graph
#[derive(Args)]
#[command(after_help = "\
Examples:
  superstep info graph.ssg --verify --json
  superstep info graph.ssg --processes 16")]
pub(super) struct Info {
    /// Write JSON, not CSV
    #[arg(long)]
    json: bool,
    /// Read the whole file, and fail if any of it is damaged
    #[arg(long)]
    verify: bool,
    /// Show the balance and replication of the graph on this many processes
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    processes: Option<u16>,
    /// Show them for this placement only
    #[arg(long, value_parser = one_of(Placement::ALL), requires = "processes")]
    placement: Option<Placement>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: GraphArgs,
}

impl Info {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut job = Job::start(args, &self.input.files())?;
        let graph;
        if self.json {
            let writer = JsonWriter::open(job.claim(self.output.output.as_deref())?)?;
            graph = self.load(&mut job)?;
            writer.write(&self.facts(&mut job, &graph)?)?;
        } else {
            let writer = self.output.open(&mut job)?;
            graph = self.load(&mut job)?;
            self.facts(&mut job, &graph)?.table().write(writer)?;
        }
        let verdict = if self.verify { "; no damage found" } else { "" };
        job.finish(&(wording::graph(&graph) + verdict))
    }

    fn facts(&self, job: &mut Job, graph: &Graph) -> superstep::Result<GraphFacts> {
        let Some(processes) = self.processes else { return Ok(GraphFacts::of(graph)) };
        let placements =
            if self.placement.is_some() { self.placement.as_slice() } else { Placement::ALL };
        job.time(Phase::Compute, "placing", |_| {
            GraphFacts::with_balance(graph, placements, processes.into())
        })
    }

    fn load(&self, job: &mut Job) -> Result<Graph> {
        let graph = self.input.load(job)?;
        if self.verify {
            job.time(Phase::Load, "verifying", |_| graph.verify())?;
        }
        Ok(graph)
    }
}
