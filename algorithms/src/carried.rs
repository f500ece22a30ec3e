//! Copying a column of a table, such as its ids, to a result that has a row for each of its rows.

use superstep_engine::table::Table;
use superstep_engine::{ColumnRef, Error, Result};

use crate::results::ResultTable;

/// The text of one column. It outlives its table, which can be dropped to make room for the work.
#[derive(Clone, Debug)]
pub struct CarriedColumn {
    name: String,
    text: String,
    /// Where each row starts in `text`, and then where the last ends.
    starts: Vec<usize>,
}

impl CarriedColumn {
    /// Copies `column` out of `table`. If it was read as text, it stays exactly as it was written.
    ///
    /// # Errors
    /// If there is no such column.
    pub fn new(table: &Table, column: &ColumnRef) -> Result<Self> {
        let column = table.find(column)?;
        let mut text = String::new();
        let mut starts = Vec::with_capacity(table.len() + 1);
        starts.push(0);
        for row in 0..table.len() {
            text += &table.text(column, row);
            starts.push(text.len());
        }
        Ok(Self { name: table.names()[column].clone(), text, starts })
    }

    /// Adds it as the last column of `result`. If its name is taken, it gets `input_` before it.
    ///
    /// # Errors
    /// If `result` has another number of rows.
    pub fn add_to<'a>(&'a self, result: ResultTable<'a>) -> Result<ResultTable<'a>> {
        let rows = self.starts.len() - 1;
        if result.len() != rows {
            return Err(Error::Invalid(format!(
                "the column {:?} has {rows} rows, and the result {}",
                self.name,
                result.len()
            )));
        }
        let is_taken = result.columns().any(|(name, _)| name.eq_ignore_ascii_case(&self.name));
        let name = if is_taken { format!("input_{}", self.name) } else { self.name.clone() };
        Ok(result.column(name, |row| self.get(row)))
    }

    /// The text of a row, if there is one.
    pub fn get(&self, row: usize) -> Option<&str> {
        Some(&self.text[*self.starts.get(row)?..*self.starts.get(row + 1)?])
    }
}
