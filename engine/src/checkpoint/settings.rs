//! What a user says about checkpoints.

use std::path::PathBuf;

/// Where and how often vertex programs save their state.
///
/// The runs of an engine are numbered, so a job of several resumes in the one that it had reached.
/// Partition steps are saved if they are the [rounds of a loop](crate::Engine::rounds). Others run again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checkpoints {
    /// The folder, which is made if it is missing. It serves one job.
    pub folder: PathBuf,
    /// The supersteps or rounds from one checkpoint to the next: 10 by default. A run's end is saved too.
    pub every: u64,
    /// Whether to go on from the newest checkpoint, if there is one, rather than start again.
    pub resume: bool,
}

impl Checkpoints {
    /// Checkpoints in `folder`, for a job that starts from its beginning.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), every: 10, resume: false }
    }
}
