//! Recognises other graph formats, many of which would pass for an edge list and mean another
//! graph.

use std::collections::BTreeSet;

use crate::formats::text::{Delimiter, Record, Records};

/// How many records are looked at.
const SAMPLE_RECORDS: usize = 256;

/// What the first records after the comments belong to, if that is not an edge list.
pub(super) fn shown_by(head: &[u8]) -> Option<&'static str> {
    let lines: Vec<_> = Records::new(head, Delimiter::SPACE)
        .filter(Record::has_content)
        .take(SAMPLE_RECORDS)
        .map(|record| String::from_utf8_lossy(record.bytes).to_lowercase())
        .collect();
    let words = |line| str::split_ascii_whitespace(line).take(5).collect::<Vec<_>>();
    let is_count = |word: &str| word.parse::<u64>().is_ok();

    match words(lines.first()?)[..] {
        ["*vertices" | "*network", ..] => return Some("a Pajek file, which is not supported"),
        ["<?xml" | "<graphml" | "<gexf", ..] => return Some("an XML file, which is not supported"),
        ["graph", "["] => return Some("a GML file, which is not supported"),
        ["graph" | "digraph" | "strict", .., "{"] => {
            return Some("a Graphviz file, which is not supported");
        }
        _ => {}
    }
    // One ragged line is a fault in an edge list, and is reported as such.
    let rows = || lines.iter().map(|line| line.split_ascii_whitespace());
    let widths: BTreeSet<_> = rows().map(Iterator::count).collect();
    (widths.len() > 3 && rows().flatten().all(is_count))
        .then_some("a METIS file (`format = metis`) or an adjacency list (`format = adjacency`)")
}

/// Whether the first row could be the counts of a METIS file or the like, given the rows below.
pub(super) fn could_be_counts(first: [&str; 2], rows_below: u64) -> bool {
    // In a tiny list this is too often chance.
    let [vertices, edges] = first.map(|field| field.parse::<u64>().unwrap_or(0));
    vertices > 3 && edges > 3 && edges == rows_below
}
