//! `dencast cluster`: density clustering of a graph.

use anyhow::Result;
use clap::Args;
use superstep::density::Dencast;

use crate::args::values;
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

/// Cluster a graph by density, and write id,cluster,role
///
/// Edges count in either direction; self-loops and repeated edges do not count. Clusters are
/// numbered from 0, and noise is -1.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast cluster edges.txt --min-pts 10 -o clusters.csv
  dencast cluster similarities.csv --min-pts 5 --min-sim 0.9")]
pub(super) struct Cluster {
    /// The fewest distinct neighbours that a core has, not counting itself
    #[arg(long, value_name = "N")]
    min_pts: usize,
    /// Count only edges of at least this weight
    #[arg(long, value_name = "S", value_parser = values::finite, allow_negative_numbers = true)]
    min_sim: Option<f64>,
    /// Weights are distances: count only edges of at most this weight
    #[arg(long, value_name = "D", value_parser = values::finite, allow_negative_numbers = true)]
    #[arg(conflicts_with = "min_sim")]
    max_distance: Option<f64>,
    /// Stop once fewer than R x edges labels improve a vertex, which can split a cluster
    #[arg(long, value_name = "R", value_parser = values::fraction)]
    #[arg(default_value_t = Dencast::new(0).label_change_rate)]
    label_change_rate: f64,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl Cluster {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut dencast = Dencast::new(self.min_pts);
        dencast.min_sim = self.min_sim;
        dencast.max_distance = self.max_distance;
        dencast.label_change_rate = self.label_change_rate;
        self.job.run(args, &dencast)
    }
}
