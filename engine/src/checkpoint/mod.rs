//! Checkpoints: where they lie, which to resume from, and when to remove them.
//!
//! Each process writes its own files, so a folder on each host serves as well as a shared one. A
//! superstep's checkpoint counts only if every process has its file. To resume on another number of
//! processes, all of them need to see all files.

mod file;
mod folder;
mod header;
mod name;
mod resized;
mod rounds;
mod series;
mod settings;

pub(crate) use file::CheckpointWriter;
pub(crate) use folder::CheckpointFolder;
pub(crate) use header::{Evidence, FirstValues, Job, RunHeader};
pub(crate) use rounds::LoopCheckpoints;
pub(crate) use series::{Part, Resumable, RunCheckpoints};

pub use settings::Checkpoints;
