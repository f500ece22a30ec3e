//! What a path stands for, and whether it can be written.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Serialize;
use superstep::StorageError;
use superstep::atomic::{self, AtomicFile};
use superstep::launch::watch_output;

/// Whether an input is a pipe or a device, which can be read only once.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.exists() && !path.is_file() && !path.is_dir()
}

/// Fails if a file could not be written at `path`, and leaves nothing behind. A pipe cannot be opened just
/// to try it: its reader would see it end.
pub(crate) fn try_out(path: &Path) -> Result<(), StorageError> {
    if atomic::is_stream(path) { Ok(()) } else { AtomicFile::create(path).map(drop) }
}

/// The destination of one JSON value: a file, or else stdout.
pub(crate) struct JsonWriter(Option<PathBuf>);

impl JsonWriter {
    pub(crate) fn open(path: Option<&Path>) -> Result<Self> {
        if let Some(path) = path {
            try_out(path)?;
        }
        Ok(Self(path.map(PathBuf::from)))
    }

    pub(crate) fn write(self, value: &impl Serialize) -> Result<()> {
        let text = serde_json::to_string_pretty(value)? + "\n";
        let Some(path) = self.0 else {
            return io::stdout().write_all(text.as_bytes()).context("standard output");
        };
        let mut file = AtomicFile::create(&path)?;
        watch_output(&path);
        file.write_all(text.as_bytes()).with_context(|| path.display().to_string())?;
        Ok(file.commit()?)
    }
}

pub(crate) fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

/// Whether a path stands for stdin or stdout.
pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}
