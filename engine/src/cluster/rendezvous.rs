//! How the processes of a job find each other.
//!
//! Each process calls those with lower numbers and answers those with higher ones. Every
//! handshake has its own thread, so a stray connection holds nothing up. A process with all its
//! links sends an empty frame on each, and the job starts when it has had one from everybody.
//! The listening socket is then closed.
//!
//! Anybody can call with a wrong secret, so that never ends a job. Only what is found by calling
//! a listed host counts: a process gives up if its secret is not that of process 0, and process 0
//! does if two or more others all have a different one.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::{Arc, Weak};
use std::thread::sleep;
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender, unbounded};

use super::frames::Channel;
use super::handshake::{Credentials, Role, Verdict};
use super::mesh::Mesh;
use super::{Cluster, hosts, spawn};
use crate::{Error, Result};

const ACCEPT_EVERY: Duration = Duration::from_millis(2);
const RETRY_EVERY: Duration = Duration::from_millis(50);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// How long a process that cannot join stays, so that the others can learn why.
const LINGER: Duration = Duration::from_secs(1);
/// Unfinished incoming handshakes, beyond one for each process, before the oldest is dropped.
const MOST_STRAYS: usize = 64;

enum Event {
    Shook { called: Option<usize>, process: usize, verdict: Verdict, socket: TcpStream },
    Unreachable(usize, io::Error),
    Ready(usize),
}

/// What is known of another process.
#[derive(Clone, Default)]
struct Peer {
    ready: bool,
    unreachable: Option<String>,
    /// Somebody with another secret gave its number.
    claimed: bool,
    /// Another secret was found at its address.
    other_secret: bool,
}

struct Rendezvous<'a> {
    cluster: &'a Cluster,
    credentials: Arc<Credentials>,
    mesh: Mesh,
    peers: Vec<Peer>,
    events: (Sender<Event>, Receiver<Event>),
    /// A thread that calls or answers goes on only while its token is held here.
    calling: Arc<()>,
    answering: VecDeque<Arc<()>>,
    /// Why this process cannot join, and since when that is known.
    refusal: Option<(String, Instant)>,
    /// Where it listens, in words, unless it was given a socket.
    bound: Option<String>,
}

/// Links this process to all the others.
pub(super) fn meet(cluster: &mut Cluster, job: &str, note: &dyn Fn(&str)) -> Result<Mesh> {
    let start = Instant::now();
    let is_bound = cluster.listener.is_some();
    let listener = listen(cluster, start)?;
    let bound = listener.local_addr().ok().filter(|_| !is_bound);
    let bound = bound.map(|address| describe_binding(cluster, address));
    if let Some(bound) = &bound {
        note(bound);
    }
    let (process, processes) = (cluster.process, cluster.processes());
    let mut rendezvous = Rendezvous {
        cluster,
        credentials: Arc::new(Credentials::new(process, processes, &cluster.secret, job)),
        mesh: Mesh::new(cluster),
        peers: vec![Peer::default(); processes],
        events: unbounded(),
        calling: Arc::new(()),
        answering: VecDeque::new(),
        refusal: None,
        bound,
    };
    rendezvous.peers[process].ready = true;
    match rendezvous.run(&listener, start) {
        Ok(()) => Ok(rendezvous.mesh),
        Err(error) => {
            rendezvous.mesh.health.abort(error.to_string());
            Err(error)
        }
    }
}

fn listen(cluster: &mut Cluster, start: Instant) -> Result<TcpListener> {
    let own = &cluster.hosts[cluster.process];
    let address = &cluster.bind.as_ref().map_or(own.clone(), |bind| hosts::with_port_of(own, bind));
    let bind = || loop {
        match address.to_socket_addrs() {
            Ok(resolved) => return TcpListener::bind(resolved.as_slice()),
            Err(error) if error.kind() == ErrorKind::InvalidInput => return Err(error),
            Err(error) if start.elapsed() >= cluster.join_timeout => return Err(error),
            // A container's own name may resolve only some time after it starts.
            Err(_) => sleep(RETRY_EVERY),
        }
    };
    let listener = cluster.listener.take().map_or_else(bind, Ok);
    listener.and_then(|listener| listener.set_nonblocking(true).map(|()| listener)).map_err(|why| {
        Error::Cluster(format!("process {} cannot listen on {address}: {why}", cluster.process))
    })
}

/// Debian gives a machine's own name the address 127.0.1.1, where no other machine would find it.
fn describe_binding(cluster: &Cluster, address: SocketAddr) -> String {
    let own = &cluster.hosts[cluster.process];
    let text = format!("process {} listens on {address}", cluster.process);
    let is_elsewhere = |host: &String| hosts::name(host) != hosts::name(own);
    let is_by_name = cluster.bind.is_none() && own.parse::<SocketAddr>().is_err();
    if is_by_name && address.ip().is_loopback() && cluster.hosts.iter().any(is_elsewhere) {
        return format!("{text}, which no other machine can reach; try `listen = 0.0.0.0`");
    }
    text
}

impl Rendezvous<'_> {
    fn run(&mut self, listener: &TcpListener, start: Instant) -> Result<()> {
        (0..self.cluster.process).try_for_each(|peer| self.call(peer))?;
        let mut announced = false;
        loop {
            let late = start.elapsed() >= self.cluster.join_timeout;
            if let Some((why, since)) = &self.refusal {
                if late || since.elapsed() >= LINGER {
                    return Err(Error::Cluster(why.clone()));
                }
            } else {
                if !announced && self.unlinked().next().is_none() {
                    self.mesh.links.iter().flatten().for_each(|link| link.send(&[]));
                    announced = true;
                }
                if self.peers.iter().all(|peer| peer.ready) {
                    return Ok(());
                } else if self.mesh.health.has_failed() {
                    return Err(Error::Cluster(self.mesh.health.await_cause()));
                } else if late {
                    return Err(Error::Cluster(self.absentees()));
                }
            }
            for socket in listener.incoming().take(MOST_STRAYS).map_while(Result::ok) {
                self.answer(socket);
            }
            let mut event = self.events.1.recv_timeout(ACCEPT_EVERY).ok();
            while let Some(next) = event {
                self.handle(next)?;
                event = self.events.1.try_recv().ok();
            }
        }
    }

    /// Calls `peer` until a process with our secret answers.
    fn call(&self, peer: usize) -> Result<()> {
        let host = self.cluster.hosts[peer].clone();
        let (credentials, events) = (Arc::clone(&self.credentials), self.events.0.clone());
        let token = Arc::downgrade(&self.calling);
        let work = move || {
            let mut pause = ACCEPT_EVERY;
            while token.strong_count() > 0 {
                let event = connect(&host)
                    .and_then(|socket| shake(socket, &credentials, Some(peer), &token))
                    .unwrap_or_else(|error| Event::Unreachable(peer, error));
                let again = matches!(
                    event,
                    Event::Unreachable(..) | Event::Shook { verdict: Verdict::OtherSecret, .. }
                );
                if events.send(event).is_err() || !again {
                    return;
                }
                sleep(pause);
                pause = (pause * 2).min(4 * RETRY_EVERY);
            }
        };
        // Not joined, as nothing interrupts a name lookup: the thread ends when that does.
        spawn("call", work).map(drop)
    }

    fn answer(&mut self, socket: TcpStream) {
        self.answering.retain(|token| Arc::weak_count(token) > 0);
        if self.answering.len() >= self.peers.len() + MOST_STRAYS {
            self.answering.pop_front();
        }
        let (credentials, events) = (Arc::clone(&self.credentials), self.events.0.clone());
        let held = Arc::new(());
        let token = Arc::downgrade(&held);
        self.answering.push_back(held);
        // Without a thread the connection is dropped, and a real peer calls again.
        let _ = spawn("answer", move || {
            if let Ok(event) = shake(socket, &credentials, None, &token) {
                let _ = events.send(event);
            }
        });
    }

    fn handle(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Ready(peer) => self.peers[peer].ready = true,
            Event::Unreachable(peer, error) => {
                self.peers[peer].unreachable = Some(error.to_string());
            }
            Event::Shook { called, process, verdict, socket } => match (verdict, called) {
                (Verdict::OtherSecret, None) => self.doubt(process)?,
                (Verdict::OtherSecret, Some(peer)) => self.found_other_secret(peer),
                (Verdict::Differs { what, ours, theirs }, _) => {
                    let (we, they) = (self.name(self.cluster.process), self.name(process));
                    self.refuse(format!(
                        "the {what} differs: {they} has {theirs:?}, but {we} has {ours:?}"
                    ));
                }
                (Verdict::Agreed(_), Some(peer)) if peer != process => {
                    let name = self.name(peer);
                    self.refuse(format!("{name} says it is process {process}: the hosts differ"));
                }
                (Verdict::Agreed(channel), _) => {
                    // A call in the other direction only checked the secret.
                    if called.is_some() == (process < self.cluster.process) {
                        self.admit(process, socket, *channel)?;
                    }
                }
            },
        }
        Ok(())
    }

    fn admit(&mut self, peer: usize, socket: TcpStream, channel: Channel) -> Result<()> {
        if !self.unlinked().any(|awaited| awaited == peer) {
            self.refuse(format!("two processes were started as {}", self.name(peer)));
            return Ok(());
        }
        let (link, events) = (self.mesh.add(peer, socket, channel)?, self.events.0.clone());
        self.mesh.spawn("ready", move || {
            if link.receive().is_some() {
                let _ = events.send(Event::Ready(peer));
            }
        })
    }

    /// Notes a caller with another secret. Process 0 calls back, to see who is really there.
    fn doubt(&mut self, claim: usize) -> Result<()> {
        let Some(peer) = self.peers.get_mut(claim) else { return Ok(()) };
        let is_first = !peer.claimed;
        peer.claimed = true;
        if is_first && claim > 0 && self.cluster.process == 0 && self.peers.len() > 2 {
            self.call(claim)?;
        }
        Ok(())
    }

    fn found_other_secret(&mut self, peer: usize) {
        self.peers[peer].other_secret = true;
        let we = self.name(self.cluster.process);
        if peer == 0 {
            self.refuse(format!("{we} has a different secret from {}", self.name(0)));
        } else if self.peers[1..].iter().all(|peer| peer.other_secret) {
            self.refuse(format!("{we} has a different secret from all the others"));
        }
    }

    fn refuse(&mut self, why: String) {
        self.mesh.health.abort(why.clone());
        self.refusal.get_or_insert((why, Instant::now()));
    }

    fn unlinked(&self) -> impl Iterator<Item = usize> {
        let awaited =
            |&peer: &usize| peer != self.cluster.process && self.mesh.links[peer].is_none();
        (0..self.peers.len()).filter(awaited)
    }

    fn absentees(&self) -> String {
        let seconds = self.cluster.join_timeout.as_secs_f64();
        let absent = |process: usize| {
            let peer = &self.peers[process];
            let why = match &peer.unreachable {
                _ if peer.other_secret || peer.claimed => "it came with a different secret",
                Some(why) => why,
                None if process < self.cluster.process => "it did not answer",
                None => "it did not connect",
            };
            format!("{} never arrived within {seconds} s: {why}", self.name(process))
        };
        let mut faults: Vec<_> = self.unlinked().map(absent).collect();
        if faults.is_empty() {
            let unready = (0..self.peers.len()).filter(|&process| !self.peers[process].ready);
            faults.extend(unready.map(|process| {
                format!("{} did not reach all the others within {seconds} s", self.name(process))
            }));
        }
        faults.extend(self.bound.clone());
        faults.join("; ")
    }

    fn name(&self, process: usize) -> String {
        if process < self.peers.len() {
            self.mesh.health.name(process).into()
        } else {
            format!("process {process}")
        }
    }
}

fn connect(host: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("its name has no address"));
    for address in host.to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
    }
    outcome
}

fn shake(
    socket: TcpStream,
    credentials: &Credentials,
    called: Option<usize>,
    token: &Weak<()>,
) -> io::Result<Event> {
    socket.set_nonblocking(false)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(RETRY_EVERY))?;
    let role = if called.is_some() { Role::Caller } else { Role::Answerer };
    let (process, verdict) = credentials.shake(&mut Revocable { socket: &socket, token }, role)?;
    Ok(Event::Shook { called, process, verdict, socket })
}

/// A socket that waits for bytes only while somebody holds its token.
struct Revocable<'a> {
    socket: &'a TcpStream,
    token: &'a Weak<()>,
}

impl Read for Revocable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.token.strong_count() > 0 {
            match self.socket.read(buffer) {
                Err(why) if matches!(why.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
                Ok(0) => return Err(io::Error::other("it closed the connection")),
                outcome => return outcome,
            }
        }
        Err(ErrorKind::TimedOut.into())
    }
}

impl Write for Revocable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.socket.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.socket.flush()
    }
}
