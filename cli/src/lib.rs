//! The superstep and dencast command-line tools.
//!
//! A command flattens the flags that it shares with others (`input`, `output`), and does its work
//! through a `Job`, which times it, shows its progress and reports on it.

mod cluster;
mod commands;
mod completions;
mod compute;
mod delimited;
mod dencast;
mod exit;
mod graph_job;
#[cfg(test)]
mod help_tests;
mod input;
mod job;
mod output;
mod plot;
mod progress;
mod results;
mod stats;
mod summary;
mod table;
mod values;

pub use commands::superstep;
pub use dencast::dencast;
