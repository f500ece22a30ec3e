//! One process under a supervisor.

use std::fmt::Display;
use std::io::{self, Read};
use std::net::{Ipv4Addr, TcpListener};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;
use std::{process, thread};

use super::{Orders, Report, pulse, send};
use crate::launch::{Launch, cleanup};
use crate::{Cluster, Engine, EngineBuilder, Error, Result};

static SUPERVISOR: OnceLock<Mutex<UnixStream>> = OnceLock::new();

/// Tells the supervisor, if this process has one.
pub(in crate::launch) fn report(report: &Report) {
    if let Some(socket) = SUPERVISOR.get() {
        // If the supervisor is gone, the thread that listens to it ends the process.
        let _ = send(&socket.lock().unwrap_or_else(PoisonError::into_inner), report);
    }
}

/// Joins the other workers and does `work`. Returns an error only if there is no supervisor.
pub(in crate::launch) fn serve<E: Display>(
    launch: &Launch,
    rank: usize,
    mut builder: EngineBuilder,
    work: impl FnOnce(&Engine) -> Result<(), E>,
) -> Result<()> {
    let orders = connect(launch.timeout)
        .map_err(|cause| Error::Cluster(format!("cannot reach the supervisor: {cause}")))?;
    let (listener, port) = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .and_then(|listener| listener.local_addr().map(|address| (listener, address.port())))
        .unwrap_or_else(|cause| quit(Report::Failed(format!("cannot listen: {cause}"))));
    report(&Report::Listening(port));
    let Ok(orders) = orders.recv() else { quit(Report::LostPeer("no supervisor".into())) };

    if let Some(folder) = launch.checkpoint.as_ref().filter(|_| orders.is_restart) {
        builder = builder.checkpoints(launch.checkpoints(folder, true));
    }
    // The supervisor knows best which worker froze, so it gets the time to notice first.
    let cluster = Cluster::new(orders.hosts, rank, orders.secret)
        .listener(listener)
        .timeout(2 * launch.timeout)
        .join_timeout(2 * launch.timeout)
        .on_failure(|error| quit(blame(error)));
    let engine = builder.cluster(cluster).build().unwrap_or_else(|error| quit(blame(&error)));
    if let Err(error) = work(&engine) {
        let cause = format!("{error:#}");
        engine.abort(&cause);
        // If a peer failed first, this waits for the hook above, which does not return.
        drop(engine);
        quit(Report::Failed(cause));
    }
    engine.barrier().unwrap_or_else(|error| quit(blame(&error)));
    Ok(())
}

fn blame(error: &Error) -> Report {
    match error {
        Error::Cluster(cause) => Report::LostPeer(cause.clone()),
        other => Report::Failed(other.to_string()),
    }
}

fn quit(last_words: Report) -> ! {
    cleanup::clean_up();
    report(&last_words);
    process::exit(1)
}

/// Starts the threads that talk to the supervisor.
fn connect(timeout: Duration) -> io::Result<Receiver<Orders>> {
    let mut socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    socket.local_addr()?;
    if SUPERVISOR.set(Mutex::new(socket.try_clone()?)).is_err() {
        return Err(io::Error::other("a worker can be launched only once"));
    }
    cleanup::TELL_SUPERVISOR.get_or_init(|| |file| report(&Report::Unfinished(file.into())));
    wake_when_orphaned();
    thread::Builder::new().name("pulse".into()).spawn(move || {
        loop {
            report(&Report::Alive);
            thread::sleep(pulse(timeout));
        }
    })?;
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().name("supervisor".into()).spawn(move || {
        let mut scratch = Vec::new();
        if let Ok(mut orders) = bincode::deserialize_from::<_, Orders>(&socket) {
            scratch = std::mem::take(&mut orders.scratch);
            let _ = sender.send(orders);
            let _ = socket.read_to_end(&mut Vec::new());
        }
        cleanup::leftovers().scratch.extend(scratch.into_iter().map(Into::into));
        quit(Report::LostPeer("no supervisor".into()))
    })?;
    Ok(receiver)
}

/// A stopped worker has to run again to see that its supervisor has died.
#[allow(unsafe_code)]
fn wake_when_orphaned() {
    #[cfg(target_os = "linux")]
    // SAFETY: this option takes a signal's number, and touches no memory.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGCONT as libc::c_ulong);
    }
}
