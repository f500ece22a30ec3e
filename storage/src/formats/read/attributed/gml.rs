//! Reads GML (Himsolt, 1997): lists of keys and values, where a value may be another list in brackets.

use std::io::{self, BufRead};

use super::listing::{Listing, unescape};
use crate::error::Result;
use crate::formats::read::ReadOptions;
use crate::formats::read::numbered::Parsed;
use crate::formats::report::Reporter;
use crate::formats::text::{Text, TextStream, decode, excerpt};
use crate::graph::build::GraphBuilder;

#[derive(PartialEq)]
enum Token {
    Open,
    Close,
    /// A key or a number.
    Word(String),
    Quoted(String),
    End,
}

/// Moves the bytes that pass `test` from `input` to `taken`, and returns the next.
fn take_while(
    input: &mut dyn BufRead,
    test: fn(u8) -> bool,
    taken: &mut Vec<u8>,
) -> io::Result<Option<u8>> {
    loop {
        let bytes = input.fill_buf()?;
        let length = bytes.iter().take_while(|&&byte| test(byte)).count();
        let next = bytes.get(length).copied();
        taken.extend(&bytes[..length]);
        input.consume(length);
        if next.is_some() || length == 0 {
            return Ok(next);
        }
    }
}

fn next_token(input: &mut dyn BufRead) -> io::Result<Token> {
    let mut bytes = Vec::new();
    loop {
        let Some(first) = take_while(input, |byte| byte.is_ascii_whitespace(), &mut bytes)? else {
            return Ok(Token::End);
        };
        bytes.clear();
        if b"[]\"#".contains(&first) {
            input.consume(1);
        }
        match first {
            b'[' => return Ok(Token::Open),
            b']' => return Ok(Token::Close),
            b'#' => _ = take_while(input, |byte| byte != b'\n' && byte != b'\r', &mut bytes)?,
            b'"' => {
                if take_while(input, |byte| byte != b'"', &mut bytes)?.is_none() {
                    return Err(io::Error::new(
                        io::ErrorKind::InvalidData,
                        "a quote is opened and never closed",
                    ));
                }
                input.consume(1);
                return Ok(Token::Quoted(unescape(&decode(&bytes)).into()));
            }
            _ => {
                take_while(
                    input,
                    |byte| !byte.is_ascii_whitespace() && !b"[]\"".contains(&byte),
                    &mut bytes,
                )?;
                return Ok(Token::Word(decode(&bytes).into()));
            }
        }
    }
}

/// Whether `graph [` comes first, or after a few pairs such as `Creator "igraph"`.
pub(in crate::formats::read) fn starts(mut start: &[u8]) -> bool {
    for _ in 0..8 {
        match [next_token(&mut start).ok(), next_token(&mut start).ok()] {
            [Some(Token::Word(key)), Some(Token::Open)] => return key == "graph",
            [Some(Token::Word(_)), Some(Token::Word(_) | Token::Quoted(_))] => {}
            _ => return false,
        }
    }
    false
}

/// What a list holds next.
enum Entry {
    Value {
        key: String,
        value: String,
    },
    /// A list has been opened under this key.
    List(String),
    Close,
    End,
}

fn next_entry(stream: &mut TextStream) -> Result<Entry> {
    let mut next = || next_token(stream).map_err(|cause| stream.read_error(cause));
    let key = match next()? {
        Token::Word(key) => key,
        Token::Close => return Ok(Entry::Close),
        Token::End => return Ok(Entry::End),
        Token::Open | Token::Quoted(_) => {
            return Err(stream.error("expected a key, but found a value"));
        }
    };
    match next()? {
        Token::Open => Ok(Entry::List(key)),
        Token::Word(value) | Token::Quoted(value) => Ok(Entry::Value { key, value }),
        Token::Close | Token::End => {
            Err(stream.error(format!("the key {} has no value", excerpt(&key))))
        }
    }
}

const CUT_OFF: &str = "the file ends inside a list; it may be cut off";

/// Reads to the end of the open list, and returns its values. Lists within it are passed over.
fn rest_of_list(stream: &mut TextStream) -> Result<Vec<(String, String)>> {
    let mut values = Vec::new();
    let mut depth = 1u64;
    while depth > 0 {
        match next_entry(stream)? {
            Entry::Value { key, value } if depth == 1 => values.push((key, value)),
            Entry::Value { .. } => {}
            Entry::List(_) => depth += 1,
            Entry::Close => depth -= 1,
            Entry::End => return Err(stream.error(CUT_OFF)),
        }
    }
    Ok(values)
}

pub(in crate::formats::read) fn read(
    text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    let path = text.name().to_owned();
    let mut stream = TextStream::new(text);
    let mut listing = None;
    loop {
        stream.start_item();
        match next_entry(&mut stream)? {
            Entry::List(key) if key == "graph" && listing.is_some() => {
                return Err(
                    stream.error("the file holds a second graph; save each to a file of its own")
                );
            }
            Entry::List(key) if key == "graph" => {
                listing = Some(read_graph(&mut stream, options, reporter)?)
            }
            Entry::List(_) => _ = rest_of_list(&mut stream)?,
            Entry::Value { .. } => {}
            Entry::Close => return Err(stream.error("found a ] that closes nothing")),
            Entry::End => break,
        }
    }
    listing.ok_or_else(|| stream.error("the file has no `graph [`"))?.finish(&path, reporter)
}

fn read_graph<'a>(
    stream: &mut TextStream,
    options: &'a ReadOptions,
    reporter: &mut Reporter,
) -> Result<Listing<'a>> {
    let mut listing = Listing::new(options, Some("label"));
    for count in 0u64.. {
        stream.start_item();
        match next_entry(stream)? {
            Entry::List(key) => {
                let line = stream.line();
                let values = rest_of_list(stream)?;
                let outcome = match &*key {
                    "node" => add_node(&mut listing, &values),
                    "edge" => add_edge(&mut listing, &values, line),
                    _ => Ok(()),
                };
                outcome.map_err(|cause| stream.error_at(line, cause))?;
            }
            Entry::Value { key, value } if key == "directed" => listing.is_directed = value != "0",
            Entry::Value { .. } => {}
            Entry::Close => break,
            Entry::End => return Err(stream.error(CUT_OFF)),
        }
        if count % (1 << 16) == 0 {
            reporter.progress(stream.bytes_read());
        }
    }
    Ok(listing)
}

fn value_of<'a>(values: &'a [(String, String)], key: &str) -> Option<&'a str> {
    values.iter().find(|(own, _)| own == key).map(|(_, value)| value.as_str())
}

fn add_node(listing: &mut Listing, values: &[(String, String)]) -> Parsed<()> {
    let vertex = listing.declare(value_of(values, "id").ok_or("a node lacks its id")?)?;
    // igraph writes no label, but a name.
    if let Some(name) = value_of(values, "name") {
        listing.vertex_attribute(vertex, "label", name);
    }
    for (key, value) in values {
        listing.vertex_attribute(vertex, key, value);
    }
    Ok(())
}

fn add_edge(listing: &mut Listing, values: &[(String, String)], line: u64) -> Parsed<()> {
    let end = |key| value_of(values, key).ok_or(format!("an edge lacks its {key}"));
    listing.edge(
        end("source")?,
        end("target")?,
        value_of(values, "directed").map(|value| value != "0"),
    )?;
    for (key, value) in values {
        if !["source", "target", "id", "key", "directed"].contains(&key.as_str()) {
            listing.edge_attribute(key, value, line);
        }
    }
    Ok(())
}
