//! What the commands that run the engine share: a graph in, a row for each vertex out.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};
use clap::Args;
use superstep::write::{Column, Row, TableWriter};
use superstep::{
    Engine, Graph, StorageError, SuperstepStats, Total, Vertex, VertexIndex, VertexValues,
};

use crate::input::GraphArgs;
use crate::job::{Job, JobArgs};
use crate::output::OutputArgs;
use crate::progress::Progress;
use crate::stats::Phase;

/// The arguments of a command that computes a value for each vertex. Flatten this last.
#[derive(Args)]
pub(crate) struct GraphJobArgs {
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: GraphArgs,
}

/// Such a command, once its graph is loaded.
pub(crate) struct GraphJob {
    pub job: Job,
    pub graph: Graph,
    compute: Compute,
    writer: TableWriter,
}

impl GraphJob {
    pub(crate) fn start(args: &JobArgs, own: &GraphJobArgs) -> Result<Self> {
        let mut job = Job::start(args, &own.input.files())?;
        let writer = own.output.open(&mut job)?;
        let compute = Compute::new()?;
        let graph = own.input.load(&mut job)?;
        job.time(Phase::Load, "checking", |_| compute.engine.shard(&graph).map(drop))?;
        Ok(Self { job, graph, compute, writer })
    }

    /// The vertex that the user named in `flag`.
    pub(crate) fn vertex(&mut self, flag: &str, id: &str) -> Result<VertexIndex> {
        let found = self.job.time(Phase::Load, "indexing", |_| self.graph.index_of(id))?;
        found.with_context(|| format!("{flag}: the graph has no vertex {id:?}"))
    }

    pub(crate) fn compute<T>(
        &mut self,
        work: impl FnOnce(&Engine, &Graph) -> superstep::Result<T>,
    ) -> Result<T> {
        self.compute.run(&mut self.job, |engine| work(engine, &self.graph))
    }

    /// How many vertices of the whole graph pass `test`.
    pub(crate) fn count<T: Sync>(
        &self,
        values: &VertexValues<T>,
        test: impl Fn(VertexIndex, &T) -> bool + Sync,
    ) -> Result<u64> {
        let passes = |vertex: &Vertex| test(vertex.index(), values.of(vertex));
        let shard = self.compute.engine.shard(&self.graph)?;
        Ok(shard.reduce(|partition| Total(partition.filter(passes).count() as u64))?.0)
    }

    /// Writes each vertex's id, and then what `fill` makes of its value.
    pub(crate) fn finish<T: Sync>(
        mut self,
        summary: &str,
        values: VertexValues<T>,
        columns: &[Column],
        fill: impl Fn(&Graph, &T, &mut Row) -> Result<(), StorageError> + Sync,
    ) -> Result<()> {
        let graph = &self.graph;
        let columns = [&[Column::id("id", graph)], columns].concat();
        self.job.time(Phase::Write, "writing", |_| {
            self.writer.write_rows(&columns, values.len(), |position, row| {
                let (vertex, value) = values.nth(position).expect("the position is in range");
                fill(graph, value, row.id(graph.id(vertex)?))
            })
        })?;
        self.job.finish(summary)
    }
}

/// An engine whose supersteps are counted and shown.
pub(crate) struct Compute {
    engine: Engine,
    watch: Arc<Watch>,
}

#[derive(Default)]
struct Watch {
    supersteps: AtomicU64,
    progress: Mutex<Option<Progress>>,
}

impl Compute {
    pub(crate) fn new() -> Result<Self> {
        let watch = Arc::new(Watch::default());
        let seen = watch.clone();
        let engine = Engine::builder().on_superstep(move |stats| seen.superstep(stats)).build()?;
        Ok(Self { engine, watch })
    }

    /// Does `work` on the job's compute clock.
    pub(crate) fn run<T>(
        &self,
        job: &mut Job,
        work: impl FnOnce(&Engine) -> superstep::Result<T>,
    ) -> Result<T> {
        let outcome = job.time(Phase::Compute, "computing", |progress| {
            self.watch.show(progress.share());
            let outcome = work(&self.engine);
            self.watch.show(None);
            outcome
        });
        job.stats.supersteps = self.watch.supersteps.load(Relaxed);
        Ok(outcome?)
    }
}

impl Watch {
    fn show(&self, progress: Option<Progress>) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = progress;
    }

    fn superstep(&self, stats: &SuperstepStats) {
        self.supersteps.fetch_add(1, Relaxed);
        // Formatting a message takes longer than the shortest supersteps do.
        if (stats.elapsed.as_micros() >= 100 || stats.superstep.is_multiple_of(1024))
            && let Some(progress) = &*self.progress.lock().unwrap_or_else(PoisonError::into_inner)
        {
            progress.detail(format!("superstep {}, {} active", stats.superstep, stats.active));
        }
    }
}
