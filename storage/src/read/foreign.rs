//! Recognises other graph formats, many of which would pass for an edge list and mean another graph.

use std::collections::BTreeSet;

use crate::text::{Delimiter, Record, Records};

/// How many records are looked at.
const SAMPLE_RECORDS: usize = 256;

/// The format that a comment at the top of a file declares.
pub(super) fn declared_by(comment: &[u8]) -> Option<&'static str> {
    let banner = comment.trim_ascii().get(..14)?;
    banner.eq_ignore_ascii_case(b"%%MatrixMarket").then_some("a Matrix Market file")
}

/// A warning about a KONECT file, whose first comment says how to read its edges.
pub(super) fn konect_warning(comment: &[u8], undirected: bool) -> Option<&'static str> {
    if comment.starts_with(b"% sym ") && !undirected {
        Some("a comment calls the graph symmetric; --undirected reads it so")
    } else if comment.starts_with(b"% bip ") {
        Some("a comment calls the graph bipartite, but an id is one vertex in either column")
    } else {
        None
    }
}

/// The format that the first records after the comments belong to.
pub(super) fn shown_by(head: &[u8]) -> Option<&'static str> {
    let lines: Vec<_> = Records::new(head, Delimiter::SPACE)
        .filter(Record::has_content)
        .take(SAMPLE_RECORDS)
        .map(|record| String::from_utf8_lossy(record.bytes).to_lowercase())
        .collect();
    let words = |line| str::split_ascii_whitespace(line).take(5).collect::<Vec<_>>();
    let is_count = |word: &str| word.parse::<u64>().is_ok();

    let problem = lines.iter().map(|line| words(line)).find(|words| words.first() != Some(&"c"));
    if let Some(["p", kind, n, m]) = problem.as_deref()
        && !is_count(kind)
        && is_count(n)
        && is_count(m)
    {
        return Some("a DIMACS file");
    }
    match words(lines.first()?)[..] {
        ["*vertices" | "*network", ..] => return Some("a Pajek file"),
        ["<?xml" | "<graphml" | "<gexf", ..] => return Some("an XML file"),
        ["graph", "["] => return Some("a GML file"),
        ["graph" | "digraph" | "strict", .., "{"] => return Some("a Graphviz file"),
        _ => {}
    }
    // One ragged line is a fault in an edge list, and is reported as such.
    let rows = || lines.iter().map(|line| line.split_ascii_whitespace());
    let widths: BTreeSet<_> = rows().map(Iterator::count).collect();
    (widths.len() > 3 && rows().flatten().all(is_count))
        .then_some("a METIS file or an adjacency list")
}

/// Whether the first row could be the counts of a METIS file or the like, given the rows below.
pub(super) fn could_be_counts(first: [&str; 2], rows_below: u64) -> bool {
    // In a tiny list this is too often chance.
    let [vertices, edges] = first.map(|field| field.parse::<u64>().unwrap_or(0));
    vertices > 3 && edges > 3 && edges == rows_below
}
