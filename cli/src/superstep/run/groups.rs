//! The commands that label each vertex with another vertex.

use anyhow::Result;
use clap::Args;
use superstep::graph::{
    Communities, Components, ComponentsMethod, StrongComponents, StrongComponentsMethod,
};

use crate::args::choice::one_of;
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
    job: GraphJobArgs,
}

impl CommunitiesArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &Communities::new(self.iterations))
    }
}
