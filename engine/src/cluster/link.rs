//! The connection to one other process.
//!
//! It carries frames: a kind, a 32-bit length and a body. Heartbeats and reports share the
//! socket with the data, so they cannot outlive or overtake it. No method returns an I/O error:
//! faults go to the job's [`Health`].

use std::fmt::Display;
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::health::{End, Fault, Health, ROUNDS};

const DATA: u8 = 0;
const HEARTBEAT: u8 = 1;
const LEFT: u8 = 2;
const REPORT: u8 = 3;

const HEADER: usize = 5;
/// Far above the frames that are sent: it only keeps a damaged length from being allocated.
const LONGEST_FRAME: usize = 64 << 20;
/// Short enough for a peer that was given a much shorter time-out than ours.
const LONGEST_PULSE: Duration = Duration::from_millis(250);

pub(super) struct Link {
    peer: usize,
    timeout: Duration,
    health: Arc<Health>,
    socket: TcpStream,
    reader: Mutex<BufReader<TcpStream>>,
    writer: Mutex<BufWriter<TcpStream>>,
    sent: AtomicU64,
}

impl Link {
    pub(super) fn new(
        peer: usize,
        socket: TcpStream,
        timeout: Duration,
        health: Arc<Health>,
    ) -> io::Result<Self> {
        socket.set_read_timeout(Some(timeout))?;
        let reader = Mutex::new(BufReader::new(socket.try_clone()?));
        let writer = Mutex::new(BufWriter::new(socket.try_clone()?));
        Ok(Self { peer, timeout, health, socket, reader, writer, sent: AtomicU64::new(0) })
    }

    /// The bytes of the data frames sent so far.
    pub(super) fn sent(&self) -> u64 {
        self.sent.load(Ordering::Relaxed)
    }

    pub(super) fn send(&self, data: &[u8]) {
        self.sent.fetch_add((HEADER + data.len()) as u64, Ordering::Relaxed);
        // After a failure, data would only hold up the reports.
        if !self.health.has_failed() {
            self.write(DATA, data);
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

    /// Waits for a whole frame of data and puts it in `body`. False if no more will come.
    pub(super) fn receive(&self, body: &mut Vec<u8>) -> bool {
        match self.next_data(body) {
            Ok(true) => return true,
            Ok(false) => self.close(),
            Err(error) => self.give_up(&error),
        }
        false
    }

    /// Handles the frames up to the next that holds data. False if the peer leaves first.
    fn next_data(&self, body: &mut Vec<u8>) -> io::Result<bool> {
        let damaged = || io::Error::from(ErrorKind::InvalidData);
        loop {
            match self.read(body)? {
                DATA if !self.health.has_failed() => return Ok(true),
                DATA | HEARTBEAT => {}
                REPORT => {
                    let report = bincode::deserialize(body).map_err(|_| damaged())?;
                    self.health.hear(self.peer, report);
                }
                LEFT => {
                    let exchanges = body[..].try_into().map_err(|_| damaged())?;
                    self.health.peer_left(self.peer, u64::from_le_bytes(exchanges));
                    return Ok(false);
                }
                _ => return Err(damaged()),
            }
        }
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
    }

    fn give_up(&self, error: &io::Error) {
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

    fn read(&self, body: &mut Vec<u8>) -> io::Result<u8> {
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        let mut header = [0; HEADER];
        reader.read_exact(&mut header)?;
        let [kind, length @ ..] = header;
        let length = u32::from_le_bytes(length) as usize;
        if length > LONGEST_FRAME {
            return Err(ErrorKind::InvalidData.into());
        }
        body.resize(length, 0);
        reader.read_exact(body).map(|()| kind)
    }

    fn write(&self, kind: u8, body: &[u8]) {
        let mut writer = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let [a, b, c, d] = (body.len() as u32).to_le_bytes();
        let written = writer.write_all(&[kind, a, b, c, d]).and_then(|()| writer.write_all(body));
        // Blame is left to the reader, which may yet find the peer's report.
        if written.and_then(|()| writer.flush()).is_err() {
            let _ = self.socket.shutdown(Shutdown::Write);
        }
    }
}
