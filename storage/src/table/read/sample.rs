//! What the first rows of a text show: its delimiter, a title, and a header.

use std::cmp::Reverse;

use crate::formats::columns::HeaderVerdict;
use crate::formats::text::{Delimiter, Fields, Record, Records};
use crate::table::cells::parse;

const SAMPLE_ROWS: usize = 64;

/// Once it has a few rows, a sample of wide ones stops at this many bytes.
const SAMPLE_BYTES: usize = 1 << 20;

/// How many rows of a title may stand above a header.
const MAX_TITLE_ROWS: usize = 4;

/// The first rows that are not blank, under one delimiter.
pub(super) struct Sample {
    pub(super) delimiter: Delimiter,
    pub(super) rows: Vec<SampleRow>,
}

pub(super) struct SampleRow {
    /// The number of lines before it.
    pub(super) offset: u64,
    pub(super) fields: Fields,
}

impl Sample {
    pub(super) fn new(head: &[u8], delimiter: Delimiter) -> Self {
        let split = |record: Record| {
            let mut fields = Fields::new(delimiter);
            fields.split(record.bytes).ok()?;
            (fields.filled_len() > 0).then_some(SampleRow { offset: record.offset, fields })
        };
        let records = Records::new(head, delimiter).filter(Record::has_content);
        let mut bytes = 0;
        let has_room = |(number, record): &(usize, Record)| {
            bytes += record.bytes.len();
            *number < 2 || bytes <= SAMPLE_BYTES
        };
        let records = records.take(SAMPLE_ROWS).enumerate().take_while(has_room);
        Self { delimiter, rows: records.filter_map(|(_, record)| split(record)).collect() }
    }

    /// The delimiter that cuts the most rows to one width. Spaces come last, as text has them too.
    pub(super) fn detect(head: &[u8]) -> Delimiter {
        let samples = Delimiter::USUAL.map(|delimiter| Self::new(head, delimiter));
        let rows = samples.iter().map(|sample| sample.rows.len()).max().unwrap_or(0);
        let fitting = samples.iter().filter(|sample| {
            let (width, count) = sample.usual_width(Fields::len);
            width >= 2 && 2 * count > rows
        });
        let best = fitting.min_by_key(|sample| {
            let is_numeric = |row: &Fields| row.iter().all(|field| !sample.is_word(field));
            let numeric = sample.rows.iter().filter(|row| is_numeric(&row.fields)).count();
            let is_space = sample.delimiter == Delimiter::SPACE;
            let is_mostly_words = 2 * numeric < rows;
            let (_, rows_of_one_width) = sample.usual_width(Fields::len);
            (is_mostly_words, is_space, Reverse(rows_of_one_width))
        });
        let splits_first =
            |sample: &&Self| sample.rows.first().is_some_and(|row| row.fields.len() > 1);
        let splits_any = |sample: &&Self| {
            sample.delimiter != Delimiter::SPACE && splits_first(sample)
                || sample
                    .rows
                    .iter()
                    .any(|row| row.fields.len() > 1 && !sample.is_word(row.fields.get(0)))
        };
        let best = best.or_else(|| samples.iter().find(splits_any));
        best.map_or(Delimiter::COMMA, |sample| sample.delimiter)
    }

    /// The most common width, and how many rows have it. Of equals, the first.
    pub(super) fn usual_width(&self, width: fn(&Fields) -> usize) -> (usize, usize) {
        let widths = || self.rows.iter().map(|row| width(&row.fields));
        let counted = widths().map(|one| (one, widths().filter(|&other| other == one).count()));
        counted.min_by_key(|&(_, count)| Reverse(count)).unwrap_or_default()
    }

    fn is_word(&self, field: &str) -> bool {
        parse(field, self.delimiter).is_none()
    }

    fn is_number(&self, field: &str) -> bool {
        parse(field, self.delimiter).is_some_and(|number| !number.is_nan())
    }

    /// Whether each row starts with a name of its own, for which the first row has no field. R writes
    /// tables so.
    pub(super) fn has_row_names(&self) -> bool {
        let [first, below @ ..] = &self.rows[..] else { return false };
        first.fields.iter().all(|name| self.is_word(name))
            && first.fields.len() > 1
            && first.fields.lacks_row_names(below.iter().map(|row| &row.fields))
    }

    /// How many rows a title takes. Only a clear header below gives one away.
    pub(super) fn title_rows(&self) -> usize {
        let (width, _) = self.usual_width(Fields::filled_len);
        let is_title =
            |row: &Fields| row.filled_len() != width && row.iter().any(|field| self.is_word(field));
        let rows =
            self.rows.iter().take(MAX_TITLE_ROWS).take_while(|row| is_title(&row.fields)).count();
        let has_header =
            || matches!(self.judge(rows), HeaderVerdict { is_header: true, is_guess: false });
        if rows + 1 < self.rows.len() && has_header() { rows } else { 0 }
    }

    /// Whether the row at `position` is a header, to judge by the rows below it.
    pub(super) fn judge(&self, position: usize) -> HeaderVerdict {
        if position == 0 && self.has_row_names() {
            return HeaderVerdict { is_header: true, is_guess: false };
        }
        let first = &self.rows[position].fields;
        let below = &self.rows[position + 1..];
        let cells = |column| below.iter().map(move |row| row.fields.get(column));
        let holds_numbers = |&column: &usize| {
            let numbers = cells(column).filter(|cell| self.is_number(cell)).count();
            numbers > cells(column).filter(|cell| self.is_word(cell)).count()
        };
        let over_numbers: Vec<_> = (0..first.len()).filter(holds_numbers).collect();
        let words = over_numbers.iter().filter(|&&at| self.is_word(first.get(at))).count();
        let numbers = first.iter().filter(|field| self.is_number(field)).count();
        let recurs = |at| self.is_word(first.get(at)) && cells(at).any(|c| c == first.get(at));

        // pandas names the columns of an array 0, 1, 2 and so on.
        let has_index = first.get(0).is_empty();
        let names = || first.iter().skip(has_index.into()).zip(0_usize..);
        let counts_up = first.len() >= 2 && names().all(|(name, n)| name == n.to_string());
        let is_fraction = |cell: &str| cell.contains(['.', ',']);
        let over_fractions =
            below.len() >= 8 && (0..first.len()).all(|c| cells(c).all(is_fraction));

        if counts_up && (has_index || over_fractions) {
            return HeaderVerdict { is_header: true, is_guess: true };
        }
        if words > 0 {
            return HeaderVerdict { is_header: words > numbers, is_guess: numbers > 0 };
        }
        if (0..first.len()).any(recurs) || !first.iter().any(|field| self.is_word(field)) {
            return HeaderVerdict { is_header: false, is_guess: false };
        }
        HeaderVerdict { is_header: numbers == 0 && over_numbers.is_empty(), is_guess: true }
    }
}
