//! `dencast graph`: the pairs of similar rows.

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use superstep::neighbors::{CosineGraph, Lsh, PairSearch, SimilarPairs};
use superstep::write::Column;

use crate::args::table::TableArgs;
use crate::args::values;
use crate::job::compute::{Compute, ComputeArgs};
use crate::job::output::GraphWriter;
use crate::job::{Job, JobArgs};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;
use crate::report::summary;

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
    #[arg(long, value_name = "HOW", default_value = "auto")]
    neighbors: Neighbors,
    /// Keep a pair only if one of its rows is among the K most similar to the other
    #[arg(long, value_name = "K", value_parser = values::count)]
    max_neighbors: Option<usize>,
    /// For lsh: the bits of a row's signature, up to 64 [default: 4 x log2 of the rows]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u8).range(1..=64))]
    hyperplanes: Option<u8>,
    /// For lsh: how many times the rows are sorted [default: 20]
    #[arg(long, value_name = "N", value_parser = values::count)]
    permutations: Option<usize>,
    /// For lsh: how many rows around it each row is compared with [default: 20]
    #[arg(long, value_name = "B", value_parser = values::count)]
    window: Option<usize>,
    /// Picks the samples, cells and hyperplanes
    #[arg(long, value_name = "N", default_value_t = CosineGraph::new(0.0).seed)]
    seed: u64,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    input: TableArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Neighbors {
    /// exact while that is cheap, and otherwise cells
    Auto,
    /// Look at every pair
    Exact,
    /// Group the rows by k-means, and compare each with its nearest groups
    Cells,
    /// The DENCAST paper's locality-sensitive hashing
    Lsh,
}

impl From<Neighbors> for PairSearch {
    fn from(neighbors: Neighbors) -> Self {
        match neighbors {
            Neighbors::Auto => Self::Auto,
            Neighbors::Exact => Self::Exact,
            Neighbors::Cells => Self::Cells,
            Neighbors::Lsh => Self::Lsh(Lsh::default()),
        }
    }
}

impl Graph {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut graph = CosineGraph::new(self.min_sim);
        (graph.search, graph.max_neighbors) = (self.search()?, self.max_neighbors);
        graph.seed = self.seed;

        let stored = self.compute.file().filter(|path| GraphWriter::suits(path));
        let mut plan = match stored {
            Some(_) => self.compute.plan_without_rows(args, &[self.input.path()])?,
            None => self.input.plan(args, &self.compute)?,
        };
        let writer = stored.filter(|_| plan.leads);
        let writer = writer.map(|path| GraphWriter::open(&mut plan.job, path)).transpose()?;
        self.input.run(plan, &format!("{graph:?}"), &[], |compute, table| {
            let points = self.input.features(compute.job, table, &[])?.points;
            let found = compute.run(|engine| graph.run(engine, &points))?;
            drop(points);
            let summary = record(compute.job, &found);
            if let Some(writer) = writer {
                let graph = compute.job.time(Phase::Write, "building", |_| found.into_graph())?;
                writer.write(compute.job, &graph)?;
            } else if stored.is_none() {
                write_rows(compute, &found)?;
            }
            Ok(summary)
        })
    }

    fn search(&self) -> Result<PairSearch> {
        let hyperplanes = self.hyperplanes.map(usize::from);
        Ok(match self.neighbors.into() {
            PairSearch::Lsh(mut lsh) => {
                lsh.hyperplanes = hyperplanes;
                lsh.permutations = self.permutations.unwrap_or(lsh.permutations);
                lsh.window = self.window.unwrap_or(lsh.window);
                PairSearch::Lsh(lsh)
            }
            _ if hyperplanes.or(self.permutations).or(self.window).is_some() => bail!(UsageError(
                "--hyperplanes, --permutations and --window need --neighbors lsh".into()
            )),
            search => search,
        })
    }
}

/// Puts what was found in the statistics, and into words.
fn record(job: &mut Job, found: &SimilarPairs) -> String {
    job.stats.record("search", found.search.to_string());
    job.stats.record("pairs", found.pairs.len());
    let pairs = summary::count(found.pairs.len() as u64, "pair", "pairs");
    let rows = summary::count(found.rows as u64, "row", "rows");
    let mut words = format!("{pairs} among {rows}, by {} search", found.search);
    if let Some(recall) = found.recall {
        job.stats.record("recall", recall);
        words += &format!("; recall {recall:.4} on a sample");
    }
    words
}

fn write_rows(compute: &mut Compute, found: &SimilarPairs) -> Result<()> {
    let header =
        [Column::integer("source"), Column::integer("target"), Column::float("similarity")];
    compute.write_share(&header, found.pairs.len(), |number, row| {
        let pair = found.pairs[number];
        row.integer(pair.source.into()).integer(pair.target.into()).float(pair.similarity);
        Ok(())
    })
}
