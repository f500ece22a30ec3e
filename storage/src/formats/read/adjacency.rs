//! Reads an adjacency list: on each line a vertex, and then its neighbours. In Cytoscape's SIF, the kind
//! of the edges stands between those.

use rayon::prelude::*;

use super::ReadOptions;
use super::columns::names;
use super::findings::Findings;
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Fields, Record, Records, Text};
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexIndex;
use crate::graph::{Graph, StoredEdge};

/// Whether the comments at the top are those that NetworkX gives an adjacency list.
pub(super) fn has_networkx_comments(start: &[u8]) -> bool {
    let mut lines = Records::new(start, Delimiter::NONE).map(|line| line.bytes);
    lines.next().is_some_and(|line| line.starts_with(b"#"))
        && lines.next().is_some_and(|line| line.starts_with(b"# GMT "))
}

/// In SIF, only tabs separate the fields if there are any, so that ids can have spaces.
fn sif_delimiter(head: &[u8]) -> Delimiter {
    if head.contains(&b'\t') { Delimiter::TAB } else { Delimiter::SPACE }
}

/// Whether a file that is named like SIF is that, and not an edge list or a table with a header.
pub(super) fn is_sif(head: &[u8]) -> bool {
    let delimiter = sif_delimiter(head);
    let mut row = Fields::new(delimiter);
    let first = Records::new(head, delimiter).find(Record::has_content);
    if first.is_none_or(|record| row.split(record.bytes).is_err()) {
        return true;
    }
    let is_number = |column| delimiter.number(row.get(column)).is_some();
    let has_weight =
        row.len() == 3 && is_number(2) && is_number(0) == is_number(1) && !is_number(0);
    row.filled_len() != 2 && !has_weight && names::usual_pair(&row.to_strings()).is_none()
}

/// White space, unless no line has any and some have a comma or a semicolon.
fn list_delimiter(head: &[u8]) -> Delimiter {
    let lines = Records::new(head, Delimiter::NONE).filter(Record::has_content);
    let is_used = |delimiter: &Delimiter| {
        lines
            .clone()
            .any(|line| line.bytes.trim_ascii().iter().any(|&byte| delimiter.matches(byte)))
    };
    let usual = [Delimiter::SPACE, Delimiter::COMMA, Delimiter::SEMICOLON];
    usual.into_iter().find(is_used).unwrap_or(Delimiter::SPACE)
}

pub(super) fn read_sif(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<(GraphBuilder, Findings)> {
    let delimiter = options.delimiter.unwrap_or(sif_delimiter(text.head(Delimiter::NONE)?));
    let mut builder = options.builder(false);
    let findings = read_lists(text, delimiter, true, &mut builder, reporter)?;
    Ok((builder, findings))
}

pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<(GraphBuilder, Findings)> {
    let head = text.head(Delimiter::NONE)?;
    let delimiter = options.delimiter.unwrap_or_else(|| list_delimiter(head));
    if has_networkx_comments(head) && !options.undirected && !options.directed {
        reporter.note(
            "NetworkX does not write whether a graph is directed; \
             it is read as directed unless you say `undirected`",
        );
    }
    let mut arcs =
        if options.undirected { GraphBuilder::directed() } else { options.builder(false) };
    let findings = read_lists(text, delimiter, false, &mut arcs, reporter)?;
    let builder = if options.undirected { pair_up(&arcs.build()?, options)? } else { arcs };
    Ok((builder, findings))
}

fn read_lists(
    mut text: Text,
    delimiter: Delimiter,
    has_kinds: bool,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<Findings> {
    text.skip_preamble()?;
    let mut findings = Findings::default();
    text.parse(
        delimiter,
        |records| parse_block(records, delimiter, has_kinds),
        |(batch, block), line, bytes| {
            builder.append(batch);
            findings.append(block, line);
            reporter.progress(bytes);
        },
    )?;
    findings.report(reporter);
    Ok(findings)
}

fn parse_block(
    records: &mut Records,
    delimiter: Delimiter,
    has_kinds: bool,
) -> std::result::Result<(Batch, Findings), BadLine> {
    let mut batch = Batch::default();
    let mut findings = Findings::default();
    let mut row = Fields::new(delimiter);
    for record @ Record { bytes, offset } in records {
        if record.is_comment() {
            findings.skipped.comments.add(offset);
            continue;
        }
        row.split(bytes).map_err(|cause| BadLine { offset, cause })?;
        findings.check_encoding(&row, offset);
        if has_kinds && row.filled_len() == 2 {
            let cause = "expected a vertex, a kind of edge and a neighbour, but found 2 fields";
            return Err(BadLine { offset, cause: cause.into() });
        }
        let columns = (0..row.filled_len()).filter(|&column| !has_kinds || column != 1);
        let mut ids = columns.map(|column| {
            let empty = || BadLine { offset, cause: format!("id {} is empty", column + 1) };
            findings.id(row.get(column), offset, None).ok_or_else(empty)
        });
        let Some(vertex) = ids.next().transpose()? else { continue };
        batch.push_vertex(vertex);
        for neighbor in ids {
            batch.push(vertex, neighbor?);
        }
    }
    Ok((batch, findings))
}

/// Joins two vertices by as many edges as either lists the other.
fn pair_up(arcs: &Graph, options: &ReadOptions) -> Result<GraphBuilder> {
    let mut builder = options.builder(false);
    for vertex in 0..arcs.vertex_count() as u32 {
        builder.add_vertex(arcs.id(VertexIndex::new(vertex))?);
    }
    // Each arc as its ends in order, and whether it runs from the higher to the lower.
    let as_pair = |StoredEdge { source, target, .. }| {
        ((source.min(target), source.max(target)), source > target)
    };
    let mut pairs: Vec<_> = arcs.edges()?.map(as_pair).collect();
    pairs.par_sort_unstable();
    for run in pairs.chunk_by(|a, b| a.0 == b.0) {
        let (low, high) = run[0].0;
        let forward = run.partition_point(|&(_, is_backward)| !is_backward);
        for _ in 0..forward.max(run.len() - forward) {
            builder.add_edge(arcs.id(low)?, arcs.id(high)?);
        }
    }
    Ok(builder)
}
