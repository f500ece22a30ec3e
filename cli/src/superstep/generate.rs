//! `superstep generate`: seeded workloads.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Args, Subcommand};
use superstep::generate::{Kron, Neighborhood, Road};
use superstep::results::datasets;
use superstep::{Graph, Partitioning, StorageError};

use super::generate_points::Cloud;
use crate::args::choice::one_of;
use crate::job::output::{GraphWriter, open_table};
use crate::job::{Job, JobArgs};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// Make a graph or points for tests and benchmarks, the same on every machine
#[derive(Args)]
#[command(after_help = "\
Example:
  superstep generate kron --scale 16 --seed 7 -o kron16.ssg")]
pub(super) struct Generate {
    #[command(subcommand)]
    workload: Workload,
    /// Write to this file, not to stdout: .ssg, .csv, .tsv, or a plain list with no header (.txt,
    /// .el, .wel, .edges). Add .gz to compress text. For points: .npy or a table
    #[arg(short, long, global = true, value_name = "FILE", display_order = 50)]
    output: Option<PathBuf>,
    /// Picks the graph or the points
    #[arg(long, global = true, value_name = "N", display_order = 50)]
    #[arg(default_value_t = Kron::default().seed)]
    seed: u64,
    /// The layout of an .ssg file, as for `import` [default: auto]
    #[arg(long, global = true, value_parser = one_of(Partitioning::ALL), display_order = 50)]
    partitioning: Option<Partitioning>,
}

#[derive(Subcommand)]
enum Workload {
    #[command(flatten)]
    Graph(Network),
    #[command(flatten)]
    Points(Cloud),
}

#[derive(Subcommand)]
enum Network {
    /// A skewed graph like a social network: Graph500's R-MAT, with weights from 1 to 255
    #[command(after_help = "Example:\n  superstep generate kron --scale 20 -o kron20.ssg")]
    Kron {
        /// Ids are below 2 to this power
        #[arg(long, value_name = "N", default_value_t = Kron::default().scale)]
        scale: u32,
        /// Edges drawn for each possible id; repeats and self-loops are dropped
        #[arg(long, value_name = "N", default_value_t = Kron::default().edge_factor)]
        edge_factor: u32,
    },
    /// A lattice with gaps, like a road network, with weights from 1 to 255
    #[command(after_help = "Example:\n  superstep generate road --side 2000 -o road2000.ssg")]
    Road {
        /// Vertices along each side
        #[arg(long, value_name = "N", default_value_t = Road::default().side)]
        side: u32,
        /// The fraction of edges to remove
        #[arg(long, value_name = "F", default_value_t = Road::default().removed)]
        removed: f64,
    },
    /// Many dense clusters with border and noise vertices, like a similarity graph
    #[command(after_help = "\
Example:
  superstep generate neighborhood --vertices 1000000 --edges 20000000 -o clusters.ssg")]
    Neighborhood {
        /// The number of vertices
        #[arg(long, value_name = "N", default_value_t = Neighborhood::default().vertices)]
        vertices: u64,
        /// The number of edges
        #[arg(long, value_name = "N", default_value_t = Neighborhood::default().edges)]
        edges: u64,
        /// The number of clusters [default: one for about every thousand cores]
        #[arg(long, value_name = "N")]
        clusters: Option<u64>,
        /// The fraction of vertices that are borders
        #[arg(long, value_name = "F", default_value_t = Neighborhood::default().border)]
        border: f64,
        /// The fraction of vertices that are noise
        #[arg(long, value_name = "F", default_value_t = Neighborhood::default().noise)]
        noise: f64,
        /// Give each edge a similarity, from 0.8 to 1
        #[arg(long)]
        weighted: bool,
    },
}

impl Generate {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let job = Job::start(args, &[])?;
        let output = self.output.as_deref();
        if self.partitioning.is_some() && !output.is_some_and(GraphWriter::suits) {
            bail!(UsageError("--partitioning applies only to an .ssg file".into()));
        }
        let partitioning = self.partitioning.unwrap_or_default();
        match self.workload {
            Workload::Graph(network) => network.run(job, output, self.seed, partitioning),
            Workload::Points(cloud) => cloud.run(job, output, self.seed),
        }
    }
}

impl Network {
    fn run(
        &self,
        mut job: Job,
        output: Option<&Path>,
        seed: u64,
        partitioning: Partitioning,
    ) -> Result<()> {
        let graph;
        match output {
            Some(path) if GraphWriter::suits(path) => {
                let writer = GraphWriter::open(&mut job, path)?;
                let by_hash = self.generate(&mut job, seed)?;
                graph =
                    job.time(Phase::Write, "ordering", |_| by_hash.partitioned(partitioning))?;
                drop(by_hash);
                writer.write(&mut job, &graph)?;
            }
            path => {
                let writer = open_table(&mut job, path)?;
                graph = self.generate(&mut job, seed)?;
                job.time(Phase::Write, "writing", |_| writer.write_edges(&graph))?;
                if let Some(warning) = datasets::isolated_warning(&graph)? {
                    job.warn(format!("{warning}; to lose none, write an .ssg file"));
                }
            }
        }
        let summary = job.report(datasets::generated_graph(&graph));
        job.finish(&summary)
    }

    fn generate(&self, job: &mut Job, seed: u64) -> Result<Graph> {
        job.time(Phase::Compute, "generating", |_| self.graph(seed)).map_err(UsageError::if_invalid)
    }

    fn graph(&self, seed: u64) -> Result<Graph, StorageError> {
        match *self {
            Self::Kron { scale, edge_factor } => {
                let mut kron = Kron::default();
                kron.scale = scale;
                kron.edge_factor = edge_factor;
                kron.seed = seed;
                kron.generate()
            }
            Self::Road { side, removed } => {
                let mut road = Road::default();
                road.side = side;
                road.removed = removed;
                road.seed = seed;
                road.generate()
            }
            Self::Neighborhood { vertices, edges, clusters, border, noise, weighted } => {
                let mut graph = Neighborhood::default();
                graph.vertices = vertices;
                graph.edges = edges;
                graph.clusters = clusters;
                graph.border = border;
                graph.noise = noise;
                graph.weighted = weighted;
                graph.seed = seed;
                graph.generate()
            }
        }
    }
}
