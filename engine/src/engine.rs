//! The engine: the threads that work runs on, and the ways to start work.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::contain;
use crate::shard::Home;
use crate::{
    Error, Graph, Outcome, Partitions, Result, Shard, SuperstepStats, Traversal, VertexProgram, run,
};

type Hook = Box<dyn Fn(&SuperstepStats) + Send + Sync>;

/// Runs vertex programs and partition steps. One engine serves any number of runs and graphs.
pub struct Engine {
    /// With none, work runs on rayon's current pool.
    pool: Option<ThreadPool>,
    pub(crate) traversal: Option<Traversal>,
    pub(crate) on_superstep: Option<Hook>,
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
    on_superstep: Option<Hook>,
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

    /// Lets `cancel` end the engine's work.
    pub fn cancel_with(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Starts the engine.
    pub fn build(self) -> Result<Engine> {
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
        let Self { traversal, on_superstep, cancel, .. } = self;
        Ok(Engine { pool, traversal, on_superstep, cancel, home: Mutex::default() })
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
    /// engine can be used again afterwards.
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
            None => Arc::new(self.enter(|| Home::prepare(graph))?),
        };
        *cached() = Some(home.clone());
        Ok(Shard::new(self, home))
    }

    /// `count` partitions of work that has no graph, for partition steps.
    pub fn partitions(&self, count: usize) -> Partitions<'_> {
        Partitions::new(self, count)
    }

    /// Runs `work` on the engine's threads, and turns a panic into an error.
    pub(crate) fn enter<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.cancel.check()?;
        // Parallel loops start much sooner from a thread of the pool than from outside it.
        contain(|| match &self.pool {
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        })
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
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
