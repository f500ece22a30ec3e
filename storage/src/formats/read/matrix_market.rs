//! Reads a Matrix Market coordinate matrix: the entry in row i and column j is an edge from i to j.

use super::ReadOptions;
use super::numbered::{HeaderLine, Parsed, Words, parse_lines, push_edge};
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

#[derive(Default)]
struct Block {
    batch: Batch,
    entries: u64,
    has_upper: bool,
    has_lower: bool,
}

/// Some collections start the banner with one `%` rather than two.
pub(super) fn is_banner(line: &[u8]) -> bool {
    matches!(&*Words::of(line).keyword(), "%%matrixmarket" | "%matrixmarket")
}

pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    text.skip_while(|line| line.bytes.trim_ascii().is_empty())?;
    let expected = "a graph starts `%%MatrixMarket matrix coordinate \
                    pattern|integer|real general|symmetric|skew-symmetric`";
    let (banner, (has_values, symmetry)) = HeaderLine::take(&mut text, expected, parse_banner)?;
    if symmetry == Symmetry::Skew && options.undirected {
        return Err(banner.error("a skew-symmetric matrix is directed; leave out `undirected`"));
    }
    text.skip_preamble()?;
    let expected = "the size of a matrix is `rows columns entries`";
    let (header, (rows, columns, claimed)) = HeaderLine::take(&mut text, expected, |words| {
        let rows = words.vertex_count()?;
        let columns = words.vertex_count()?;
        let entries = words.whole("the entries")?;
        words.end()?;
        Ok((rows, columns, entries))
    })?;
    if rows != columns && symmetry != Symmetry::General {
        return Err(header.error(format!("a {rows} by {columns} matrix cannot be symmetric")));
    }
    let shift = if rows == columns { 0 } else { i64::from(rows) };

    let blocks = parse_lines(text, reporter, |block: &mut Block, mut words, _| {
        if words.is_empty() {
            return Ok(());
        }
        let row = i64::from(words.vertex(rows)?);
        let column = i64::from(words.vertex(columns)?) + shift;
        let weight = words.weight_if(has_values, !options.unweighted)?;
        push_edge(&mut block.batch, row, column, weight);
        if symmetry == Symmetry::Skew {
            if row == column {
                return Err("a skew-symmetric matrix has no entries on its diagonal".into());
            }
            push_edge(&mut block.batch, column, row, weight.map(|weight| 0.0 - weight));
        }
        block.entries += 1;
        block.has_upper |= row < column;
        block.has_lower |= row > column;
        words.end()
    })?;

    let any = |test: fn(&Block) -> bool| blocks.iter().any(|(block, _)| test(block));
    header.check_count("entries", claimed, blocks.iter().map(|(block, _)| block.entries).sum())?;
    if symmetry != Symmetry::General && any(|b| b.has_upper) && any(|b| b.has_lower) {
        reporter.note(
            "the matrix should store one triangle, but has entries in both; \
             a pair that is in both makes parallel edges",
        );
    }
    if rows != columns {
        reporter.note(format_args!(
            "the matrix is not square, so the graph is bipartite: column j is vertex {rows} + j"
        ));
    }
    let mut builder = options.builder(symmetry == Symmetry::Symmetric);
    header.add_vertices(&mut builder, shift as u64 + u64::from(columns), claimed)?;
    for (block, _) in blocks {
        builder.append(block.batch);
    }
    Ok(builder)
}

/// Whether entries have values, and the symmetry.
fn parse_banner(words: &mut Words) -> Parsed<(bool, Symmetry)> {
    if !words.next().is_some_and(is_banner) {
        return Err("the banner is missing".into());
    }
    let unknown = |word: &str| Err(format!("found {} in the banner", excerpt(word)));
    match [&*words.keyword(), &*words.keyword()] {
        ["matrix", "coordinate"] => {}
        ["matrix", "array"] => return Err("a dense array is not read as a graph".into()),
        ["matrix", other] | [other, _] => return unknown(other),
    }
    let has_values = match &*words.keyword() {
        "pattern" => false,
        "integer" | "real" | "double" => true,
        "complex" => return Err("complex values cannot be weights".into()),
        other => return unknown(other),
    };
    match &*words.keyword() {
        "general" => Ok((has_values, Symmetry::General)),
        "symmetric" => Ok((has_values, Symmetry::Symmetric)),
        "skew-symmetric" => Ok((has_values, Symmetry::Skew)),
        other => unknown(other),
    }
}
