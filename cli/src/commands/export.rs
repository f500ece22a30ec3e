//! `superstep export`: a graph to an edge list.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use superstep::Graph;
use superstep::write::TableWriter;

use crate::input::GraphArgs;
use crate::job::{Job, JobArgs};
use crate::output::open_table;
use crate::stats::Phase;
use crate::summary;

/// Write a graph's edges as source,target[,weight]
#[derive(Args)]
#[command(after_help = "\
Examples:
  superstep export graph.ssg | head
  superstep export graph.ssg -o edges.csv.gz --isolated isolated.csv")]
pub(super) struct Export {
    /// Write to this file, not to stdout: .csv, .tsv, or a plain list with no header (.txt, .el,
    /// .wel, .edges). Add .gz to compress
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the vertices without edges to this file, which --vertices reads back
    #[arg(long, value_name = "FILE")]
    isolated: Option<PathBuf>,
    #[command(flatten)]
    input: GraphArgs,
}

impl Export {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut job = Job::start(args, &self.input.files())?;
        let edges = open_table(&mut job, self.output.as_deref())?;
        let vertices = self.isolated.map(|path| open_table(&mut job, Some(&path))).transpose()?;
        let graph = self.input.load(&mut job)?;
        job.time(Phase::Write, "writing", |_| edges.write_edges(&graph))?;
        match vertices {
            Some(writer) => write_isolated(&mut job, &graph, writer)?,
            None => warn_of_isolated(&job, &graph, "add --isolated FILE")?,
        }
        job.finish(&format!("exported {}", summary::graph(&graph)))
    }
}

fn write_isolated(job: &mut Job, graph: &Graph, writer: TableWriter) -> Result<()> {
    job.time(Phase::Write, "writing", |_| {
        Ok(writer.write_vertices(graph, &graph.isolated_vertices()?)?)
    })
}

/// Warns if an edge list does not hold all of `graph`.
pub(super) fn warn_of_isolated(job: &Job, graph: &Graph, remedy: &str) -> Result<()> {
    let count = graph.isolated_vertices()?.len() as u64;
    if count > 0 {
        let vertices = summary::count(count, "vertex", "vertices");
        job.warn(format!("the list leaves out {vertices} without edges; to lose none, {remedy}"));
    }
    Ok(())
}
