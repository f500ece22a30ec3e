//! How to read a table.

use crate::formats::text::{Delimiter, Encoding, Quirks};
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
    /// Whether a line such as `#ff0000,1` is a comment. With a space after its `#` or `%`, it always is.
    pub comments: Option<bool>,
    /// Whether `\"` in quotes is a quote, even if the first lines do not show it.
    pub backslash_escapes: bool,
    /// The encoding of text that has no byte-order mark.
    pub encoding: Option<Encoding>,
    /// Columns to keep exactly as written, such as ids and labels.
    pub text: Selection,
    /// Whether `01/02/2012` is the first of February.
    pub day_first: Option<bool>,
}

impl TableOptions {
    pub(super) fn quirks(&self) -> Quirks {
        let Self { delimiter, comments, backslash_escapes, .. } = *self;
        Quirks { delimiter, comments, backslash_escapes }
    }
}
