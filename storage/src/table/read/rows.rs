//! Parses the rows of a text into columns, a block at a time and on all threads.

use super::arff_fields;
use super::grid::{Columns, Grid};
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{
    BadLine, Delimiter, Fields, LineTally, Record, Records, SkippedLines, Text,
};
use crate::table::cells::Cells;
use crate::table::origin::LineNumbers;

/// How a line is cut into fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Delimited { delimiter: Delimiter, has_header: bool },
    Arff,
}

pub(super) struct ParsedRows {
    pub(super) columns: Vec<Cells>,
    pub(super) lines: LineNumbers,
}

/// The lines of some rows, and those that call for a note.
#[derive(Default)]
struct Lines {
    of_rows: LineNumbers,
    skipped: SkippedLines,
    legacy_lines: LineTally,
    /// Lines with a number such as `1,234`, whose mark could stand between thousands.
    doubtful_marks: LineTally,
    /// Rows that lack fields at their end.
    short_rows: LineTally,
}

impl ParsedRows {
    /// Reads the rest of `text` into a grid like `empty`.
    pub(super) fn read(
        mut text: Text,
        syntax: Syntax,
        mut empty: Grid,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        let records = syntax.record_delimiter();
        // A column with text in the first block is kept as written from its first row on.
        if let Ok((head, _)) =
            parse(&mut Records::new(text.head(records)?, records), syntax, &empty)
        {
            empty.keep_words_of(&head);
        }
        let mut columns = Columns::new(empty.clone());
        let mut lines = Lines::default();
        text.parse(
            records,
            |records| parse(records, syntax, &empty),
            |(block, its_lines), line, bytes| {
                columns.append(block);
                lines.append(&its_lines, line);
                reporter.progress(bytes);
            },
        )?;
        lines.report(reporter);
        Ok(Self { columns: columns.finish(), lines: lines.of_rows })
    }
}

impl Lines {
    fn append(&mut self, block: &Self, start: u64) {
        self.of_rows.append(&block.of_rows, start);
        self.skipped.append(block.skipped, start);
        self.legacy_lines.append(block.legacy_lines, start);
        self.doubtful_marks.append(block.doubtful_marks, start);
        self.short_rows.append(block.short_rows, start);
    }

    fn report(&self, reporter: &mut Reporter) {
        for note in self.skipped.notes() {
            reporter.note(note);
        }
        if self.legacy_lines.any() {
            reporter.note(self.legacy_lines.as_legacy_note());
        }
        if self.doubtful_marks.any() {
            reporter.note(format_args!(
                "line {} has a point or comma that was taken as a decimal mark; if it marks thousands, remove it",
                self.doubtful_marks.first
            ));
        }
        if self.short_rows.any() {
            reporter.note(format_args!(
                "took the fields that are lacking on {} as missing values",
                self.short_rows
            ));
        }
    }
}

fn parse(
    records: &mut Records,
    syntax: Syntax,
    empty: &Grid,
) -> std::result::Result<(Grid, Lines), BadLine> {
    let width = empty.width();
    let delimiter = syntax.number_delimiter();
    let mut grid = empty.clone();
    let mut lines = Lines::default();
    let mut fields = Fields::new(delimiter);
    let mut scratch = String::new();
    for record in records {
        let offset = record.offset;
        if record.bytes.trim_ascii().is_empty() {
            continue;
        }
        if syntax.is_comment(record) {
            if syntax != Syntax::Arff {
                lines.skipped.comments.add(offset);
                lines.skipped.has_doubtful_comment |= record.is_unspaced_comment()
                    && fields.split(record.bytes).is_ok()
                    && fields.len() == width;
            }
            continue;
        }
        let split = match syntax {
            Syntax::Delimited { .. } => fields.split(record.bytes),
            Syntax::Arff => arff_fields::split(record.bytes, &mut fields, &mut scratch),
        };
        split.map_err(|cause| BadLine { offset, cause })?;
        if fields.filled_len() == 0 && fields.len() > 1 {
            lines.skipped.empty_rows.add(offset);
            continue;
        }
        if fields.len() < width && syntax.allows_short_row(fields.len(), width) {
            lines.short_rows.add(offset);
        } else if !(fields.filled_len()..=fields.len()).contains(&width) {
            let cause = format!("expected {width} fields, but found {}", fields.len());
            return Err(BadLine { offset, cause });
        }
        if fields.is_legacy() {
            lines.legacy_lines.add(offset);
        }
        if grid.push(&fields) {
            lines.doubtful_marks.add(offset);
        }
        lines.of_rows.push(offset);
    }
    Ok((grid, lines))
}

impl Syntax {
    fn is_comment(self, record: Record) -> bool {
        match self {
            Self::Delimited { .. } => record.is_comment() && !record.bytes.starts_with(b"#N/A"),
            Self::Arff => record.bytes.trim_ascii_start().starts_with(b"%"),
        }
    }

    /// Some tools leave out the empty fields at the end of a row. Between spaces, any field could be the
    /// one that is lacking, and a row with under half its fields is more likely something else.
    fn allows_short_row(self, fields: usize, width: usize) -> bool {
        let is_marked = matches!(self, Self::Delimited { delimiter, has_header: true } if delimiter != Delimiter::SPACE);
        is_marked && fields > 1 && 2 * fields >= width
    }

    /// The delimiter by which records are found.
    fn record_delimiter(self) -> Delimiter {
        match self {
            Self::Delimited { delimiter, .. } => delimiter,
            Self::Arff => Delimiter::NONE,
        }
    }

    /// The delimiter by which numbers are read.
    fn number_delimiter(self) -> Delimiter {
        match self {
            Self::Delimited { delimiter, .. } => delimiter,
            Self::Arff => Delimiter::COMMA,
        }
    }
}
