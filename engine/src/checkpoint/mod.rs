//! Checkpoints: where they lie, which to resume from, and when to remove them.
//!
//! Each process writes its own files, so a folder on each host serves as well as a shared one. A
//! superstep's checkpoint counts only if every process has its file.

mod file;
mod folder;
mod header;
mod name;
mod series;
mod settings;

pub(crate) use file::CheckpointWriter;
pub(crate) use folder::CheckpointFolder;
pub(crate) use header::{Evidence, Job, RunHeader};
pub(crate) use series::{Resumable, RunCheckpoints};

pub use settings::Checkpoints;
