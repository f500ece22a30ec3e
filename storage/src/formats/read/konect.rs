//! Reads a KONECT network: `% sym|asym|bip kind`, perhaps `% edges sources targets`, and then
//! lines of `source target [weight [time]]`.

use super::ReadOptions;
use super::numbered::{HeaderLine, Parsed, Words, parse_lines, push_edge};
use crate::error::Result;
use crate::formats::columns::ColumnRef;
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Record, Records, Text};
use crate::graph::build::{Batch, GraphBuilder};
use crate::system::parallel;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Directed,
    Undirected,
    Bipartite,
}

/// What the second comment says.
#[derive(Clone, Copy)]
struct Counts {
    edges: u64,
    sources: u32,
    targets: u32,
}

#[derive(Default)]
struct Block {
    ends: Vec<[u32; 2]>,
    weights: Vec<f64>,
}

pub(super) fn is_banner(line: &[u8]) -> bool {
    let mut words = Words::of(line);
    parse_banner(&mut words).is_ok() && words.is_empty()
}

/// The shape of the graph, and the kind of its weights.
fn parse_banner(words: &mut Words) -> Parsed<(Shape, String)> {
    match [&*words.keyword(), &*words.keyword()] {
        ["%", "asym"] => Ok((Shape::Directed, words.keyword())),
        ["%", "sym"] => Ok((Shape::Undirected, words.keyword())),
        ["%", "bip"] => Ok((Shape::Bipartite, words.keyword())),
        _ => Err("the first comment is missing".into()),
    }
}

fn parse_counts(words: &mut Words) -> Parsed<Counts> {
    let edges = words.whole("the edges")?;
    let sources = words.vertex_count()?;
    let targets = words.vertex_count()?;
    words.end()?;
    Ok(Counts { edges, sources, targets })
}

/// Takes the second comment, if it holds the counts.
fn take_counts(text: &mut Text) -> Result<Option<(HeaderLine, Counts)>> {
    let line = Records::new(text.head(Delimiter::NONE)?, Delimiter::NONE).next();
    let mut words = Words::of(line.map_or(&[], |line| line.bytes));
    if words.keyword() != "%"
        || words.clone().count() != 3
        || !words.flatten().all(u8::is_ascii_digit)
    {
        return Ok(None);
    }
    let expected = "the counts are `% edges sources targets`";
    let counts = HeaderLine::take(text, expected, |words| {
        words.next();
        parse_counts(words)
    });
    counts.map(Some)
}

pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    text.skip_while(|line| line.bytes.trim_ascii().is_empty())?;
    let expected = "a KONECT graph starts `% sym`, `% asym` or `% bip`";
    let (banner, (shape, kind)) = HeaderLine::take(&mut text, expected, parse_banner)?;
    let counts = take_counts(&mut text)?;
    text.skip_preamble()?;
    let first =
        Records::new(text.head(Delimiter::NONE)?, Delimiter::NONE).find(Record::has_content);
    let width = first.map_or(2, |line| Words::of(line.bytes).count());
    let weight_column = match options.weight_column {
        None => (width > 2 && kind != "unweighted" && !options.unweighted).then_some(3),
        Some(ColumnRef::Number(column @ 3..)) => Some(column),
        Some(_) => return Err(banner.error("`weight_column` must be 3, or 4 for the time")),
    };

    let last_source = counts.as_ref().map_or(u32::MAX, |(_, counts)| counts.sources);
    let last_target = counts.as_ref().map_or(u32::MAX, |(_, counts)| counts.targets);
    let blocks = parse_lines(text, reporter, |block: &mut Block, mut words, _| {
        if !words.is_empty() {
            block.ends.push([words.vertex(last_source)?, words.vertex(last_target)?]);
            if let Some(column) = weight_column {
                words.by_ref().take(column - 3).for_each(drop);
                block.weights.push(words.weight()?);
            }
        }
        Ok(())
    })?;

    let ends = || blocks.iter().flat_map(|(block, _)| &block.ends);
    // The targets of a bipartite graph are numbered after its sources.
    let shift = match (shape, &counts) {
        (Shape::Bipartite, Some(_)) => last_source,
        (Shape::Bipartite, None) => ends().map(|ends| ends[0]).max().unwrap_or(0),
        _ => 0,
    };
    let mut builder = options.builder(shape != Shape::Directed);
    // Two lines between the same ends are two events, whichever end comes first.
    builder.edits.merges_both_ways = false;
    if let Some((header, Counts { edges: claimed, .. })) = counts {
        header.check_count("edges", claimed, ends().count() as u64)?;
        let vertices = (u64::from(shift) + u64::from(last_target)).max(last_source.into());
        header.add_vertices(&mut builder, vertices, claimed)?;
    }
    if shape == Shape::Bipartite {
        reporter.note(format_args!(
            "the graph is bipartite, so j in the second column is vertex {shift} + j"
        ));
    }
    if kind == "dynamic" {
        reporter.note("each line is read as an edge, even one whose -1 records a removal");
    }
    if width > 3 && options.weight_column.is_none() && !options.unweighted {
        reporter.note("ignored the times; `weight_column = 4` reads them as the weights");
    }
    let batches = parallel::map(blocks, |(block, _)| block.batch(shift));
    for batch in batches {
        builder.append(batch);
    }
    Ok(builder)
}

impl Block {
    fn batch(self, shift: u32) -> Batch {
        let mut batch = Batch::with_capacity(self.ends.len());
        for (edge, [source, target]) in self.ends.into_iter().enumerate() {
            let target = i64::from(target) + i64::from(shift);
            push_edge(&mut batch, source.into(), target, self.weights.get(edge).copied());
        }
        batch
    }
}
