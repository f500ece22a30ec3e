//! Reads a list of vertices, one id a line.

use super::findings::Findings;
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Fields, Records, Source, Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

/// The usual names of a column of ids.
const HEADERS: [&str; 6] = ["id", "vertex", "node", "name", "vertex_id", "node_id"];

pub(super) fn is_header(name: &str) -> bool {
    HEADERS.iter().any(|usual| usual.eq_ignore_ascii_case(name))
}

/// Adds the ids in `source` to `builder`. `edges` tells what the ids of the edge list were like.
pub(super) fn read(
    source: Source,
    header: Option<bool>,
    edges: &Findings,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<()> {
    let mut text = Text::new(source);
    text.skip_preamble()?;
    // A line of several fields is refused, lest a whole row become one id. Spaces may be part of
    // an id only where ids are text.
    let delimiter = match Delimiter::detect(text.head(Delimiter::SPACE)?) {
        Delimiter::SPACE if edges.text_ids > 0 => Delimiter::TAB,
        detected => detected,
    };

    let mut row = Fields::new(delimiter);
    let first = Records::new(text.head(delimiter)?, delimiter).next();
    if header != Some(false)
        && first.is_some_and(|record| row.split(record.bytes).is_ok())
        && row.filled_len() == 1
    {
        let line = text.line();
        let id = excerpt(row.get(0));
        if is_header(row.get(0)) {
            reporter.note(format_args!(
                "took line {line} as a header; `header = false` reads it as an id"
            ));
            text.skip(1, delimiter);
        } else if edges.text_ids > 0 {
            reporter
                .note(format_args!("took {id} on line {line} as an id; a header must be \"id\""));
        }
    }

    // One text id here turns the integers of the edge list into text too.
    let mut findings = Findings::default();
    findings.integer_ids = if edges.text_ids == 0 { edges.integer_ids } else { 0 };
    text.parse(
        delimiter,
        |records| parse_block(records, delimiter),
        |(batch, block), line, _| {
            builder.append(batch);
            findings.append(block, line);
        },
    )?;
    findings.report(reporter);
    Ok(())
}

fn parse_block(
    records: &mut Records,
    delimiter: Delimiter,
) -> std::result::Result<(Batch, Findings), BadLine> {
    let mut batch = Batch::default();
    let mut findings = Findings::default();
    let mut row = Fields::new(delimiter);
    for record in records.filter(|record| record.has_content()) {
        let offset = record.offset;
        row.split(record.bytes).map_err(|cause| BadLine { offset, cause })?;
        if row.filled_len() > 1 {
            let cause = format!("expected one id a line, but {} follows it", excerpt(row.get(1)));
            return Err(BadLine { offset, cause });
        }
        if let Some(id) = findings.id(&row, 0, offset) {
            batch.push_vertex(id);
        }
    }
    Ok((batch, findings))
}
