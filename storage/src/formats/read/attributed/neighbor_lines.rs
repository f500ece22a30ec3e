//! Reads the formats that have a line for a vertex, and then a line for each of its neighbours: LGL, and
//! NetworkX's multiline adjacency list.

use super::listing::Listing;
use crate::error::Result;
use crate::formats::read::ReadOptions;
use crate::formats::read::edge_list::attribute;
use crate::formats::read::numbered::{Parsed, Words};
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Record, Records, Text, decode};
use crate::graph::build::GraphBuilder;

/// Whether comments such as `# 7` stand among lines that cannot be edges: one id, or an id and a fraction.
pub(in crate::formats::read) fn is_lgl(head: &[u8]) -> bool {
    let lines = Vec::from_iter(
        Records::new(head, Delimiter::NONE)
            .take(256)
            .map(|line| Vec::from_iter(Words::of(line.bytes).take(3))),
    );
    let is_vertex = |words: &&Vec<&[u8]>| matches!(words[..], [b"#", _]);
    let is_fraction =
        |word: &[u8]| word.contains(&b'.') && fast_float2::parse::<f64, _>(word).is_ok();
    let is_neighbor = |words: &Vec<&[u8]>| match words[..] {
        [id] => !id.iter().any(|byte| b",;|#%".contains(byte)),
        [id, weight] => is_fraction(weight) && !is_fraction(id),
        _ => false,
    };
    let mut later = lines.iter().skip_while(is_vertex);
    lines.first().as_ref().is_some_and(is_vertex)
        && later.clone().any(|words| is_vertex(&words))
        && later.all(|words| is_vertex(&words) || is_neighbor(words))
}

/// `# vertex`, and then `neighbour [weight]` on each line.
pub(in crate::formats::read) fn read_lgl(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    let mut listing = Listing::new(options, None);
    listing.is_directed = true;
    let mut vertex = None;
    let read_line = |record: Record, line| -> Parsed<()> {
        let words = Vec::from_iter(Words::of(record.bytes).take(3).map(decode));
        match &words[..] {
            [] => {}
            [mark, id] if mark == "#" => _ = listing.vertex(vertex.insert(id.to_string()))?,
            [neighbor, weight @ ..] if weight.len() < 2 => {
                listing.edge(
                    vertex.as_ref().ok_or("expected `# vertex` first")?,
                    neighbor,
                    None,
                )?;
                if let [weight] = weight {
                    listing.edge_attribute("weight", weight, line);
                }
            }
            _ => return Err("expected `# vertex`, or a neighbour and perhaps a weight".into()),
        }
        Ok(())
    };
    text.for_each_line(read_line, |bytes| reporter.progress(bytes))?;
    listing.finish(text.name(), reporter)
}

/// Whether an adjacency list has a line such as `7 {'weight': 2}` near its start.
pub(in crate::formats::read) fn is_multiline(head: &[u8]) -> bool {
    let mut lines = Records::new(head, Delimiter::NONE).filter(Record::has_content).take(1024);
    lines.any(|line| {
        line.bytes.ends_with(b"}")
            && Words::of(line.bytes).nth(1).is_some_and(|word| word.starts_with(b"{"))
    })
}

/// `vertex degree`, and then `neighbour {attributes}` on that many lines.
pub(in crate::formats::read) fn read_multiline(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    let mut listing = Listing::new(options, None);
    listing.is_directed = true;
    let mut vertex = String::new();
    let mut left = 0u64;
    let read_line = |record: Record, line| -> Parsed<()> {
        if !record.has_content() {
            return Ok(());
        }
        let whole = decode(record.bytes);
        let (id, rest) = whole
            .trim()
            .split_once([' ', '\t'])
            .ok_or("expected an id, and then a count or a dict")?;
        if left == 0 {
            left = rest
                .trim()
                .parse()
                .map_err(|_| "expected a vertex and the number of its neighbours")?;
            listing.vertex(id)?;
            vertex = id.into();
            return Ok(());
        }
        left -= 1;
        listing.edge(&vertex, id, None)?;
        if !options.unweighted
            && let Some(weight) = attribute(rest.trim(), "weight")?
        {
            listing.edge_attribute("weight", &weight.to_string(), line);
        }
        Ok(())
    };
    text.for_each_line(read_line, |bytes| reporter.progress(bytes))?;
    if left > 0 {
        return Err(
            text.error(0, "the file ends among the neighbours of a vertex; it may be cut off")
        );
    }
    listing.finish(text.name(), reporter)
}
