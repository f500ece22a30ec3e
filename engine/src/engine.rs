//! The engine: the threads that work runs on, and the ways to start work.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::checkpoint::Store;
use crate::error::contain;
use crate::peers::Peers;
use crate::shard::{Holding, Home};
use crate::{
    Checkpoints, Data, Error, Graph, Outcome, Partitions, Placement, Progress, Result, Shard,
    SuperstepStats, Traversal, VertexProgram, VertexValues, run,
};

type Hook<T> = Option<Box<dyn Fn(&T) + Send + Sync>>;

/// Runs vertex programs and partition steps. One engine serves any number of runs and graphs.
pub struct Engine {
    /// With none, work runs on rayon's current pool.
    pool: Option<ThreadPool>,
    pub(crate) traversal: Option<Traversal>,
    pub(crate) placement: Placement,
    pub(crate) peers: Peers,
    pub(crate) store: Option<Store>,
    pub(crate) on_superstep: Hook<SuperstepStats>,
    pub(crate) on_progress: Hook<Progress>,
    /// Whether a stage is being reported.
    pub(crate) is_metered: AtomicBool,
    on_note: Hook<str>,
    pub(crate) cancel: Cancel,
    /// What was prepared for the graph last used, since the next run is likely to use it too.
    home: Mutex<Option<Arc<Home>>>,
}

/// The settings of an [`Engine`].
#[derive(Default)]
#[must_use]
pub struct EngineBuilder {
    threads: Option<usize>,
    traversal: Option<Traversal>,
    placement: Placement,
    #[cfg(feature = "cluster")]
    cluster: Option<crate::Cluster>,
    checkpoints: Option<Checkpoints>,
    job: String,
    on_superstep: Hook<SuperstepStats>,
    on_progress: Hook<Progress>,
    on_note: Hook<str>,
    cancel: Cancel,
}

impl EngineBuilder {
    /// Gives the engine its own pool of `count` threads. By default it shares rayon's, which has
    /// one for each core.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Always pushes or always pulls, for tests and measurements. By default the engine chooses
    /// in each superstep.
    pub fn traversal(self, traversal: Traversal) -> Self {
        Self { traversal: Some(traversal), ..self }
    }

    /// Calls `hook` after each superstep.
    pub fn on_superstep(self, hook: impl Fn(&SuperstepStats) + Send + Sync + 'static) -> Self {
        Self { on_superstep: Some(Box::new(hook)), ..self }
    }

    /// Calls `hook`, from any thread, as work of a known size goes on.
    pub fn on_progress(self, hook: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Box::new(hook)), ..self }
    }

    /// Lets `cancel` end the engine's work.
    pub fn cancel_with(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Makes the engine one process of a cluster. Every process must then make the same calls to
    /// its engine, in the same order and from one thread at a time.
    #[cfg(feature = "cluster")]
    pub fn cluster(self, cluster: crate::Cluster) -> Self {
        Self { cluster: Some(cluster), ..self }
    }

    /// Sets which process of a cluster carries each edge.
    pub fn placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// Saves the state of vertex programs as they run.
    pub fn checkpoints(self, checkpoints: Checkpoints) -> Self {
        Self { checkpoints: Some(checkpoints), ..self }
    }

    /// Names the job and its parameters. Processes and checkpoints of another job are refused, as
    /// are those of another graph or program.
    pub fn job(self, job: impl Into<String>) -> Self {
        Self { job: job.into(), ..self }
    }

    /// Calls `hook` with anything that a user may like to know, such as where a run resumed.
    pub fn on_note(self, hook: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_note: Some(Box::new(hook)), ..self }
    }

    #[cfg(feature = "cluster")]
    fn join(&mut self) -> Result<Peers> {
        let Some(cluster) = self.cluster.take() else { return Ok(Peers::ALONE) };
        let Self { job, placement, traversal, checkpoints, .. } = &self;
        let checkpoints = checkpoints.as_ref().map(|settings| (settings.every, settings.resume));
        let job =
            format!("{job} (placement {placement}, {traversal:?}, checkpoints {checkpoints:?})");
        let (own, count, cancel) = (cluster.process(), cluster.processes(), self.cancel.clone());
        let transport = crate::cluster::join(cluster, &job, move || cancel.cancel())?;
        Ok(Peers { own, count, transport: Some(transport) })
    }

    #[cfg(not(feature = "cluster"))]
    fn join(&mut self) -> Result<Peers> {
        Ok(Peers::ALONE)
    }

    /// Starts the engine. On a cluster, this waits for the other processes.
    pub fn build(mut self) -> Result<Engine> {
        let pool = match self.threads {
            None => None,
            Some(0) => return Err(Error::Invalid("an engine needs at least one thread".into())),
            Some(count) => Some(
                ThreadPoolBuilder::new()
                    .num_threads(count)
                    .build()
                    .map_err(|error| Error::Threads(error.to_string()))?,
            ),
        };
        let peers = self.join()?;
        let Self { traversal, placement, on_superstep, on_progress, on_note, cancel, .. } = self;
        let (store, home, is_metered) = Default::default();
        let mut engine = Engine {
            pool,
            traversal,
            placement,
            peers,
            store,
            on_superstep,
            on_progress,
            is_metered,
            on_note,
            cancel,
            home,
        };
        if let Some(settings) = self.checkpoints {
            engine.store = Some(engine.enter(|| Store::open(settings, &self.job, &engine.peers))?);
        }
        Ok(engine)
    }
}

impl Engine {
    /// An engine that uses every core of this machine.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// The default settings, to change.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// Runs `program` until it ends.
    ///
    /// A superstep takes time in proportion to the vertices that run in it and their edges.
    ///
    /// # Errors
    /// If the graph's file is damaged, the program panics or fails, or the run is cancelled. The
    /// engine can be used again afterwards, except on a cluster, where any failure ends the job.
    pub fn run<P: VertexProgram>(&self, graph: &Graph, program: P) -> Result<Outcome<P>> {
        self.run_at_most(graph, program, u64::MAX)
    }

    /// Like [`run`](Self::run), but stops after `supersteps`, with the values as they then are.
    pub fn run_at_most<P: VertexProgram>(
        &self,
        graph: &Graph,
        program: P,
        supersteps: u64,
    ) -> Result<Outcome<P>> {
        let shard = self.shard(graph)?;
        self.enter(|| run::run(&shard, program, supersteps))
    }

    /// This process's part of `graph`, for partition steps. The first call for a graph checks its
    /// edges, which a run would otherwise do.
    pub fn shard(&self, graph: &Graph) -> Result<Shard<'_>> {
        let cached = || self.home.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cached().clone().filter(|home| home.is_of(graph));
        let home = match known {
            Some(home) => home,
            None => Arc::new(self.enter(|| Home::prepare(graph, &self.peers))?),
        };
        *cached() = Some(home.clone());
        Ok(Shard::new(self, home))
    }

    /// `count` partitions of work that has no graph, for partition steps.
    pub fn partitions(&self, count: usize) -> Partitions<'_> {
        Partitions::new(self, count)
    }

    /// Runs `work` on each of `items`, on the threads of this process alone, and returns the results
    /// in order. A partition step can call it to split its own work further.
    pub fn each<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Result<Vec<R>> {
        let items = Vec::from_iter(items).into_par_iter().with_max_len(1);
        let meter = self.meter(items.len() as u64);
        let run = |item| self.cancel.check().map(|()| meter.count(|| work(item)));
        self.enter(|| items.map(run).collect())
    }

    /// Does `work` on the engine's threads, so that its [thread count](EngineBuilder::threads)
    /// also governs reading, building and writing.
    ///
    /// ```
    /// # use superstep_engine::*;
    /// let engine = Engine::builder().threads(1).build()?;
    /// let mut edges = GraphBuilder::directed();
    /// edges.add_edge(1, 2);
    /// let graph = engine.install(|| edges.build())?;
    /// assert_eq!(graph.vertex_count(), 2);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        // Parallel loops start much sooner from a thread of the pool than from outside it.
        match &self.pool {
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        }
    }

    /// Fails unless every process gives the same `input`, such as a checksum of what it has read.
    pub fn agree(&self, input: &str) -> Result<()> {
        self.enter(|| self.peers.agree(input))
    }

    /// This process's number, from 0.
    pub fn process(&self) -> usize {
        self.peers.own
    }

    /// The number of processes in the job.
    pub fn processes(&self) -> usize {
        self.peers.count
    }

    /// Moves all of `values` to process 0, and leaves the others with none.
    pub fn gather<T: Data>(&self, values: VertexValues<T>) -> Result<VertexValues<T>> {
        if self.peers.is_alone() {
            return Ok(values);
        }
        // A job that gathers is most likely over, and process 0 needs the room.
        self.home.lock().unwrap_or_else(PoisonError::into_inner).take();
        self.enter(|| {
            let VertexValues { holding, values } = values;
            let mut parts = vec![Vec::new(); self.peers.count];
            parts[0] = values;
            let values: Vec<T> =
                self.peers.trade("gathering", parts)?.into_iter().flatten().collect();
            let holding = Arc::new(Holding::new(&holding.graph, 0..values.len())?);
            Ok(VertexValues { holding, values })
        })
    }

    /// Waits until every process has come this far.
    pub fn barrier(&self) -> Result<()> {
        self.agree("a barrier")
    }

    /// Ends the job on every process, for a failure that the engine has not seen.
    pub fn abort(&self, cause: &str) {
        self.peers.transport.iter().for_each(|transport| transport.abort(cause));
    }

    /// The bytes that this process has sent to others.
    pub fn bytes_sent(&self) -> u64 {
        self.peers.transport.as_ref().map_or(0, |transport| transport.bytes_sent())
    }

    pub(crate) fn note(&self, text: &str) {
        self.on_note.iter().for_each(|hook| hook(text));
    }

    /// Runs `work` on the engine's threads, turns a panic into an error, and tells the other
    /// processes of any error.
    pub(crate) fn enter<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let work = || self.cancel.check().and_then(|()| work());
        // Parallel loops start much sooner from a thread of the pool than from outside it.
        let outcome = contain(|| match &self.pool {
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        });
        outcome.map_err(|error| self.failed(error))
    }

    fn failed(&self, error: Error) -> Error {
        // A peer's failure interrupts this process by cancelling it.
        match (error, self.peers.transport.as_ref().and_then(|transport| transport.failure())) {
            (Error::Cancelled, Some(failure)) => Error::Cluster(failure),
            (error, _) => {
                self.abort(&error.to_string());
                error
            }
        }
    }
}

/// A switch that ends an engine's work with [`Error::Cancelled`]. Clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Ends the current run, even in mid-superstep, and every later one. Any thread may call it.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
