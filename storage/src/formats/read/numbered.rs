//! What the formats share whose vertices are numbered from 1, under a header that counts them.
//!
//! Nothing is allocated for what a header claims: its counts are compared with the body afterwards.

use std::path::PathBuf;

use crate::error::{Result, StorageError};
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Record, Records, Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

/// A header may claim this many vertices, and [`VERTICES_PER_EDGE`] more for each edge below it.
const FREE_VERTICES: u64 = 1 << 22;
const VERTICES_PER_EDGE: u64 = 64;

/// A result whose error is a cause, which does not know its line.
pub(super) type Parsed<T> = std::result::Result<T, String>;

/// The words of a line, which have no quoting.
#[derive(Clone)]
pub(super) struct Words<'a>(&'a [u8]);

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0.trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.0 = &rest[length..];
        (length > 0).then(|| &rest[..length])
    }
}

impl<'a> Words<'a> {
    pub(super) fn of(line: &'a [u8]) -> Self {
        Self(line)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.trim_ascii_start().is_empty()
    }

    /// The next word in lower case, or nothing at the end of the line.
    pub(super) fn keyword(&mut self) -> String {
        String::from_utf8_lossy(self.next().unwrap_or_default()).to_lowercase()
    }

    /// A whole number, which is called `what` in an error.
    #[inline]
    pub(super) fn whole(&mut self, what: &str) -> Parsed<u64> {
        let word = self.next().ok_or_else(|| format!("the line ends before {what}"))?;
        let push = |number: u64, &byte: &u8| {
            number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into())
        };
        word.iter()
            .try_fold(0, push)
            .ok_or_else(|| format!("expected {what}, found {}", show(word)))
    }

    pub(super) fn vertex_count(&mut self) -> Parsed<u32> {
        let count = self.whole("the number of vertices")?;
        count.try_into().map_err(|_| format!("{count} vertices are more than a graph can have"))
    }

    /// A vertex from 1 to `last`.
    #[inline]
    pub(super) fn vertex(&mut self, last: u32) -> Parsed<u32> {
        match self.whole("a vertex")? {
            vertex if (1..=last.into()).contains(&vertex) => Ok(vertex as u32),
            vertex => Err(format!("there is no vertex {vertex}: they run from 1 to {last}")),
        }
    }

    #[inline]
    pub(super) fn weight(&mut self) -> Parsed<f64> {
        let word = self.next().ok_or("the line ends before a weight")?;
        let weight = fast_float2::parse(word).ok().filter(|weight: &f64| weight.is_finite());
        weight.ok_or_else(|| format!("the weight {} is not a finite number", show(word)))
    }

    /// The weight if the line `has_one`. It is passed over unread unless it `is_wanted`.
    #[inline]
    pub(super) fn weight_if(&mut self, has_one: bool, is_wanted: bool) -> Parsed<Option<f64>> {
        if !has_one {
            return Ok(None);
        }
        if is_wanted {
            return self.weight().map(Some);
        }
        self.next().ok_or("the line ends before a weight")?;
        Ok(None)
    }

    #[inline]
    pub(super) fn end(&mut self) -> Parsed<()> {
        match self.next() {
            None => Ok(()),
            Some(word) => Err(format!("expected the end of the line, found {}", show(word))),
        }
    }
}

pub(super) fn show(word: &[u8]) -> String {
    excerpt(&String::from_utf8_lossy(word))
}

/// Where a header stands, to blame it for counts that prove wrong.
pub(super) struct HeaderLine {
    path: PathBuf,
    line: u64,
}

impl HeaderLine {
    /// Parses the next line of `text`, which `expected` describes, and passes over it.
    pub(super) fn take<T>(
        text: &mut Text,
        expected: &str,
        parse: impl FnOnce(&mut Words) -> Parsed<T>,
    ) -> Result<(Self, T)> {
        let parsed = match Records::new(text.head(Delimiter::NONE)?, Delimiter::NONE).next() {
            Some(record) => parse(&mut Words::of(record.bytes)),
            None => Err("the file ends".into()),
        };
        let parsed = parsed.map_err(|cause| text.error(0, format!("{cause}; {expected}")))?;
        let header = Self { path: text.name().into(), line: text.line() };
        text.skip(1, Delimiter::NONE);
        Ok((header, parsed))
    }

    pub(super) fn at(path: PathBuf, line: u64) -> Self {
        Self { path, line }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> StorageError {
        self.error_at(self.line, cause)
    }

    pub(super) fn error_at(&self, line: u64, cause: impl Into<String>) -> StorageError {
        StorageError::Malformed { path: self.path.clone(), line, cause: cause.into() }
    }

    pub(super) fn check_count(&self, things: &str, claimed: u64, found: u64) -> Result<()> {
        if claimed == found {
            return Ok(());
        }
        let hint = if found < claimed { "; it may be cut off" } else { "" };
        let cause = format!("the header says {claimed} {things}, but the file has {found}{hint}");
        Err(self.error(cause))
    }

    /// Adds the vertices from 1 to `count`, unless they are far too many for a file of `edges`.
    pub(super) fn add_vertices(
        &self,
        builder: &mut GraphBuilder,
        count: u64,
        edges: u64,
    ) -> Result<()> {
        if count > FREE_VERTICES + VERTICES_PER_EDGE * edges {
            return Err(self.error(format!(
                "the header says {count} vertices, which is out of all proportion to {edges} edges"
            )));
        }
        add_vertices(builder, count);
        Ok(())
    }
}

pub(super) fn add_vertices(builder: &mut GraphBuilder, count: u64) {
    let mut batch = Batch::default();
    for vertex in 1..count as i64 + 1 {
        batch.push_vertex(vertex.into());
    }
    builder.append(batch);
}

#[inline]
pub(super) fn push_edge(batch: &mut Batch, source: i64, target: i64, weight: Option<f64>) {
    batch.push_integers(source, target);
    if let Some(weight) = weight {
        batch.push_weight(weight);
    }
}

/// Folds each line that is no comment into a `T` for its block. Blocks are parsed in parallel, and
/// come back in order, each with the number of its first line.
pub(super) fn parse_lines<T: Default + Send>(
    text: Text,
    reporter: &mut Reporter,
    parse: impl Fn(&mut T, Words, u64) -> Parsed<()> + Sync,
) -> Result<Vec<(T, u64)>> {
    let mut blocks = Vec::new();
    let parse_block = |records: &mut Records| {
        let mut block = T::default();
        for Record { bytes, offset } in records.filter(|record| !record.is_comment()) {
            parse(&mut block, Words::of(bytes), offset)
                .map_err(|cause| BadLine { offset, cause })?;
        }
        Ok(block)
    };
    text.parse(Delimiter::NONE, parse_block, |block, line, bytes| {
        blocks.push((block, line));
        reporter.progress(bytes);
    })?;
    Ok(blocks)
}
