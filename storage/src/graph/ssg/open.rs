//! From a file to a layout, trusting nothing in it.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;

use super::header::{
    ALIGNMENT, DIRECTED, Header, MAGIC, NARROW_WEIGHTS, SIMPLE, TEXT_IDS, VERSION_BY_HASH,
    VERSION_BY_LOCALITY, WIDE_WEIGHTS,
};
use crate::error::{Result, StorageError};
use crate::graph::column::{BLOCK_BYTES, Column, Rule};
use crate::graph::layout::{
    Adjacency, Layout, MAX_PARTITIONS, MAX_VERTICES, Routing, WeightSummary, Weights,
};
use crate::graph::vertex_table::{Ids, Partitioner, VertexTable};
use crate::system::mapped::MappedFile;

pub(super) fn open(path: &Path) -> Result<Layout> {
    let file = Arc::new(MappedFile::open(path)?);
    let header = header(file.bytes()).map_err(|cause| StorageError::damaged(path, cause))?;
    let mut sections = Sections::locate(&file, &header)?;
    let has = |flag: u32| header.flags & flag != 0;
    let is_possible = header.vertices <= MAX_VERTICES as u64
        && (1..=MAX_PARTITIONS).contains(&(header.partitions as usize))
        && header.block_bits < i64::BITS
        && header.flags < SIMPLE << 1
        && !(has(NARROW_WEIGHTS) && has(WIDE_WEIGHTS));
    if !is_possible {
        return Err(file.damaged("impossible value in the header"));
    }
    let [min, max, mean] = header.weights;
    Ok(Layout {
        edge_count: header.edges,
        is_simple: has(SIMPLE),
        weights: has(NARROW_WEIGHTS | WIDE_WEIGHTS).then_some(WeightSummary { min, max, mean }),
        vertices: sections.vertices(&header)?,
        by_source: sections.adjacency(&header)?,
        by_target: has(DIRECTED).then(|| sections.adjacency(&header)).transpose()?,
        file: Some(file.clone()),
        fingerprint: sections.fingerprint.into(),
        origin: Default::default(),
        watchers: Default::default(),
    })
}

fn header(bytes: &[u8]) -> std::result::Result<Header, String> {
    if bytes.is_empty() {
        return Err("the file is empty, so it is not a stored graph".into());
    }
    if !bytes.starts_with(&MAGIC[..bytes.len().min(MAGIC.len())]) {
        return Err("the file is not a stored graph: it does not start as .ssg files do".into());
    }
    let bytes = bytes.get(..size_of::<Header>()).ok_or("the file is cut off inside its header")?;
    let header: Header = bytemuck::pod_read_unaligned(bytes);
    if ![VERSION_BY_HASH, VERSION_BY_LOCALITY].contains(&header.version) {
        return Err(format!(
            "the file is damaged or from a later release: its format is version {}, and this \
             release reads versions {VERSION_BY_HASH} and {VERSION_BY_LOCALITY}",
            header.version
        ));
    }
    Ok(header)
}

/// Hands out the sections of a file, in order.
struct Sections<'f> {
    file: &'f Arc<MappedFile>,
    spans: std::vec::IntoIter<Range<usize>>,
    checksums: &'f [u32],
    fingerprint: u32,
}

impl<'f> Sections<'f> {
    fn locate(file: &'f Arc<MappedFile>, header: &Header) -> Result<Self> {
        let bytes = file.bytes();
        let cut_off = || file.damaged(format!("it is cut off after {} bytes", bytes.len()));
        let lengths = header.section_bytes.map(|length| length as usize);
        let blocks: usize = lengths.iter().map(|length| length.div_ceil(BLOCK_BYTES)).sum();
        let end = size_of::<Header>() + size_of::<u32>() * (blocks + 1);
        let words = bytes.get(size_of::<Header>()..end).ok_or_else(cut_off)?;
        let (checksums, fingerprint) = bytemuck::cast_slice::<u8, u32>(words).split_at(blocks);
        if crc32fast::hash(&bytes[..end - size_of::<u32>()]) != fingerprint[0] {
            return Err(file.damaged("wrong checksum in the header"));
        }
        let mut start = end.next_multiple_of(ALIGNMENT);
        let mut spans = Vec::new();
        for length in lengths {
            let end = start.checked_add(length).filter(|&end| end <= bytes.len());
            let end = end.ok_or_else(cut_off)?;
            spans.push(start..end);
            start = end.next_multiple_of(ALIGNMENT);
        }
        if start > bytes.len() {
            return Err(cut_off());
        }
        if start < bytes.len() {
            return Err(file.damaged("it goes on after its last section"));
        }
        Ok(Self { file, spans: spans.into_iter(), checksums, fingerprint: fingerprint[0] })
    }

    /// How many `T`s the next section holds.
    fn upcoming<T>(&self) -> usize {
        self.spans.as_slice()[0].len() / size_of::<T>()
    }

    fn next<T: Pod + Sync>(
        &mut self,
        name: &'static str,
        len: usize,
        rule: Rule<T>,
    ) -> Result<Column<T>> {
        let span = self.spans.next().filter(|span| span.len() == len * size_of::<T>());
        let span = span.ok_or_else(|| self.file.damaged(format!("wrong size of the {name}")))?;
        let (checksums, rest) = self.checksums.split_at(span.len().div_ceil(BLOCK_BYTES));
        self.checksums = rest;
        Ok(Column::mapped(self.file.clone(), name, span, checksums, rule))
    }

    /// A section of `runs` runs of items, and the section of offsets that follows it.
    fn runs<T: Pod + Sync>(
        &mut self,
        [name, offsets_name]: [&'static str; 2],
        runs: usize,
        rule: Rule<T>,
    ) -> Result<(Column<T>, Column<u64>)> {
        let len = self.upcoming::<T>();
        let in_order =
            move |run: &[u64]| run.is_sorted() && run.last().is_none_or(|&last| last <= len as u64);
        Ok((self.next(name, len, rule)?, self.next(offsets_name, runs + 1, Box::new(in_order))?))
    }

    fn vertices(&mut self, header: &Header) -> Result<VertexTable> {
        let count = header.vertices as usize;
        let covers = move |starts: &[u32]| {
            starts.is_sorted() && starts[0] == 0 && starts[starts.len() - 1] as usize == count
        };
        let starts = self.next("partitions", header.partitions as usize + 1, Box::new(covers))?;
        let ids = if header.flags & TEXT_IDS == 0 {
            self.next::<u8>("id text", 0, anything())?;
            Ids::Integer(self.next("ids", count, anything())?)
        } else {
            let (bytes, offsets) = self.runs(["id text", "ids"], count, anything())?;
            Ids::Text { offsets, bytes }
        };
        let partitioner = Partitioner { count: header.partitions, block_bits: header.block_bits };
        Ok(VertexTable::new(
            (header.version == VERSION_BY_HASH).then_some(partitioner),
            starts.all()?.to_vec(),
            ids,
            self.next("vertex indices", count, below(count))?,
            self.next("vertex slots", count, below(count))?,
        ))
    }

    fn adjacency(&mut self, header: &Header) -> Result<Adjacency> {
        let count = header.vertices as usize;
        let len = self.upcoming::<u32>();
        // An undirected edge is in two rows, unless it is a self-loop.
        let copies = if header.flags & DIRECTED == 0 { 2 } else { 1 };
        if !(header.edges..=header.edges.saturating_mul(copies)).contains(&(len as u64)) {
            return Err(self.file.damaged("wrong size of the edges"));
        }
        let (ends, offsets) = self.runs(["edges", "edge offsets"], count, below(count))?;
        let weights = if header.flags & NARROW_WEIGHTS != 0 {
            Weights::Narrow(self.next("weights", len, finite::<f32>())?)
        } else if header.flags & WIDE_WEIGHTS != 0 {
            Weights::Wide(self.next("weights", len, finite::<f64>())?)
        } else {
            self.next::<u8>("weights", 0, anything())?;
            Weights::None
        };
        let names = ["routing tables", "routing offsets"];
        let (bytes, table_offsets) = self.runs(names, header.partitions as usize, anything())?;
        Ok(Adjacency { offsets, ends, weights, routing: Routing { offsets: table_offsets, bytes } })
    }
}

fn anything<T>() -> Rule<T> {
    Box::new(|_| true)
}

// These two fold without stopping early, so that they compile to vector instructions.

fn below(limit: usize) -> Rule<u32> {
    let limit = limit as u32;
    Box::new(move |run| run.iter().fold(true, |all, &item| all & (item < limit)))
}

fn finite<T: Copy + Into<f64>>() -> Rule<T> {
    Box::new(|run| run.iter().fold(true, |all, &item| all & item.into().is_finite()))
}
