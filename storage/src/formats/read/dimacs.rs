//! Reads the DIMACS formats: arcs under `p sp` or `p max`, and edges under `p edge` or `p col`.

use super::ReadOptions;
use super::numbered::{HeaderLine, Parsed, Words, parse_lines, push_edge, show};
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, LineTally, Record, Records, Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

#[derive(Default)]
struct Block {
    batch: Batch,
    /// The line of the first edge with a weight.
    first_weighted: Option<u64>,
    /// The line of the first edge without one.
    first_unweighted: Option<u64>,
    vertex_lines: LineTally,
}

/// What the problem line says.
struct Problem {
    /// The letter that starts an edge's line.
    tag: u8,
    vertices: u32,
    edges: u64,
}

fn is_remark(record: &Record) -> bool {
    !record.has_content() || record.bytes.trim_ascii_start().starts_with(b"c")
}

/// Whether the first line after the remarks is like `p sp 3 2`.
pub(super) fn has_problem_line(head: &[u8]) -> bool {
    Records::new(head, Delimiter::NONE).find(|record| !is_remark(record)).is_some_and(|record| {
        let is_count = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
        let words: Vec<_> = Words::of(record.bytes).take(5).collect();
        matches!(words[..], [b"p", kind, n, m] if !is_count(kind) && is_count(n) && is_count(m))
    })
}

pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    text.skip_while(is_remark)?;
    let expected = "a DIMACS graph starts `p sp|max|edge|col vertices edges`";
    let (header, problem) = HeaderLine::take(&mut text, expected, parse_problem)?;
    let Problem { tag, vertices, edges: claimed } = problem;

    let blocks = parse_lines(text, reporter, |block: &mut Block, mut words, offset| {
        match words.next() {
            None | Some([b'c', ..]) => {}
            Some(b"n") => block.vertex_lines.add(offset),
            Some(&[first]) if first == tag => {
                let source = words.vertex(vertices)?;
                let target = words.vertex(vertices)?;
                let weight = words.weight_if(!words.is_empty(), !options.unweighted)?;
                if weight.is_some() {
                    block.first_weighted.get_or_insert(offset);
                } else {
                    block.first_unweighted.get_or_insert(offset);
                }
                push_edge(&mut block.batch, source.into(), target.into(), weight);
                words.end()?;
            }
            Some(other) => {
                let tag = char::from(tag);
                let other = show(other);
                return Err(format!("expected a line that starts with {tag} or c, found {other}"));
            }
        }
        Ok(())
    })?;

    let with = blocks.iter().find_map(|(block, line)| Some(line + block.first_weighted?));
    let without = blocks.iter().find_map(|(block, line)| Some(line + block.first_unweighted?));
    if let (Some(with), Some(without)) = (with, without) {
        let cause = format!("the edge has no weight, unlike the one on line {with}");
        return Err(header.error_at(without, cause));
    }
    let found = blocks.iter().map(|(block, _)| block.batch.edge_count() as u64).sum();
    // Where edges are listed both ways, some files count each once.
    let is_halved = tag == b'e' && claimed.checked_mul(2) == Some(found);
    if is_halved {
        reporter.note(format_args!(
            "the header says {claimed} edges, but the file lists twice as many"
        ));
    } else {
        header.check_count("edges", claimed, found)?;
    }
    let mut vertex_lines = LineTally::default();
    for (block, line) in &blocks {
        vertex_lines.append(block.vertex_lines, *line);
    }
    if vertex_lines.any() {
        reporter.note(format_args!(
            "skipped what starts with n and describes a vertex, on {vertex_lines}"
        ));
    }
    let mut builder = options.builder(tag == b'e');
    header.add_vertices(&mut builder, vertices.into(), found)?;
    for (block, _) in blocks {
        builder.append(block.batch);
    }
    Ok(builder)
}

fn parse_problem(words: &mut Words) -> Parsed<Problem> {
    let tag = match [&*words.keyword(), &*words.keyword()] {
        ["p", "sp" | "max"] => b'a',
        ["p", "edge" | "edges" | "col"] => b'e',
        ["p", other] => return Err(format!("the problem {} is not supported", excerpt(other))),
        _ => return Err("the problem line is missing".into()),
    };
    let vertices = words.vertex_count()?;
    let edges = words.whole("the number of edges")?;
    words.end()?;
    Ok(Problem { tag, vertices, edges })
}
