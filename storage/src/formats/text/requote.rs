//! Rewrites delimited text into the quoting of RFC 4180, as it is read. Lines stay where they are.

use std::io::{self, BufRead, BufReader, Read};

use super::Delimiter;

/// What to rewrite.
#[derive(Clone, Copy)]
pub(super) struct Requoting {
    pub(super) delimiter: Delimiter,
    /// In quotes, `\"` is a quote and `\\` a backslash.
    pub(super) backslashes: bool,
    /// A line such as `#rust,#go` is a row. Its first field gets quotes.
    pub(super) tags: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    LineStart,
    /// After a `#` or `%` that starts a line, and that has not been written yet.
    Mark(u8),
    Comment,
    /// In a first field that is being given quotes.
    Tag,
    FieldStart,
    Bare,
    Quoted,
    /// After a backslash in quotes, which has not been written yet.
    Escape,
}

impl Requoting {
    /// Writes what `byte` becomes, and returns the state after it.
    fn step(self, state: State, byte: u8, output: &mut Vec<u8>) -> State {
        let ends_line = byte == b'\n' || byte == b'\r';
        let ends_field = ends_line || self.delimiter.matches(byte);
        let after_field = if ends_line { State::LineStart } else { State::FieldStart };
        let next = match (state, byte) {
            (State::LineStart, b'#' | b'%') => return State::Mark(byte),
            (State::Mark(mark), _) => {
                let is_tag = self.tags && !byte.is_ascii_whitespace();
                output.extend(is_tag.then_some(b'"').into_iter().chain([mark]));
                return self.step(if is_tag { State::Tag } else { State::Comment }, byte, output);
            }
            (State::Comment, _) if !ends_line => State::Comment,
            (State::Tag, _) => {
                if ends_field || byte == b'"' {
                    output.push(b'"');
                }
                if ends_field { after_field } else { State::Tag }
            }
            (State::Quoted, b'\\') if self.backslashes => return State::Escape,
            // If another quote follows, the two stand for one, and the field goes on.
            (State::Quoted, b'"') => State::FieldStart,
            (State::Quoted, _) => State::Quoted,
            (State::Escape, _) => {
                match byte {
                    b'"' => output.push(b'"'),
                    b'\\' => {}
                    _ => output.push(b'\\'),
                }
                State::Quoted
            }
            (State::LineStart | State::FieldStart, b'"') => State::Quoted,
            (State::LineStart | State::FieldStart, _) if self.delimiter.pads(byte) => state,
            _ if ends_field => after_field,
            _ => State::Bare,
        };
        output.push(byte);
        next
    }
}

pub(super) struct Requoter<R> {
    input: BufReader<R>,
    requoting: Requoting,
    state: State,
    output: io::Cursor<Vec<u8>>,
}

impl<R: Read> Requoter<R> {
    pub(super) fn new(input: R, requoting: Requoting) -> Self {
        let input = BufReader::with_capacity(1 << 16, input);
        Self { input, requoting, state: State::LineStart, output: io::Cursor::default() }
    }
}

impl<R: Read> Read for Requoter<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty() {
            let mut input = self.input.fill_buf()?;
            let length = input.len();
            if length == 0 {
                if !matches!(self.state, State::Mark(_) | State::Tag | State::Escape) {
                    return Ok(0);
                }
                // Ends what has been begun.
                input = b"\n";
            }
            self.output.set_position(0);
            let output = self.output.get_mut();
            output.clear();
            for &byte in input {
                self.state = self.requoting.step(self.state, byte, output);
            }
            self.input.consume(length);
        }
        self.output.read(buffer)
    }
}
