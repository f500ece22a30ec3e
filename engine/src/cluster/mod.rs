//! The network between the processes of a job.
//!
//! The processes find each other in a [`rendezvous`], where each pair goes through a
//! [`handshake`] and keeps one [`link`] of encrypted [`frames`]. A [`dataflow`] carries large parcels over the
//! links, and
//! whatever goes wrong is recorded in one place, the job's [`health`].

mod dataflow;
mod frames;
mod handshake;
mod health;
mod hosts;
mod link;
mod mesh;
mod network;
mod rendezvous;
#[cfg(test)]
mod tests;

use std::fmt;
use std::net::TcpListener;
use std::path::Path;
use std::thread::{self, JoinHandle};
use std::time::Duration;

pub use handshake::HandshakeProbe;

use crate::peers::Transport;
use crate::{Error, Result};

type OnFailure = Box<dyn Fn(&Error) + Send + Sync>;

/// The processes of a job, and which of them this one is.
///
/// All traffic is encrypted and authenticated, with keys that need the shared secret. It is never sent.
///
/// ```
/// use std::time::Duration;
/// # use superstep_engine::Cluster;
///
/// let hosts = vec!["node0:7100".into(), "node1:7100".into()];
/// let cluster = Cluster::new(hosts, 1, "a long random text").timeout(Duration::from_secs(10));
/// assert_eq!((cluster.process(), cluster.processes()), (1, 2));
/// ```
#[non_exhaustive]
pub struct Cluster {
    hosts: Vec<String>,
    process: usize,
    secret: Vec<u8>,
    timeout: Duration,
    join_timeout: Duration,
    listener: Option<TcpListener>,
    bind: Option<String>,
    on_failure: Option<OnFailure>,
}

impl Cluster {
    /// The default of [`timeout`](Self::timeout).
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
    /// The default of [`join_timeout`](Self::join_timeout).
    pub const DEFAULT_JOIN_TIMEOUT: Duration = Duration::from_secs(60);

    /// Describes process number `process` of a job with one process at each `host:port`.
    ///
    /// Nothing is opened until an engine is built on it, which fails if the secret is empty,
    /// `process` is out of range, or a host is malformed or listed twice.
    pub fn new(hosts: Vec<String>, process: usize, secret: impl Into<Vec<u8>>) -> Self {
        Self {
            hosts,
            process,
            secret: secret.into(),
            timeout: Self::DEFAULT_TIMEOUT,
            join_timeout: Self::DEFAULT_JOIN_TIMEOUT,
            listener: None,
            bind: None,
            on_failure: None,
        }
    }

    /// Reads one `host:port` a line. Blank lines, and anything after a `#`, are skipped.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, lists no host, or has a malformed or repeated one.
    pub fn read_hosts(path: impl AsRef<Path>) -> Result<Vec<String>> {
        hosts::read(path.as_ref())
    }

    /// How long another process may be silent before it counts as failed. Heartbeats have
    /// their own threads, so a long computation is not silence.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// How long to wait for the other processes to arrive.
    #[must_use]
    pub fn join_timeout(mut self, timeout: Duration) -> Self {
        self.join_timeout = timeout;
        self
    }

    /// Listens on a socket that is already bound.
    #[must_use]
    pub fn listener(mut self, listener: TcpListener) -> Self {
        self.listener = Some(listener);
        self
    }

    /// Listens on this `host:port` rather than on the process's own entry among the hosts, as
    /// is needed behind address translation. Without a port, it takes that of the entry.
    #[must_use]
    pub fn bind(mut self, address: impl ToString) -> Self {
        self.bind = Some(address.to_string());
        self
    }

    /// Calls `report` once, from a background thread, as soon as another process is known to
    /// have failed, even in mid-computation. It may exit the process.
    #[must_use]
    pub fn on_failure(mut self, report: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        self.on_failure = Some(Box::new(report));
        self
    }

    /// The number of this process, from 0.
    pub fn process(&self) -> usize {
        self.process
    }

    /// How many processes the job has.
    pub fn processes(&self) -> usize {
        self.hosts.len()
    }

    fn check(&self) -> Result<(), String> {
        let (process, processes) = (self.process, self.processes());
        if self.secret.is_empty() {
            return Err("the cluster's secret is empty".into());
        }
        if process >= processes {
            return Err(format!(
                "there is no process {process} among {processes} hosts, which are numbered from 0"
            ));
        }
        if self.timeout.is_zero() || self.join_timeout.is_zero() {
            return Err("a cluster's time-outs must be above zero".into());
        }
        (0..processes).try_for_each(|at| hosts::check(&self.hosts[at], &self.hosts[..at]))
    }

    /// What messages call each process.
    fn names(&self) -> Vec<String> {
        let name = |(process, host)| format!("process {process} ({host})");
        self.hosts.iter().enumerate().map(name).collect()
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("hosts", &self.hosts)
            .field("process", &self.process)
            .field("timeout", &self.timeout)
            .field("join_timeout", &self.join_timeout)
            .field("bind", &self.bind)
            .finish_non_exhaustive()
    }
}

/// Connects to every other process of `job`. From then on, `interrupt` is called if one fails.
pub(crate) fn join(
    mut cluster: Cluster,
    job: &str,
    note: &dyn Fn(&str),
    interrupt: impl Fn() + Send + Sync + 'static,
) -> Result<Box<dyn Transport>> {
    cluster.check().map_err(Error::Invalid)?;
    let mesh = rendezvous::meet(&mut cluster, job, note)?;
    Ok(Box::new(network::Network::start(mesh, cluster, interrupt)?))
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    let thread = thread::Builder::new().name(format!("cluster-{name}"));
    thread.spawn(work).map_err(|cause| Error::Threads(cause.to_string()))
}
