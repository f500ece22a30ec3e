//! `superstep info`: the size and kind of a graph.

use anyhow::Result;
use clap::Args;
use serde::Serialize;
use superstep::write::{Column, TableWriter};
use superstep::{Graph, Placement, StorageError};

use super::balance::{self, Spread};
use crate::args::cluster;
use crate::args::graph::GraphArgs;
use crate::job::output::{JsonWriter, OutputArgs};
use crate::job::{Job, JobArgs};
use crate::report::stats::Phase;
use crate::report::summary;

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
    #[arg(long, value_parser = cluster::placement(), requires = "processes")]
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
            let writer = JsonWriter::open(&mut job, self.output.output.as_deref())?;
            graph = self.load(&mut job)?;
            let placements = self.spreads(&mut job, &graph)?;
            writer.write(&Facts { placements, ..Facts::of(&graph) })?;
        } else {
            let writer = self.output.open(&mut job)?;
            graph = self.load(&mut job)?;
            match self.processes {
                Some(_) => balance::write_rows(&self.spreads(&mut job, &graph)?, writer)?,
                None => Facts::of(&graph).write_row(writer)?,
            }
        }
        let verdict = if self.verify { "; no damage found" } else { "" };
        job.finish(&(summary::graph(&graph) + verdict))
    }

    fn spreads(&self, job: &mut Job, graph: &Graph) -> Result<Vec<Spread>> {
        let Some(processes) = self.processes else { return Ok(Vec::new()) };
        let placements = match self.placement {
            Some(placement) => vec![placement],
            None => {
                cluster::PLACEMENTS.iter().map(|name| name.parse()).collect::<Result<_, _>>()?
            }
        };
        job.time(Phase::Compute, "placing", |_| {
            placements.iter().map(|&each| Spread::of(graph, each, processes.into())).collect()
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

#[derive(Serialize)]
struct Facts {
    vertices: usize,
    edges: u64,
    directed: bool,
    weighted: bool,
    ids: &'static str,
    partitions: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    placements: Vec<Spread>,
}

impl Facts {
    fn of(graph: &Graph) -> Self {
        Self {
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            directed: graph.is_directed(),
            weighted: graph.is_weighted(),
            ids: if graph.has_text_ids() { "text" } else { "integer" },
            partitions: graph.partition_count(),
            placements: Vec::new(),
        }
    }

    fn write_row(&self, writer: TableWriter) -> Result<(), StorageError> {
        let columns = [
            Column::integer("vertices"),
            Column::integer("edges"),
            Column::boolean("directed"),
            Column::boolean("weighted"),
            Column::text("ids"),
            Column::integer("partitions"),
        ];
        writer.write_rows(&columns, 1, |_, row| {
            row.integer(self.vertices as i64).integer(self.edges as i64);
            row.boolean(self.directed).boolean(self.weighted);
            row.text(self.ids).integer(self.partitions as i64);
            Ok(())
        })
    }
}
