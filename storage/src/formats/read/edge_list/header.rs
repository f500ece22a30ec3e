//! Tells a header from a first edge, and finds one in a comment or under a title.

use super::EdgeFile;
use crate::formats::columns::{ColumnRef, HeaderVerdict, named};
use crate::formats::read::ReadOptions;
use crate::formats::read::columns::names::{self, Certainty, Pair};
use crate::formats::read::first_rows::FirstRows;
use crate::formats::text::{Delimiter, Fields, Preamble, Record, Records};

/// How many lines of a title may stand above a header.
const MAX_TITLE_LINES: usize = 4;

/// The lines that a title takes at the top of `head`. Only a known header below gives one away.
pub(super) fn title_lines(head: &[u8], delimiter: Option<Delimiter>) -> u64 {
    let title_under = |delimiter| {
        let mut fields = Fields::new(delimiter);
        let mut widths = Vec::new();
        let records = Records::new(head, delimiter).filter(Record::has_content);
        for record in records.take(MAX_TITLE_LINES + 1) {
            fields.split(record.bytes).ok()?;
            let width = fields.filled_len();
            let row = fields.to_strings();
            let is_plain =
                |pair: &Pair| pair.ends.iter().all(|&end| names::is_plainly_a_name(&row[end]));
            // A line of one field cannot be an edge, so below such lines less evidence will do.
            let is_paired =
                widths.iter().all(|&width| width <= 1) && names::pairs(&row).iter().any(is_plain);
            if is_paired || names::usual_pair(&row).is_some() {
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

/// The fields of a `comment` after its mark, if it has as many as the rows below it.
pub(super) fn comment_as_row(comment: &[u8], rows: &FirstRows) -> Option<Vec<String>> {
    let mut fields = Fields::new(rows.delimiter);
    fields.split(comment.trim_ascii_start().get(1..)?).ok()?;
    (fields.filled_len() == rows.first.filled_len()).then(|| fields.to_strings())
}

/// Whether the `comment` above the rows is their header, as `# from to` is.
pub(super) fn is_in_comment(
    comment: &[String],
    preamble: &Preamble,
    rows: &FirstRows,
    options: &ReadOptions,
) -> bool {
    let first = rows.first.to_strings();
    if options.header == Some(false) || names::usual_pair(&first).is_some() {
        return false;
    }
    let has_chosen = |row: &[String]| {
        let is_there = |name: &str| named(row, name) != Ok(None);
        options.column_names().next().is_some() && options.column_names().all(is_there)
    };
    if has_chosen(&first) || has_chosen(comment) {
        return !has_chosen(&first);
    }
    let is_number = |field: &String| rows.delimiter.number(field).is_some();
    let is_over_numbers = first.iter().any(is_number) && !comment.iter().any(is_number);
    let is_unspaced = preamble.last.get(1).is_some_and(|byte| !byte.is_ascii_whitespace());
    match (options.header, names::pairs(comment).first()) {
        (None, Some(Pair { certainty: Certainty::Usual, .. })) => true,
        (None, Some(_)) => is_over_numbers || !judge(rows, [0, 1]).is_header,
        (Some(_), pair) => is_over_numbers && (is_unspaced || pair.is_some()),
        // Between spaces, any remark could pass for a header.
        (None, None) => is_over_numbers && comment.len() > 3 && rows.delimiter != Delimiter::SPACE,
    }
}

/// Whether the first row is a header. A guess is noted.
pub(super) fn is_first_row(rows: &FirstRows, file: &mut EdgeFile) -> bool {
    let options = file.options;
    let names_own_column =
        options.column_names().any(|name| file.keys().iter().all(|key| key.name != name));
    if let Some(stated) = options.header.or(names_own_column.then_some(true)) {
        return stated;
    }
    if file.precedent.is_header(&rows.first.to_strings()) {
        return true;
    }
    let position = |column: &Option<ColumnRef>, usual| match column {
        Some(ColumnRef::Number(number)) => number.saturating_sub(1),
        _ => usual,
    };
    let mut verdict =
        judge(rows, [position(&options.source_column, 0), position(&options.target_column, 1)]);
    if file.precedent.has_header() == Some(false) {
        return verdict.is_header && !verdict.is_guess;
    }
    // With one end in the name of a folder, the other has no twin.
    let names = Vec::from_iter(
        rows.first.to_strings().into_iter().chain(file.keys().iter().map(|key| key.name.clone())),
    );
    if !file.keys().is_empty()
        && names::usual_pair(&names)
            .is_some_and(|ends| ends.iter().any(|&end| end < rows.first.len()))
    {
        verdict =
            HeaderVerdict { is_header: true, is_guess: verdict.is_guess && !verdict.is_header };
    }
    let line = rows.line;
    if verdict.is_guess && verdict.is_header {
        file.reporter.note(format_args!(
            "took line {line} as a header; `header = false` reads it as an edge"
        ));
    } else if verdict.is_guess && names.len() > 1 {
        file.reporter.note(format_args!(
            "took line {line} as an edge; `header = true` reads it as the names of the columns"
        ));
    }
    verdict.is_header
}

/// Judges the first row by its words and by the rows below. `ends` are the columns of its ids.
fn judge(rows: &FirstRows, ends: [usize; 2]) -> HeaderVerdict {
    let verdict = |is_header, is_guess| HeaderVerdict { is_header, is_guess };
    let first = rows.first.to_strings();
    let is_number = |column: usize| rows.delimiter.number(rows.first.get(column)).is_some();
    let recurs = |column: usize| {
        rows.below.iter().any(|row| ends.iter().any(|&end| row.get(end) == rows.first.get(column)))
    };
    if let Some(verdict) = judge_numbered(rows) {
        return verdict;
    }
    // pandas leaves two levels of an index unnamed.
    if ends.iter().all(|&end| rows.first.get(end).is_empty()) && !rows.below.is_empty() {
        return verdict(true, true);
    }
    if ends.into_iter().any(is_number) {
        return verdict(false, false);
    }
    if rows.has_row_names() {
        return verdict(true, names::usual_pair(&first).is_none());
    }
    if let Some([source, target]) = names::usual_pair(&first) {
        let is_certain =
            rows.holds_numbers(source) || first[source].to_lowercase().contains("source");
        // `node1,node2` above `node2,node3` is an edge.
        let is_edge = !is_certain && (recurs(source) || recurs(target));
        return verdict(!is_edge, !is_certain);
    }
    if ends.into_iter().any(recurs) {
        return verdict(false, false);
    }
    let has_numbers = (0..first.len()).any(is_number);
    let is_over_numbers =
        (0..first.len()).any(|column| !is_number(column) && rows.holds_numbers(column));
    if is_over_numbers && has_names(&first, rows) {
        return verdict(true, false);
    }
    let is_header = is_over_numbers || (!has_numbers && has_names(&first, rows));
    verdict(is_header, is_header || !has_numbers)
}

/// Whether words above words are names, as `user_a,user_b` are above `ann,bob` but not above `user_c`.
/// `BRCA1,BRCA2` are not.
fn has_names(first: &[String], rows: &FirstRows) -> bool {
    let is_named = |ends: [usize; 2]| {
        let [source, target] = ends.map(|end| first[end].chars());
        let stem: String = source.zip(target).take_while(|(a, b)| a == b).map(|(a, _)| a).collect();
        stem.is_empty() || !rows.below.iter().any(|row| row.get(ends[0]).starts_with(&stem))
    };
    let is_plain = |pair: &Pair| pair.ends.iter().all(|&end| names::is_plainly_a_name(&first[end]));
    let is_paired = names::pairs(first).iter().any(|pair| is_plain(pair) && is_named(pair.ends));
    let is_generated = names::are_generated(first) && is_named([0, 1]);
    !rows.below.is_empty() && (first[0].is_empty() || is_paired || is_generated)
}

/// pandas names the columns of an array 0, 1 and so on, which could also be an edge.
fn judge_numbered(rows: &FirstRows) -> Option<HeaderVerdict> {
    let has_index = rows.first.get(0).is_empty();
    let width = rows.first.len() - usize::from(has_index);
    let mut names = rows.first.iter().skip(has_index.into()).zip(0usize..);
    if width < 2 || !names.all(|(name, number)| name == number.to_string()) {
        return None;
    }
    let cells = |column| rows.below.iter().map(move |row| row.get(column));
    let holds_words = |column| {
        !rows.below.is_empty() && cells(column).all(|cell| rows.delimiter.number(cell).is_none())
    };
    let is_stranger = |id| cells(0).chain(cells(1)).all(|cell| cell != id);
    let is_doubtful = rows.delimiter == Delimiter::COMMA
        && !rows.below.is_empty()
        && is_stranger("0")
        && is_stranger("1");
    // Among a few rows, the first may be the only whole weight by chance.
    let enough_rows = if rows.delimiter == Delimiter::COMMA { 2 } else { 8 };
    let holds_floats =
        |column| rows.below.len() >= enough_rows && cells(column).all(|cell| cell.contains('.'));
    let is_header =
        has_index || (0..width).any(|column| holds_words(column) || holds_floats(column));
    Some(HeaderVerdict { is_header, is_guess: is_header || is_doubtful })
}
