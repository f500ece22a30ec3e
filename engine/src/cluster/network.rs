//! The [`Transport`] of a process that has joined its cluster.
//!
//! Each exchange starts with an express frame on every link. It holds the parcel, if the sender's are small
//! in all. Otherwise it says so, and then every process also takes a turn of the dataflow.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender, bounded};

use super::health::{End, GRACE};
use super::mesh::Mesh;
use super::{Cluster, dataflow};
use crate::peers::Transport;
use crate::{Error, Result};

/// The most that a process sends in express frames at once. They go out one after another, so they should fit the
/// sockets' buffers.
pub(super) const EXPRESS_BYTES: usize = 1536 << 10;

/// The way to the dataflow's thread and back.
struct Exchange {
    outgoing: Sender<Vec<Vec<u8>>>,
    incoming: Receiver<Vec<Vec<u8>>>,
    /// Disconnects when the dataflow and its network threads have finished.
    finished: Receiver<()>,
}

pub(super) struct Network {
    process: usize,
    timeout: Duration,
    exchange: Mutex<Option<Exchange>>,
    mesh: Mesh,
}

impl Network {
    pub(super) fn start(
        mut mesh: Mesh,
        cluster: Cluster,
        interrupt: impl Fn() + Send + 'static,
    ) -> Result<Self> {
        let Cluster { process, timeout, on_failure, .. } = cluster;
        let health = Arc::clone(&mesh.health);
        mesh.spawn("watch", move || {
            if let Some(End::PeerFailed) = health.await_end(Duration::MAX) {
                interrupt();
                if let Some(report) = on_failure {
                    report(&Error::Cluster(health.await_cause()));
                }
            }
        })?;

        let ((outgoing, requests), (replies, incoming)) = (bounded(1), bounded(1));
        let (running, finished) = bounded(0);
        let (links, health) = (mesh.links.clone(), Arc::clone(&mesh.health));
        mesh.spawn("dataflow", move || {
            dataflow::serve(process, &links, &health, requests, replies);
            drop(running);
        })?;
        let exchange = Mutex::new(Some(Exchange { outgoing, incoming, finished }));
        Ok(Self { process, timeout, exchange, mesh })
    }

    /// `None` if the job ends first.
    fn trade(&self, dataflow: &Exchange, mut parcels: Vec<Vec<u8>>) -> Option<Vec<Vec<u8>>> {
        if self.mesh.health.end().is_some() {
            return None;
        }
        let links = || {
            self.mesh
                .links
                .iter()
                .enumerate()
                .filter_map(|(peer, link)| Some((peer, link.as_ref()?)))
        };
        let has_large = links().map(|(peer, _)| parcels[peer].len()).sum::<usize>() > EXPRESS_BYTES;
        for (peer, link) in links() {
            let mut frame = if has_large { Vec::new() } else { std::mem::take(&mut parcels[peer]) };
            frame.push(u8::from(has_large));
            link.send_express(&frame);
        }

        let start = Instant::now();
        let mut small = Vec::new();
        for (peer, link) in links() {
            let mut frame = link.receive_express(start)?;
            if frame.pop() == Some(0) {
                small.push((peer, frame));
            }
        }
        if has_large || small.len() + 1 < parcels.len() {
            links().for_each(|(_, link)| link.stop_attending());
            dataflow.outgoing.send(parcels).ok()?;
            parcels = dataflow.incoming.recv().ok()?;
        }
        for (peer, parcel) in small {
            parcels[peer] = parcel;
        }
        Some(parcels)
    }
}

impl Transport for Network {
    fn all_to_all(&self, parcels: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        let (given, processes) = (parcels.len(), self.mesh.links.len());
        if given != processes {
            return Err(Error::Invalid(format!("{given} parcels for {processes} processes")));
        }
        let exchange = self.exchange.lock().unwrap_or_else(PoisonError::into_inner);
        let health = &self.mesh.health;
        health.begin_exchange();
        let received = exchange.as_ref().and_then(|exchange| self.trade(exchange, parcels));
        received.ok_or_else(|| {
            // The caller may exit on this error, and the others must not take that for the cause.
            self.abort("its network thread stopped");
            Error::Cluster(health.await_cause())
        })
    }

    fn failure(&self) -> Option<String> {
        match self.mesh.health.end()? {
            End::PeerFailed => Some(self.mesh.health.await_cause()),
            End::Left(_) | End::Aborted(_) => None,
        }
    }

    fn abort(&self, cause: &str) {
        let health = &self.mesh.health;
        health.abort(format!("{} failed: {cause}", health.name(self.process)));
        health.await_told();
    }

    fn bytes_sent(&self) -> u64 {
        self.mesh.links.iter().flatten().map(|link| link.sent()).sum()
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.abort("it panicked");
        }
        self.mesh.health.leave();
        let patience = match self.mesh.health.end() {
            Some(End::Left(_)) => self.timeout,
            _ => self.timeout.min(GRACE),
        };
        let exchange = self.exchange.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(Exchange { outgoing, finished, .. }) = exchange {
            drop(outgoing);
            // To close a socket before the peer has read it could discard what we sent.
            let _ = finished.recv_timeout(patience);
        }
    }
}
