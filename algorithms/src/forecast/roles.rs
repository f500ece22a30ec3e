//! The columns of a table as a user names them.

use superstep_engine::table::{Selection, Table};
use superstep_engine::{ColumnRef, Result};

use super::columns::Columns;

/// The part that each column plays, by name, number or range. [`find`](Self::find) turns it into
/// [`Columns`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Roles {
    /// What is predicted.
    pub targets: Selection,
    /// What is known. By default, every column. The targets and the time are never among them.
    pub features: Option<Selection>,
    /// Columns to leave out of the features.
    pub ignore: Selection,
    /// Columns of numbers to take as categories.
    pub categorical: Option<Selection>,
    /// Dates or times.
    pub time: Option<ColumnRef>,
}

impl Roles {
    /// Predicts `targets` from all other columns.
    pub fn new(targets: Selection) -> Self {
        Self {
            targets,
            features: None,
            ignore: Selection::default(),
            categorical: None,
            time: None,
        }
    }

    /// The positions of these columns in `table`.
    ///
    /// # Errors
    /// If one is not there, or no feature is left.
    pub fn find(&self, table: &Table) -> Result<Columns> {
        let find = |columns: &Selection| table.select(Some(columns), &Selection::default());
        let targets = find(&self.targets)?;
        let mut not_features = self.targets.clone();
        if let Some(time) = &self.time {
            not_features.push(time.clone());
        }
        not_features.extend(&self.ignore);

        let mut columns =
            Columns::new(table.select(self.features.as_ref(), &not_features)?, targets);
        if let Some(categorical) = &self.categorical {
            columns.categorical = find(categorical)?;
        }
        if let Some(time) = &self.time {
            columns.time = Some(table.find(time)?);
        }
        Ok(columns)
    }
}
