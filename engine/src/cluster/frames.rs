//! Frames as they travel: encrypted and authenticated, with the keys of a Noise handshake.
//!
//! A frame is a kind, a 32-bit length and a body. The first two are one Noise message of a fixed size, so a
//! changed length is refused before anybody waits for that many bytes. The body follows in as many messages as
//! it takes. Each direction counts its messages, so none can be dropped, repeated or moved.

use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::sync::Arc;

use snow::StatelessTransportState;

const HEADER: usize = 5;
const TAG: usize = 16;
/// What one Noise message holds.
pub(super) const RECORD: usize = 65_535 - TAG;
/// Far above the frames that are sent.
const LONGEST_FRAME: usize = 64 << 20;

pub(super) struct Frame {
    pub kind: u8,
    pub body: Vec<u8>,
}

/// The two directions of a connection.
pub(super) struct Channel {
    pub sealer: Sealer,
    pub opener: Opener,
}

impl Channel {
    pub fn new(keys: StatelessTransportState) -> Self {
        let keys = Arc::new(keys);
        Self {
            sealer: Sealer {
                keys: keys.clone(),
                count: 0,
                buffer: vec![0; HEADER + RECORD + 2 * TAG],
            },
            opener: Opener {
                keys,
                count: 0,
                buffer: vec![0; 2 * (RECORD + TAG)],
                unread: 0..0,
                header: None,
                body: Vec::new(),
            },
        }
    }
}

pub(super) struct Sealer {
    keys: Arc<StatelessTransportState>,
    count: u64,
    buffer: Vec<u8>,
}

impl Sealer {
    /// The bytes that a frame with a body of `len` takes on the wire.
    pub fn size(len: usize) -> usize {
        HEADER + TAG + len + len.div_ceil(RECORD) * TAG
    }

    /// A frame of one record takes one write.
    pub fn write(&mut self, mut out: impl Write, kind: u8, body: &[u8]) -> io::Result<()> {
        let [a, b, c, d] = (body.len() as u32).to_le_bytes();
        let mut filled = self.seal(&[kind, a, b, c, d], 0)?;
        for record in body.chunks(RECORD) {
            filled += self.seal(record, filled)?;
            out.write_all(&self.buffer[..std::mem::take(&mut filled)])?;
        }
        out.write_all(&self.buffer[..filled])
    }

    fn seal(&mut self, plain: &[u8], at: usize) -> io::Result<usize> {
        self.count += 1;
        self.keys
            .write_message(self.count - 1, plain, &mut self.buffer[at..])
            .map_err(io::Error::other)
    }
}

/// Reads some bytes, as [`io::Read::read`] does.
pub(super) type Source<'a> = &'a mut dyn FnMut(&mut [u8]) -> io::Result<usize>;

pub(super) struct Opener {
    keys: Arc<StatelessTransportState>,
    count: u64,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The kind and length of the frame that is being read, and its body so far.
    header: Option<(u8, usize)>,
    body: Vec<u8>,
}

impl Opener {
    /// The next frame. If `source` would block, a later call goes on from there.
    pub fn read(&mut self, source: Source) -> io::Result<Frame> {
        loop {
            let Some((kind, len)) = self.header else {
                self.open(source, HEADER)?;
                let len =
                    u32::from_le_bytes([self.body[1], self.body[2], self.body[3], self.body[4]])
                        as usize;
                if len > LONGEST_FRAME {
                    return Err(ErrorKind::InvalidData.into());
                }
                self.header = Some((self.body[0], len));
                self.body.clear();
                self.body.reserve(len);
                continue;
            };
            if self.body.len() == len {
                self.header = None;
                return Ok(Frame { kind, body: std::mem::take(&mut self.body) });
            }
            self.open(source, RECORD.min(len - self.body.len()))?;
        }
    }

    /// Adds the `len` bytes of the next message to the body.
    fn open(&mut self, source: Source, len: usize) -> io::Result<()> {
        while self.unread.len() < len + TAG {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
            match source(&mut self.buffer[self.unread.end..]) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.unread.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let sealed = &self.buffer[self.unread.start..][..len + TAG];
        let start = self.body.len();
        self.body.resize(start + len, 0);
        self.keys
            .read_message(self.count, sealed, &mut self.body[start..])
            .map_err(|_| ErrorKind::InvalidData)?;
        self.unread.start += len + TAG;
        self.count += 1;
        Ok(())
    }
}
