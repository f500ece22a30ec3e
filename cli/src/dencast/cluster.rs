//! `dencast cluster`: density clustering of a graph.

use anyhow::Result;
use clap::Args;
use superstep::density::{Dencast, HierarchicalClustering, HierarchicalDencast};
use superstep::graph::SimilarityMeasure;

use super::selection::SelectionArgs;
use crate::args::choice::one_of;
use crate::args::values;
use crate::input::clustering_job::{ClusteringJobArgs, Extras};
use crate::job::JobArgs;

/// Cluster a graph by density, and write id,cluster,role
///
/// Edges count in either direction; self-loops and repeated edges do not count. Clusters are
/// numbered from 0, and noise is -1. It suits edges that mean "similar". On a plain network, give
/// --similarity, or use `superstep run leiden`.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast cluster edges.txt --min-pts 10 -o clusters.csv
  dencast cluster similarities.csv --min-pts 5 --min-sim 0.9
  dencast cluster similarities.csv --min-pts 5 --min-cluster-size 20 --plot clusters.png
  dencast cluster friends.txt --min-pts 3 --similarity cosine --min-sim 0.5")]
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
    /// Weigh each edge by the neighbours that its ends share
    #[arg(long, value_name = "MEASURE", value_parser = one_of(SimilarityMeasure::ALL))]
    #[arg(conflicts_with_all = ["max_distance", "distances"])]
    similarity: Option<SimilarityMeasure>,
    /// Take the most stable clusters over all thresholds that have this many cores, and add the
    /// column probability
    #[arg(long, value_name = "M", value_parser = values::cluster_size)]
    min_cluster_size: Option<usize>,
    /// For --min-cluster-size: weights are distances
    #[arg(long, requires = "min_cluster_size", conflicts_with = "min_sim")]
    distances: bool,
    #[command(flatten)]
    selection: SelectionArgs,
    /// Stop once fewer than R x edges labels improve a vertex, which can split a cluster
    #[arg(long, value_name = "R", value_parser = values::fraction, conflicts_with = "min_cluster_size")]
    #[arg(default_value_t = Dencast::new(0).label_change_rate)]
    label_change_rate: f64,
    #[command(flatten)]
    job: ClusteringJobArgs,
}

impl Cluster {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let Some(min_cluster_size) = self.min_cluster_size else {
            let mut dencast = Dencast::new(self.min_pts);
            dencast.min_sim = self.min_sim;
            dencast.max_distance = self.max_distance;
            dencast.similarity = self.similarity;
            dencast.label_change_rate = self.label_change_rate;
            return self.job.run(
                args,
                &dencast,
                Extras::titled(format!("DENCAST, min-pts {}", self.min_pts)),
            );
        };
        let mut dencast = HierarchicalDencast::new(self.min_pts, min_cluster_size);
        dencast.min_sim = self.min_sim;
        dencast.max_distance = self.max_distance;
        dencast.distances = self.distances;
        dencast.similarity = self.similarity;
        self.selection.apply(&mut dencast.selection);
        let extras = Extras {
            subtitle: format!(
                "DENCAST, min-pts {}, min-cluster-size {min_cluster_size}",
                self.min_pts
            ),
            tree: self.selection.tree.as_deref(),
            hierarchy: |found: &HierarchicalClustering| Some(&found.hierarchy),
        };
        self.job.run(args, &dencast, extras)
    }
}
