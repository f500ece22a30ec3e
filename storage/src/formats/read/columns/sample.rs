//! The first rows of a table in any format, and what they show of each column.

use std::fmt::Write;

use hashbrown::HashSet;

use super::names;
use crate::formats::columns::{ColumnRef, is_index, named, unknown};
use crate::formats::parts::Key;
use crate::formats::text::{Delimiter, Fields, excerpt, is_missing};
use crate::graph::id::is_plain_integer;

pub(in crate::formats::read) const SAMPLE_ROWS: usize = 1024;

/// How many columns are judged by their contents.
pub(in crate::formats::read) const SAMPLE_COLUMNS: usize = 64;

/// Unix times from 1985 to 2100, in seconds and in milliseconds.
const UNIX_TIMES: [std::ops::Range<f64>; 2] = [473e6..4102e6, 473e9..4102e9];

/// What most cells of a column hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::formats::read) enum Kind {
    Empty,
    WholeNumbers,
    Fractions,
    Words,
    /// Dates, lists, bytes and the like.
    Other,
}

pub(in crate::formats::read) struct Sample {
    /// Of the file's own columns and then of the keys. A column without a name has an empty one.
    pub names: Vec<String>,
    pub has_header: bool,
    pub rows: Vec<Fields>,
    pub keys: Vec<Key>,
    /// Says whether a comma can be a decimal mark.
    pub delimiter: Delimiter,
    /// For each column whose type the file declares to be no number, what it is.
    pub declared: Vec<Option<Kind>>,
    /// The columns of a data frame's index, which belong before the others.
    pub leading: Vec<usize>,
}

/// What the sample shows of one column.
pub(in crate::formats::read) struct Profile<'a> {
    pub column: usize,
    pub name: &'a str,
    pub kind: Kind,
    pub values: HashSet<&'a str>,
    /// How many cells are not missing, and how many of those are numbers.
    pub filled: usize,
    pub numbers: usize,
    /// Whether each cell is one more than the last.
    pub counts_rows: bool,
    /// The greatest absolute value among its numbers.
    pub magnitude: f64,
}

impl Sample {
    /// Columns that are called `names`, and the `keys` that the file does not hold itself.
    pub fn new(mut names: Vec<String>, has_header: bool, rows: Vec<Fields>, keys: &[Key]) -> Self {
        let keys = Vec::from_iter(keys.iter().filter(|key| !names.contains(&key.name)).cloned());
        names.extend(keys.iter().map(|key| key.name.clone()));
        let delimiter = Delimiter::COMMA;
        Self { names, has_header, rows, keys, delimiter, declared: Vec::new(), leading: Vec::new() }
    }

    /// The number of columns that the file holds itself.
    pub fn width(&self) -> usize {
        self.names.len() - self.keys.len()
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let key = column.checked_sub(self.width()).map(|key| self.keys[key].value.as_str());
        self.rows.iter().map(move |row| key.unwrap_or_else(|| row.get(column)))
    }

    /// The file's own columns in their order, without an unnamed index or what only trailing delimiters
    /// make.
    pub fn data_columns(&self) -> Vec<usize> {
        let is_blank = |column: usize| {
            self.names[column].is_empty()
                && self.rows.first().is_none_or(|row| row.get(column).is_empty())
        };
        let width = (2..self.width()).rfind(|&column| !is_blank(column)).map_or(2, |last| last + 1);
        let others = (0..width.min(self.width())).filter(|column| !self.leading.contains(column));
        let mut columns = Vec::from_iter(self.leading.iter().copied().chain(others));
        let name = |place: usize| columns.get(place).map(|&column| &*self.names[column]);
        // The levels of one index may well be the ends.
        let has_levels = [name(0), name(1)] == [Some(""); 2];
        if self.has_header && !has_levels {
            // A frame that was saved and loaded several times has an index from each.
            let indexes = (0..).take_while(|&place| name(place).is_some_and(is_index)).count();
            let spare = (columns.len() + self.keys.len().min(1)).saturating_sub(2);
            columns.drain(..indexes.min(spare));
        }
        columns
    }

    pub fn profile(&self, column: usize) -> Profile<'_> {
        let cells = self.cells(column).filter(|cell| !is_missing(cell));
        let numbers = Vec::from_iter(cells.clone().filter_map(|cell| self.delimiter.number(cell)));
        let filled = cells.clone().count();
        let kind = match self.declared.get(column) {
            Some(&Some(declared)) => declared,
            _ if filled == 0 => Kind::Empty,
            _ if cells.clone().all(is_date) => Kind::Other,
            _ if 2 * numbers.len() <= filled => Kind::Words,
            _ if numbers.iter().all(|number| number.fract() == 0.0) => Kind::WholeNumbers,
            _ => Kind::Fractions,
        };
        let counts_rows = kind == Kind::WholeNumbers
            && numbers.len() == self.rows.len().max(2)
            && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        let name = &self.names[column];
        Profile {
            column,
            name,
            kind,
            values: cells.collect(),
            filled,
            numbers: numbers.len(),
            counts_rows,
            magnitude: numbers.iter().map(|number| number.abs()).fold(0.0, f64::max),
        }
    }

    /// Whether every cell of a column could be a time.
    pub fn holds_unix_times(&self, column: usize) -> bool {
        let is_time = |time: f64| UNIX_TIMES.iter().any(|range| range.contains(&time));
        !self.rows.is_empty() && self.cells(column).all(|cell| cell.parse().is_ok_and(is_time))
    }

    /// Whether every id in a column is a whole number, though it may be written as a float.
    pub fn holds_whole_ids(&self, column: usize) -> bool {
        let is_whole = |cell| is_plain_integer(cell) || whole_float(cell, self.delimiter).is_some();
        self.cells(column).filter(|cell| !is_missing(cell)).all(is_whole)
    }

    pub fn find(&self, column: &ColumnRef) -> Result<usize, String> {
        let width = self.names.len();
        match column {
            ColumnRef::Number(number) if (1..=width).contains(number) => Ok(number - 1),
            ColumnRef::Number(number) => {
                Err(format!("there is no column {number}, only 1 to {width}"))
            }
            ColumnRef::Name(name) => {
                named(&self.names, name)?.ok_or_else(|| unknown(&self.names, name))
            }
        }
    }

    /// What a message calls a column.
    pub fn label(&self, column: usize) -> String {
        match &*self.names[column] {
            "" => format!("column {}", column + 1),
            name => excerpt(name),
        }
    }

    /// The header and the first rows, each on a new line.
    pub fn preview(&self) -> String {
        const ROWS: usize = 3;
        const COLUMNS: usize = 10;
        let shown = 0..self.names.len().min(COLUMNS);
        let header = Vec::from_iter(shown.clone().map(|column| self.names[column].as_str()));
        let row =
            |row| Vec::from_iter(shown.clone().filter_map(|column| self.cells(column).nth(row)));
        let rows = (0..self.rows.len().min(ROWS)).map(row);
        let more = if self.names.len() > COLUMNS { ", ..." } else { "" };
        let mut text = String::new();
        for cells in self.has_header.then_some(header).into_iter().chain(rows) {
            _ = write!(
                text,
                "\n    {}{more}",
                Vec::from_iter(cells.into_iter().map(excerpt)).join(", ")
            );
        }
        text
    }
}

impl Profile<'_> {
    pub fn can_be_id(&self) -> bool {
        let is_measured = names::is_quantity(self.name) || names::is_time_or_place(self.name);
        match self.kind {
            Kind::WholeNumbers => !is_measured,
            Kind::Words if self.is_part_of_a_tuple() => false,
            Kind::Words => !(names::is_kind(self.name) && self.has_repeats()),
            // With no rows, only names count.
            Kind::Empty => self.filled == 0 && !is_measured && !self.name.is_empty(),
            Kind::Fractions | Kind::Other => false,
        }
    }

    /// Whether the delimiter has cut ids such as `(0, 1)` in two.
    fn is_part_of_a_tuple(&self) -> bool {
        let is_cut = |value: &&str| value.contains('(') != value.contains(')');
        self.filled > 0 && self.values.iter().all(is_cut)
    }

    /// Whether the rest of each line is a remark, as in `1 2 # a bridge`.
    pub fn starts_remark(&self) -> bool {
        self.column >= 2 && self.values.len() == 1 && self.values.contains("#")
    }

    /// The share of its values that are in `other` too.
    pub fn share_in(&self, other: &Self) -> f64 {
        self.values.intersection(&other.values).count() as f64 / self.values.len().max(1) as f64
    }

    /// The share of the values of two columns that are in both.
    pub fn overlap(&self, other: &Self) -> f64 {
        let shared = self.values.intersection(&other.values).count();
        shared as f64 / (self.values.len() + other.values.len() - shared).max(1) as f64
    }

    /// Whether it has so few values that they look like kinds, and not like ids.
    pub fn has_few_values(&self) -> bool {
        let distinct = self.values.len();
        (distinct == 1 && self.filled > 1) || (distinct <= 32 && 4 * distinct <= self.filled)
    }

    pub fn has_repeats(&self) -> bool {
        self.values.len() < self.filled
    }
}

/// The integer that is written as `7.0`, `7.000e+00` or R's `1e+05`, if a float can hold it exactly.
pub(crate) fn whole_float(text: &str, delimiter: Delimiter) -> Option<i64> {
    let is_float = text.contains(['.', '+']) && !text.starts_with('+');
    if !is_float || delimiter.could_mark_thousands(text) {
        return None;
    }
    whole_number(fast_float2::parse(text).ok()?)
}

/// The integer that `number` is, unless it may have been rounded to get there.
pub(in crate::formats::read) fn whole_number(number: f64) -> Option<i64> {
    (number.fract() == 0.0 && number.abs() < (1u64 << 53) as f64).then_some(number as i64)
}

/// Whether `text` starts like `2012-01-31` or `1/31/2012`.
fn is_date(text: &str) -> bool {
    let date = text.split([' ', 'T']).next().unwrap_or(text);
    let lengths = date.split(['-', '/']).map(|part| part.parse::<u16>().map_or(0, |_| part.len()));
    matches!(Vec::from_iter(lengths.take(4))[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4])
}
