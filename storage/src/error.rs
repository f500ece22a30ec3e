//! What can go wrong between bytes and graphs.

use std::fmt::{self, Display};
use std::io;
use std::path::{Path, PathBuf};

/// A failure to read, build or write a graph.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum StorageError {
    /// The operating system refused to read or write a file.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// A line of a text file cannot be understood.
    #[error("{}:{line}: {cause}", path.display())]
    #[non_exhaustive]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// A binary file is cut off, damaged, or not of the kind or version expected.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// An argument is out of range, or the graph would pass a limit.
    #[error("{0}")]
    Invalid(String),
}

/// The message itself, since this is what `fn main() -> Result` prints.
impl fmt::Debug for StorageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

pub(crate) type Result<T> = std::result::Result<T, StorageError>;

impl StorageError {
    /// For `map_err`: names the file that an I/O error is about.
    #[doc(hidden)]
    pub fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io { path: path.into(), cause }
    }

    /// The file is sound, but is not what was asked for, or does not suit a setting.
    pub(crate) fn unsuitable(path: &Path, cause: impl Display) -> Self {
        Self::Invalid(format!("{}: {cause}", path.display()))
    }

    pub(crate) fn damaged(path: &Path, cause: impl Into<String>) -> Self {
        Self::Damaged { path: path.into(), cause: cause.into() }
    }
}
