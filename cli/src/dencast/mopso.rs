//! `dencast mopso`: clustering by a multi-objective particle swarm.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum, value_parser};
use superstep::density::Membership;
use superstep::mopso::{self, Front};
use superstep::neighbors::Metric;
use superstep::table::Table;
use superstep::write::TableWriter;
use superstep::{ColumnRef, write};

use crate::args::table::{CarriedArgs, Features, TableArgs};
use crate::args::values;
use crate::job::JobArgs;
use crate::job::compute::ComputeArgs;
use crate::job::output::open_table;
use crate::plot::{Axis, Chart, ClusterPlot, Color, Figure, PlotArgs};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;
use crate::report::summary;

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
    #[arg(long, value_enum, default_value_t = Fitness::Exact)]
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

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Fitness {
    /// Over all rows
    Exact,
    /// The paper's: in each partition by itself, averaged by size
    Average,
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
    /// Start every particle by the max-min rule, as the paper does, and none from k-means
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
        let plot = plan.open_plot(&self.plot)?;
        let front_path = self.front.as_deref().filter(|_| plan.launch.own_process() == Some(0));
        let front_writer =
            front_path.map(|path| open_table(&mut plan.job, Some(path))).transpose()?;
        let reserved: Vec<_> = self.carried.columns().chain(&self.partition_by).collect();
        let settings = format!("{swarm:?} {reserved:?} {:?}", self.member);
        self.input.run(plan, &settings, &Vec::from_iter(&self.carried.id), |compute, table| {
            let (ids, classes) = self.carried.load(compute.job, &table)?;
            let partitions = self.partitions_of(&table)?;
            let features = self.input.features(compute.job, table, &reserved)?;
            let front = compute.run(|engine| match &partitions {
                Some(partitions) => swarm.run_partitioned(engine, &features.points, partitions),
                None => swarm.run(engine, &features.points),
            })?;

            let (member, members) = (self.member.unwrap_or(front.chosen), front.solutions.len());
            let missing = || format!("--member {member}: the front has only 0 to {}", members - 1);
            let solution = front.solutions.get(member).with_context(missing)?;
            let labels = compute.run(|_| Ok(solution.labels(&features.points)))?;
            let job = &mut *compute.job;
            if front.neighbors < swarm.neighbors {
                job.note(format!(
                    "too few rows for {} neighbours: some points have only {}",
                    swarm.neighbors, front.neighbors
                ));
            }
            job.stats.record("members", members);
            job.stats.record("member", member);
            job.stats.record("deviation", solution.deviation);
            job.stats.record("connectivity", solution.connectivity);
            let mut summary = format!(
                "member {member} of a front of {members}: deviation {:.4}, connectivity {:.4}",
                solution.deviation, solution.connectivity
            );
            if let Some(classes) = classes {
                summary =
                    format!("{summary}; {}", classes.score(job, labels.iter().copied().map(Some)));
            }
            if let Some(plot) = plot {
                plot.write(job, || draw(&front, member, &features, &labels))?;
            }
            if let Some(writer) = front_writer {
                job.time(Phase::Write, "writing", |_| {
                    write_front(writer, &front, member, &features.names)
                })?;
            }

            let mut header = Vec::from(["row", "cluster"].map(write::Column::integer));
            header.extend(ids.as_ref().map(|ids| ids.column(&["row", "cluster"])));
            compute.write_share(&header, labels.len(), |number, row| {
                row.integer(number as i64).integer(labels[number].into());
                ids.iter().for_each(|ids| _ = row.text(ids.get(number)));
                Ok(())
            })?;
            Ok(summary)
        })
    }

    fn settings(&self) -> Result<mopso::Mopso> {
        let (mut swarm, flags) = (mopso::Mopso::new(self.k as usize), &self.swarm);
        (swarm.particles, swarm.iterations) = (flags.particles, flags.iterations);
        (swarm.archive, swarm.neighbors) = (flags.archive, flags.neighbors);
        (swarm.inertia, swarm.cognitive, swarm.social) =
            ((flags.inertia, flags.final_inertia), flags.c1, flags.c2);
        (swarm.kmeans_start, swarm.seed) = (!flags.no_kmeans_start, flags.seed);
        if self.fitness == Fitness::Average {
            swarm.fitness = mopso::Fitness::Average(self.partitions.unwrap_or(4) as usize);
        } else if self.partition_by.is_some() {
            bail!(UsageError("--partition-by needs --fitness average".into()));
        }
        Ok(swarm)
    }

    /// Rows with no value make a partition of their own.
    fn partitions_of(&self, table: &Table) -> Result<Option<Vec<u32>>> {
        let Some(column) = &self.partition_by else { return Ok(None) };
        Ok(Some(
            table
                .categories(table.find(column)?)
                .0
                .iter()
                .map(|code| code.unwrap_or(u32::MAX))
                .collect(),
        ))
    }
}

fn write_front(writer: TableWriter, front: &Front, taken: usize, names: &[String]) -> Result<()> {
    use write::Column;
    let mut columns = vec![Column::integer("member"), Column::boolean("chosen")];
    columns.extend([
        Column::float("deviation"),
        Column::float("connectivity"),
        Column::integer("cluster"),
    ]);
    columns.extend(names.iter().map(|name| Column::float(format!("center_{name}"))));
    let clusters = front.solutions[taken].centers.len();
    Ok(writer.write_rows(&columns, front.solutions.len() * clusters, |number, row| {
        let (member, cluster) = (number / clusters, number % clusters);
        let solution = &front.solutions[member];
        row.integer(member as i64).boolean(member == taken);
        row.float(solution.deviation).float(solution.connectivity).integer(cluster as i64);
        solution.centers[cluster].iter().for_each(|&x| _ = row.float(x));
        Ok(())
    })?)
}

fn draw(
    front: &Front,
    taken: usize,
    Features { points, names }: &Features,
    labels: &[u32],
) -> Figure {
    let scores: Vec<_> =
        front.solutions.iter().map(|own| [own.deviation, own.connectivity]).collect();
    let axis =
        |name: &str, objective: usize| Axis::new(name, scores.iter().map(|score| score[objective]));
    let mut chart = Chart::new(axis("deviation", 0), axis("connectivity", 1));
    chart.line(&scores, Color::nth(0).lighter(), 1.5);
    scores.iter().for_each(|&score| chart.mark(score, "", Color::nth(0)));
    chart.mark(scores[taken], "", Color::nth(1));
    chart.key(&format!("member {taken}"), Color::nth(1));
    let solutions = summary::count(scores.len() as u64, "solution", "solutions");

    let memberships: Vec<_> = labels.iter().copied().map(Membership::Core).collect();
    let clusters = ClusterPlot {
        points,
        names,
        metric: Metric::Euclidean,
        memberships: &memberships,
        boxes: Vec::new(),
    };
    let size = summary::count(points.len() as u64, "point", "points");
    let title = format!("{} clusters in {size}", front.solutions[taken].centers.len());
    let left = chart.finish("Pareto front", &format!("{solutions}; lower is better on both axes"));
    [left, clusters.draw(&title, &format!("member {taken}"))].into_iter().collect()
}
