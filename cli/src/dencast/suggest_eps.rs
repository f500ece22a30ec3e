//! `dencast suggest-eps`: a first guess at the radius for `dbscan`.

use anyhow::Result;
use clap::{Args, value_parser};
use superstep::Identity;
use superstep::density::{EpsSuggestion, suggest_eps};
use superstep::neighbors::Metric;

use crate::input::table::TableArgs;
use crate::job::JobArgs;
use crate::job::compute::ComputeArgs;
use crate::plot::{Axis, Chart, Color, Figure, PlotArgs};
use crate::report::summary::brief;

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
                plot.write(compute.job, || self.draw(&found, &summary))?;
            }
            compute.write_shared_table(output.table)?;
            Ok(summary)
        })
    }

    fn draw(&self, found: &EpsSuggestion, summary: &str) -> Figure {
        let step = 100.0 / found.distances.len() as f64;
        let point = |(place, &distance): (usize, &f64)| [(place + 1) as f64 * step, distance];
        let curve: Vec<_> = found.distances.iter().enumerate().map(point).collect();
        let unit = if self.metric == Metric::Haversine {
            "metres".into()
        } else {
            self.metric.to_string()
        };
        // Cut the tail, which would flatten the knee.
        let heights = found.distances.iter().map(|distance| distance.min(6.0 * found.eps));
        let y = Axis::new(format!("k-distance ({unit})"), heights.chain([0.0]));
        let shown = (curve.partition_point(|point| y.holds(point[1])) + 1).min(curve.len());

        let mut chart = Chart::new(Axis::new("points, by k-distance (%)", [0.0, 100.0]), y);
        chart.line(&[[f64::MIN, found.eps], [f64::MAX, found.eps]], Color::nth(3).lighter(), 1.0);
        chart.line(&curve[..shown], Color::nth(0), 2.0);
        chart.mark(curve[found.knee], &format!("knee: eps {}", brief(found.eps)), Color::nth(3));
        chart.finish(&format!("k-distance curve for min-samples {}", self.min_samples), summary)
    }
}
