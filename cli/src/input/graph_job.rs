//! The commands that take a graph, and write what an algorithm finds in it.

use std::env;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::Args;
use superstep::graph::Algorithm;
use superstep::launch::Scratch;
use superstep::results::Output;
use superstep::{Graph, Identity, VertexIndex};

use crate::input::graph::GraphArgs;
use crate::job::compute::{Compute, ComputeArgs, Plan};
use crate::job::{Job, JobArgs};
use crate::report::stats::Phase;

/// The variables in which a supervisor says where the stored graph goes, and how long it took if it is there.
const IMPORTED: &str = "SUPERSTEP_IMPORTED";
const IMPORT_SECONDS: &str = "SUPERSTEP_IMPORT_SECONDS";

/// What a command does once its graph is loaded. It returns the text of its summary.
type Work<'a> = &'a mut dyn FnMut(&mut GraphJob) -> Result<String>;

/// The arguments of such a command. Flatten this last.
#[derive(Args)]
pub(crate) struct GraphJobArgs {
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    input: GraphArgs,
}

impl GraphJobArgs {
    /// Loads the graph, runs `algorithm` on it, and writes its rows and its summary.
    pub(crate) fn run(&self, args: &JobArgs, algorithm: &impl Algorithm) -> Result<()> {
        self.run_planned(self.plan(args, None)?, algorithm, &mut |job| job.run(algorithm))
    }

    /// The same for an algorithm whose rows are not the vertices.
    pub(crate) fn run_for_rows(&self, args: &JobArgs, algorithm: &impl Algorithm) -> Result<()> {
        let plan = Plan::new(args, &self.compute, &self.input.files())?;
        self.run_planned(plan, algorithm, &mut |job| job.run(algorithm))
    }

    /// For a command that writes a row for each vertex, and may read one `other` file.
    pub(super) fn plan(&self, args: &JobArgs, other: Option<&Path>) -> Result<Plan> {
        let mut inputs = self.input.files();
        inputs.extend(other);
        Plan::of_vertices(args, &self.compute, &inputs)
    }

    pub(super) fn run_planned(
        &self,
        plan: Plan,
        algorithm: &impl Algorithm,
        work: Work,
    ) -> Result<()> {
        self.start(plan, &algorithm.identity(), &|name| algorithm.weight_warning(name), work)
    }

    /// Loads the graph and does `work`, in every process. It is for an algorithm whose settings name
    /// vertices, which can be looked up only then. `identity` must hold their ids.
    pub(crate) fn with_graph(
        &self,
        args: &JobArgs,
        identity: &Identity,
        work: &dyn Fn(&mut GraphJob) -> Result<String>,
    ) -> Result<()> {
        self.start(self.plan(args, None)?, identity, &|_| None, &mut |job| work(job))
    }

    /// `weight_warning` judges the name of the weights, in whichever process parses the graph.
    fn start(
        &self,
        mut plan: Plan,
        identity: &Identity,
        weight_warning: &dyn Fn(&str) -> Option<String>,
        work: Work,
    ) -> Result<()> {
        let warn = |job: &Job| {
            if let Some(warning) = self.input.weight_name().and_then(weight_warning) {
                job.warn(warning);
            }
        };
        let _imported =
            if plan.launch.own_process().is_none() { self.import(&mut plan)? } else { None };
        warn(&plan.job);
        let is_supervised = plan.launch.processes.is_some();
        plan.run(identity, |compute| {
            let graph = self.load(compute, is_supervised)?;
            warn(compute.job);
            compute.job.time(Phase::Load, "checking", |_| compute.engine.shard(&graph).map(drop))?;
            let (processes, partitions) = (compute.engine.processes(), graph.partition_count());
            if processes > partitions {
                compute.job.warn(format!(
                    "only {partitions} of the {processes} processes get vertices, as the graph has no more \
                     partitions; import it with a higher --partitions"
                ));
            }
            work(&mut GraphJob { graph, compute })
        })
    }

    /// Finds a place for a text graph, so that each worker maps only its own part. They import it together, unless
    /// only this process can read it.
    fn import(&self, plan: &mut Plan) -> Result<Option<Scratch>> {
        if self.input.is_stored() {
            self.input.load(&mut plan.job)?;
            return Ok(None);
        }
        let folder = Scratch::folder()?;
        let path = folder.path().join("graph.ssg");
        if self.input.has_stream() {
            let start = Instant::now();
            let graph = self.input.load(&mut plan.job)?;
            plan.job.time(Phase::Load, "storing", |_| graph.save(&path))?;
            plan.launch
                .worker_env
                .push((IMPORT_SECONDS.into(), start.elapsed().as_secs_f64().to_string().into()));
        }
        plan.launch.worker_env.push((IMPORTED.into(), path.into()));
        Ok(Some(folder))
    }

    fn load(&self, compute: &mut Compute, is_supervised: bool) -> Result<Graph> {
        let Some(path) = env::var_os(IMPORTED).filter(|_| is_supervised) else {
            return self.input.load(compute.job);
        };
        match env::var(IMPORT_SECONDS) {
            Ok(seconds) => compute.job.stats.add_time(Phase::Load, seconds.parse()?),
            Err(_) => self.input.import(compute, None, path.as_ref())?,
        }
        let graph = compute.job.time(Phase::Load, "reading", |_| Graph::open(path))?;
        compute.job.record_graph(&graph);
        Ok(graph)
    }
}

/// Such a command, once its graph is loaded.
pub(crate) struct GraphJob<'a, 'b> {
    pub(super) graph: Graph,
    pub(super) compute: &'a mut Compute<'b>,
}

impl GraphJob<'_, '_> {
    /// The vertex that the user named in `flag`.
    pub(crate) fn vertex(&mut self, flag: &str, id: &str) -> Result<VertexIndex> {
        let found = self.compute.job.time(Phase::Load, "indexing", |_| self.graph.index_of(id))?;
        found.with_context(|| format!("{flag}: the graph has no vertex {id:?}"))
    }

    /// Runs `algorithm`, writes its rows, and returns the text of its summary.
    pub(crate) fn run(&mut self, algorithm: &impl Algorithm) -> Result<String> {
        let found = self.find(algorithm)?;
        self.show(algorithm.output(self.compute.engine, found)?)
    }

    pub(super) fn find<A: Algorithm>(&mut self, algorithm: &A) -> Result<A::Found> {
        if algorithm.reads_weights() {
            self.load_weights()?;
        }
        self.compute.run(|engine| algorithm.compute(engine, &self.graph))
    }

    /// Checks the weights on the load clock, as the edges were.
    fn load_weights(&mut self) -> Result<()> {
        let check = |_: &_| self.compute.engine.shard(&self.graph)?.check_weights();
        Ok(self.compute.job.time(Phase::Load, "checking", check)?)
    }

    pub(super) fn show(&mut self, output: Output) -> Result<String> {
        let Output { mut table, summary, .. } = output;
        let engine = self.compute.engine;
        let text = self.compute.job.report(summary);
        if self.compute.writes_parts() {
            table = table.share(engine);
        } else {
            table = self.compute.job.time(Phase::Write, "gathering", |_| table.gather(engine))?;
        }
        self.compute.write_table(&table)?;
        Ok(text)
    }
}
