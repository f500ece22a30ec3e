//! Reads an edge list: its first rows settle its columns, then blocks are parsed in parallel.

use super::edge_columns::EdgeColumns;
use super::fast_path::TextLine;
use super::findings::Findings;
use super::{ReadOptions, fast_path, foreign, header};
use crate::error::{Result, StorageError};
use crate::formats::columns::ColumnRef;
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Fields, Record, Records, Text, excerpt};
use crate::graph::build::{Batch, GraphBuilder};

/// How many rows are compared with the first, to tell whether it is a header.
const SAMPLE_ROWS: usize = 64;

/// Unix times from 1985 to 2100, in seconds and in milliseconds.
const TIMESTAMPS: [std::ops::Range<u64>; 2] =
    [473_000_000..4_102_000_000, 473_000_000_000..4_102_000_000_000];

/// Adds the edges of `text` to `builder`, and returns what their ids were like.
pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<Findings> {
    let stated = options.delimiter.or(text.take_stated_delimiter()?);
    let comment = text.skip_comments()?;
    if text.head(Delimiter::NONE)?.starts_with(b"#") {
        reporter.note(format_args!(
            "took line {} as a comment, but it may be an edge that lacks its source",
            text.line()
        ));
        text.skip_preamble()?;
    }
    skip_title(&mut text, options, reporter)?;
    let delimiter = match stated {
        Some(delimiter) => delimiter,
        None => Delimiter::detect(text.head(Delimiter::SPACE)?),
    };

    let mut findings = Findings::default();
    if let Some(first) = FirstRow::read(&mut text, &comment, delimiter, options, reporter)? {
        findings.has_weights = first.columns.weight.is_some();
        let text_ids = builder.text_ids();
        text.parse(
            delimiter,
            |records| {
                let (mut batch, findings) = parse_block(records, &first.columns, delimiter)?;
                batch.number(text_ids.as_deref());
                Ok((batch, findings))
            },
            |(batch, block), line, bytes| {
                builder.append(batch);
                findings.append(block, line);
                reporter.progress(bytes);
            },
        )?;
        let edges = (findings.integer_ids + findings.text_ids) / 2;
        let ids = [first.row.get(0), first.row.get(1)];
        if options.header.is_none() && foreign::could_be_counts(ids, edges.saturating_sub(1)) {
            reporter.note(format_args!(
                "took line {} as an edge, but it may count the vertices and edges, \
                 as in a METIS file; `header = true` skips it, and `format = metis` reads one",
                first.line
            ));
        }
    }
    findings.report(reporter);
    Ok(findings)
}

/// Passes over a title, and refuses a file that is in another format.
fn skip_title(text: &mut Text, options: &ReadOptions, reporter: &mut Reporter) -> Result<()> {
    let head = text.head(Delimiter::SPACE)?;
    let format = foreign::shown_by(head);
    let title = header::title_lines(head, options.delimiter);

    if let Some(format) = format
        && options.format.is_none()
    {
        let cause =
            format!("this looks like {format}; if it is an edge list, say `format = edgelist`");
        return Err(StorageError::unsuitable(text.name(), cause));
    }
    if title > 0 && options.header != Some(false) {
        text.skip(title, Delimiter::SPACE);
        reporter.note(format_args!("skipped the title above the header on line {}", text.line()));
    }
    Ok(())
}

/// The first row of an edge list, and what follows from it.
struct FirstRow {
    row: Fields,
    line: u64,
    columns: EdgeColumns,
}

impl FirstRow {
    /// Leaves `text` at its first edge. Returns nothing if there are no rows. The `comment` above
    /// them may be their header.
    fn read(
        text: &mut Text,
        comment: &[u8],
        delimiter: Delimiter,
        options: &ReadOptions,
        reporter: &mut Reporter,
    ) -> Result<Option<Self>> {
        let Some(mut row) = first_row(text, delimiter)? else { return Ok(None) };
        let line = text.line();
        let mut below: Vec<_> = Records::new(text.head(delimiter)?, delimiter)
            .skip(1)
            .filter(Record::has_content)
            .take(SAMPLE_ROWS)
            .filter_map(|record| split(record, delimiter).ok())
            .collect();

        let commented =
            header::in_comment(comment, &row, delimiter).filter(|_| options.header.is_none());
        let is_commented = commented.is_some();
        if let Some(names) = commented {
            below.insert(0, row);
            row = names;
            if header::named_ends(&row) != Some((0, 1)) {
                reporter.note(format_args!(
                    "took the comment above line {line} as the header; `header = false` ignores it"
                ));
            }
        }
        let stated = options.header.or((is_commented || options.names_a_column()).then_some(true));
        let is_header = stated
            .unwrap_or_else(|| guess_header(&row, line, &below, delimiter, options, reporter));
        let columns = EdgeColumns::new(&row, line, is_header, options)
            .map_err(|cause| text.error(0, cause))?;
        if is_header && !is_commented {
            text.skip(1, delimiter);
        }
        let mut first = Self { row, line, columns };
        if options.weight_column.is_none() && !options.unweighted {
            if is_header {
                first.drop_wordy_weight(&below, delimiter);
            }
            first.explain_weight(is_header, &below, reporter);
        }
        Ok(Some(first))
    }

    /// A third column of words, such as the kind of an edge, is no weight unless it is named so.
    fn drop_wordy_weight(&mut self, below: &[Fields], delimiter: Delimiter) {
        let is_named = header::named_weight(&self.row).is_some();
        let has_number =
            |column| below.iter().any(|row| delimiter.number(row.get(column)).is_some());
        if let Some(column) = self.columns.weight
            && !is_named
            && !below.is_empty()
            && !has_number(column)
        {
            self.columns.weight = None;
        }
    }

    /// Notes a choice of weight that the file does not make plain.
    fn explain_weight(&self, is_header: bool, below: &[Fields], reporter: &mut Reporter) {
        if is_header {
            return self.columns.explain_weight(&self.row, reporter);
        }
        let Some(column) = self.columns.weight else { return };
        let is_time = |row: &Fields| {
            row.get(column).parse().is_ok_and(|time| TIMESTAMPS.iter().any(|t| t.contains(&time)))
        };
        if is_time(&self.row) && below.iter().all(is_time) {
            reporter.note(
                "took column 3 as the weight, but it looks like a time; `unweighted` ignores it",
            );
        }
    }
}

/// Moves `text` to the first row that has a field, and splits that row.
fn first_row(text: &mut Text, delimiter: Delimiter) -> Result<Option<Fields>> {
    loop {
        let mut records = Records::new(text.head(delimiter)?, delimiter);
        let found = records
            .by_ref()
            .filter(Record::has_content)
            .map(|record| (record.offset, split(record, delimiter)))
            .find(|(_, row)| !row.as_ref().is_ok_and(|row| row.filled_len() == 0));
        match (found, records.lines()) {
            (None, 0) => return Ok(None),
            (None, lines) => text.skip(lines, delimiter),
            (Some((offset, row)), _) => {
                text.skip(offset, delimiter);
                return row.map(Some).map_err(|cause| text.error(0, cause));
            }
        }
    }
}

fn split(record: Record, delimiter: Delimiter) -> std::result::Result<Fields, String> {
    let mut fields = Fields::new(delimiter);
    fields.split(record.bytes).map(|()| fields)
}

fn guess_header(
    row: &Fields,
    line: u64,
    below: &[Fields],
    delimiter: Delimiter,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> bool {
    let position = |column: &Option<ColumnRef>, usual| match column {
        Some(ColumnRef::Number(number)) => number.saturating_sub(1),
        _ => usual,
    };
    let ends = [position(&options.source_column, 0), position(&options.target_column, 1)];
    let verdict = header::judge(row, below, ends, delimiter);
    if verdict.is_guess && row.len() > 1 {
        reporter.note(if verdict.is_header {
            format!("took line {line} as a header; `header = false` reads it as an edge")
        } else {
            format!(
                "took line {line} as an edge; `header = true` reads it as the names of the columns"
            )
        });
    }
    verdict.is_header
}

fn parse_block(
    records: &mut Records,
    columns: &EdgeColumns,
    delimiter: Delimiter,
) -> std::result::Result<(Batch, Findings), BadLine> {
    let mut batch = Batch::with_capacity(memchr::memchr_iter(b'\n', records.rest()).count() + 1);
    let mut findings = Findings::default();
    let mut row = Fields::new(delimiter);
    let fast_path_form = columns.fast_path_form();
    let block = records.rest();
    let mut as_text = None;
    loop {
        if let Some(third) = fast_path_form {
            findings.integer_ids +=
                2 * fast_path::take_edges(records, delimiter, third, &mut batch);
            // The general parser notes a block's first id of text.
            if findings.text_ids > 0
                && let Ok(text) = *as_text.get_or_insert_with(|| str::from_utf8(block))
            {
                let form = TextLine { delimiter, third, header: columns.source_name() };
                findings.text_ids += 2 * form.take_edges(records, text, &mut batch);
            }
        }
        let Some(record) = records.next() else { return Ok((batch, findings)) };
        let offset = record.offset;
        if !record.is_comment() {
            let bad_line = |cause| BadLine { offset, cause };
            row.split(record.bytes).map_err(bad_line)?;
            push_edge(&row, offset, columns, delimiter, &mut batch, &mut findings)
                .map_err(bad_line)?;
        } else if findings.first_doubtful_comment.is_none()
            && row.split(record.bytes).is_ok()
            && row.get(0).chars().nth(1).is_some_and(char::is_alphanumeric)
            && columns.check_width(&row).is_ok()
        {
            findings.first_doubtful_comment = Some(offset);
        }
    }
}

/// The general parser: adds the edge in `row`, unless the row is blank.
fn push_edge(
    row: &Fields,
    offset: u64,
    columns: &EdgeColumns,
    delimiter: Delimiter,
    batch: &mut Batch,
    findings: &mut Findings,
) -> std::result::Result<(), String> {
    if row.filled_len() == 0 {
        return Ok(());
    }
    columns.check_width(row)?;
    columns.check_not_header(row)?;
    let source = findings.id(row, columns.source, offset).ok_or("the source id is empty")?;
    let target = findings.id(row, columns.target, offset).ok_or("the target id is empty")?;
    batch.push(source, target);
    if let Some(column) = columns.weight {
        let field = row.get(column);
        if delimiter.could_mark_thousands(field) {
            findings.first_doubtful_mark.get_or_insert(offset);
        }
        let Some(weight) = delimiter.number(field) else {
            return Err(format!(
                "the weight {} is not a finite number; `unweighted` ignores column {}, and \
                 `source_column` and `target_column` choose the ids",
                excerpt(field),
                column + 1
            ));
        };
        batch.push_weight(weight);
    }
    Ok(())
}
