//! `dencast graph`: the pairs of similar rows.

use anyhow::{Result, bail};
use clap::Args;
use superstep::neighbors::{CosineGraph, Lsh, Metric, PairSearch};

use super::choices;
use crate::args::values;
use crate::input::table::TableArgs;
use crate::job::JobArgs;
use crate::job::compute::ComputeArgs;
use crate::job::output::GraphWriter;
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// Link the rows of a table that are similar by cosine, and write source,target,similarity
///
/// Each pair comes once, and rows are numbered from 0. If -o ends in .ssg, the result is a stored
/// graph, which also holds the rows that are in no pair.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast graph vectors.npy --min-sim 0.9 -o similar.ssg
  dencast graph days.csv --ignore date --scale standard --min-sim 0.8 --max-neighbors 50")]
pub(super) struct Graph {
    /// The least cosine similarity of a pair, from -1 to 1
    #[arg(long, value_name = "S", value_parser = values::similarity, allow_negative_numbers = true)]
    min_sim: f64,
    /// How pairs are found. An approximate search reports its recall on a sample
    #[arg(long, value_name = "HOW", default_value_t, value_parser = choices::pair_search())]
    neighbors: PairSearch,
    /// Keep a pair only if one of its rows is among the K most similar to the other
    #[arg(long, value_name = "K", value_parser = values::count)]
    max_neighbors: Option<usize>,
    /// For lsh: the bits of a row's signature, up to 64 [default: 4 x log2 of the rows]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u8).range(1..=64))]
    hyperplanes: Option<u8>,
    #[arg(long, value_name = "N", value_parser = values::count)]
    #[arg(help = format!(
        "For lsh: how many times the rows are sorted [default: {}]",
        Lsh::default().permutations
    ))]
    permutations: Option<usize>,
    #[arg(long, value_name = "B", value_parser = values::count)]
    #[arg(help = format!(
        "For lsh: how many rows around it each row is compared with [default: {}]",
        Lsh::default().window
    ))]
    window: Option<usize>,
    /// Picks the samples, cells and hyperplanes
    #[arg(long, value_name = "N", default_value_t = CosineGraph::new(0.0).seed)]
    seed: u64,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    input: TableArgs,
}

impl Graph {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut graph = CosineGraph::new(self.min_sim);
        graph.search = self.search()?;
        graph.max_neighbors = self.max_neighbors;
        graph.seed = self.seed;

        let stored = self.compute.file().filter(|path| GraphWriter::suits(path));
        let mut plan = match stored {
            Some(_) => self.compute.plan_without_rows(args, &[self.input.path()])?,
            None => self.input.plan(args, &self.compute)?,
        };
        let writer = stored.filter(|_| plan.leads);
        let writer = writer.map(|path| GraphWriter::open(&mut plan.job, path)).transpose()?;
        self.input.run(plan, graph.identity(), &[], |compute, table| {
            let points = self.input.features(compute.job, table, &[], Metric::Cosine)?.points;
            let found = compute.run(|engine| graph.run(engine, &points))?;
            drop(points);
            let summary = compute.job.report(found.output().summary);
            if let Some(writer) = writer {
                let engine = compute.engine;
                let build = || engine.install(|| found.into_graph());
                let graph = compute.job.time(Phase::Write, "building", |_| build())?;
                writer.write(compute.job, &graph)?;
            } else if stored.is_none() {
                compute.write_shared_table(found.output().table)?;
            }
            Ok(summary)
        })
    }

    fn search(&self) -> Result<PairSearch> {
        let hyperplanes = self.hyperplanes.map(usize::from);
        let PairSearch::Lsh(mut lsh) = self.neighbors else {
            if hyperplanes.or(self.permutations).or(self.window).is_some() {
                bail!(UsageError(
                    "--hyperplanes, --permutations and --window need --neighbors lsh".into()
                ));
            }
            return Ok(self.neighbors);
        };
        lsh.hyperplanes = hyperplanes;
        lsh.permutations = self.permutations.unwrap_or(lsh.permutations);
        lsh.window = self.window.unwrap_or(lsh.window);
        Ok(PairSearch::Lsh(lsh))
    }
}
