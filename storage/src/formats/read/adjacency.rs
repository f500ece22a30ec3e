//! Reads an adjacency list: on each line a vertex, and then its neighbours.

use rayon::prelude::*;

use super::ReadOptions;
use super::findings::Findings;
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Fields, Record, Records, Text};
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexIndex;
use crate::graph::{Graph, StoredEdge};

pub(super) fn read(
    text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<(GraphBuilder, Findings)> {
    let delimiter = options.delimiter.unwrap_or(Delimiter::SPACE);
    let mut arcs =
        if options.undirected { GraphBuilder::directed() } else { options.builder(false) };
    let mut findings = Findings::default();
    text.parse(
        delimiter,
        |records| parse_block(records, delimiter),
        |(batch, block), line, bytes| {
            arcs.append(batch);
            findings.append(block, line);
            reporter.progress(bytes);
        },
    )?;
    findings.report(reporter);
    let builder = if options.undirected { pair_up(&arcs.build()?, options)? } else { arcs };
    Ok((builder, findings))
}

fn parse_block(
    records: &mut Records,
    delimiter: Delimiter,
) -> std::result::Result<(Batch, Findings), BadLine> {
    let mut batch = Batch::default();
    let mut findings = Findings::default();
    let mut row = Fields::new(delimiter);
    for Record { bytes, offset } in records.filter(Record::has_content) {
        row.split(bytes).map_err(|cause| BadLine { offset, cause })?;
        let mut ids = (0..row.filled_len()).map(|column| {
            let empty = || BadLine { offset, cause: format!("id {} is empty", column + 1) };
            findings.id(&row, column, offset).ok_or_else(empty)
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
    let mut builder = options.builder(true);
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
