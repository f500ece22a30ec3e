//! `superstep run pagerank`.

use anyhow::Result;
use clap::Args;
use superstep::graph::{Algorithm, PageRank, PageRankConvention, Until};

use crate::args::choice::one_of_described;
use crate::args::values;
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

/// PageRank: id,rank
#[derive(Args)]
#[command(after_help = "\
Examples:
  superstep run pagerank graph.ssg --iterations 30
  superstep run pagerank graph.ssg --tolerance 1e-4 --convention graphx")]
pub(super) struct PageRankArgs {
    #[arg(long, value_name = "N", help = iterations_help())]
    iterations: Option<u64>,
    /// Stop once less rank than this moves: in all, or for graphx at each vertex
    #[arg(long, value_name = "T", conflicts_with = "iterations", value_parser = values::positive)]
    tolerance: Option<f64>,
    /// The chance of following an edge, rather than jumping
    #[arg(long, value_name = "D", default_value_t = PageRank::default().damping)]
    #[arg(value_parser = values::fraction)]
    damping: f64,
    /// Always jump to this vertex: personalised PageRank. Repeat it to jump to any of several
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    source: Vec<String>,
    /// Follow edges in proportion to their weights
    #[arg(long)]
    weighted: bool,
    /// Whose numbers to give
    #[arg(long, default_value_t)]
    #[arg(value_parser = one_of_described(PageRankConvention::ALL, PageRankConvention::description))]
    convention: PageRankConvention,
    #[command(flatten)]
    job: GraphJobArgs,
}

/// The flag has no default of its own, since `--tolerance` can take its place.
fn iterations_help() -> String {
    let help = "Stop after this many iterations";
    match PageRank::default().until {
        Until::Iterations(count) => format!("{help} [default: {count}]"),
        _ => help.into(),
    }
}

impl PageRankArgs {
    pub(super) fn run(mut self, args: &JobArgs) -> Result<()> {
        let mut pagerank = PageRank::default();
        if let Some(iterations) = self.iterations {
            pagerank.until = Until::Iterations(iterations);
        }
        if let Some(tolerance) = self.tolerance {
            pagerank.until = Until::Tolerance(tolerance);
        }
        pagerank.damping = self.damping;
        pagerank.weighted = self.weighted;
        pagerank.convention = self.convention;
        // Their order makes no other job.
        self.source.sort();
        let Some((source, more)) = self.source.split_first() else {
            return self.job.run(args, &pagerank);
        };
        let identity = self
            .source
            .iter()
            .fold(pagerank.identity(), |identity, id| identity.with("source_id", id));
        self.job.with_graph(args, &identity, &|job| {
            let mut personalised = pagerank.clone();
            personalised.source = Some(job.vertex("--source", source)?);
            for id in more {
                personalised.more_sources.push(job.vertex("--source", id)?);
            }
            job.run(&personalised)
        })
    }
}
