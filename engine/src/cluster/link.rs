//! The connection to one other process.
//!
//! It carries [frames](super::frames). Heartbeats and reports share the socket with the data, so they cannot
//! outlive or overtake it. No method returns an I/O error: faults go to the job's [`Health`].
//!
//! A thread of the dataflow usually reads the socket. But waking it, and then the thread that waits, takes
//! longer than a small superstep. So a thread that expects an *express* frame reads the socket itself for a
//! while, and the other stands back for as long as such frames come often.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::{self, ErrorKind, Read};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::frames::{Channel, Frame, Opener, Sealer};
use super::health::{End, Fault, Health, ROUNDS};

const DATA: u8 = 0;
const HEARTBEAT: u8 = 1;
const LEFT: u8 = 2;
const REPORT: u8 = 3;
const EXPRESS: u8 = 4;

/// How long a thread reads the socket itself before it sleeps. It yields its core all the while.
const SPIN: Duration = Duration::from_millis(1);
/// How long after that the usual reader stands back.
const STAND_BACK: Duration = Duration::from_millis(4);
/// How often a sleeping thread looks for a failure that did not wake it.
pub(super) const HEALTH_POLL: Duration = Duration::from_millis(100);
/// Short enough for a peer that was given a much shorter time-out than ours.
const LONGEST_PULSE: Duration = Duration::from_millis(250);

pub(super) struct Link {
    peer: usize,
    timeout: Duration,
    health: Arc<Health>,
    socket: TcpStream,
    opener: Mutex<Opener>,
    sealer: Mutex<Sealer>,
    inbox: Mutex<Inbox>,
    changed: Condvar,
    sent: AtomicU64,
}

/// The bodies that have been read, by whichever thread.
#[derive(Default)]
struct Inbox {
    data: VecDeque<Vec<u8>>,
    express: VecDeque<Vec<u8>>,
    /// Whether no more will come.
    is_closed: bool,
    /// Until when the usual reader stands back.
    attended_until: Option<Instant>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Link {
    pub(super) fn new(
        peer: usize,
        socket: TcpStream,
        channel: Channel,
        timeout: Duration,
        health: Arc<Health>,
    ) -> io::Result<Self> {
        socket.set_read_timeout(Some(timeout))?;
        Ok(Self {
            peer,
            timeout,
            health,
            socket,
            opener: Mutex::new(channel.opener),
            sealer: Mutex::new(channel.sealer),
            inbox: Mutex::default(),
            changed: Condvar::new(),
            sent: AtomicU64::new(0),
        })
    }

    /// The bytes of the data frames sent so far.
    pub(super) fn sent(&self) -> u64 {
        self.sent.load(Ordering::Relaxed)
    }

    pub(super) fn send(&self, data: &[u8]) {
        self.send_as(DATA, data);
    }

    pub(super) fn send_express(&self, data: &[u8]) {
        self.send_as(EXPRESS, data);
    }

    fn send_as(&self, kind: u8, data: &[u8]) {
        self.sent.fetch_add(Sealer::size(data.len()) as u64, Ordering::Relaxed);
        // After a failure, data would only hold up the reports.
        if !self.health.has_failed() {
            self.write(kind, data);
        }
    }

    /// Sends heartbeats until the job ends, and then any reports of a failure.
    pub(super) fn keep_alive(&self) {
        let pulse = LONGEST_PULSE.min(self.timeout / 5);
        while self.health.await_end(pulse).is_none() {
            self.write(HEARTBEAT, &[]);
        }
        for round in 1..=ROUNDS {
            let Some(report) = self.health.strongest_report() else { return };
            self.write(REPORT, &bincode::serialize(&report).expect("a report is plain data"));
            self.health.await_round(round);
        }
        let _ = self.socket.shutdown(Shutdown::Write);
    }

    /// Call it once all data has gone. If this process left in good order, it tells the peer, which
    /// answers by closing the connection.
    pub(super) fn end_data(&self) {
        if let Some(End::Left(exchanges)) = self.health.end() {
            self.write(LEFT, &exchanges.to_le_bytes());
            let _ = self.socket.shutdown(Shutdown::Write);
        }
    }

    /// Waits for a whole frame of data. `None` if no more will come.
    pub(super) fn receive(&self) -> Option<Vec<u8>> {
        let mut inbox = lock(&self.inbox);
        loop {
            if let Some(body) = inbox.data.pop_front() {
                return Some(body);
            }
            if inbox.is_closed {
                return None;
            }
            if let Some(left) =
                inbox.attended_until.and_then(|until| until.checked_duration_since(Instant::now()))
            {
                inbox = self
                    .changed
                    .wait_timeout(inbox, left)
                    .unwrap_or_else(PoisonError::into_inner)
                    .0;
                continue;
            }
            drop(inbox);
            let mut opener = lock(&self.opener);
            // The other thread may have read something before it let go.
            let is_idle = |inbox: MutexGuard<Inbox>| inbox.data.is_empty() && !inbox.is_closed;
            if is_idle(lock(&self.inbox)) {
                self.take_in(opener.read(&mut |buffer| (&self.socket).read(buffer)));
                self.changed.notify_all();
            }
            drop(opener);
            inbox = lock(&self.inbox);
        }
    }

    /// Waits for an express frame. `None` if the job ends first. The wait began at `start`.
    pub(super) fn receive_express(&self, start: Instant) -> Option<Vec<u8>> {
        while start.elapsed() < SPIN && cfg!(unix) {
            {
                let mut inbox = lock(&self.inbox);
                inbox.attended_until = Some(start + SPIN + STAND_BACK);
                if !inbox.express.is_empty() || inbox.is_closed {
                    break;
                }
            }
            if !self.read_if_ready() {
                std::thread::yield_now();
            }
        }
        let mut inbox = lock(&self.inbox);
        loop {
            if let Some(body) = inbox.express.pop_front() {
                return Some(body);
            }
            if self.health.end().is_some() {
                return None;
            }
            if inbox.attended_until.take().is_some() {
                self.changed.notify_all();
            }
            inbox = self
                .changed
                .wait_timeout(inbox, HEALTH_POLL)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
    }

    /// Has the usual reader go on at once, as data is about to come.
    pub(super) fn stop_attending(&self) {
        lock(&self.inbox).attended_until = None;
        self.changed.notify_all();
    }

    /// Whether there was a frame to read, and no other thread was reading.
    fn read_if_ready(&self) -> bool {
        let Ok(mut opener) = self.opener.try_lock() else { return false };
        match opener.read(&mut |buffer| read_now(&self.socket, buffer)) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => return false,
            outcome => self.take_in(outcome),
        }
        true
    }

    /// Call it with the opener locked, so that frames keep their order.
    fn take_in(&self, read: io::Result<Frame>) {
        if let Err(error) = read.and_then(|frame| self.handle(frame)) {
            self.give_up(&error);
        }
    }

    fn handle(&self, Frame { kind, body }: Frame) -> io::Result<()> {
        let damaged = || io::Error::from(ErrorKind::InvalidData);
        match kind {
            DATA | EXPRESS if self.health.has_failed() => {}
            DATA => lock(&self.inbox).data.push_back(body),
            EXPRESS => lock(&self.inbox).express.push_back(body),
            HEARTBEAT => {}
            REPORT => {
                self.health.hear(self.peer, bincode::deserialize(&body).map_err(|_| damaged())?)
            }
            LEFT => {
                let exchanges = body[..].try_into().map_err(|_| damaged())?;
                self.health.peer_left(self.peer, u64::from_le_bytes(exchanges));
                self.close();
            }
            _ => return Err(damaged()),
        }
        Ok(())
    }

    /// Gives up on a peer that sent something meaningless.
    pub(super) fn reject(&self) {
        self.give_up(&ErrorKind::InvalidData.into());
    }

    /// Closes the connection, which wakes every thread that is blocked on it.
    pub(super) fn cut(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    fn close(&self) {
        self.health.link_ended(self.peer);
        self.cut();
        lock(&self.inbox).is_closed = true;
        self.changed.notify_all();
    }

    fn give_up(&self, error: &io::Error) {
        if lock(&self.inbox).is_closed {
            return;
        }
        if !self.health.has_heard_from(self.peer) {
            let (fault, what_it_did) = self.describe(error);
            self.health.blame(self.peer, fault, &what_it_did);
        }
        self.close();
    }

    /// From one end, a dead process and a broken link look the same, so both ends are named.
    fn describe(&self, error: &io::Error) -> (Fault, String) {
        let own = self.health.process();
        let lost = |how: &dyn Display| format!("died, or was cut off from process {own}: {how}");
        match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                let seconds = self.timeout.as_secs_f64();
                (Fault::Silent, format!("was silent for {seconds} s on its link to process {own}"))
            }
            ErrorKind::InvalidData => {
                (Fault::SentDamage, format!("sent a damaged message to process {own}"))
            }
            ErrorKind::UnexpectedEof => (Fault::Disconnected, lost(&"its connection closed")),
            _ => (Fault::Disconnected, lost(error)),
        }
    }

    fn write(&self, kind: u8, body: &[u8]) {
        // Blame is left to the reader, which may yet find the peer's report.
        if lock(&self.sealer).write(&self.socket, kind, body).is_err() {
            let _ = self.socket.shutdown(Shutdown::Write);
        }
    }
}

/// A read that never waits. The socket itself must go on blocking, for the threads that write.
#[cfg(unix)]
fn read_now(socket: &TcpStream, buffer: &mut [u8]) -> io::Result<usize> {
    Ok(rustix::net::recv(socket, buffer, rustix::net::RecvFlags::DONTWAIT)?.0)
}

#[cfg(not(unix))]
fn read_now(_: &TcpStream, _: &mut [u8]) -> io::Result<usize> {
    Err(ErrorKind::WouldBlock.into())
}
