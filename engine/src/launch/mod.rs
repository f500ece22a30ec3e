//! Starts a job as its command line asks: in one process, in several, or as one of a cluster.
//!
//! This module is for a `main`. Unlike the rest of the library it acts on the whole process: it
//! handles Ctrl-C and SIGTERM, and it ends a supervised worker that fails or loses its supervisor.

mod cleanup;
mod command_line;
mod flags;
#[cfg(feature = "cluster")]
mod join;
#[cfg(all(unix, feature = "cluster"))]
mod local;
mod overwritten;

use std::env;
use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::time::Duration;

#[doc(hidden)]
pub use cleanup::{Scratch, clean_up, clean_up_on_signals, watch_output};
#[doc(hidden)]
pub use command_line::{arguments, set_interpreter};
#[doc(hidden)]
pub use overwritten::on_overwritten_input;

use crate::{Checkpoints, Engine, EngineBuilder, Error, Placement, Result};

/// The variable in which a supervisor gives a worker its number.
const WORKER: &str = "SUPERSTEP_WORKER";

/// Where a job runs, and how it gets over a fault.
///
/// ```no_run
/// # use superstep_engine::{Engine, Graph, launch::Launch};
/// let (launch, arguments) = Launch::from_args()?;
/// launch.run(Engine::builder().job("mine"), |engine| {
///     let graph = Graph::read(&arguments[0])?;
///     engine.shard(&graph).map(drop)
/// })?;
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Launch {
    /// Starts and supervises this many processes on this machine.
    pub processes: Option<usize>,
    /// Joins the cluster in this file, which has one `host:port` a line. The shared secret is taken
    /// from the variable `SUPERSTEP_SECRET`.
    pub hosts: Option<PathBuf>,
    /// This process's place in `hosts`, from 0.
    pub process: Option<usize>,
    /// With `hosts`: where this process listens, if that is not its own line. The port may be left out.
    pub listen: Option<String>,
    /// The threads of each process. By default the processes of a supervisor share the cores.
    pub threads: Option<usize>,
    /// Which process holds each edge.
    pub placement: Placement,
    /// The folder for checkpoints.
    pub checkpoint: Option<PathBuf>,
    /// The supersteps between checkpoints. 10 by default.
    pub checkpoint_every: u64,
    /// Whether to go on from the newest checkpoint.
    pub resume: bool,
    /// How long a process may be silent. It may take twice as long to arrive. 30 s by default.
    pub timeout: Duration,
    /// How often a supervisor restarts a job that has checkpoints. 3 by default.
    pub restarts: u32,
    /// Variables that a supervisor adds to its workers' environment.
    #[doc(hidden)]
    pub worker_env: Vec<(OsString, OsString)>,
    /// Hears of each restart by a supervisor.
    #[doc(hidden)]
    pub on_restart: Option<fn(&str)>,
    /// With `hosts`, hears of a peer's failure at once, on a background thread. The work itself
    /// learns of it from its next call to the engine.
    #[doc(hidden)]
    pub on_failure: Option<fn(&Error)>,
}

impl Default for Launch {
    fn default() -> Self {
        Self {
            processes: None,
            hosts: None,
            process: None,
            listen: None,
            threads: None,
            placement: Placement::default(),
            checkpoint: None,
            checkpoint_every: Checkpoints::new(PathBuf::new()).every,
            resume: false,
            timeout: Duration::from_secs(30),
            restarts: 3,
            worker_env: Vec::new(),
            on_restart: None,
            on_failure: None,
        }
    }
}

impl Launch {
    /// The number that this process has in the job, or `None` if it only supervises.
    pub fn own_process(&self) -> Option<usize> {
        match self.processes {
            Some(_) => env::var(WORKER).ok()?.parse().ok(),
            None => Some(self.process.unwrap_or(0)),
        }
    }

    /// Builds the engine and does `work`, in every process of the job.
    ///
    /// A supervisor does no work. It runs this binary again with the same arguments, once for each
    /// worker, and returns when they have ended. So whatever comes before this call happens in
    /// every process, and workers cannot read standard input.
    ///
    /// # Errors
    /// If the settings contradict each other, or any process fails. A supervised worker does not
    /// return its error: it hands it to the supervisor, which returns the first cause, and exits.
    pub fn run<E: From<Error> + Display>(
        &self,
        builder: EngineBuilder,
        work: impl FnOnce(&Engine) -> Result<(), E>,
    ) -> Result<(), E> {
        self.check()?;
        clean_up_on_signals()?;
        let builder = self.configure(builder);
        match (self.processes, &self.hosts) {
            (None, None) => complete(builder, work),
            #[cfg(feature = "cluster")]
            (None, Some(hosts)) => complete(builder.cluster(join::hosts(self, hosts)?), work),
            #[cfg(all(unix, feature = "cluster"))]
            (Some(count), _) => match self.own_process() {
                None => Ok(local::supervise(self, count)?),
                Some(rank) => Ok(local::serve(self, rank, builder, work)?),
            },
            #[cfg(not(all(unix, feature = "cluster")))]
            _ => {
                let needs = "`hosts` needs the `cluster` feature, and `processes` also needs Unix";
                Err(Error::Invalid(needs.into()).into())
            }
        }
    }

    /// Tells a supervisor that output has gone where it cannot be replaced, such as a named pipe,
    /// so that the job must not be restarted. It watches standard output by itself.
    #[doc(hidden)]
    pub fn forbid_restart() {
        #[cfg(all(unix, feature = "cluster"))]
        local::report(&local::Report::Printed);
    }

    fn configure(&self, mut builder: EngineBuilder) -> EngineBuilder {
        if let Some(threads) = self.threads {
            builder = builder.threads(threads);
        }
        if let Some(folder) = &self.checkpoint {
            cleanup::watch_folder(folder);
            builder = builder.checkpoints(self.checkpoints(folder, self.resume));
        }
        builder.placement(self.placement)
    }

    fn checkpoints(&self, folder: &std::path::Path, resume: bool) -> Checkpoints {
        let mut checkpoints = Checkpoints::new(folder);
        (checkpoints.every, checkpoints.resume) = (self.checkpoint_every, resume);
        checkpoints
    }

    fn check(&self) -> Result<()> {
        let mistake = if self.processes.is_some() && self.hosts.is_some() {
            "`processes` cannot be used with `hosts`"
        } else if self.hosts.is_some() != self.process.is_some() {
            "`hosts` and `process` go together"
        } else if self.listen.is_some() && self.hosts.is_none() {
            "`listen` needs `hosts`"
        } else if self.resume && self.checkpoint.is_none() {
            "`resume` needs `checkpoint`"
        } else if self.processes == Some(0) {
            "`processes` must be at least 1"
        } else if self.checkpoint_every == 0 {
            "`checkpoint_every` must be at least 1"
        } else if self.timeout.is_zero() || self.timeout.as_secs() > 1_000_000 {
            "`timeout` must be above 0 and at most 1000000 seconds"
        } else {
            return Ok(());
        };
        Err(Error::Invalid(mistake.into()))
    }
}

/// Does `work`, and succeeds only if it did on every process.
fn complete<E: From<Error> + Display>(
    builder: EngineBuilder,
    work: impl FnOnce(&Engine) -> Result<(), E>,
) -> Result<(), E> {
    let engine = builder.build()?;
    work(&engine).inspect_err(|error| engine.abort(&format!("{error:#}")))?;
    Ok(engine.barrier()?)
}
