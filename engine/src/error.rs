//! What can end a run, and how a failure gets out of a user's code.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use superstep_storage::StorageError;

/// Why a run gave no result.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error(transparent)]
    Storage(#[from] StorageError),
    /// An argument is out of range, or does not suit the graph.
    #[error("{0}")]
    Invalid(String),
    /// A vertex program or partition step panicked, with this message.
    #[error("the program panicked: {0}")]
    Panicked(String),
    /// The run was [cancelled](crate::Cancel).
    #[error("the run was cancelled")]
    Cancelled,
    /// Another process of the cluster failed, fell silent, or runs a different job.
    #[error("{0}")]
    Cluster(String),
    /// A checkpoint belongs to another job, or none is whole enough to resume from.
    #[error("{0}")]
    Checkpoint(String),
    /// The operating system would not start a thread.
    #[error("cannot start threads: {0}")]
    Threads(String),
}

/// The message itself, since this is what `fn main() -> Result` prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A result with Superstep's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Ends the run from inside a user's code, which has no `Result` to return. It unwinds to
/// [`contain`] without running the panic hook, so nothing is printed.
#[cold]
pub(crate) fn abandon(error: impl Into<Error>) -> ! {
    resume_unwind(Box::new(error.into()))
}

/// Runs a user's code, and turns a panic or an [`abandon`] into an error.
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    // Whatever `work` left half done is dropped with it, so nobody sees a broken invariant.
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        Err(match payload.downcast::<Error>() {
            Ok(error) => *error,
            Err(payload) => {
                let text = payload.downcast_ref::<String>().map(String::as_str);
                let text = text.or(payload.downcast_ref::<&str>().copied());
                Error::Panicked(text.unwrap_or("no message").into())
            }
        })
    })
}
