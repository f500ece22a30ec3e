//! From a table to a model.

use superstep_engine::table::Table;
use superstep_engine::{ColumnRef, Engine, Result};

use super::columns::{Columns, UsableRows, agree};
use super::file::{Contents, Gaps};
use super::model::Model;
use super::settings::{Fit, Method};
use super::{local, paper};

impl Fit {
    /// Trains on the rows of `table` that have their targets, and their time if there is such a column.
    ///
    /// # Errors
    /// If a setting is out of range, a column has too many categories, or under 2 rows can be used.
    pub fn run(&self, engine: &Engine, table: &Table, columns: &Columns) -> Result<Model> {
        self.check()?;
        columns.check(table, &[])?;
        // A model finds its features by name, so no name may fit two columns.
        for &column in &columns.features {
            table.find(&ColumnRef::Name(table.names()[column].clone()))?;
        }
        let times = match columns.time {
            Some(column) => table.times(column)?,
            None => Vec::new(),
        };
        let UsableRows { schema, rows, left_out, empty_features, .. } =
            columns.read(table, &times, self.missing, None)?;
        agree(engine, &columns.add_to(self.identity()), &[&rows.features, &rows.targets])?;
        let (trained, held_out) = match self.method {
            Method::Local => local::train(engine, self, &schema, rows)?,
            Method::Paper => paper::train(engine, self, &schema, rows)?,
        };
        let gaps = Some(Gaps { missing: self.missing, empty_features });
        Ok(Model::new(Contents { schema, left_out, held_out, trained, gaps }))
    }
}
