//! Starts the workers, finds the one at fault when the job fails, and starts them again.

use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, Scope};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};

use super::{Orders, Report, pulse, send};
use crate::launch::cleanup::{self, leftovers};
use crate::launch::{Launch, WORKER, command_line};
use crate::{Error, Result};

/// Runs the job on `count` workers, again if a restart can mend it.
pub(in crate::launch) fn supervise(launch: &Launch, count: usize) -> Result<()> {
    let mut restarts = 0;
    loop {
        let printed = AtomicBool::new(false);
        let outcome = attempt(launch, count, restarts > 0, &printed);
        cleanup::yield_to_signal();
        let cause = match outcome {
            Ok(()) => return Ok(()),
            Err(Fault::Lost(cause)) if launch.checkpoint.is_some() => cause,
            Err(Fault::Lost(cause) | Fault::Lasting(cause)) => return Err(Error::Cluster(cause)),
        };
        let limit = launch.restarts;
        if printed.into_inner() {
            return Err(Error::Cluster(format!("{cause}; not restarted, as output had begun")));
        } else if restarts == limit {
            return Err(Error::Cluster(format!(
                "{cause}; no restarts left (`restarts = {limit}`)"
            )));
        }
        restarts += 1;
        if let Some(hook) = launch.on_restart {
            hook(&format!("{cause}; restart {restarts} of {limit}"));
        }
    }
}

enum Fault {
    /// A worker died or froze.
    Lost(String),
    /// It would happen again.
    Lasting(String),
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        Self::Lasting(format!("cannot run the workers: {cause}"))
    }
}

/// A worker's number and its report, or `None` once it has ended.
type Event = (usize, Option<Report>);

struct Worker {
    socket: UnixStream,
    port: Option<u16>,
    silence: Duration,
    lost_peer: bool,
    ended: bool,
}

fn attempt(
    launch: &Launch,
    count: usize,
    is_restart: bool,
    printed: &AtomicBool,
) -> Result<(), Fault> {
    leftovers().checkpoints = (launch.checkpoint.clone())
        .map(|folder| (folder.clone(), cleanup::temporary_files(&folder).collect()));
    let (sender, events) = channel::unbounded();
    let outcome = thread::scope(|scope| {
        let outcome = (0..count)
            .map(|rank| start(scope, command(launch, rank, count)?, rank, &sender, printed))
            .collect::<io::Result<Vec<_>>>()
            .map_err(Fault::from)
            .and_then(|mut workers| {
                let outcome = watch(launch, &mut workers, &events, is_restart);
                // Before the sockets close, which a worker would take for the supervisor's death.
                leftovers().end_workers();
                outcome
            });
        leftovers().end_workers();
        outcome
    });
    // Again, for the files of the workers' last reports.
    leftovers().end_workers();
    outcome
}

fn command(launch: &Launch, rank: usize, count: usize) -> io::Result<Command> {
    let mut command = command_line::again()?;
    command.envs(launch.worker_env.iter().cloned());
    let share = || (rayon::current_num_threads() / count).max(1);
    let threads = launch.threads.unwrap_or_else(share);
    command.env(WORKER, rank.to_string()).env("RAYON_NUM_THREADS", threads.to_string());
    Ok(command)
}

fn start<'scope>(
    scope: &'scope Scope<'scope, '_>,
    mut command: Command,
    rank: usize,
    events: &'scope Sender<Event>,
    printed: &'scope AtomicBool,
) -> io::Result<Worker> {
    let (socket, theirs) = UnixStream::pair()?;
    let stdout = {
        let mut leftovers = leftovers();
        let mut child = command.stdin(OwnedFd::from(theirs)).stdout(Stdio::piped()).spawn()?;
        let stdout = child.stdout.take();
        leftovers.workers.push(child);
        stdout
    };
    let mut reports = BufReader::new(socket.try_clone()?);
    thread::Builder::new().spawn_scoped(scope, move || {
        while let Ok(report) = bincode::deserialize_from(&mut reports) {
            match report {
                Report::Unfinished(file) => leftovers().workers_files.push(file.into()),
                Report::Printed => printed.store(true, Relaxed),
                report => drop(events.send((rank, Some(report)))),
            }
        }
        let _ = events.send((rank, None));
    })?;
    thread::Builder::new().spawn_scoped(scope, move || stdout.map(|out| relay(out, printed)))?;
    Ok(Worker { socket, port: None, silence: Duration::ZERO, lost_peer: false, ended: false })
}

/// Passes on a worker's output in whole lines. If that fails, the worker finds its pipe closed.
fn relay(stdout: ChildStdout, printed: &AtomicBool) -> io::Result<()> {
    let mut reader = BufReader::with_capacity(1 << 16, stdout);
    loop {
        let mut lines = reader.fill_buf()?.to_vec();
        reader.consume(lines.len());
        match lines.last() {
            None => return Ok(()),
            Some(b'\n') => {}
            Some(_) => drop(reader.read_until(b'\n', &mut lines)?),
        }
        printed.store(true, Relaxed);
        let mut stdout = io::stdout().lock();
        stdout.write_all(&lines).and_then(|()| stdout.flush())?;
    }
}

/// Follows the workers until all have ended or the first cause of a failure is known.
fn watch(
    launch: &Launch,
    workers: &mut [Worker],
    events: &Receiver<Event>,
    is_restart: bool,
) -> Result<(), Fault> {
    // Silence is counted in ticks, so that a job that was suspended as a whole is not blamed.
    let tick = pulse(launch.timeout);
    let ticks = channel::tick(tick);
    // What a bystander saw, for when no worker turns out to be at fault.
    let mut hearsay = None;
    while workers.iter().any(|worker| !worker.ended) {
        let (rank, report) = channel::select_biased! {
            recv(events) -> event => event.map_err(io::Error::other)?,
            recv(ticks) -> _ => {
                find_frozen(workers, tick, launch.timeout)?;
                continue;
            }
        };
        workers[rank].silence = Duration::ZERO;
        match report {
            Some(Report::Listening(port)) => {
                workers[rank].port = Some(port);
                introduce(workers, is_restart)?;
            }
            Some(Report::Failed(cause)) => {
                return Err(Fault::Lasting(format!("process {rank}: {cause}")));
            }
            Some(Report::LostPeer(cause)) => {
                workers[rank].lost_peer = true;
                hearsay.get_or_insert(cause);
            }
            Some(_) => {}
            None => {
                workers[rank].ended = true;
                examine(rank, &workers[rank])?;
            }
        }
    }
    hearsay.map_or(Ok(()), |cause| Err(Fault::Lasting(cause)))
}

fn find_frozen(workers: &mut [Worker], tick: Duration, timeout: Duration) -> Result<(), Fault> {
    for (rank, worker) in workers.iter_mut().enumerate().filter(|(_, worker)| !worker.ended) {
        worker.silence += tick;
        let limit = if worker.port.is_some() { timeout } else { 2 * timeout };
        if worker.silence > limit {
            let seconds = limit.as_secs_f64();
            return Err(Fault::Lost(format!("process {rank} was silent for {seconds} s")));
        }
    }
    Ok(())
}

/// Finds out whether a worker that has ended is at fault.
fn examine(rank: usize, worker: &Worker) -> Result<(), Fault> {
    let status = leftovers().workers[rank].wait()?;
    if worker.lost_peer || (status.success() && worker.port.is_some()) {
        Ok(())
    } else if status.signal().is_some() {
        Err(Fault::Lost(format!("process {rank} died ({status})")))
    } else {
        Err(Fault::Lasting(format!("process {rank} ended early ({status})")))
    }
}

/// Gives the workers their orders, if all are listening.
fn introduce(workers: &[Worker], is_restart: bool) -> io::Result<()> {
    let address = |worker: &Worker| Some(format!("127.0.0.1:{}", worker.port?));
    let Some(hosts) = workers.iter().map(address).collect() else { return Ok(()) };
    let mut random = [0; 32];
    getrandom::fill(&mut random).map_err(|cause| io::Error::other(cause.to_string()))?;
    let secret = random.iter().map(|byte| format!("{byte:02x}")).collect();
    let scratch = leftovers().scratch.iter().map(Into::into).collect();
    let orders = Orders { hosts, secret, is_restart, scratch };
    // A worker that cannot be told has died, which its closed socket will show.
    workers.iter().for_each(|worker| drop(send(&worker.socket, &orders)));
    Ok(())
}
