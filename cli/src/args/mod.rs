//! The flags that several commands share.

pub(crate) mod choice;
pub(crate) mod cluster;
pub(crate) mod completions;
pub(crate) mod delimited;
pub(crate) mod values;

use std::ffi::OsString;

/// What clap parses: the name of the command, and its arguments.
pub(crate) fn command_line(name: &str) -> Vec<OsString> {
    [name.into()].into_iter().chain(superstep::launch::arguments()).collect()
}
