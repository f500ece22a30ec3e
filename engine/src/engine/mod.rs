//! The engine: the threads and settings that work runs with.
//!
//! The ways to start work are beside the work itself, in `run` and `steps`.

mod builder;
mod cancel;
mod progress;

use std::path::Path;
use std::sync::Arc;

pub use builder::EngineBuilder;
pub use cancel::Cancel;
use progress::ProgressListener;
pub use progress::{Meter, Progress};
use rayon::ThreadPool;

use crate::checkpoint::CheckpointFolder;
use crate::error::contain;
use crate::peers::Peers;
use crate::program::OwnedVertices;
use crate::shard::PreparedCache;
use crate::{
    Data, Error, Graph, Placement, ReadEvent, ReadOptions, Result, SuperstepStats, Traversal,
    VertexValues,
};

type Hook<T> = Option<Box<dyn Fn(&T) + Send + Sync>>;

/// Runs vertex programs and partition steps. One engine serves any number of runs and graphs, and
/// keeps none of the graphs alive.
pub struct Engine {
    /// With none, work runs on rayon's current pool.
    pool: Option<ThreadPool>,
    pub(crate) traversal: Option<Traversal>,
    pub(crate) placement: Placement,
    pub(crate) peers: Peers,
    pub(crate) checkpoints: Option<CheckpointFolder>,
    pub(crate) on_superstep: Hook<SuperstepStats>,
    on_progress: Option<ProgressListener>,
    on_note: Hook<str>,
    pub(crate) cancel: Cancel,
    pub(crate) prepared: Arc<PreparedCache>,
}

impl Engine {
    /// Like [`Graph::read`], on the engine's threads. For other ways to read or build a graph, see
    /// [`install`](Self::install).
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Graph> {
        let path = path.as_ref();
        Ok(self.install(|| Graph::read(path))?)
    }

    /// Stores the graph in `path` as the `.ssg` file `output`, which process 0 writes. `report` hears of this
    /// process's progress and notes.
    ///
    /// The processes share the work on an edge list, Parquet or a folder of parts, which all must be able to read.
    /// Each then holds its share of the edges and about 20 bytes for every vertex. Process 0 also holds the ids, and
    /// needs room on its disk for a second copy of the file. It reads any other input alone.
    pub fn import(
        &self,
        options: &ReadOptions,
        path: impl AsRef<Path>,
        output: impl AsRef<Path>,
        mut report: impl FnMut(ReadEvent) + Send,
    ) -> Result<()> {
        let (path, output) = (path.as_ref(), output.as_ref());
        self.enter(|| Ok(options.import_by(&self.peers, path, output, &mut report)?))?;
        self.agree("the end of an import")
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
        let mut work = Some(work);
        let mut result = None;
        self.install_erased(&mut || result = work.take().map(|work| work()));
        result.expect("the work was done")
    }

    fn install_erased(&self, work: &mut (dyn FnMut() + Send)) {
        // Parallel loops start much sooner from a thread of the pool than from outside it.
        match &self.pool {
            Some(pool) => pool.install(work),
            None => rayon::scope(|_| work()),
        }
    }

    /// Starts a stage of `total` like pieces, such as a loop around several steps. While it lasts,
    /// the stages inside it are not reported.
    pub fn meter(&self, total: u64) -> Meter<'_> {
        Meter::start(self.on_progress.as_ref(), total)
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

    /// Whether it keeps [checkpoints](crate::Checkpoints). Each run leaves its last one, so one long run
    /// then serves better than thousands of short ones.
    pub fn takes_checkpoints(&self) -> bool {
        self.checkpoints.is_some()
    }

    /// Moves all of `values` to process 0, and leaves the others with none.
    pub fn gather<T: Data>(&self, values: VertexValues<T>) -> Result<VertexValues<T>> {
        if self.peers.is_alone() {
            return Ok(values);
        }
        // A job that gathers is most likely over, and process 0 needs the room.
        self.prepared.clear();
        self.enter(|| {
            let mut parts = vec![values.values];
            parts.resize_with(self.peers.count, Vec::new);
            let mut all = Vec::new();
            for mut part in self.peers.trade("gathering", parts)? {
                all.append(&mut part);
            }
            let owned = OwnedVertices::new(&values.owned.graph, 0..all.len())?;
            Ok(VertexValues::new(Arc::new(owned), all))
        })
    }

    /// Waits until every process has come this far.
    pub fn barrier(&self) -> Result<()> {
        self.agree("a barrier")
    }

    /// Ends the job on every process, for a failure that the engine has not seen.
    pub fn abort(&self, cause: &str) {
        if let Some(transport) = &self.peers.transport {
            transport.abort(cause);
        }
    }

    /// The bytes that this process has sent to others.
    pub fn bytes_sent(&self) -> u64 {
        self.peers.transport.as_ref().map_or(0, |transport| transport.bytes_sent())
    }

    pub(crate) fn note(&self, text: &str) {
        if let Some(hook) = &self.on_note {
            hook(text);
        }
    }

    /// Runs `work` on the engine's threads, turns a panic into an error, and tells the other
    /// processes of any error.
    pub(crate) fn enter<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let mut work = Some(work);
        let mut result = None;
        self.enter_erased(&mut || {
            if let Some(work) = work.take() {
                result = Some(work()?);
            }
            Ok(())
        })?;
        Ok(result.expect("the work was done"))
    }

    fn enter_erased(&self, work: &mut (dyn FnMut() -> Result<()> + Send)) -> Result<()> {
        let outcome = contain(|| self.install(|| self.cancel.check().and_then(|()| work())));
        outcome.map_err(|error| self.failed(error))
    }

    fn failed(&self, error: Error) -> Error {
        // A peer's failure interrupts this process by cancelling it.
        if let Error::Cancelled = error
            && let Some(transport) = &self.peers.transport
            && let Some(failure) = transport.failure()
        {
            return Error::Cluster(failure);
        }
        self.abort(&error.to_string());
        error
    }
}
