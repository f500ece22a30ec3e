//! The first rows of delimited text, split but not yet understood.

use hashbrown::HashSet;

use super::columns::sample::SAMPLE_ROWS;
use crate::error::Result;
use crate::formats::text::{Delimiter, Fields, Record, Records, Text};

/// Wide rows are sampled until they have this many fields in all.
const SAMPLE_FIELDS: usize = 1 << 18;

pub(super) struct FirstRows {
    pub first: Fields,
    /// The line of `first`.
    pub line: u64,
    /// The next rows that are neither blank nor malformed.
    pub below: Vec<Fields>,
    /// Whether the text has no others.
    pub are_all: bool,
    pub delimiter: Delimiter,
}

impl FirstRows {
    /// Moves `text` to its first row that has a field, if there is one.
    pub fn read(text: &mut Text, delimiter: Delimiter) -> Result<Option<Self>> {
        if !skip_to_first_row(text, delimiter)? {
            return Ok(None);
        }
        let rows = Self::of_head(text.head(delimiter)?, delimiter);
        Ok(rows.map(|rows| Self {
            line: text.line(),
            are_all: rows.are_all && text.is_short(),
            ..rows
        }))
    }

    /// The first rows of `head`, as if that were all of a text.
    pub fn of_head(head: &[u8], delimiter: Delimiter) -> Option<Self> {
        let records = Records::new(head, delimiter).filter(Record::has_content);
        let rows = records.filter_map(|record| split(record, delimiter).ok());
        let mut rows = rows.filter(|row| row.filled_len() > 0);
        let first = rows.next()?;
        let mut below = Vec::new();
        let mut fields = 0;
        while below.len() < SAMPLE_ROWS
            && fields < SAMPLE_FIELDS
            && let Some(row) = rows.next()
        {
            fields += row.len();
            below.push(row);
        }
        Some(Self { first, line: 1, below, are_all: rows.next().is_none(), delimiter })
    }

    /// Whether each row starts with a name of its own, for which the first row has no field. R writes
    /// tables so.
    pub fn has_row_names(&self) -> bool {
        let is_name = |name| self.delimiter.number(name).is_none() && !self.recurs(name);
        self.first.lacks_row_names(self.below.iter())
            && self.first.iter().take(3).all(is_name)
            && !self.lacks_name_of_weight()
    }

    /// Whether two names stand above two ends and a weight.
    fn lacks_name_of_weight(&self) -> bool {
        let cells = |column| self.below.iter().map(move |row| row.get(column));
        let shared = |left, right| {
            let values = HashSet::<_>::from_iter(cells(left));
            cells(right).filter(|cell| values.contains(cell)).count()
        };
        let counts_from_one = cells(0).zip(1usize..).all(|(cell, row)| cell == row.to_string());
        let has_fractions =
            |column| self.holds_numbers(column) && cells(column).any(|cell| cell.contains('.'));
        self.first.len() == 2
            && ((has_fractions(2) && !has_fractions(1))
                || (!counts_from_one && shared(0, 1) > shared(2, 1)))
    }

    /// Whether `value` is in one of the first three columns below the first row.
    fn recurs(&self, value: &str) -> bool {
        self.below.iter().any(|row| row.iter().take(3).any(|cell| cell == value))
    }

    /// Whether most cells of a column below the first row are numbers.
    pub fn holds_numbers(&self, column: usize) -> bool {
        let numbers = self.below.iter().filter_map(|row| self.delimiter.number(row.get(column)));
        2 * numbers.count() > self.below.len()
    }
}

/// Returns whether there is one. It is an error if that row is malformed.
fn skip_to_first_row(text: &mut Text, delimiter: Delimiter) -> Result<bool> {
    loop {
        let mut records = Records::new(text.head(delimiter)?, delimiter);
        let found = records
            .by_ref()
            .filter(Record::has_content)
            .map(|record| (record.offset, split(record, delimiter)))
            .find(|(_, row)| !row.as_ref().is_ok_and(|row| row.filled_len() == 0));
        match (found, records.lines()) {
            (None, 0) => return Ok(false),
            (None, lines) => text.skip(lines, delimiter),
            (Some((offset, row)), _) => {
                text.skip(offset, delimiter);
                return row.map(|_| true).map_err(|cause| text.error(0, cause));
            }
        }
    }
}

fn split(record: Record, delimiter: Delimiter) -> std::result::Result<Fields, String> {
    let mut fields = Fields::new(delimiter);
    fields.split(record.bytes).map(|()| fields)
}
