//! Parses the rows of a text into columns, a block at a time and on all threads.

use super::arff_fields;
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Fields, Records, Text};
use crate::table::cells::Cells;
use crate::table::origin::LineNumbers;

/// How a line is cut into fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Delimited(Delimiter),
    Arff,
}

/// Some rows, and the first line among them of each kind that calls for a note.
pub(super) struct ParsedRows {
    pub(super) columns: Vec<Cells>,
    pub(super) lines: LineNumbers,
    doubts: [Option<u64>; DOUBTS.len()],
}

// The kinds of line that call for a note, as positions in `DOUBTS`.
const LEGACY: usize = 0;
const COMMENT: usize = 1;
const THOUSANDS: usize = 2;
const EMPTY: usize = 3;
const DOUBTS: [&str; 4] = [
    "is not UTF-8; it and others like it were read as Windows-1252",
    "was taken as a comment; a row that starts with # or % needs quotes",
    "has a point or comma that was taken as a decimal mark; if it marks thousands, remove it",
    "has only empty fields; it and others like it were skipped",
];

impl ParsedRows {
    /// Reads the rest of `text`. `empty` has the columns: as text, those to keep as written.
    pub(super) fn read(
        mut text: Text,
        syntax: Syntax,
        mut empty: Vec<Cells>,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        let records = syntax.record_delimiter();
        // A column with text in the first block is kept as written from its first row on.
        if let Ok(head) =
            Self::parse(&mut Records::new(text.head(records)?, records), syntax, &empty)
        {
            for (column, found) in empty.iter_mut().zip(head.columns) {
                if matches!(found, Cells::Texts(_)) {
                    column.texts(syntax.number_delimiter());
                }
            }
        }
        let mut all = Self::new(&empty);
        // A block takes about 100 bytes for each column, however few rows it has.
        text.lengthen_blocks(16 * empty.len());
        text.parse(
            records,
            |records| Self::parse(records, syntax, &empty),
            |block, line, bytes| {
                all.append(&block, line);
                reporter.progress(bytes);
            },
        )?;
        for (line, doubt) in all.doubts.iter().zip(DOUBTS) {
            if let Some(line) = line {
                reporter.note(format_args!("line {line} {doubt}"));
            }
        }
        Ok(all)
    }

    fn new(empty: &[Cells]) -> Self {
        Self { columns: empty.to_vec(), lines: LineNumbers::default(), doubts: Default::default() }
    }

    fn append(&mut self, block: &Self, start: u64) {
        for (column, more) in self.columns.iter_mut().zip(&block.columns) {
            column.append(more);
        }
        self.lines.append(&block.lines, start);
        for (first, offset) in self.doubts.iter_mut().zip(block.doubts) {
            *first = first.or(offset.map(|offset| start + offset));
        }
    }

    fn parse(
        records: &mut Records,
        syntax: Syntax,
        empty: &[Cells],
    ) -> std::result::Result<Self, BadLine> {
        let width = empty.len();
        let delimiter = syntax.number_delimiter();
        let mut rows = Self::new(empty);
        let mut fields = Fields::new(delimiter);
        let mut scratch = String::new();
        for record in records {
            let offset = record.offset;
            let mut doubt = |kind: usize| _ = rows.doubts[kind].get_or_insert(offset);
            if !record.has_content() && !record.bytes.starts_with(b"#N/A") {
                let could_be_row = record.is_comment() && syntax != Syntax::Arff;
                if could_be_row && fields.split(record.bytes).is_ok() && fields.len() == width {
                    doubt(COMMENT);
                }
                continue;
            }
            let split = match syntax {
                Syntax::Delimited(_) => fields.split(record.bytes),
                Syntax::Arff => arff_fields::split(record.bytes, &mut fields, &mut scratch),
            };
            split.map_err(|cause| BadLine { offset, cause })?;
            if fields.filled_len() == 0 && fields.len() > 1 {
                doubt(EMPTY);
                continue;
            }
            if !(fields.filled_len()..=fields.len()).contains(&width) {
                let cause = format!("expected {width} fields, but found {}", fields.len());
                return Err(BadLine { offset, cause });
            }
            if fields.is_legacy() {
                doubt(LEGACY);
            }
            for ((cells, start), field) in rows.columns.iter_mut().zip(empty).zip(fields.iter()) {
                if matches!(start, Cells::Texts(_)) {
                    cells.texts(delimiter).push(field);
                    continue;
                }
                if delimiter.could_mark_thousands(field) {
                    doubt(THOUSANDS);
                }
                cells.push_number(field, delimiter);
            }
            rows.lines.push(offset);
        }
        Ok(rows)
    }
}

impl Syntax {
    /// The delimiter by which records are found.
    fn record_delimiter(self) -> Delimiter {
        match self {
            Self::Delimited(delimiter) => delimiter,
            Self::Arff => Delimiter::NONE,
        }
    }

    /// The delimiter by which numbers are read.
    fn number_delimiter(self) -> Delimiter {
        match self {
            Self::Delimited(delimiter) => delimiter,
            Self::Arff => Delimiter::COMMA,
        }
    }
}
