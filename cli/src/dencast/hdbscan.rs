//! `dencast hdbscan`: density clustering of points, with no eps.

use anyhow::Result;
use clap::Args;
use superstep::density;
use superstep::neighbors::Metric;

use super::selection::SelectionArgs;
use crate::args::values;
use crate::input::table::{CarriedArgs, Features, TableArgs};
use crate::job::JobArgs;
use crate::job::compute::ComputeArgs;
use crate::plot::{PlotArgs, draw_hdbscan};

/// Cluster the rows of a table by density, with no eps to guess, and write row,cluster,probability
///
/// Of the clusters that dbscan finds at any eps, it takes the most stable. So they may differ in
/// density. Rows and clusters are numbered from 0, and noise is -1.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast hdbscan points.csv --min-cluster-size 20 -o clusters.csv --plot clusters.png
  dencast hdbscan towns.csv --metric haversine --min-cluster-size 50 --id name --summary regions.csv")]
pub(super) struct Hdbscan {
    /// The fewest rows in a cluster
    #[arg(long, value_name = "M", value_parser = values::cluster_size)]
    min_cluster_size: usize,
    /// The points near a core, itself included; more make more noise [default: --min-cluster-size]
    #[arg(long, value_name = "N", value_parser = values::count)]
    min_samples: Option<usize>,
    /// euclidean, manhattan, chebyshev, cosine, or haversine (latitude and longitude in degrees)
    #[arg(long, default_value_t)]
    metric: Metric,
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    carried: CarriedArgs,
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    input: TableArgs,
}

impl Hdbscan {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.input.check_metric(self.metric)?;
        let mut hdbscan = density::Hdbscan::new(self.min_cluster_size);
        hdbscan.min_samples = self.min_samples;
        hdbscan.metric = self.metric;
        self.selection.apply(&mut hdbscan.selection);

        let mut plan = self.input.plan(args, &self.compute)?;
        let plot = self.plot.open_if_leading(&mut plan)?;
        let tree = plan.open_side_table(self.selection.tree.as_deref())?;
        let described = self.carried.open_summary(&mut plan)?;
        let reserved: Vec<_> = self.carried.columns().collect();
        let identity = self.carried.add_to(hdbscan.identity());
        self.input.run(plan, identity, &Vec::from_iter(&self.carried.id), |compute, table| {
            let carried = self.carried.load(compute.job, &table)?;
            let features = self.input.features(compute.job, table, &reserved, self.metric)?;
            let found = compute.run(|engine| hdbscan.run(engine, &features.points))?;

            let mut clusters = found.hierarchy.labels.iter().copied();
            let output = carried.complete(found.output(), clusters.clone())?;
            let summary = compute.job.report(output.summary);
            carried.summarize(compute.job, described, &features, self.metric, &mut clusters)?;
            tree.write(compute.job, found.hierarchy.table())?;
            if let Some(plot) = plot {
                let Features { points, names } = &features;
                plot.write(compute.job, || {
                    draw_hdbscan(&hdbscan, &found.hierarchy, points, names)
                })?;
            }
            compute.write_shared_table(output.table)?;
            Ok(summary)
        })
    }
}
