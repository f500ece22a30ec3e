//! The algorithms whose rows are edges, or steps along them.

use anyhow::Result;
use clap::Args;
use superstep::graph::{RandomWalks, Similarity, SimilarityMeasure, SpanningForest, Truss};

use crate::args::choice::one_of;
use crate::args::values;
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

/// A minimum spanning forest: source,target,weight
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run msf roads.csv -o forest.csv")]
pub(super) struct MsfArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl MsfArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run_for_rows(args, &SpanningForest::default())
    }
}

/// The densest truss that each edge is in: source,target,trussness
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run truss graph.ssg")]
pub(super) struct TrussArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl TrussArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run_for_rows(args, &Truss::default())
    }
}

/// How alike the neighbourhoods of each edge's ends are: source,target,similarity
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run similarity friends.txt --measure jaccard")]
pub(super) struct SimilarityArgs {
    /// How two neighbourhoods are compared
    #[arg(long, value_parser = one_of(SimilarityMeasure::ALL), default_value_t)]
    measure: SimilarityMeasure,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl SimilarityArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run_for_rows(args, &Similarity::new(self.measure))
    }
}

/// Random walks from every vertex: walk,step,id
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run walks graph.ssg --length 40 --per-vertex 10")]
pub(super) struct WalksArgs {
    /// The number of steps after the start, which is step 0
    #[arg(long, value_name = "L", value_parser = values::count)]
    length: usize,
    /// How many walks start at each vertex
    #[arg(long, value_name = "K", default_value_t = RandomWalks::new(1).per_vertex)]
    #[arg(value_parser = values::count)]
    per_vertex: usize,
    /// Follow edges in proportion to their weights
    #[arg(long)]
    weighted: bool,
    /// Picks the walks
    #[arg(long, value_name = "N", default_value_t = RandomWalks::new(1).seed)]
    seed: u64,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl WalksArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut walks = RandomWalks::new(self.length);
        walks.per_vertex = self.per_vertex;
        walks.weighted = self.weighted;
        walks.seed = self.seed;
        self.job.run_for_rows(args, &walks)
    }
}
