//! `dencast mopso`: clustering by a multi-objective particle swarm.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{Args, value_parser};
use superstep::ColumnRef;
use superstep::mopso::{self, Fitness};
use superstep::neighbors::Metric;
use superstep::table::Table;

use super::choices;
use crate::args::values;
use crate::input::table::{CarriedArgs, Features, TableArgs, name_of};
use crate::job::JobArgs;
use crate::job::compute::ComputeArgs;
use crate::plot::{PlotArgs, draw_mopso};
use crate::report::exit::UsageError;

fn defaults() -> mopso::Mopso {
    mopso::Mopso::new(2)
}

/// Cluster the rows of a table around K centres by a particle swarm, and write row,cluster
///
/// The swarm trades deviation, the distances to centres, against connectivity, the near neighbours
/// in other clusters. It finds a front of solutions, and one is chosen without labels.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast mopso points.csv -k 3 -o clusters.csv --front front.csv --plot front.png
  dencast mopso points.csv -k 3 --member 0")]
pub(super) struct Mopso {
    /// The number of clusters
    #[arg(short, value_name = "K", value_parser = value_parser!(u32).range(2..))]
    k: u32,
    /// How particles are scored
    #[arg(long, default_value_t, value_parser = choices::fitness())]
    fitness: Fitness,
    /// Deal the rows to this many partitions [default: 4]. It changes nothing for exact fitness
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    partitions: Option<u32>,
    /// For average fitness, make a partition of each value in this column
    #[arg(long, value_name = "COLUMN", conflicts_with = "partitions")]
    partition_by: Option<ColumnRef>,
    /// Write the whole front here: member,chosen,deviation,connectivity,cluster, then its centre
    #[arg(long, value_name = "FILE")]
    front: Option<PathBuf>,
    /// Take this member of the front, from 0 for the least deviation
    #[arg(long, value_name = "N")]
    member: Option<usize>,
    #[command(flatten)]
    carried: CarriedArgs,
    #[command(flatten)]
    plot: PlotArgs,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    swarm: Swarm,
    #[command(flatten)]
    input: TableArgs,
}

#[derive(Args)]
#[command(next_help_heading = "The swarm")]
struct Swarm {
    /// The size of the swarm
    #[arg(long, value_name = "N", default_value_t = defaults().particles)]
    particles: usize,
    /// How often it moves
    #[arg(long, value_name = "N", default_value_t = defaults().iterations)]
    iterations: usize,
    /// The most solutions in the front
    #[arg(long, value_name = "N", default_value_t = defaults().archive)]
    archive: usize,
    /// The neighbours of a point that count toward connectivity
    #[arg(long, value_name = "L", default_value_t = defaults().neighbors)]
    neighbors: usize,
    /// The share of its speed that a particle keeps, in the first iteration
    #[arg(long, value_name = "W", default_value_t = defaults().inertia.0, value_parser = values::finite)]
    inertia: f64,
    /// The same, in the last
    #[arg(long, value_name = "W", default_value_t = defaults().inertia.1, value_parser = values::finite)]
    final_inertia: f64,
    /// The pull of a particle's own best place
    #[arg(long, value_name = "C", default_value_t = defaults().cognitive, value_parser = values::finite)]
    c1: f64,
    /// The pull of the leader
    #[arg(long, value_name = "C", default_value_t = defaults().social, value_parser = values::finite)]
    c2: f64,
    /// Start every particle by the max-min rule, as Ling et al. do, and none from k-means
    #[arg(long)]
    no_kmeans_start: bool,
    /// Picks the starts and the moves
    #[arg(long, value_name = "N", default_value_t = defaults().seed)]
    seed: u64,
}

impl Mopso {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let swarm = self.settings()?;
        let mut plan = self.input.plan(args, &self.compute)?;
        let plot = self.plot.open_if_leading(&mut plan)?;
        let front_writer = plan.open_side_table(self.front.as_deref())?;
        let described = self.carried.open_summary(&mut plan)?;
        let reserved: Vec<_> = self.carried.columns().chain(&self.partition_by).collect();
        let identity = self
            .carried
            .add_to(swarm.identity())
            .with("partition_by", &name_of(&self.partition_by))
            .with("member", &self.member);
        self.input.run(plan, identity, &Vec::from_iter(&self.carried.id), |compute, table| {
            let carried = self.carried.load(compute.job, &table)?;
            let partitions = self.partitions_of(&table)?;
            let features = self.input.features(compute.job, table, &reserved, Metric::Euclidean)?;
            let front = compute.run(|engine| match &partitions {
                Some(partitions) => swarm.run_partitioned(engine, &features.points, partitions),
                None => swarm.run(engine, &features.points),
            })?;

            let member = self.member.unwrap_or(front.chosen);
            let assignment = compute
                .run(|_| front.assign(Some(member), &features.points))
                .with_context(|| format!("--member {member}"))?;

            let mut clusters = assignment.labels.iter().copied().map(Some);
            let output = carried.complete(assignment.output(), clusters.clone())?;
            carried.summarize(
                compute.job,
                described,
                &features,
                Metric::Euclidean,
                &mut clusters,
            )?;
            let summary = compute.job.report(output.summary);
            if let Some(plot) = plot {
                let Features { points, names } = &features;
                plot.write(compute.job, || {
                    draw_mopso(&front, member, &assignment.labels, points, names)
                })?;
            }
            front_writer.write(compute.job, assignment.front_table(&features.names)?)?;
            compute.write_shared_table(output.table)?;
            Ok(summary)
        })
    }

    fn settings(&self) -> Result<mopso::Mopso> {
        if self.partition_by.is_some() && self.fitness == Fitness::Exact {
            bail!(UsageError("--partition-by needs --fitness average".into()));
        }
        let flags = &self.swarm;
        let mut swarm = mopso::Mopso::new(self.k as usize);
        swarm.particles = flags.particles;
        swarm.iterations = flags.iterations;
        swarm.archive = flags.archive;
        swarm.neighbors = flags.neighbors;
        swarm.inertia = (flags.inertia, flags.final_inertia);
        swarm.cognitive = flags.c1;
        swarm.social = flags.c2;
        swarm.kmeans_start = !flags.no_kmeans_start;
        swarm.seed = flags.seed;
        swarm.fitness = match self.partitions {
            Some(count) => self.fitness.with_partitions(count as usize),
            None => self.fitness,
        };
        Ok(swarm)
    }

    /// Rows with no value make a partition of their own.
    fn partitions_of(&self, table: &Table) -> Result<Option<Vec<u32>>> {
        let Some(column) = &self.partition_by else { return Ok(None) };
        let (codes, _) = table.categories(table.find(column)?);
        Ok(Some(codes.iter().map(|code| code.unwrap_or(u32::MAX)).collect()))
    }
}
