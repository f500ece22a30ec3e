//! Tables of numbers and text, from CSV and its relatives, ARFF, `.npy` and Parquet, or from
//! columns in memory through a [`TableBuilder`].
//!
//! ```
//! # use superstep_storage::table::Table;
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("towns.csv");
//! std::fs::write(&path, "name;x;y\nUlm;1,5;2\nGraz;3;4,5\n")?;
//! let table = Table::read(&path)?;
//! let features = table.select(None, &"name".parse()?)?;
//! assert_eq!(table.into_points(&features)?.row(1), [3.0, 4.5]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod cells;
mod origin;
pub(crate) mod points;
mod read;
mod records;
mod selection;
mod times;
mod to_points;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

pub use builder::TableBuilder;
pub use cells::ColumnKind;
pub use points::Scaling;
pub use read::{Share, TableOptions};
#[doc(hidden)]
pub use records::Records;
pub use selection::Selection;

use crate::error::{Result, StorageError};
use crate::formats::columns::ColumnRef;
use crate::formats::text::excerpt;
use cells::Cells;
use origin::Origins;

/// Named columns of equal length.
///
/// Methods count rows and columns from 0, and panic if there is no such row or column. A
/// [`ColumnRef`], a [`Selection`] and all messages count from 1.
pub struct Table {
    path: PathBuf,
    names: Vec<String>,
    columns: Vec<Cells>,
    /// Of the columns that are not plain data.
    roles: BTreeMap<usize, Role>,
    origins: Origins,
    day_first: Option<bool>,
    is_share: bool,
}

/// Why a column is not taken unless it is asked for, or cannot be taken at all.
#[derive(Clone, PartialEq)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
enum Role {
    /// It only numbers or names the rows.
    Index,
    /// It is in the names of the table's folders.
    Key,
    /// It holds something other than numbers and text, as this error says.
    Unreadable(String),
    /// It is taken like any other, and is then this error.
    Damaged(String),
}

impl Table {
    fn new(path: &Path, names: Vec<String>, columns: Vec<Cells>, origins: Origins) -> Self {
        Self {
            path: path.into(),
            names,
            columns,
            roles: BTreeMap::new(),
            origins,
            day_first: None,
            is_share: false,
        }
    }

    /// Whether it has only the [`share`](TableOptions::share) of the rows that was asked for.
    pub fn is_share(&self) -> bool {
        self.is_share
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, Cells::len)
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The file or folder that was read, or the name that a [`TableBuilder`] was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The names of the columns. One that the file does not name is called by its number, from 1.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The position of a column. A name may be in any letter case.
    ///
    /// # Errors
    /// If no column fits, several do, or it could not be read.
    pub fn find(&self, column: &ColumnRef) -> Result<usize> {
        let column = selection::find(&self.names, column)
            .map_err(|cause| StorageError::unsuitable(&self.path, cause))?;
        self.check_readable(&[column]).map(|()| column)
    }

    /// A column that could not be read is an error only when it is used.
    fn check_readable(&self, columns: &[usize]) -> Result<()> {
        for column in columns {
            if let Some(Role::Unreadable(error) | Role::Damaged(error)) = self.roles.get(column) {
                return Err(StorageError::Invalid(error.clone()));
            }
        }
        Ok(())
    }

    /// Whether the file declares a column to hold categories or text, as ARFF does, though they may be
    /// spelled as numbers.
    pub fn is_nominal(&self, column: usize) -> bool {
        self.columns[column].is_declared_text()
    }

    /// The positions of `columns` in the order given, each once, without those in `ignore`. If
    /// none are given, it takes all but a data frame's index, the keys of a folder, and what holds
    /// neither numbers nor text.
    ///
    /// # Errors
    /// If a column is not found or could not be read, or none is left.
    pub fn select(&self, columns: Option<&Selection>, ignore: &Selection) -> Result<Vec<usize>> {
        let mut chosen = match columns.filter(|columns| !columns.is_empty()) {
            Some(columns) => columns.positions(&self.path, &self.names)?,
            None => (0..self.names.len())
                .filter(|column| matches!(self.roles.get(column), None | Some(Role::Damaged(_))))
                .collect(),
        };
        let mut is_left_out = ignore.mask(&self.path, &self.names)?;
        chosen.retain(|&column| {
            let is_kept = !is_left_out[column];
            // So that it is not taken twice.
            is_left_out[column] = true;
            is_kept
        });
        if chosen.is_empty() {
            return Err(StorageError::unsuitable(&self.path, "no column is left to use"));
        }
        self.check_readable(&chosen).map(|()| chosen)
    }

    /// What a column holds.
    pub fn kind(&self, column: usize) -> ColumnKind {
        self.columns[column].kind()
    }

    /// A column as numbers, with NaN where a value is missing.
    ///
    /// # Errors
    /// If a cell is text, or infinite.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        self.check_readable(&[column])?;
        let number = |row| {
            let number = self.columns[column].number(row).filter(|x| !x.is_infinite());
            number.ok_or_else(|| self.not_finite(row, column))
        };
        (0..self.len()).map(number).collect()
    }

    /// One cell as text. A number has its shortest spelling and a missing number is empty, unless
    /// the column is in [`TableOptions::text`].
    pub fn text(&self, column: usize, row: usize) -> Cow<'_, str> {
        self.columns[column].text(row)
    }

    /// The code of each row, or `None` where it is missing, and the distinct values that the codes
    /// stand for. These are sorted: numbers by size, and before any text.
    pub fn categories(&self, column: usize) -> (Vec<Option<u32>>, Vec<String>) {
        let cells = &self.columns[column];
        let is_numeric = cells.kind() == ColumnKind::Number;
        // Values are numbered as they are met, and then renumbered in order.
        let mut seen = BTreeMap::new();
        let mut codes = Vec::with_capacity(self.len());
        for row in 0..self.len() {
            if cells.is_missing(row) {
                codes.push(None);
                continue;
            }
            let number = cells.number(row).filter(|x| !x.is_nan());
            // Among numbers `1` and `1.0` are one value, but long ids can differ past 53 bits.
            let is_exact = is_numeric && number.is_some_and(|x| x.abs() < cells::EXACT_BELOW);
            let spelling = (!is_exact).then(|| cells.text(row));
            let key = (number.map_or(i64::MAX, sort_key), spelling);
            let next_code = seen.len() as u32;
            let &mut (code, _first_row) = seen.entry(key).or_insert((next_code, row));
            codes.push(Some(code));
        }
        let mut ranks = vec![0; seen.len()];
        for (rank, &(code, _)) in (0..).zip(seen.values()) {
            ranks[code as usize] = rank;
        }
        for code in codes.iter_mut().flatten() {
            *code = ranks[*code as usize];
        }
        let values = seen.values().map(|&(_, first_row)| cells.text(first_row).into());
        (codes, values.collect())
    }

    /// An error about a cell, which names its file, its line or row, and its column.
    pub fn error(&self, row: usize, column: usize, cause: impl Display) -> StorageError {
        let name = &self.names[column];
        let number = (column + 1).to_string();
        let name = if *name == number { number } else { excerpt(name) };
        self.origins.error(row, format!("column {name}: {cause}"))
    }

    /// The error for a cell that is not a finite number.
    fn not_finite(&self, row: usize, column: usize) -> StorageError {
        let text = excerpt(&self.text(column, row));
        let cause = match self.columns[column].number(row) {
            None => format!("{text} is not a number"),
            Some(number) if number.is_nan() => "the value is missing or NaN".into(),
            Some(_) => format!("{text} is not a finite number"),
        };
        self.error(row, column, cause)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table({}, {} x {})", self.path.display(), self.len(), self.names.len())
    }
}

/// An integer that sorts as `number` does, and is the same for both zeros.
fn sort_key(number: f64) -> i64 {
    let magnitude = number.abs().to_bits() as i64;
    if number < 0.0 { -magnitude } else { magnitude }
}
