//! A supervisor and its workers on one machine.
//!
//! A worker's standard input is a socket to its supervisor. The worker binds a free port and reports
//! it, and gets its [`Orders`] once all have done so. From then on it reports that it is alive, and
//! each side learns of the other's death when the socket closes.

mod supervisor;
mod worker;

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use serde::{Deserialize, Serialize};
pub(super) use supervisor::supervise;
pub(super) use worker::{report, serve};

/// From a supervisor to a worker.
#[derive(Serialize, Deserialize)]
struct Orders {
    hosts: Vec<String>,
    secret: String,
    is_restart: bool,
    /// What to remove if the supervisor is killed.
    scratch: Vec<OsString>,
}

/// From a worker to its supervisor.
#[derive(Serialize, Deserialize)]
pub(super) enum Report {
    Listening(u16),
    Alive,
    /// A file to remove if the worker is killed.
    Unfinished(OsString),
    /// Output has left that cannot be taken back.
    Printed,
    /// The worker's own error.
    Failed(String),
    /// The worker stops because of another.
    LostPeer(String),
}

fn send(mut socket: &UnixStream, message: &impl Serialize) -> io::Result<()> {
    socket.write_all(&bincode::serialize(message).map_err(io::Error::other)?)
}

/// The time between a worker's signs of life.
fn pulse(timeout: Duration) -> Duration {
    (timeout / 10).clamp(Duration::from_millis(1), Duration::from_secs(1))
}
