//! The graph or table that a command works on: its flags, and loading it in every process.

pub(crate) mod clustering_job;
pub(crate) mod graph;
pub(crate) mod graph_job;
pub(crate) mod table;
