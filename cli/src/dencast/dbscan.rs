//! `dencast dbscan`: density clustering of points.

use anyhow::Result;
use clap::{Args, value_parser};
use superstep::ColumnRef;
use superstep::density::{self, Partitioner, PointClustering};
use superstep::neighbors::Metric;
use superstep::table::Table;

use crate::args::values;
use crate::input::table::{Carried, CarriedArgs, Features, TableArgs, name_of};
use crate::job::compute::{Compute, ComputeArgs};
use crate::job::{Job, JobArgs};
use crate::plot::{PlotArgs, PlotWriter, draw_dbscan};

/// Cluster the rows of a table by density, and write row,cluster,role
///
/// The labels are scikit-learn's. Rows and clusters are numbered from 0, and noise is -1.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast dbscan points.csv --eps 0.3 --min-samples 10 -o clusters.csv --plot clusters.png
  dencast dbscan stops.csv --columns lat,lon --metric haversine --eps 200 --min-samples 5 --id name")]
pub(super) struct Dbscan {
    /// The greatest distance between neighbours; suggest-eps gives a first guess
    #[arg(long, value_name = "E", value_parser = values::positive, allow_negative_numbers = true)]
    eps: f64,
    /// The fewest points within --eps of a core, itself included
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    min_samples: u32,
    /// euclidean, manhattan, chebyshev, cosine, or haversine (latitude and longitude in degrees,
    /// --eps in metres)
    #[arg(long, default_value_t)]
    metric: Metric,
    /// How the work is split: auto, kd, kd-median, grid or range. The result is the same
    #[arg(long, default_value_t)]
    partitioner: Partitioner,
    /// Into how many parts [default: one for each process with auto, and otherwise four]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 16))]
    partitions: Option<u32>,
    /// The column that says how much each row counts toward --min-samples
    #[arg(long, value_name = "COLUMN")]
    sample_weight: Option<ColumnRef>,
    #[command(flatten)]
    carried: CarriedArgs,
    #[command(flatten)]
    plot: PlotArgs,
    /// Outline the partitions in the plot of two columns
    #[arg(long, requires = "plot")]
    plot_partitions: bool,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    input: TableArgs,
}

impl Dbscan {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.input.check_metric(self.metric)?;
        let mut dbscan = density::Dbscan::new(self.eps, self.min_samples as usize);
        dbscan.metric = self.metric;
        dbscan.partitioner = self.partitioner;
        dbscan.partitions = self.partitions.map(|count| count as usize);

        let mut plan = self.input.plan(args, &self.compute)?;
        let plot = self.plot.open_if_leading(&mut plan)?;
        let described = self.carried.open_summary(&mut plan)?;
        let text: Vec<_> = self.carried.id.iter().collect();
        let reserved: Vec<_> = self.carried.columns().chain(&self.sample_weight).collect();
        let identity = self
            .carried
            .add_to(dbscan.identity())
            .with("sample_weight", &name_of(&self.sample_weight));
        let may_split = !self.carried.need_all_rows() && !self.plot.is_wanted();
        self.input.run_on_share(plan, identity, &text, may_split, |compute, table| {
            let carried = self.carried.load(compute.job, &table)?;
            let weights = self.weights(&table)?;
            let is_share = table.is_share();
            let features = self.input.features(compute.job, table, &reserved, self.metric)?;
            if is_share {
                return run_on_share(compute, &dbscan, features, weights, &carried);
            }
            let found = compute.run(|engine| match &weights {
                Some(weights) => dbscan.run_weighted(engine, &features.points, weights),
                None => dbscan.run(engine, &features.points),
            })?;

            let mut clusters = found.memberships.iter().map(|point| point.cluster());
            let output = carried.complete(found.output(), clusters.clone())?;
            carried.summarize(compute.job, described, &features, self.metric, &mut clusters)?;
            let summary = compute.job.report(output.summary);
            if let Some(plot) = plot {
                self.draw(compute.job, plot, &dbscan, &features, &found)?;
            }
            compute.write_shared_table(output.table)?;
            Ok(summary)
        })
    }

    fn weights(&self, table: &Table) -> Result<Option<Vec<f64>>> {
        let Some(column) = &self.sample_weight else { return Ok(None) };
        let weights = table.points(&[table.find(column)?])?;
        Ok(Some((0..weights.len()).map(|row| weights.row(row)[0]).collect()))
    }

    fn draw(
        &self,
        job: &mut Job,
        plot: PlotWriter,
        dbscan: &density::Dbscan,
        Features { points, names }: &Features,
        found: &PointClustering,
    ) -> Result<()> {
        let outlined = found.partitions.iter().filter(|_| self.plot_partitions);
        let boxes: Vec<_> = outlined.filter_map(|part| part.bounds[..].try_into().ok()).collect();
        if self.plot_partitions && boxes.is_empty() {
            job.warn(
                "the partitions are not drawn: that takes two columns, --partitioner kd, \
                 kd-median or grid, and a metric other than cosine or haversine",
            );
        }
        plot.write(job, || draw_dbscan(dbscan, found, points, names, boxes))
    }
}

/// Clusters a table of which this process has some rows, and writes those.
fn run_on_share(
    compute: &mut Compute,
    dbscan: &density::Dbscan,
    Features { points, names }: Features,
    weights: Option<Vec<f64>>,
    carried: &Carried,
) -> Result<String> {
    compute.engine.agree(&format!("the columns ({names:?} here)"))?;
    let found = compute.run(|engine| dbscan.run_on_share(engine, points, weights))?;
    compute.job.stats.record("rows", found.core + found.border + found.noise);
    let output = carried.complete(found.output(), std::iter::empty())?;
    let summary = compute.job.report(output.summary);
    compute.write_table(&output.table)?;
    Ok(summary)
}
