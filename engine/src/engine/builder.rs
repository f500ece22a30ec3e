//! The settings of an engine.

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::progress::ProgressListener;
use super::{Cancel, Engine, Hook, Progress};
use crate::checkpoint::{CheckpointFolder, Job};
use crate::peers::Peers;
use crate::{Checkpoints, Error, Identity, Placement, Result, SuperstepStats, Traversal};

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
    job: Job,
    on_superstep: Hook<SuperstepStats>,
    on_progress: Hook<Progress>,
    on_note: Hook<str>,
    cancel: Cancel,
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
}

impl EngineBuilder {
    /// Gives the engine its own pool of `count` threads. By default it shares rayon's, which has
    /// one for each core. To read or build a graph on these threads, see [`Engine::read`].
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
        Self { job: Job::named(job.into()), ..self }
    }

    /// Like [`job`](Self::job), with the parameters as values rather than as text.
    pub fn job_identity(self, identity: Identity) -> Self {
        Self { job: Job::identified(identity), ..self }
    }

    /// Calls `hook` with anything that a user may like to know, such as where a run resumed.
    pub fn on_note(self, hook: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { on_note: Some(Box::new(hook)), ..self }
    }

    #[cfg(feature = "cluster")]
    fn join(&mut self) -> Result<Peers> {
        let Some(cluster) = self.cluster.take() else { return Ok(Peers::ALONE) };
        let own = cluster.process();
        let count = cluster.processes();
        let cancel = self.cancel.clone();
        let note = |text: &str| self.on_note.iter().for_each(|hook| hook(text));
        let transport =
            crate::cluster::join(cluster, &self.terms(), &note, move || cancel.cancel())?;
        Ok(Peers { own, count, transport: Some(transport) })
    }

    /// All that the processes of a job must have in common.
    #[cfg(feature = "cluster")]
    fn terms(&self) -> String {
        let settings = Identity::new("settings")
            .with("placement", &self.placement.to_string())
            .with("pulls", &self.traversal.map(|traversal| traversal == Traversal::Pull))
            .with("checkpoint_every", &self.checkpoints.as_ref().map(|settings| settings.every))
            .with("resume", &self.checkpoints.as_ref().is_some_and(|settings| settings.resume));
        format!("{} ({:016x}), with {settings}", self.job.identity, self.job.identity.digest)
    }

    #[cfg(not(feature = "cluster"))]
    fn join(&mut self) -> Result<Peers> {
        Ok(Peers::ALONE)
    }

    /// Starts the engine. On a cluster, this waits for the other processes.
    pub fn build(mut self) -> Result<Engine> {
        let pool = self.threads.map(start_threads).transpose()?;
        let peers = self.join()?;
        let mut engine = Engine {
            pool,
            traversal: self.traversal,
            placement: self.placement,
            peers,
            checkpoints: None,
            on_superstep: self.on_superstep,
            on_progress: self.on_progress.map(ProgressListener::new),
            on_note: self.on_note,
            cancel: self.cancel,
            prepared: Default::default(),
        };
        if let Some(settings) = self.checkpoints {
            let folder =
                engine.enter(|| CheckpointFolder::open(settings, self.job, &engine.peers))?;
            engine.checkpoints = Some(folder);
        }
        Ok(engine)
    }
}

fn start_threads(count: usize) -> Result<ThreadPool> {
    if count == 0 {
        return Err(Error::Invalid("an engine needs at least one thread".into()));
    }
    let pool = ThreadPoolBuilder::new().num_threads(count).build();
    pool.map_err(|error| Error::Threads(error.to_string()))
}
