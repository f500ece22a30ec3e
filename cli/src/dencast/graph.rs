//! `dencast graph`: the pairs of similar rows.

use anyhow::{Result, bail};
use clap::Args;
use superstep::neighbors::{
    CosineGraph, Lsh, Metric, NearestGraph, NearestPairs, PairSearch, SimilarPairs,
};
use superstep::results::Output;
use superstep::{Engine, Identity, Points};

use super::choices;
use crate::args::values;
use crate::input::table::{Features, TableArgs};
use crate::job::JobArgs;
use crate::job::compute::ComputeArgs;
use crate::job::output::GraphWriter;
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// Link the rows of a table that are alike, and write source,target,similarity
///
/// Give --min-sim for all pairs above a cosine similarity, or --max-neighbors alone for each row's
/// nearest. Each pair comes once, and rows are numbered from 0. If -o ends in .ssg, the result is a
/// stored graph, which also holds the rows that are in no pair.
#[derive(Args)]
#[command(after_help = "\
Examples:
  dencast graph vectors.npy --max-neighbors 15 -o nearest.ssg
  dencast graph vectors.npy --min-sim 0.9 -o similar.ssg
  dencast graph days.csv --ignore date --scale standard --min-sim 0.8 --max-neighbors 50")]
pub(super) struct Graph {
    /// The least cosine similarity of a pair, from -1 to 1
    #[arg(long, value_name = "S", value_parser = values::similarity, allow_negative_numbers = true)]
    #[arg(required_unless_present = "max_neighbors")]
    min_sim: Option<f64>,
    /// Keep a pair only if one of its rows is among the K nearest to the other
    #[arg(long, value_name = "K", value_parser = values::count)]
    max_neighbors: Option<usize>,
    /// Without --min-sim: cosine, or euclidean, manhattan, chebyshev or haversine, which write a
    /// distance for the similarity
    #[arg(long, default_value_t = NearestGraph::new(1).metric)]
    metric: Metric,
    /// How pairs are found. An approximate search reports its recall on a sample
    #[arg(long, value_name = "HOW", default_value_t, value_parser = choices::pair_search())]
    neighbors: PairSearch,
    /// Without --min-sim: the share of the nearest rows that an approximate search should find
    #[arg(long, value_name = "R", value_parser = values::share, conflicts_with = "min_sim")]
    #[arg(default_value_t = NearestGraph::new(1).recall)]
    recall: f64,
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

/// Finds the pairs of a table of which this process is given some rows.
type FindInShare<'a, Found> = &'a dyn Fn(&Engine, Points) -> superstep::Result<Found>;

impl Graph {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.input.check_metric(self.metric)?;
        let Some(min_sim) = self.min_sim else {
            let mut graph = NearestGraph::new(self.max_neighbors.unwrap_or_default());
            graph.metric = self.metric;
            graph.search = self.search()?;
            graph.recall = self.recall;
            graph.seed = self.seed;
            let find = |engine: &Engine, points: &Points| graph.run(engine, points);
            return self.link(
                args,
                graph.identity(),
                find,
                NearestPairs::output,
                NearestPairs::into_graph,
                None,
            );
        };
        if self.metric != Metric::Cosine {
            bail!(UsageError(format!(
                "--min-sim is a cosine, so it cannot take --metric {}",
                self.metric
            )));
        }
        let mut graph = CosineGraph::new(min_sim);
        graph.search = self.search()?;
        graph.max_neighbors = self.max_neighbors;
        graph.seed = self.seed;
        let find = |engine: &Engine, points: &Points| graph.run(engine, points);
        let in_share = |engine: &Engine, own: Points| graph.run_on_share(engine, own);
        self.link(
            args,
            graph.identity(),
            find,
            SimilarPairs::output,
            SimilarPairs::into_graph,
            Some(&in_share),
        )
    }

    /// Finds the pairs, and writes them as a table or as a graph.
    fn link<Found: Send>(
        &self,
        args: &JobArgs,
        identity: Identity,
        find: impl FnOnce(&Engine, &Points) -> superstep::Result<Found>,
        output: fn(&Found) -> Output,
        into_graph: fn(Found) -> superstep::Result<superstep::Graph>,
        in_share: Option<FindInShare<Found>>,
    ) -> Result<()> {
        let stored = self.compute.file().filter(|path| GraphWriter::suits(path));
        let mut plan = match stored {
            Some(_) => self.compute.plan_without_rows(args, &[self.input.path()])?,
            None => self.input.plan(args, &self.compute)?,
        };
        let writer = stored.filter(|_| plan.leads);
        let writer = writer.map(|path| GraphWriter::open(&mut plan.job, path)).transpose()?;
        self.input.run_on_share(plan, identity, &[], in_share.is_some(), |compute, table| {
            let in_share = in_share.filter(|_| table.is_share());
            let Features { points, names } =
                self.input.features(compute.job, table, &[], self.metric)?;
            if let Some(find) = in_share {
                compute.engine.agree(&format!("the columns ({names:?} here)"))?;
                let found = compute.run(|engine| find(engine, points))?;
                let Output { table, summary, .. } = output(&found);
                compute.write_table(&table)?;
                return Ok(compute.job.report(summary));
            }
            let found = compute.run(|engine| find(engine, &points))?;
            drop(points);
            let summary = compute.job.report(output(&found).summary);
            if let Some(writer) = writer {
                let engine = compute.engine;
                let build = || engine.install(|| into_graph(found));
                let graph = compute.job.time(Phase::Write, "building", |_| build())?;
                writer.write(compute.job, &graph)?;
            } else if stored.is_none() {
                compute.write_shared_table(output(&found).table)?;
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
