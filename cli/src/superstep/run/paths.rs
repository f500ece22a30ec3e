//! The commands that find shortest paths. A cell is empty where no path leads.

use anyhow::Result;
use clap::Args;
use superstep::Identity;
use superstep::graph::{Bfs, Landmarks, ShortestPaths, WithParents};

use crate::args::values;
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

#[derive(Args)]
struct Search {
    /// The vertex to start from
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    source: String,
    /// Add a column with the vertex before each on a shortest path
    #[arg(long)]
    parents: bool,
}

impl Search {
    fn identity(&self, name: &str) -> Identity {
        Identity::new(name).with("source_id", &self.source).with("parents", &self.parents)
    }
}

/// Breadth-first search: id,depth (empty where no path leads)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run bfs graph.ssg --source 1")]
pub(super) struct BfsArgs {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl BfsArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.with_graph(args, &self.search.identity("bfs"), &|job| {
            let bfs = Bfs::new(job.vertex("--source", &self.search.source)?);
            if self.search.parents { job.run(&WithParents(bfs)) } else { job.run(&bfs) }
        })
    }
}

/// Shortest paths by weight: id,distance (empty where no path leads)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run sssp roads.gr --source 1 --parents")]
pub(super) struct SsspArgs {
    #[command(flatten)]
    search: Search,
    /// Use delta-stepping with buckets this wide. It changes only the speed [default: a width that
    /// adapts as the search goes]
    #[arg(long, value_name = "W", value_parser = values::positive)]
    bucket_width: Option<f64>,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl SsspArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.with_graph(args, &self.search.identity("sssp"), &|job| {
            let mut paths = ShortestPaths::new(job.vertex("--source", &self.search.source)?);
            paths.bucket_width = self.bucket_width;
            if self.search.parents { job.run(&WithParents(paths)) } else { job.run(&paths) }
        })
    }
}

/// Hops from each vertex to each landmark: id, then hops_to_ID for each
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run landmarks graph.ssg --to 15,4037")]
pub(super) struct LandmarksArgs {
    /// The landmarks
    #[arg(
        long,
        value_name = "ID,ID",
        required = true,
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    to: Vec<String>,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl LandmarksArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.with_graph(args, &Identity::new("landmarks").with("ids", &self.to), &|job| {
            let landmarks =
                self.to.iter().map(|id| job.vertex("--to", id)).collect::<Result<_>>()?;
            job.run(&Landmarks::new(landmarks))
        })
    }
}
