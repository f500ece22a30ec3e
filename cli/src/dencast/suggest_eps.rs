//! `dencast suggest-eps`: a first guess at the radius for `dbscan`.

use anyhow::Result;
use clap::{Args, value_parser};
use superstep::Identity;
use superstep::density::suggest_eps;
use superstep::neighbors::Metric;

use crate::input::table::TableArgs;
use crate::job::JobArgs;
use crate::job::compute::ComputeArgs;
use crate::plot::{PlotArgs, draw_k_distances};

/// Guess --eps for dbscan from the knee of the k-distance curve, and write eps,min_samples,core_share
///
/// A point's k-distance is the least eps that makes it a core. core_share is the share of points
/// that would be cores. Both are taken on up to 10,000 rows.
#[derive(Args)]
#[command(
    after_help = "Example:\n  dencast suggest-eps points.csv --min-samples 10 --plot knee.png"
)]
pub(super) struct SuggestEps {
    /// The fewest points within eps of a core, itself included
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..))]
    min_samples: u32,
    /// euclidean, manhattan, chebyshev, cosine, or haversine (latitude and longitude in degrees,
    /// eps in metres)
    #[arg(long, default_value_t)]
    metric: Metric,
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    input: TableArgs,
}

impl SuggestEps {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let Self { metric, min_samples, .. } = self;
        self.input.check_metric(metric)?;
        let mut plan = self.input.plan(args, &self.compute)?;
        let plot = self.plot.open_if_leading(&mut plan)?;
        let identity = Identity::new("suggest-eps")
            .with("metric", &metric.to_string())
            .with("min_samples", &min_samples);
        self.input.run(plan, identity, &[], |compute, table| {
            let points = self.input.features(compute.job, table, &[], metric)?.points;
            let found =
                compute.run(|engine| suggest_eps(engine, &points, metric, min_samples as usize))?;
            let output = found.output();
            let summary = compute.job.report(output.summary);
            if let Some(plot) = plot {
                plot.write(compute.job, || draw_k_distances(&found, metric, min_samples as usize))?;
            }
            compute.write_shared_table(output.table)?;
            Ok(summary)
        })
    }
}
