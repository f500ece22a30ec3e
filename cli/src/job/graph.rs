//! The commands that take a graph, and write a row for each vertex.

use std::env;
use std::fmt::Debug;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::Args;
use superstep::launch::Scratch;
use superstep::write::{Column, Row};
use superstep::{Aggregate, Data, Engine, Graph, StorageError, Total, VertexIndex, VertexValues};

use crate::args::graph::GraphArgs;
use crate::job::compute::{Compute, ComputeArgs, Plan};
use crate::job::{Job, JobArgs};
use crate::report::stats::Phase;

/// The variables in which a supervisor says where it stored the graph, and how long that took.
const IMPORTED: &str = "SUPERSTEP_IMPORTED";
const IMPORT_SECONDS: &str = "SUPERSTEP_IMPORT_SECONDS";

/// The arguments of such a command. Flatten this last.
#[derive(Args)]
pub(crate) struct GraphJobArgs {
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    input: GraphArgs,
}

impl GraphJobArgs {
    /// Loads the graph and does `work`, in every process. See [`Plan::run`].
    pub(crate) fn run(
        &self,
        args: &JobArgs,
        settings: &impl Debug,
        work: impl FnOnce(&mut GraphJob) -> Result<String>,
    ) -> Result<()> {
        let mut plan = Plan::new(args, &self.compute, &self.input.files())?;
        let _imported =
            if plan.launch.own_process().is_none() { self.import(&mut plan)? } else { None };
        let is_supervised = plan.launch.processes.is_some();
        plan.run(&superstep::Identity::new(&format!("{settings:?}")), |compute| {
            let graph = self.load(compute.job, is_supervised)?;
            compute.job.time(Phase::Load, "checking", |_| {
                compute.engine.shard(&graph)?.place().map(drop)
            })?;
            work(&mut GraphJob { graph, compute })
        })
    }

    /// Parses a text graph once for all workers, so that each maps only its own part.
    fn import(&self, plan: &mut Plan) -> Result<Option<Scratch>> {
        let start = Instant::now();
        let graph = self.input.load(&mut plan.job)?;
        if self.input.is_stored() {
            return Ok(None);
        }
        let folder = Scratch::folder()?;
        let path = folder.path().join("graph.ssg");
        plan.job.time(Phase::Load, "storing", |_| graph.save(&path))?;
        let seconds = start.elapsed().as_secs_f64().to_string();
        let variables = [(IMPORTED.into(), path.into()), (IMPORT_SECONDS.into(), seconds.into())];
        plan.launch.worker_env.extend(variables);
        Ok(Some(folder))
    }

    fn load(&self, job: &mut Job, is_supervised: bool) -> Result<Graph> {
        let Some(path) = env::var_os(IMPORTED).filter(|_| is_supervised) else {
            return self.input.load(job);
        };
        job.stats.add_time(Phase::Load, env::var(IMPORT_SECONDS)?.parse()?);
        let graph = job.time(Phase::Load, "reading", |_| Graph::open(path))?;
        job.record_graph(&graph);
        Ok(graph)
    }
}

/// Such a command, once its graph is loaded.
pub(crate) struct GraphJob<'a, 'b> {
    pub graph: Graph,
    compute: &'a mut Compute<'b>,
}

impl GraphJob<'_, '_> {
    pub(crate) fn job(&mut self) -> &mut Job {
        self.compute.job
    }

    /// The vertex that the user named in `flag`.
    pub(crate) fn vertex(&mut self, flag: &str, id: &str) -> Result<VertexIndex> {
        let found = self.compute.job.time(Phase::Load, "indexing", |_| self.graph.index_of(id))?;
        found.with_context(|| format!("{flag}: the graph has no vertex {id:?}"))
    }

    /// Checks the weights on the load clock, as the edges were.
    pub(crate) fn load_weights(&mut self) -> Result<()> {
        let check = |_: &_| self.compute.engine.shard(&self.graph)?.check_weights();
        Ok(self.compute.job.time(Phase::Load, "checking", check)?)
    }

    pub(crate) fn compute<T>(
        &mut self,
        work: impl FnOnce(&Engine, &Graph) -> superstep::Result<T>,
    ) -> Result<T> {
        self.compute.run(|engine| work(engine, &self.graph))
    }

    /// How many vertices of the whole graph pass `test`.
    pub(crate) fn count<T: Sync>(
        &self,
        values: &VertexValues<T>,
        test: impl Fn(VertexIndex, &T) -> bool + Sync,
    ) -> Result<u64> {
        Ok(self.reduce(values, |vertex, value| Total(u64::from(test(vertex, value))))?.0)
    }

    /// What `part` makes of each vertex of the whole graph, merged.
    pub(crate) fn reduce<T: Sync, A: Aggregate>(
        &self,
        values: &VertexValues<T>,
        part: impl Fn(VertexIndex, &T) -> A + Sync,
    ) -> Result<A> {
        Ok(self.compute.engine.shard(&self.graph)?.reduce(|partition| {
            let mut all = A::default();
            partition.for_each(|vertex| all.merge(part(vertex.index(), values.of(&vertex))));
            all
        })?)
    }

    /// Like [`Self::write`], for values that name no vertex.
    pub(crate) fn write_plain<T: Data>(
        &mut self,
        values: VertexValues<T>,
        columns: &[Column],
        fill: impl for<'r, 'c> Fn(&T, &'r mut Row<'c>) -> &'r mut Row<'c> + Sync,
    ) -> Result<()> {
        self.write(values, columns, |_, value, row| {
            fill(value, row);
            Ok(())
        })
    }

    /// Writes each vertex's id, and then what `fill` makes of its value.
    pub(crate) fn write<T: Data>(
        &mut self,
        mut values: VertexValues<T>,
        columns: &[Column],
        fill: impl Fn(&Graph, &T, &mut Row) -> Result<(), StorageError> + Sync,
    ) -> Result<()> {
        let (graph, engine) = (&self.graph, self.compute.engine);
        if !self.compute.writes_parts() {
            values = self.compute.job.time(Phase::Write, "gathering", |_| engine.gather(values))?;
        }
        let columns = [&[Column::id("id", graph)], columns].concat();
        self.compute.write(&columns, values.len(), |position, row| {
            let (vertex, value) = values.nth(position).expect("the position is in range");
            fill(graph, value, row.id(graph.id(vertex)?))
        })
    }
}
