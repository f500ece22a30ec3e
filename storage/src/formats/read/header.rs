//! Tells a header row from a first edge, and knows the usual names of columns.

use crate::formats::columns::HeaderVerdict;
use crate::formats::text::{Delimiter, Fields, Record, Records};

/// The usual names of a source and a target, as [`stem`] leaves them.
const END_NAMES: [(&str, &str); 12] = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("from", "to"),
    ("start", "end"),
    ("origin", "destination"),
    ("origin", "dest"),
];

/// How many lines of a title may stand above a header.
const MAX_TITLE_LINES: usize = 4;

/// A name in lower case, without punctuation and the words that add nothing: `FromNodeId` is
/// `from`.
fn stem(name: &str) -> String {
    let mut name = name.to_lowercase();
    name.retain(char::is_alphanumeric);
    ["node", "vertex", "id"].iter().fold(name, |name, filler| name.replace(filler, ""))
}

/// The columns that are named like a source and a target.
pub(super) fn named_ends(row: &Fields) -> Option<(usize, usize)> {
    let stems: Vec<_> = row.iter().map(stem).collect();
    let find = |name| stems.iter().position(|stem| stem == name);
    END_NAMES.iter().find_map(|&(source, target)| find(source).zip(find(target))).or_else(|| {
        // `node1,node2` or `id_1,id_2`, but not the edge `1,2`.
        let is_named = |column: usize| row.get(column).starts_with(char::is_alphabetic);
        (stems.len() >= 2 && stems[..2] == ["1", "2"] && is_named(0)).then_some((0, 1))
    })
}

/// The column that is named like a weight.
pub(super) fn named_weight(row: &Fields) -> Option<usize> {
    let named = |names: &[&str]| row.iter().position(|name| names.contains(&stem(name).as_str()));
    named(&["weight", "weights", "edgeweight"]).or_else(|| named(&["similarity"]))
}

/// The lines that a title takes at the top of `head`. Only a known header below gives one away.
pub(super) fn title_lines(head: &[u8], delimiter: Option<Delimiter>) -> u64 {
    let title_under = |delimiter| {
        let mut fields = Fields::new(delimiter);
        let mut widths = Vec::new();
        let records = Records::new(head, delimiter).filter(Record::has_content);
        for record in records.take(MAX_TITLE_LINES + 1) {
            fields.split(record.bytes).ok()?;
            let width = fields.filled_len();
            if named_ends(&fields).is_some() {
                // A row that is as wide as the header may be an edge, and is never dropped.
                return (!widths.contains(&width)).then_some(record.offset);
            }
            widths.push(width);
        }
        None
    };
    let lines = match delimiter {
        Some(delimiter) => title_under(delimiter),
        None => Delimiter::USUAL.into_iter().find_map(title_under),
    };
    lines.unwrap_or(0)
}

/// The names in a comment such as `# from to`, if they are the usual ones and fit the `first` row,
/// which has none.
pub(super) fn in_comment(comment: &[u8], first: &Fields, delimiter: Delimiter) -> Option<Fields> {
    let mut names = Fields::new(delimiter);
    names.split(comment.trim_ascii_start().get(1..)?).ok()?;
    let fits = names.filled_len() == first.filled_len() && named_ends(first).is_none();
    (fits && named_ends(&names).is_some()).then_some(names)
}

/// Judges `first` by its words and by the rows `below`. `ends` are the columns of its ids.
pub(super) fn judge(
    first: &Fields,
    below: &[Fields],
    ends: [usize; 2],
    delimiter: Delimiter,
) -> HeaderVerdict {
    let is_number = |field: &str| delimiter.number(field).is_some();
    let holds_numbers =
        |column| 2 * below.iter().filter(|row| is_number(row.get(column))).count() > below.len();
    let recurs = |name: &str| below.iter().any(|row| ends.iter().any(|&end| row.get(end) == name));

    // pandas names the columns of an array 0, 1 and so on, beside its index.
    if first.len() > 2 && first.iter().take(3).eq(["", "0", "1"]) {
        return HeaderVerdict { is_header: true, is_guess: true };
    }
    if ends.iter().any(|&end| is_number(first.get(end))) {
        return HeaderVerdict { is_header: false, is_guess: false };
    }
    if let Some((source, target)) = named_ends(first) {
        let is_certain = holds_numbers(source) || stem(first.get(source)) == "source";
        // `node1,node2` above `node2,node3` is an edge.
        let is_edge = !is_certain && (recurs(first.get(source)) || recurs(first.get(target)));
        return HeaderVerdict { is_header: !is_edge, is_guess: !is_certain };
    }
    if ends.iter().any(|&end| recurs(first.get(end))) {
        return HeaderVerdict { is_header: false, is_guess: false };
    }
    let is_header =
        (0..first.len()).any(|column| !is_number(first.get(column)) && holds_numbers(column));
    HeaderVerdict { is_header, is_guess: is_header || !first.iter().any(is_number) }
}
