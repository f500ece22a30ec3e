//! Reads a Matrix Market matrix: the entry in row i and column j is an edge from i to j.

use super::ReadOptions;
use super::numbered::{HeaderLine, Parsed, Words, parse_lines, push_edge};
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Record, Records, Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Banner {
    /// Whether every entry is listed, column after column, and none has its place beside it.
    is_dense: bool,
    has_values: bool,
    symmetry: Symmetry,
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
    let expected = "a graph starts `%%MatrixMarket matrix coordinate|array \
                    pattern|integer|real general|symmetric|skew-symmetric`";
    let (banner, Banner { is_dense, has_values, symmetry }) =
        HeaderLine::take(&mut text, expected, parse_banner)?;
    if symmetry == Symmetry::Skew && options.undirected {
        return Err(banner.error("a skew-symmetric matrix is directed; leave out `undirected`"));
    }
    if is_dense {
        text.skip_preamble()?
    } else {
        skip_to_size(&mut text)?
    }
    let expected = "the size of a matrix is `rows columns entries`";
    let (header, (rows, columns, claimed)) = HeaderLine::take(&mut text, expected, |words| {
        if words.clone().next() == Some(b"%") {
            words.next();
        }
        let rows = words.vertex_count()?;
        let columns = words.vertex_count()?;
        let entries = if is_dense { 0 } else { words.whole("the entries")? };
        words.end()?;
        Ok((rows, columns, entries))
    })?;
    if rows != columns && symmetry != Symmetry::General {
        return Err(header.error(format!("a {rows} by {columns} matrix cannot be symmetric")));
    }
    if is_dense {
        if rows != columns || symmetry == Symmetry::Skew {
            return Err(
                header.error("a dense array is read as a graph only if it is square, and not skew")
            );
        }
        return read_dense(text, &header, rows, symmetry == Symmetry::Symmetric, options, reporter);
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
             a pair that is in both makes parallel edges, unless every pair is",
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

/// Moves to the line that gives the size. Some collections make that a comment, which shows in that it
/// has three counts and the line after it has not.
fn skip_to_size(text: &mut Text) -> Result<()> {
    let mut lines = Records::new(text.head(Delimiter::NONE)?, Delimiter::NONE);
    let counts = |words: Words| -> Option<[u64; 3]> {
        let counts = words.map(|word| str::from_utf8(word).ok()?.parse().ok());
        counts.collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    let comments = lines.clone().take_while(|line| !line.has_content());
    let commented = comments
        .filter_map(|line| Some((line.offset, counts(Words::of(line.bytes.strip_prefix(b"% ")?))?)))
        .last();
    let next = lines.find(Record::has_content).and_then(|line| counts(Words::of(line.bytes)));
    let is_counted = |entries: u64, next: Option<[u64; 3]>| {
        let following = lines.clone().filter(Record::has_content).count() as u64;
        entries == following + 1 && next.is_some_and(|[.., claimed]| claimed != following)
    };
    match (commented, next) {
        // An entry of an integer matrix has three counts too. Then the comment must count the entries.
        (Some((offset, [.., entries])), next) if next.is_none() || is_counted(entries, next) => {
            text.skip(offset, Delimiter::NONE);
            Ok(())
        }
        _ => text.skip_preamble(),
    }
}

/// Each entry that is not zero is an edge. Of a symmetric matrix, only the lower triangle is listed.
fn read_dense(
    text: Text,
    header: &HeaderLine,
    size: u32,
    is_symmetric: bool,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    let blocks = parse_lines(text, reporter, |values: &mut Vec<f64>, mut words, _| {
        while !words.is_empty() {
            values.push(words.weight()?);
        }
        Ok(())
    })?;
    let values = blocks.iter().flat_map(|(values, _)| values);
    let size = u64::from(size);
    let expected = if is_symmetric { size * (size + 1) / 2 } else { size * size };
    header.check_count("entries", expected, values.clone().count() as u64)?;
    let rows_of = |column| {
        (if is_symmetric { column } else { 1 }..=size as i64).map(move |row| (row, column))
    };
    let mut batch = Batch::default();
    for ((row, column), &value) in (1..=size as i64).flat_map(rows_of).zip(values) {
        if value != 0.0 {
            push_edge(&mut batch, row, column, (!options.unweighted).then_some(value));
        }
    }
    let mut builder = options.builder(is_symmetric);
    header.add_vertices(&mut builder, size, expected)?;
    builder.append(batch);
    Ok(builder)
}

fn parse_banner(words: &mut Words) -> Parsed<Banner> {
    if !words.next().is_some_and(is_banner) {
        return Err("the banner is missing".into());
    }
    let unknown = |word: &str| Err(format!("found {} in the banner", excerpt(word)));
    let is_dense = match [&*words.keyword(), &*words.keyword()] {
        ["matrix", "coordinate"] => false,
        ["matrix", "array"] => true,
        ["matrix", other] | [other, _] => return unknown(other),
    };
    let has_values = match &*words.keyword() {
        "pattern" => false,
        "integer" | "unsigned-integer" | "real" | "double" => true,
        "complex" => return Err("complex values cannot be weights".into()),
        other => return unknown(other),
    };
    let symmetry = match &*words.keyword() {
        "general" => Symmetry::General,
        "symmetric" | "hermitian" => Symmetry::Symmetric,
        "skew-symmetric" => Symmetry::Skew,
        other => return unknown(other),
    };
    Ok(Banner { is_dense, has_values, symmetry })
}
