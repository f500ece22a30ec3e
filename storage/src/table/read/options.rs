//! How to read a table.

use std::ops::Range;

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
    /// Read only these rows, if the table can be split. [`Table::is_share`](crate::table::Table::is_share) tells.
    pub share: Option<Share>,
}

/// One of some runs of rows, which together are a table in order.
///
/// An `.npy` file is split by rows, plain text by bytes, Parquet by row groups, and a folder by files. A pipe and
/// compressed text cannot be split, nor can a table with too few of those units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    number: usize,
    count: usize,
}

impl Share {
    /// The one of `count` shares that has this `number`, from 0. Panics if there is none.
    pub fn new(number: usize, count: usize) -> Self {
        assert!(number < count, "there is no share {number} of {count}");
        Self { number, count }
    }

    /// Its part of `units`, if there are at least `least` for each share.
    pub(super) fn of(self, units: usize, least: usize) -> Option<Range<usize>> {
        let start = |number: usize| (units * number).div_ceil(self.count);
        (units >= least * self.count).then(|| start(self.number)..start(self.number + 1))
    }
}

impl TableOptions {
    pub(super) fn quirks(&self) -> Quirks {
        let Self { delimiter, comments, backslash_escapes, .. } = *self;
        Quirks { delimiter, comments, backslash_escapes }
    }
}
