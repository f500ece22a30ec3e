//! Parses the rows of a text into columns, a block at a time and on all threads.

use super::arff_fields;
use crate::error::Result;
use crate::formats::report::Reporter;
use crate::formats::text::{BadLine, Delimiter, Fields, Records, Text};
use crate::table::cells::Cells;
use crate::table::origin::Lines;

/// How a line is cut into fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Delimited(Delimiter),
    Arff,
}

/// Some rows, and the first line among them of each kind that calls for a note.
pub(super) struct Rows {
    pub(super) columns: Vec<Cells>,
    pub(super) lines: Lines,
    doubts: [Option<u64>; DOUBTS.len()],
}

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

impl Rows {
    /// Reads the rest of `text`. `empty` has the columns: as text, those to keep as written.
    pub(super) fn read(
        mut text: Text,
        syntax: Syntax,
        mut empty: Vec<Cells>,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        let (records, numbers) = syntax.delimiters();
        // A column with text in the first block is kept as written from its first row on.
        if let Ok(head) =
            Self::parse(&mut Records::new(text.head(records)?, records), syntax, &empty)
        {
            for (column, found) in empty.iter_mut().zip(head.columns) {
                if matches!(found, Cells::Texts(_)) {
                    column.texts(numbers);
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
            line.inspect(|line| reporter.note(format_args!("line {line} {doubt}")));
        }
        Ok(all)
    }

    fn new(empty: &[Cells]) -> Self {
        Self { columns: empty.to_vec(), lines: Lines::default(), doubts: Default::default() }
    }

    fn append(&mut self, block: &Self, start: u64) {
        self.columns.iter_mut().zip(&block.columns).for_each(|(to, more)| to.append(more));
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
        let (width, delimiter) = (empty.len(), syntax.delimiters().1);
        let mut rows = Self::new(empty);
        let (mut fields, mut scratch) = (Fields::new(delimiter), String::new());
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
    /// The delimiter by which records are found, and the one by which numbers are read.
    fn delimiters(self) -> (Delimiter, Delimiter) {
        match self {
            Self::Delimited(delimiter) => (delimiter, delimiter),
            Self::Arff => (Delimiter::NONE, Delimiter::COMMA),
        }
    }
}
