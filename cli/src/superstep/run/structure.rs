//! The commands that measure each vertex's surroundings.

use anyhow::Result;
use clap::Args;
use superstep::density::Cores;
use superstep::graph::{ClusteringCoefficient, Degrees, KCore, Triangles};
use superstep::write::Column;
use superstep::{Greatest, Total};

use crate::args::values;
use crate::job::JobArgs;
use crate::job::graph::GraphJobArgs;
use crate::report::summary;

/// Triangles of the simple undirected graph: id,triangles
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run triangles graph.ssg -o triangles.csv")]
pub(super) struct TrianglesArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl TrianglesArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &Triangles::default(), |job| {
            let counts = job.compute(|engine, graph| Triangles::default().run(engine, graph))?;
            let Total(corners) = job.reduce(&counts, |_, &count| Total(count))?;
            job.job().stats.record("triangles", corners / 3);
            job.write_plain(counts, &[Column::integer("triangles")], |&count, row| {
                row.integer(count as i64)
            })?;
            Ok(summary::count(corners / 3, "triangle", "triangles"))
        })
    }
}

/// Local clustering coefficient: id,coefficient
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run lcc graph.ssg -o lcc.csv")]
pub(super) struct LccArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl LccArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let lcc = ClusteringCoefficient::default();
        self.job.run(args, &lcc, |job| {
            let shares = job.compute(|engine, graph| lcc.run(engine, graph))?;
            let Total(sum) = job.reduce(&shares, |_, &share| Total(share))?;
            job.write_plain(shares, &[Column::float("coefficient")], |&share, row| {
                row.float(share)
            })?;
            Ok(format!("mean coefficient {:.4}", sum / job.graph.vertex_count().max(1) as f64))
        })
    }
}

/// The deepest k-core that each vertex is in: id,coreness
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run kcore graph.ssg -o kcore.csv")]
pub(super) struct KCoreArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl KCoreArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &KCore::default(), |job| {
            let depths = job.compute(|engine, graph| KCore::default().run(engine, graph))?;
            let Greatest(deepest) = job.reduce(&depths, |_, &k| Greatest(Some(k)))?;
            job.write_plain(depths, &[Column::integer("coreness")], |&k, row| {
                row.integer(k.into())
            })?;
            Ok(format!("greatest coreness {}", deepest.unwrap_or(0)))
        })
    }
}

/// The edges that arrive and leave: id,in,out
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run degrees graph.ssg -o degrees.csv")]
pub(super) struct DegreesArgs {
    #[command(flatten)]
    job: GraphJobArgs,
}

impl DegreesArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &Degrees::default(), |job| {
            let degrees = job.compute(|engine, graph| Degrees::default().run(engine, graph))?;
            job.write_plain(degrees, &["in", "out"].map(Column::integer), |degree, row| {
                row.integer(degree.incoming as i64).integer(degree.outgoing as i64)
            })?;
            Ok(summary::graph(&job.graph))
        })
    }
}

/// DENCAST's core detection: id,core
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run cores graph.ssg --min-pts 10")]
pub(super) struct CoresArgs {
    /// The fewest distinct neighbours that a core has
    #[arg(long, value_name = "N")]
    min_pts: usize,
    /// Count only edges of at least this weight
    #[arg(long, value_name = "S", value_parser = values::finite, allow_negative_numbers = true)]
    min_sim: Option<f64>,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl CoresArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut cores = Cores::new(self.min_pts);
        cores.min_sim = self.min_sim;
        self.job.run(args, &cores, |job| {
            let cores = job.compute(|engine, graph| cores.run(engine, graph))?;
            let summary =
                summary::count(job.count(&cores, |_, &is_core| is_core)?, "core", "cores");
            job.write_plain(cores, &[Column::boolean("core")], |&is_core, row| {
                row.boolean(is_core)
            })?;
            Ok(summary)
        })
    }
}
