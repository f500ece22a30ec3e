//! The flags that several commands share.

pub(crate) mod choice;
pub(crate) mod cluster;
pub(crate) mod completions;
pub(crate) mod delimited;
pub(crate) mod values;
