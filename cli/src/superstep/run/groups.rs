//! The commands that label each vertex with another vertex.

use anyhow::Result;
use clap::Args;
use superstep::graph::{
    Communities, Components, ComponentsMethod, Leiden, StrongComponents, StrongComponentsMethod,
};

use crate::args::choice::one_of;
use crate::args::values;
use crate::input::clustering_job::{ClusteringJobArgs, Extras};
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

/// Weakly connected components: id,component (the smallest id in it)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run components edges.txt")]
pub(super) struct ComponentsArgs {
    /// How to find them; the result is the same
    #[arg(long, value_parser = one_of(ComponentsMethod::ALL), default_value_t)]
    method: ComponentsMethod,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl ComponentsArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut components = Components::default();
        components.method = self.method;
        self.job.run(args, &components)
    }
}

/// Strongly connected components: id,component (the smallest id in it)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run scc links.txt")]
pub(super) struct SccArgs {
    /// How to find them; the result is the same
    #[arg(long, value_parser = one_of(StrongComponentsMethod::ALL), default_value_t)]
    method: StrongComponentsMethod,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl SccArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut scc = StrongComponents::default();
        scc.method = self.method;
        self.job.run(args, &scc)
    }
}

/// Communities by label propagation: id,community
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run communities graph.ssg --iterations 10")]
pub(super) struct CommunitiesArgs {
    /// The number of iterations
    #[arg(long, value_name = "N")]
    iterations: u64,
    #[command(flatten)]
    job: ClusteringJobArgs,
}

impl CommunitiesArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(
            args,
            &Communities::new(self.iterations),
            Extras::titled("Label propagation".into()),
        )
    }
}

/// Connected communities of high modularity: id,community (the smallest id in it)
///
/// Directions are ignored. A seed gives the same result on any threads, layout or processes.
#[derive(Args)]
#[command(after_help = "\
Examples:
  superstep run leiden friends.txt -o communities.csv --summary sizes.csv --plot communities.png
  superstep run leiden similar.ssg --weighted --resolution 2")]
pub(super) struct LeidenArgs {
    /// A higher one gives smaller communities
    #[arg(long, value_name = "R", default_value_t = Leiden::default().resolution)]
    #[arg(value_parser = values::not_negative, allow_negative_numbers = true)]
    resolution: f64,
    /// Take a heavier edge as a closer tie
    #[arg(long)]
    weighted: bool,
    /// How often to build the hierarchy; each time may raise the modularity a little
    #[arg(long, value_name = "N", default_value_t = Leiden::default().iterations, value_parser = values::count)]
    iterations: usize,
    /// Add the finer levels of the hierarchy as columns, from level_1, the finest
    #[arg(long)]
    levels: bool,
    /// Picks the order in which vertices move
    #[arg(long, value_name = "N", default_value_t = Leiden::default().seed)]
    seed: u64,
    #[command(flatten)]
    job: ClusteringJobArgs,
}

impl LeidenArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut leiden = Leiden::default();
        leiden.resolution = self.resolution;
        leiden.weighted = self.weighted;
        leiden.iterations = self.iterations;
        leiden.levels = self.levels;
        leiden.seed = self.seed;
        self.job.run(
            args,
            &leiden,
            Extras::titled(format!("Leiden, resolution {}", self.resolution)),
        )
    }
}
