//! Reads a list of vertices: one id a line, or one column of a table.

use std::fmt::Write;

use super::ReadOptions;
use super::columns::names;
use super::columns::sample::{Kind, SAMPLE_COLUMNS, Sample};
use super::findings::Findings;
use super::first_rows::FirstRows;
use crate::error::{Result, StorageError};
use crate::formats::columns::ColumnRef;
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Fields, Record, Records, Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

/// Adds the ids in `text` to `builder`. `edges` tells what the ids of the edge list were like.
pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    edges: &Findings,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<()> {
    let mut quirks = options.quirks();
    quirks.delimiter = text.take_stated_delimiter()?;
    if edges.first_ids.iter().any(|id| id.starts_with(['#', '%'])) {
        quirks.comments.get_or_insert(false);
    }
    // Spaces may be part of an id only where ids are text.
    let detect = if edges.text_ids > 0 { detect_among_words } else { Delimiter::detect };
    quirks.settle(&mut text, detect, false)?;
    text.skip_preamble()?;
    let delimiter = quirks.delimiter.unwrap_or(detect(text.head(Delimiter::SPACE)?));
    let Some(rows) = FirstRows::read(&mut text, delimiter)? else { return Ok(()) };

    let line = rows.line;
    let has_header = has_header(&rows, options, edges, reporter);
    let mut names =
        if has_header { rows.first.to_strings() } else { vec![String::new(); rows.first.len()] };
    if has_header && rows.has_row_names() {
        names.insert(0, String::new());
    }
    let body = [rows.first].into_iter().chain(rows.below).skip(has_header.into()).collect();
    let sample = Sample { delimiter, ..Sample::new(names, has_header, body, &[]) };
    let column = choose_column(&sample, options, edges, reporter)
        .map_err(|cause| StorageError::Malformed { path: text.name().into(), line, cause })?;
    text.skip(has_header.into(), delimiter);

    // One text id here turns the integers of the edge list into text too.
    let integer_ids = if edges.text_ids == 0 { edges.integer_ids } else { 0 };
    let mut findings = Findings { integer_ids, ..Findings::default() };
    let whole = (edges.text_ids == 0 && sample.holds_whole_ids(column)).then_some(delimiter);
    text.parse(
        delimiter,
        |records| parse_block(records, &sample, column, whole),
        |(batch, block), line, _| {
            builder.append(batch);
            findings.append(block, line);
        },
    )?;
    findings.report(reporter);
    Ok(())
}

fn detect_among_words(head: &[u8]) -> Delimiter {
    match Delimiter::detect(head) {
        Delimiter::SPACE => Delimiter::TAB,
        detected => detected,
    }
}

fn has_header(
    rows: &FirstRows,
    options: &ReadOptions,
    edges: &Findings,
    reporter: &mut Reporter,
) -> bool {
    let first = rows.first.to_strings();
    let line = rows.line;
    let is_table = rows.first.filled_len() > 1 || rows.has_row_names();
    let is_word = |column: usize| rows.delimiter.number(&first[column]).is_none();
    let is_over_numbers =
        (0..first.len()).any(|column| is_word(column) && rows.holds_numbers(column));
    let is_named = names::vertex_id(&first).is_some();
    if matches!(options.vertex_column, Some(ColumnRef::Name(_))) || (is_table && is_named) {
        return true;
    }
    if options.header == Some(false) || first.iter().any(|id| edges.first_ids.contains(id)) {
        return false;
    }
    if is_named || (is_table && is_over_numbers) || rows.has_row_names() {
        reporter
            .note(format_args!("took line {line} as a header; `header = false` reads it as an id"));
        return true;
    }
    if edges.text_ids > 0 {
        let id = excerpt(&first[0]);
        reporter.note(format_args!("took {id} on line {line} as an id; a header must have \"id\""));
    }
    false
}

/// The column of ids: the one that the user chose, is named so, or has the ids of the edges.
pub(super) fn choose_column(
    sample: &Sample,
    options: &ReadOptions,
    edges: &Findings,
    reporter: &mut Reporter,
) -> std::result::Result<usize, String> {
    if let Some(column) = &options.vertex_column {
        return sample.find(column);
    }
    let is_used = |&column: &usize| {
        !sample.names[column].is_empty() || sample.cells(column).any(|cell| !cell.is_empty())
    };
    let columns = Vec::from_iter((0..sample.width().min(SAMPLE_COLUMNS)).filter(is_used));
    if columns.len() <= 1 {
        return Ok(columns.first().copied().unwrap_or(0));
    }
    let profiles = columns.iter().map(|&column| sample.profile(column));
    let candidates =
        Vec::from_iter(profiles.filter(|p| matches!(p.kind, Kind::WholeNumbers | Kind::Words)));
    // Small numbers match by chance, but a column of ids has each once.
    let mut matching = Vec::from_iter(
        candidates
            .iter()
            .filter(|profile| profile.values.iter().any(|&value| edges.first_ids.contains(value))),
    );
    if matching.iter().any(|profile| !profile.has_repeats()) {
        matching.retain(|profile| !profile.has_repeats());
    }
    let is_matching = |column| matching.iter().any(|profile| profile.column == column);
    let column = match (names::vertex_id(&sample.names), &matching[..]) {
        (Some(named), _) if is_matching(named) || matching.is_empty() => return Ok(named),
        (_, [only]) => only.column,
        (_, [first, ..]) if first.column == 0 && !(sample.has_header && first.name.is_empty()) => 0,
        _ => {
            let mut text = format!(
                "cannot tell which column has the ids. The first rows are{}",
                sample.preview()
            );
            let choices = if matching.is_empty() { candidates.iter().collect() } else { matching };
            for profile in choices.iter().take(3) {
                _ = write!(text, "\n  try: `vertex_column = {}`", profile.column + 1);
            }
            return Err(text);
        }
    };
    reporter.note(format_args!(
        "took {} as the ids; `vertex_column` chooses another",
        sample.label(column)
    ));
    Ok(column)
}

fn parse_block(
    records: &mut Records,
    sample: &Sample,
    column: usize,
    whole: Option<Delimiter>,
) -> std::result::Result<(Batch, Findings), BadLine> {
    let mut batch = Batch::default();
    let mut findings = Findings::default();
    let mut row = Fields::new(sample.delimiter);
    for record @ Record { bytes, offset } in records {
        let bad_line = |cause| BadLine { offset, cause };
        if record.is_comment() {
            findings.skipped.comments.add(offset);
            continue;
        }
        row.split(bytes).map_err(bad_line)?;
        findings.check_encoding(&row, offset);
        if row.filled_len() > sample.width() {
            let (width, extra) = (sample.width(), excerpt(row.get(sample.width())));
            return Err(bad_line(format!(
                "the first row has {width} fields, but here {extra} follows them"
            )));
        }
        match findings.id(row.get(column), offset, whole) {
            Some(id) => batch.push_vertex(id),
            None if row.filled_len() > 0 => return Err(bad_line("the id is empty".into())),
            None => {}
        }
    }
    Ok((batch, findings))
}
