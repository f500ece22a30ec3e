//! What a command tells its user beside the result: progress, figures, notes and errors.

pub(crate) mod exit;
pub(crate) mod progress;
pub(crate) mod stats;
pub(crate) mod summary;
