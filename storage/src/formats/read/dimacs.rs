//! Reads the DIMACS formats: arcs under `p sp` or `p max`, and edges under `p edge` or `p col`.

use super::ReadOptions;
use super::numbered::{Header, Parsed, Words, parse_lines, push_edge, show};
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Record, Records, Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

#[derive(Default)]
struct Block {
    batch: Batch,
    /// The first edge with a weight, and the first without.
    first_lines: [Option<u64>; 2],
    has_vertex_lines: bool,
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
    let (header, (tag, vertices, claimed)) = Header::take(&mut text, expected, parse_problem)?;

    let blocks = parse_lines(text, reporter, |block: &mut Block, mut words, offset| {
        match words.next() {
            None | Some([b'c', ..]) => {}
            Some(b"n") => block.has_vertex_lines = true,
            Some(&[first]) if first == tag => {
                let (source, target) = (words.vertex(vertices)?, words.vertex(vertices)?);
                let weight = words.weight_if(!words.is_empty(), !options.unweighted)?;
                block.first_lines[usize::from(weight.is_none())].get_or_insert(offset);
                push_edge(&mut block.batch, source.into(), target.into(), weight);
                words.end()?;
            }
            Some(other) => {
                let (tag, other) = (char::from(tag), show(other));
                return Err(format!("expected a line that starts with {tag} or c, found {other}"));
            }
        }
        Ok(())
    })?;

    let first = |kind: usize| blocks.iter().find_map(|(b, line)| Some(line + b.first_lines[kind]?));
    if let (Some(with), Some(without)) = (first(0), first(1)) {
        let cause = format!("the edge has no weight, unlike the one on line {with}");
        return Err(header.error_at(without, cause));
    }
    let found = blocks.iter().map(|(block, _)| block.batch.edge_count() as u64).sum();
    header.check_count("edges", claimed, found)?;
    if blocks.iter().any(|(block, _)| block.has_vertex_lines) {
        reporter.note("ignored the lines that start with n, which describe vertices");
    }
    let mut builder = options.builder(tag == b'e');
    header.add_vertices(&mut builder, vertices.into(), found)?;
    blocks.into_iter().for_each(|(block, _)| builder.append(block.batch));
    Ok(builder)
}

/// The letter that starts an edge's line, and the numbers of vertices and edges.
fn parse_problem(words: &mut Words) -> Parsed<(u8, u32, u64)> {
    let tag = match [&*words.keyword(), &*words.keyword()] {
        ["p", "sp" | "max"] => b'a',
        ["p", "edge" | "edges" | "col"] => b'e',
        ["p", other] => return Err(format!("the problem {} is not supported", excerpt(other))),
        _ => return Err("the problem line is missing".into()),
    };
    let problem = (tag, words.vertex_count()?, words.whole("the number of edges")?);
    words.end().map(|()| problem)
}
