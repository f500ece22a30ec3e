//! Recognises other graph formats, many of which would pass for an edge list and mean another
//! graph.

use hashbrown::HashSet;

use crate::formats::read::ReadOptions;
use crate::formats::read::columns::sample::Sample;
use crate::formats::text::{Delimiter, Fields, Record, Records};

/// What the first records after the comments belong to, if that is a format that is not read.
pub(super) fn shown_by(head: &[u8]) -> Option<&'static str> {
    let records = Records::new(head, Delimiter::SPACE).filter(Record::has_content);
    let mut lines = records.map(|record| String::from_utf8_lossy(record.bytes).to_lowercase());
    let first = lines.find(|line| !line.starts_with("/*") && !line.starts_with("//"))?;
    let opens_below = lines.next().is_some_and(|line| line.trim() == "{");
    match Vec::from_iter(first.split_ascii_whitespace().take(5))[..] {
        ["<?xml" | "<!doctype" | "<html>", ..] => Some("XML or HTML"),
        ["graph" | "digraph" | "strict", .., last] if last.ends_with('{') || opens_below => {
            Some("a Graphviz file")
        }
        ["<number", "of", ..] => Some("a TNTP file"),
        ["leda.graph"] => Some("a LEDA file"),
        ["dl"] => Some("a UCINET file"),
        ["dl", count, ..] if count == "n" || count.starts_with("n=") => Some("a UCINET file"),
        [start, ..] if start.starts_with("nodedef>") => Some("a GDF file"),
        ["version", address] if address.starts_with("https://git-lfs") => Some("a Git LFS pointer"),
        _ => None,
    }
}

/// What rows that differ in length may be.
pub(super) struct Ragged {
    /// The settings that would read them as lists of neighbours, each on a new line.
    pub(super) advice: String,
    /// Whether they differ too much for an edge list with a few faults.
    is_no_edge_list: bool,
}

impl Ragged {
    pub(super) fn of(sample: &Sample, options: &ReadOptions) -> Self {
        let rows = &sample.rows;
        let widths = HashSet::<_>::from_iter(rows.iter().map(Fields::filled_len));
        let mut advice = String::new();
        let has_weights = options.has_threshold() || options.weight_column.is_some();
        if widths.len() > 1 && !sample.has_header && options.format.is_none() {
            if is_like_metis(rows) {
                advice += "\n  try: `format = metis`";
            } else if is_like_adjacency(rows) && !has_weights {
                advice += "\n  try: `format = adjacency`";
                advice += match sample.delimiter {
                    Delimiter::COMMA => " `delimiter = comma`",
                    Delimiter::SEMICOLON => " `delimiter = semicolon`",
                    Delimiter::TAB => " `delimiter = tab`",
                    _ => "",
                };
            }
        }
        let is_no_edge_list =
            widths.iter().any(|&width| width != 2 && width != 3) && widths.len() > 2;
        Self { is_no_edge_list: is_no_edge_list && !advice.is_empty(), advice }
    }

    pub(super) fn refusal(&self) -> Option<String> {
        let cause = "the lines differ in length, as those of an adjacency list or a METIS file do";
        self.is_no_edge_list.then(|| format!("{cause}{}", self.advice))
    }
}

/// Whether the first row counts the vertices, and the next lists neighbours that list vertex 1 back.
fn is_like_metis(rows: &[Fields]) -> bool {
    let [counts, lists @ ..] = rows else { return false };
    let Ok(vertices) = counts.get(0).parse::<usize>() else { return false };
    let is_weighted = counts.get(2).ends_with('1');
    let lists_back = |neighbor: &str| match neighbor.parse::<usize>() {
        Ok(number @ 2..) if number <= vertices => {
            lists.get(number - 1).is_none_or(|list| list.iter().any(|cell| cell == "1"))
        }
        _ => false,
    };
    let neighbors = lists.first().map(|list| list.iter().step_by(1 + usize::from(is_weighted)));
    (2..=4).contains(&counts.len())
        && lists.len() <= vertices
        && neighbors.is_some_and(|mut neighbors| neighbors.all(lists_back))
}

/// Whether each row starts with a vertex of its own, and the rest are like those vertices.
fn is_like_adjacency(rows: &[Fields]) -> bool {
    let vertices = HashSet::<_>::from_iter(rows.iter().map(|row| row.get(0)));
    let mut later = rows.iter().flat_map(|row| row.iter().take(row.filled_len()).skip(2));
    let is_number = |id: &str| id.parse::<u64>().is_ok();
    let are_numbers = vertices.iter().all(|id| is_number(id)) && later.clone().all(is_number);
    vertices.len() == rows.len() && (are_numbers || later.any(|id| vertices.contains(id)))
}

/// Whether the first row could be the counts of a METIS file or the like, given the rows below.
pub(super) fn could_be_counts(first: [Option<u64>; 2], rows_below: u64) -> bool {
    // In a tiny list this is too often chance.
    matches!(first, [Some(4..), Some(edges @ 4..)] if edges == rows_below)
}
