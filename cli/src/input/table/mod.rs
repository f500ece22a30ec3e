//! The TABLE argument, and the flags that say how to read it.

mod carried;
mod columns;
mod points;
mod source;
mod written;

pub(crate) use carried::{Carried, CarriedArgs};
pub(crate) use columns::ColumnArgs;
pub(crate) use points::{Features, TableArgs};
pub(crate) use source::{SourceArgs, read_share};
pub(crate) use written::{Written, name_of, text_of, value_of};
