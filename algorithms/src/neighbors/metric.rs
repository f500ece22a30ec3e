//! The ways to measure distance.

use superstep_engine::table::Table;
use superstep_engine::{Error, Result};

use crate::names::named_choices;

/// How far apart two points are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The straight line.
    #[default]
    Euclidean,
    /// The sum of the differences.
    Manhattan,
    /// The greatest difference.
    Chebyshev,
    /// One less the cosine of the angle between them. A row of zeros is at 1 from every other.
    Cosine,
    /// Metres over the Earth as a sphere, between rows of latitude and longitude in degrees.
    Haversine,
}

named_choices!(Metric, "metric", {
    Euclidean => "euclidean",
    Manhattan => "manhattan",
    Chebyshev => "chebyshev",
    Cosine => "cosine",
    Haversine => "haversine",
});

impl Metric {
    /// Checks the `columns` of `table` that are about to become points, while a bad value can still
    /// be named by its line.
    ///
    /// # Errors
    /// For [`Haversine`](Self::Haversine), if the names or the values of two columns show that the
    /// first is not the latitude.
    pub fn check_columns(self, table: &Table, columns: &[usize]) -> Result<()> {
        if let Some(column) = columns.iter().find(|&&column| column >= table.names().len()) {
            let file = table.path().display();
            let number = column.saturating_add(1);
            return Err(Error::Invalid(format!("{file}: there is no column {number}")));
        }
        let (Self::Haversine, &[latitude, longitude]) = (self, columns) else { return Ok(()) };
        let first = &table.names()[latitude];
        let second = &table.names()[longitude];
        if second.to_lowercase().contains("lat") && !first.to_lowercase().contains("lat") {
            let file = table.path().display();
            let swapped = format!("{second},{first}");
            return Err(Error::Invalid(format!(
                "{file}: latitude must come first; say `columns` {swapped:?}"
            )));
        }
        if let Some(row) = table.numbers(latitude)?.iter().position(|x| x.abs() > 90.0) {
            let value = table.text(latitude, row);
            let cause = format!("{value} is no latitude; that column comes first");
            return Err(table.error(row, latitude, cause).into());
        }
        Ok(())
    }
}
