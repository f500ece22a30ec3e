//! Reads UTF-16 as UTF-8.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use encoding_rs::{Decoder, DecoderResult, Encoding};

const BUFFER_BYTES: usize = 1 << 16;

/// Damage is an error here, as a replacement character would silently change an id.
pub(super) struct Utf16Reader<R> {
    input: BufReader<R>,
    decoder: Decoder,
    decoded: Vec<u8>,
    unread: Range<usize>,
    state: State,
}

enum State {
    Reading,
    Damaged,
    Finished,
}

impl<R: Read> Utf16Reader<R> {
    pub(super) fn new(input: R, encoding: &'static Encoding) -> Self {
        Self {
            input: BufReader::with_capacity(BUFFER_BYTES, input),
            decoder: encoding.new_decoder_with_bom_removal(),
            decoded: vec![0; BUFFER_BYTES],
            unread: 0..0,
            state: State::Reading,
        }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let input = self.input.fill_buf()?;
        let is_last = input.is_empty();
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(input, &mut self.decoded, is_last);
        self.input.consume(read);
        self.unread = 0..written;
        self.state = match result {
            DecoderResult::Malformed(..) => State::Damaged,
            _ if is_last => State::Finished,
            _ => State::Reading,
        };
        Ok(())
    }
}

impl<R: Read> Read for Utf16Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            match self.state {
                State::Reading => self.decode_more()?,
                State::Finished => return Ok(0),
                State::Damaged => {
                    let cause = "the UTF-16 text is damaged or cut off";
                    return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
                }
            }
        }
        let length = (&self.decoded[self.unread.clone()]).read(buffer)?;
        self.unread.start += length;
        Ok(length)
    }
}
