//! The connection to one other process.
//!
//! It carries frames: a kind, a 32-bit length and a body. Heartbeats and last words share the
//! socket with the data, so they cannot outlive or overtake it. No method returns an I/O error:
//! faults go to the job's [`Health`].

use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::health::{End, Health};

const DATA: u8 = 0;
const HEARTBEAT: u8 = 1;
const LEFT: u8 = 2;
const FAILED: u8 = 3;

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
        self.write(DATA, data);
    }

    /// Sends heartbeats until the job ends, and passes on a failure.
    pub(super) fn keep_alive(&self) {
        let pulse = LONGEST_PULSE.min(self.timeout / 5);
        loop {
            match self.health.await_end(pulse) {
                None => self.write(HEARTBEAT, &[]),
                // The sender of the data says so, once all of it has gone.
                Some(End::Left(_)) => return,
                Some(_) => return self.say_last_words(),
            }
        }
    }

    /// Tells the peer how the job ended here. It answers by closing the connection.
    pub(super) fn say_last_words(&self) {
        match self.health.end() {
            Some(End::Left(rounds)) => self.write(LEFT, &rounds.to_le_bytes()),
            Some(failure) => self.write(FAILED, failure.cause().as_bytes()),
            None => {}
        }
        let _ = self.socket.shutdown(Shutdown::Write);
    }

    /// Waits for a whole frame of data and puts it in `body`. False if no more will come.
    pub(super) fn receive(&self, body: &mut Vec<u8>) -> bool {
        loop {
            match self.read(body) {
                Ok(DATA) => return true,
                Ok(HEARTBEAT) => continue,
                Ok(FAILED) => {
                    self.health.finish(End::PeerFailed(String::from_utf8_lossy(body).into()));
                }
                Ok(kind) => match body[..].try_into() {
                    Ok(rounds) if kind == LEFT => {
                        self.health.peer_left(self.peer, u64::from_le_bytes(rounds));
                    }
                    _ => self.reject(),
                },
                Err(error) => self.blame(&error),
            }
            self.cut();
            return false;
        }
    }

    /// Gives up on a peer that sent something meaningless.
    pub(super) fn reject(&self) {
        self.blame(&ErrorKind::InvalidData.into());
    }

    /// Closes the connection, which wakes every thread that is blocked on it.
    pub(super) fn cut(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    fn blame(&self, error: &io::Error) {
        let fault = match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::TimedOut => {
                format!("was silent for {} s", self.timeout.as_secs_f64())
            }
            ErrorKind::InvalidData => "sent a damaged message".into(),
            ErrorKind::UnexpectedEof => "died: its connection closed".into(),
            _ => format!("died: {error}"),
        };
        self.health.blame(self.peer, &fault);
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
        // Blame is left to the reader, which may yet find the peer's last words.
        if written.and_then(|()| writer.flush()).is_err() {
            let _ = self.socket.shutdown(Shutdown::Write);
        }
    }
}
