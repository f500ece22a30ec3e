//! Makes a table from columns in memory.

use std::fmt;
use std::path::PathBuf;

use super::Table;
use super::cells::{Cells, TIME_RANGE, Texts};
use super::origin::Origins;
use crate::error::{Result, StorageError};

/// Collects columns in memory, and makes a [`Table`] of them, in the order given.
///
/// ```
/// # use superstep_storage::table::TableBuilder;
/// let table = TableBuilder::new("readings")
///     .times("time", [Some(1_700_000_000), Some(1_700_003_600), None])
///     .text("plant", [Some("east"), Some("west"), None])
///     .categories("sky", [Some(1), Some(0), Some(1)], &["clear", "cloudy"])
///     .numbers("power", [0.5, 2.0, f64::NAN])
///     .build()?;
/// assert_eq!(table.len(), 3);
/// assert_eq!(table.text(0, 0), "2023-11-14T22:13:20");
/// assert_eq!(table.text(2, 0), "cloudy");
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
#[must_use]
pub struct TableBuilder {
    name: PathBuf,
    names: Vec<String>,
    columns: Vec<Cells>,
    /// The first bad cell. It waits for `build`, so that calls can be chained.
    fault: Option<Fault>,
}

struct Fault {
    row: usize,
    column: usize,
    cause: String,
}

impl TableBuilder {
    /// Starts a table. Messages about it give `name` where they would give a file's.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into().into(), names: Vec::new(), columns: Vec::new(), fault: None }
    }

    /// Adds a column of numbers, in which NaN is a missing value. A vector is not copied.
    pub fn numbers(self, name: impl Into<String>, values: impl Into<Vec<f64>>) -> Self {
        self.column(name.into(), Cells::Numbers(values.into()))
    }

    /// Adds a column of text, which a model takes as categories even if it spells numbers.
    /// `None` and empty text are missing values, and `NA` is a word like any other.
    pub fn text(
        self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = Option<impl AsRef<str>>>,
    ) -> Self {
        let mut texts = Texts::literal();
        for value in values {
            texts.push(value.as_ref().map_or("", AsRef::as_ref));
        }
        self.column(name.into(), Cells::Texts(texts))
    }

    /// As [`text`](Self::text), with each value given as its position in `categories`.
    pub fn categories(
        mut self,
        name: impl Into<String>,
        codes: impl IntoIterator<Item = Option<u32>>,
        categories: &[impl AsRef<str>],
    ) -> Self {
        let mut texts = Texts::literal();
        for (row, code) in codes.into_iter().enumerate() {
            let category = code.and_then(|code| categories.get(code as usize));
            if let (Some(code), None) = (code, category) {
                let count = categories.len();
                self.fail(row, || {
                    format!("the code {code} is not below {count}, the number of categories")
                });
            }
            texts.push(category.map_or("", AsRef::as_ref));
        }
        self.column(name.into(), Cells::Texts(texts))
    }

    /// Adds a column of times, as [`Table::times`] returns them: seconds since 1970 on the local
    /// clock, or `None` for a missing value.
    pub fn times(mut self, name: impl Into<String>, seconds: impl Into<Vec<Option<i64>>>) -> Self {
        let seconds = seconds.into();
        for (row, &time) in seconds.iter().enumerate() {
            if let Some(time) = time
                && !TIME_RANGE.contains(&time)
            {
                self.fail(row, || {
                    format!("{time} seconds since 1970 is not in the years 0 to 9999")
                });
            }
        }
        self.column(name.into(), Cells::Times(seconds))
    }

    /// Makes the table. A column with an empty name is called by its number, from 1.
    ///
    /// # Errors
    /// If there are no columns or no rows, the columns differ in length, or a code or a time is out
    /// of range.
    pub fn build(self) -> Result<Table> {
        let Self { name, names, columns, fault } = self;
        let invalid = |cause: &str| Err(StorageError::unsuitable(&name, cause));
        let Some(rows) = columns.first().map(Cells::len) else {
            return invalid("the table has no columns");
        };
        if let Some(other) = columns.iter().position(|cells| cells.len() != rows) {
            return invalid(&format!(
                "the columns differ in length: {:?} has {rows} rows, but {:?} has {}",
                names[0],
                names[other],
                columns[other].len()
            ));
        }
        if rows == 0 {
            return invalid("the table has no rows");
        }
        let table = Table::new(&name, names, columns, Origins::in_memory(&name));
        match fault {
            Some(Fault { row, column, cause }) => Err(table.error(row, column, cause)),
            None => Ok(table),
        }
    }

    fn column(mut self, name: String, cells: Cells) -> Self {
        let number = self.names.len() + 1;
        self.names.push(if name.is_empty() { number.to_string() } else { name });
        self.columns.push(cells);
        self
    }

    /// Notes a bad cell in the column that is being added, unless there is an earlier one.
    fn fail(&mut self, row: usize, cause: impl FnOnce() -> String) {
        let column = self.columns.len();
        self.fault.get_or_insert_with(|| Fault { row, column, cause: cause() });
    }
}

impl fmt::Debug for TableBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableBuilder").field("names", &self.names).finish_non_exhaustive()
    }
}
