//! Reads a METIS graph: after the counts, line i lists the neighbours of vertex i.

use std::cmp::Ordering;

use super::ReadOptions;
use super::numbered::{HeaderLine, Parsed, Words, add_vertices, parse_lines, push_edge};
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::Text;
use crate::graph::build::{Batch, GraphBuilder};
use crate::system::parallel;

/// The vertices whose edges make one batch.
const BATCH_VERTICES: usize = 1 << 14;

struct Counts {
    vertices: u32,
    edges: u64,
    /// The size and the weights of a vertex, which come before its neighbours.
    leading_words: u64,
    has_weights: bool,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Neighbor {
    vertex: u32,
    weight: f64,
}

/// A block does not know which vertex it starts with, so edges are made once all are parsed.
#[derive(Default)]
struct Block {
    neighbors: Vec<Neighbor>,
    /// For each vertex, its line in the block and where its neighbours end.
    rows: Vec<(u64, usize)>,
}

struct VertexLine<'a> {
    line: u64,
    /// In order.
    neighbors: &'a [Neighbor],
}

pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    text.skip_preamble()?;
    let expected = "a METIS graph starts `vertices edges [flags [vertex weights]]`";
    let (header, counts) = HeaderLine::take(&mut text, expected, parse_counts)?;
    let blocks = parse_lines(text, reporter, |block: &mut Block, mut words, offset| {
        if !words.is_empty() {
            for _ in 0..counts.leading_words {
                words.weight()?;
            }
        }
        let start = block.neighbors.len();
        while !words.is_empty() {
            let vertex = words.vertex(counts.vertices)?;
            let weight = words.weight_if(counts.has_weights, !options.unweighted)?;
            block.neighbors.push(Neighbor { vertex, weight: weight.unwrap_or(1.0) });
        }
        block.neighbors[start..].sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        block.rows.push((offset, block.neighbors.len()));
        Ok(())
    })?;

    let mut rows: Vec<_> = blocks.iter().flat_map(|(block, line)| block.rows(*line)).collect();
    let vertices = counts.vertices as usize;
    // Blank lines after the last vertex are no vertices.
    while rows.len() > vertices && rows.last().is_some_and(|row| row.neighbors.is_empty()) {
        rows.pop();
    }
    header.check_count("vertices", vertices as u64, rows.len() as u64)?;
    let faults = parallel::map(parallel::pieces(vertices), |mut piece| {
        piece.find_map(|row| asymmetry(&rows, row))
    });
    if let Some((line, cause)) = faults.into_iter().flatten().next() {
        return Err(header.error_at(line, cause));
    }

    let is_weighted = counts.has_weights && !options.unweighted;
    let batches = parallel::map(rows.chunks(BATCH_VERTICES).enumerate(), |(chunk, rows)| {
        edges_of(rows, chunk * BATCH_VERTICES + 1, is_weighted, options.directed)
    });
    let from_smaller_end = |(source, row): (u32, &VertexLine)| {
        row.neighbors.len() - row.neighbors.partition_point(|next| next.vertex < source)
    };
    let found = (1..).zip(&rows).map(from_smaller_end).sum::<usize>() as u64;
    header.check_count("edges", counts.edges, found)?;
    if counts.leading_words > 0 {
        reporter.note("ignored the sizes and weights of the vertices");
    }
    let mut builder = options.builder(true);
    add_vertices(&mut builder, vertices as u64);
    for batch in batches {
        builder.append(batch);
    }
    Ok(builder)
}

fn parse_counts(words: &mut Words) -> Parsed<Counts> {
    let vertices = words.vertex_count()?;
    let edges = words.whole("the number of edges")?;
    let flags = if words.is_empty() { 0 } else { words.whole("the flags")? };
    let sizes = flags / 100;
    let vertex_weights = flags / 10 % 10;
    let edge_weights = flags % 10;
    if sizes > 1 || vertex_weights > 1 || edge_weights > 1 {
        return Err(format!("the flags are {flags}, not up to three digits of 0 or 1"));
    }
    let each = if words.is_empty() { 1 } else { words.whole("the number of vertex weights")? };
    let leading_words = sizes.saturating_add(vertex_weights * each.max(1));
    words.end()?;
    Ok(Counts { vertices, edges, leading_words, has_weights: edge_weights == 1 })
}

impl Block {
    fn rows(&self, first_line: u64) -> impl Iterator<Item = VertexLine<'_>> {
        let mut start = 0;
        self.rows.iter().map(move |&(offset, end)| {
            let neighbors = &self.neighbors[start..end];
            start = end;
            VertexLine { line: first_line + offset, neighbors }
        })
    }
}

/// The line and the cause, if a vertex lists a neighbour more often than that one lists it back.
fn asymmetry(rows: &[VertexLine], position: usize) -> Option<(u64, String)> {
    let row = &rows[position];
    let vertex = position as u32 + 1;
    for run in row.neighbors.chunk_by(PartialEq::eq) {
        let other = run[0].vertex;
        let back = Neighbor { vertex, ..run[0] };
        let VertexLine { line, neighbors } = rows[other as usize - 1];
        let first = neighbors.partition_point(|&neighbor| neighbor < back);
        if neighbors.get(first + run.len() - 1) == Some(&back) {
            continue;
        }
        let is_listed = neighbors.iter().any(|neighbor| neighbor.vertex == vertex);
        let how = if is_listed { " as often and with the same weight" } else { "" };
        let cause = format!(
            "vertex {vertex} lists {other}, but {other} on line {line} does not list it back{how}"
        );
        return Some((row.line, cause));
    }
    None
}

/// Takes each edge from its smaller end, or as arcs from `both_ends`. `rows` start with the vertex `first`.
fn edges_of(rows: &[VertexLine], first: usize, is_weighted: bool, both_ends: bool) -> Batch {
    let mut batch = Batch::default();
    for (source, row) in (first as i64..).zip(rows) {
        for next in
            row.neighbors.iter().filter(|next| both_ends || i64::from(next.vertex) >= source)
        {
            push_edge(&mut batch, source, next.vertex.into(), is_weighted.then_some(next.weight));
        }
    }
    batch
}
