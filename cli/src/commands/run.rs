//! `superstep run`: the bundled graph algorithms.

use anyhow::Result;
use clap::{Args, Subcommand, ValueEnum};
use superstep::density::Cores;
use superstep::graph::{Bfs, Components, ComponentsMethod, PageRank};
use superstep::write::Column;

use crate::graph_job::GraphJobArgs;
use crate::job::JobArgs;
use crate::{summary, values};

/// Run a graph algorithm, and write a row for each vertex
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run pagerank graph.ssg -o ranks.csv")]
pub(super) struct Run {
    #[command(subcommand)]
    algorithm: Algorithm,
}

#[derive(Subcommand)]
enum Algorithm {
    Components(ComponentsArgs),
    Pagerank(PageRankArgs),
    Bfs(BfsArgs),
    Cores(CoresArgs),
}

impl Run {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        match self.algorithm {
            Algorithm::Components(own) => own.run(args),
            Algorithm::Pagerank(own) => own.run(args),
            Algorithm::Bfs(own) => own.run(args),
            Algorithm::Cores(own) => own.run(args),
        }
    }
}

/// Weakly connected components: id,component (the smallest id in it)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run components edges.txt")]
struct ComponentsArgs {
    /// How to find them; the result is the same
    #[arg(long, value_enum, default_value_t = Method::UnionFind)]
    method: Method,
    #[command(flatten)]
    job: GraphJobArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    UnionFind,
    LabelPropagation,
}

impl ComponentsArgs {
    fn run(self, args: &JobArgs) -> Result<()> {
        let mut components = Components::default();
        components.method = match self.method {
            Method::UnionFind => ComponentsMethod::UnionFind,
            Method::LabelPropagation => ComponentsMethod::LabelPropagation,
        };
        self.job.run(args, &components, |job| {
            let labels = job.compute(|engine, graph| components.run(engine, graph))?;
            let count = job.count(&labels, |vertex, &label| vertex == label)?;
            job.job().stats.record("components", count);
            let columns = [Column::id("component", &job.graph)];
            let summary = summary::count(count, "component", "components");
            job.write(labels, &columns, |graph, &label, row| {
                row.id(graph.id(label)?);
                Ok(())
            })?;
            Ok(summary)
        })
    }
}

/// PageRank: id,rank
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run pagerank graph.ssg --iterations 30")]
struct PageRankArgs {
    /// The number of iterations
    #[arg(long, value_name = "N", default_value_t = PageRank::default().iterations)]
    iterations: u64,
    /// The chance of following an edge, rather than jumping
    #[arg(long, value_name = "D", default_value_t = PageRank::default().damping)]
    #[arg(value_parser = values::fraction)]
    damping: f64,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl PageRankArgs {
    fn run(self, args: &JobArgs) -> Result<()> {
        let mut pagerank = PageRank::default();
        (pagerank.iterations, pagerank.damping) = (self.iterations, self.damping);
        self.job.run(args, &pagerank, |job| {
            let ranks = job.compute(|engine, graph| pagerank.run(engine, graph))?;
            let summary = format!("ranked {}", summary::graph(&job.graph));
            job.write(ranks, &[Column::float("rank")], |_, &rank, row| {
                row.float(rank);
                Ok(())
            })?;
            Ok(summary)
        })
    }
}

/// Breadth-first search: id,depth (empty where no path leads)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run bfs graph.ssg --source 1")]
struct BfsArgs {
    /// The vertex to start from
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    source: String,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl BfsArgs {
    fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &("bfs", &self.source), |job| {
            let bfs = Bfs::new(job.vertex("--source", &self.source)?);
            let depths = job.compute(|engine, graph| bfs.run(engine, graph))?;
            let reached = job.count(&depths, |_, depth| depth.is_some())?;
            let summary = format!("reached {}", summary::count(reached, "vertex", "vertices"));
            job.write(depths, &[Column::integer("depth")], |_, depth, row| {
                match depth {
                    Some(depth) => row.integer((*depth).into()),
                    None => row.empty(),
                };
                Ok(())
            })?;
            Ok(summary)
        })
    }
}

/// DENCAST's core detection: id,core
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run cores graph.ssg --min-pts 10")]
struct CoresArgs {
    /// The fewest distinct neighbours that a core has
    #[arg(long, value_name = "N")]
    min_pts: usize,
    /// Count only edges of at least this weight
    #[arg(long, value_name = "S", value_parser = values::finite, allow_negative_numbers = true)]
    min_sim: Option<f64>,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl CoresArgs {
    fn run(self, args: &JobArgs) -> Result<()> {
        let mut cores = Cores::new(self.min_pts);
        cores.min_sim = self.min_sim;
        self.job.run(args, &cores, |job| {
            let cores = job.compute(|engine, graph| cores.run(engine, graph))?;
            let summary =
                summary::count(job.count(&cores, |_, &is_core| is_core)?, "core", "cores");
            job.write(cores, &[Column::boolean("core")], |_, &is_core, row| {
                row.boolean(is_core);
                Ok(())
            })?;
            Ok(summary)
        })
    }
}
