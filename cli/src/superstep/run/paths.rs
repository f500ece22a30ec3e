//! The commands that find shortest paths. A cell is empty where no path leads.

use anyhow::Result;
use clap::Args;
use superstep::graph::{Bfs, Landmarks, Reached, ShortestPaths};
use superstep::write::{Column, Row};
use superstep::{Data, VertexValues};

use crate::job::JobArgs;
use crate::job::graph::{GraphJob, GraphJobArgs};
use crate::report::summary;

#[derive(Args, Debug)]
struct Search {
    /// The vertex to start from
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    source: String,
    /// Add a column with the vertex before each on a shortest path
    #[arg(long)]
    parents: bool,
}

/// Breadth-first search: id,depth (empty where no path leads)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run bfs graph.ssg --source 1")]
pub(super) struct BfsArgs {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl BfsArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &("bfs", &self.search), |job| {
            let (bfs, column) =
                (Bfs::new(job.vertex("--source", &self.search.source)?), Column::integer("depth"));
            if self.search.parents {
                let tree = job.compute(|engine, graph| bfs.run_with_parents(engine, graph))?;
                return write_tree(job, tree, column, |depth, row| hops(Some(depth), row));
            }
            let depths = job.compute(|engine, graph| bfs.run(engine, graph))?;
            let count = job.count(&depths, |_, depth| depth.is_some())?;
            job.write_plain(depths, &[column], |&depth, row| hops(depth, row))?;
            Ok(reached(count))
        })
    }
}

/// Shortest paths by weight: id,distance (empty where no path leads)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run sssp roads.gr --source 1 --parents")]
pub(super) struct SsspArgs {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl SsspArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &("sssp", &self.search), |job| {
            let paths = ShortestPaths::new(job.vertex("--source", &self.search.source)?);
            job.load_weights()?;
            let column = Column::float("distance");
            if self.search.parents {
                let tree = job.compute(|engine, graph| paths.run_with_parents(engine, graph))?;
                return write_tree(job, tree, column, |distance, row| row.float(distance));
            }
            let distances = job.compute(|engine, graph| paths.run(engine, graph))?;
            let count = job.count(&distances, |_, distance| distance.is_finite())?;
            job.write_plain(distances, &[column], |&distance, row| match distance.is_finite() {
                true => row.float(distance),
                false => row.empty(),
            })?;
            Ok(reached(count))
        })
    }
}

/// Hops from each vertex to each landmark: id, then hops_to_ID for each
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run landmarks graph.ssg --to 15,4037")]
pub(super) struct LandmarksArgs {
    /// The landmarks
    #[arg(
        long,
        value_name = "ID,ID",
        required = true,
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    to: Vec<String>,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl LandmarksArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        self.job.run(args, &("landmarks", &self.to), |job| {
            let vertices =
                self.to.iter().map(|id| job.vertex("--to", id)).collect::<Result<_>>()?;
            let found = job.compute(|engine, graph| Landmarks::new(vertices).run(engine, graph))?;
            let count = job.count(&found, |_, all| all.iter().any(Option::is_some))?;
            let columns: Vec<_> =
                self.to.iter().map(|id| Column::integer(format!("hops_to_{id}"))).collect();
            job.write_plain(found, &columns, |all, row| {
                all.iter().fold(row, |row, &one| hops(one, row))
            })?;
            Ok(format!("{} can reach a landmark", summary::count(count, "vertex", "vertices")))
        })
    }
}

fn hops<'r, 'c>(count: Option<u32>, row: &'r mut Row<'c>) -> &'r mut Row<'c> {
    match count {
        Some(count) => row.integer(count.into()),
        None => row.empty(),
    }
}

fn reached(count: u64) -> String {
    format!("reached {}", summary::count(count, "vertex", "vertices"))
}

fn write_tree<D: Data + Copy>(
    job: &mut GraphJob,
    tree: VertexValues<Option<Reached<D>>>,
    column: Column,
    fill: impl for<'r, 'c> Fn(D, &'r mut Row<'c>) -> &'r mut Row<'c> + Sync,
) -> Result<String> {
    let count = job.count(&tree, |_, found| found.is_some())?;
    let columns = [column, Column::id("parent", &job.graph)];
    job.write(tree, &columns, |graph, found, row| {
        match found {
            Some(Reached { distance, parent: Some(parent), .. }) => {
                fill(*distance, row).id(graph.id(*parent)?)
            }
            Some(Reached { distance, .. }) => fill(*distance, row).empty(),
            None => row.empty().empty(),
        };
        Ok(())
    })?;
    Ok(reached(count))
}
