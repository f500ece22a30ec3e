//! `superstep run pagerank`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use superstep::graph::{self, PageRank, Until};
use superstep::write::Column;

use crate::args::values;
use crate::job::JobArgs;
use crate::job::graph::GraphJobArgs;
use crate::report::summary;

/// PageRank: id,rank
#[derive(Args)]
#[command(after_help = "\
Examples:
  superstep run pagerank graph.ssg --iterations 30
  superstep run pagerank graph.ssg --tolerance 1e-4 --convention graphx")]
pub(super) struct PageRankArgs {
    /// Stop after this many iterations [default: 20]
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// Stop once less rank than this moves: in all, or for graphx at each vertex
    #[arg(long, value_name = "T", conflicts_with = "iterations", value_parser = values::positive)]
    tolerance: Option<f64>,
    /// The chance of following an edge, rather than jumping
    #[arg(long, value_name = "D", default_value_t = PageRank::default().damping)]
    #[arg(value_parser = values::fraction)]
    damping: f64,
    /// Always jump to this vertex: personalised PageRank
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    source: Option<String>,
    /// Follow edges in proportion to their weights
    #[arg(long)]
    weighted: bool,
    /// Whose numbers to give
    #[arg(long, value_enum, default_value_t = Convention::Standard)]
    convention: Convention,
    #[command(flatten)]
    job: GraphJobArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Convention {
    /// LDBC Graphalytics': ranks sum to 1
    Standard,
    /// Spark GraphX's: ranks sum to the number of vertices
    Graphx,
}

impl PageRankArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut pagerank = PageRank::default();
        let until = self.iterations.map(Until::Iterations).or(self.tolerance.map(Until::Tolerance));
        pagerank.until = until.unwrap_or(pagerank.until);
        (pagerank.damping, pagerank.weighted) = (self.damping, self.weighted);
        pagerank.convention = match self.convention {
            Convention::Standard => graph::PageRankConvention::Standard,
            Convention::Graphx => graph::PageRankConvention::GraphX,
        };
        self.job.run(args, &(pagerank.clone(), &self.source), |job| {
            pagerank.source =
                self.source.as_ref().map(|id| job.vertex("--source", id)).transpose()?;
            if pagerank.weighted {
                job.load_weights()?;
            }
            let ranks = job.compute(|engine, graph| pagerank.run(engine, graph))?;
            job.write_plain(ranks, &[Column::float("rank")], |&rank, row| row.float(rank))?;
            Ok(format!("ranked {}", summary::graph(&job.graph)))
        })
    }
}
