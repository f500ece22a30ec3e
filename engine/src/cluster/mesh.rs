//! The links of one process, and the threads that serve them.

use std::net::TcpStream;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use super::frames::Channel;
use super::health::Health;
use super::link::Link;
use super::{Cluster, spawn};
use crate::{Error, Result};

pub(super) struct Mesh {
    pub(super) health: Arc<Health>,
    /// By process. There is none to this process itself.
    pub(super) links: Vec<Option<Arc<Link>>>,
    timeout: Duration,
    threads: Vec<JoinHandle<()>>,
}

impl Mesh {
    pub(super) fn new(cluster: &Cluster) -> Self {
        Self {
            health: Arc::new(Health::new(cluster.process, cluster.names())),
            links: vec![None; cluster.processes()],
            timeout: cluster.timeout,
            threads: Vec::new(),
        }
    }

    /// Makes a link of a vetted socket. Its heartbeats start at once, on a thread of its own so
    /// that a full socket delays no other link.
    pub(super) fn add(
        &mut self,
        peer: usize,
        socket: TcpStream,
        channel: Channel,
    ) -> Result<Arc<Link>> {
        let health = Arc::clone(&self.health);
        let link = Link::new(peer, socket, channel, self.timeout, Arc::clone(&health)).map_err(
            |cause| {
                Error::Cluster(format!(
                    "cannot keep a connection to {}: {cause}",
                    health.name(peer)
                ))
            },
        )?;
        let link = Arc::new(link);
        self.links[peer] = Some(Arc::clone(&link));
        health.link_opened(peer);
        let kept = Arc::clone(&link);
        self.spawn("heartbeat", move || {
            kept.keep_alive();
            health.link_told();
        })?;
        Ok(link)
    }

    /// Starts a thread, which must finish once the job has ended and the links are cut.
    pub(super) fn spawn(&mut self, name: &str, work: impl FnOnce() + Send + 'static) -> Result<()> {
        self.threads.push(spawn(name, work)?);
        Ok(())
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        self.health.leave();
        self.health.await_told();
        self.links.iter().flatten().for_each(|link| link.cut());
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}
