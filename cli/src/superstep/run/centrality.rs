//! The centralities other than PageRank.

use anyhow::Result;
use clap::Args;
use superstep::graph::{Betweenness, Convergence, Eigenvector, Harmonic, Hits, Katz};

use crate::args::values;
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

/// The shortest paths through each vertex: id,betweenness
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run betweenness graph.ssg --sample 256")]
pub(super) struct BetweennessArgs {
    /// Estimate it from this many random sources
    #[arg(long, value_name = "N", value_parser = values::count)]
    sample: Option<usize>,
    /// Picks that sample
    #[arg(long, value_name = "N", default_value_t = Betweenness::default().seed)]
    seed: u64,
    /// Take the weights as the lengths of the edges
    #[arg(long)]
    weighted: bool,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl BetweennessArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut betweenness = Betweenness::default();
        betweenness.sample = self.sample;
        betweenness.seed = self.seed;
        betweenness.weighted = self.weighted;
        self.job.run(args, &betweenness)
    }
}

/// The sum of 1 / hops from each other vertex, whatever the weights: id,harmonic
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run harmonic graph.ssg --approximate")]
pub(super) struct HarmonicArgs {
    /// Estimate it by HyperBall, which suits large graphs
    #[arg(long)]
    approximate: bool,
    /// Picks the hash of that estimate
    #[arg(long, value_name = "N", default_value_t = Harmonic::default().seed)]
    seed: u64,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl HarmonicArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut harmonic = Harmonic::default();
        harmonic.approximate = self.approximate;
        harmonic.seed = self.seed;
        self.job.run(args, &harmonic)
    }
}

#[derive(Args)]
struct IterationArgs {
    /// Count each edge by its weight
    #[arg(long)]
    weighted: bool,
    /// Stop once an iteration moves less than this share of all scores
    #[arg(long, value_name = "T", default_value = format!("{:e}", Convergence::default().tolerance))]
    #[arg(value_parser = values::positive)]
    tolerance: f64,
    /// Or else after this many iterations
    #[arg(long, value_name = "N", default_value_t = Convergence::default().max_iterations)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_iterations: u64,
}

impl IterationArgs {
    fn convergence(&self) -> Convergence {
        let mut convergence = Convergence::default();
        convergence.tolerance = self.tolerance;
        convergence.max_iterations = self.max_iterations;
        convergence
    }
}

/// Hubs and authorities: id,hub,authority
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run hits graph.ssg")]
pub(super) struct HitsArgs {
    #[command(flatten)]
    iteration: IterationArgs,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl HitsArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut hits = Hits::default();
        hits.weighted = self.iteration.weighted;
        hits.convergence = self.iteration.convergence();
        self.job.run(args, &hits)
    }
}

/// Eigenvector centrality: id,centrality
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run eigenvector graph.ssg")]
pub(super) struct EigenvectorArgs {
    #[command(flatten)]
    iteration: IterationArgs,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl EigenvectorArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut eigenvector = Eigenvector::default();
        eigenvector.weighted = self.iteration.weighted;
        eigenvector.convergence = self.iteration.convergence();
        self.job.run(args, &eigenvector)
    }
}

/// Katz centrality: id,centrality
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run katz graph.ssg --alpha 0.005")]
pub(super) struct KatzArgs {
    /// What each edge of a walk multiplies it by [default: 0.1, or less if the graph needs that]
    #[arg(long, value_name = "A", value_parser = values::positive, allow_negative_numbers = true)]
    alpha: Option<f64>,
    #[command(flatten)]
    iteration: IterationArgs,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl KatzArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut katz = Katz::default();
        katz.alpha = self.alpha;
        katz.weighted = self.iteration.weighted;
        katz.convergence = self.iteration.convergence();
        self.job.run(args, &katz)
    }
}
