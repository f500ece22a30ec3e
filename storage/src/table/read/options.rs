//! How to read a table.

use crate::formats::text::Delimiter;
use crate::table::Selection;

/// How to read a [`Table`](crate::table::Table). Whatever is left unset is worked out from the
/// file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// What separates the fields of a line.
    pub delimiter: Option<Delimiter>,
    /// Columns to keep exactly as written, such as ids and labels.
    pub text: Selection,
    /// Whether `01/02/2012` is the first of February.
    pub day_first: Option<bool>,
}
