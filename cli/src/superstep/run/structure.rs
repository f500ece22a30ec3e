//! The commands that measure each vertex's surroundings.

use anyhow::Result;
use clap::Args;
use superstep::density::Cores;
use superstep::graph::{ClusteringCoefficient, Degrees, KCore, Triangles};

use crate::args::values;
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

/// Triangles of the simple undirected graph: id,triangles
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run triangles graph.ssg -o triangles.csv")]
pub(super) struct TrianglesArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl TrianglesArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &Triangles::default())
    }
}

/// Local clustering coefficient: id,coefficient
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run lcc graph.ssg -o lcc.csv")]
pub(super) struct LccArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl LccArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &ClusteringCoefficient::default())
    }
}

/// The deepest k-core that each vertex is in: id,coreness
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run kcore graph.ssg -o kcore.csv")]
pub(super) struct KCoreArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl KCoreArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &KCore::default())
    }
}

/// The edges that arrive and leave: id,in,out
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run degrees graph.ssg -o degrees.csv")]
pub(super) struct DegreesArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl DegreesArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &Degrees::default())
    }
}

/// DENCAST's core detection: id,core
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run cores graph.ssg --min-pts 10")]
pub(super) struct CoresArgs {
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
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut cores = Cores::new(self.min_pts);
        cores.min_sim = self.min_sim;
        self.job.run(args, &cores)
    }
}
