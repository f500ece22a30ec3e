//! Finds the part files in a folder, as Spark and Hadoop write them.

use std::fs;
use std::path::{Path, PathBuf};

use super::format::Format;
use crate::error::{Result, StorageError};

/// Folders whose presence means that the parts beside them are not the table.
const WARNING_SIGNS: [(&str, &str); 2] = [
    ("_temporary", "the job that writes these parts has not finished"),
    ("_delta_log", "this is a Delta table, whose files include deleted rows; save it as Parquet"),
];

#[derive(Default)]
pub(crate) struct Parts {
    /// In order of name.
    pub(crate) files: Vec<PathBuf>,
    /// What is neither a part nor hidden by a leading `_` or `.`.
    pub(crate) skipped: Vec<PathBuf>,
}

impl Parts {
    /// The files named `part*` or `*.parquet` in `folder`, and in its `key=value` folders.
    pub(crate) fn of(folder: &Path) -> Result<Self> {
        let mut parts = Self::default();
        parts.add(folder)?;
        if parts.files.is_empty() {
            let cause = "the folder has no files named part* or *.parquet";
            return Err(StorageError::damaged(folder, cause));
        }
        Ok(parts)
    }

    fn add(&mut self, folder: &Path) -> Result<()> {
        let mut paths: Vec<_> = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .map_err(StorageError::io(folder))?;
        paths.sort();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if let Some((_, cause)) = WARNING_SIGNS.iter().find(|(sign, _)| *sign == name) {
                return Err(StorageError::damaged(&path, *cause));
            }
            if name.starts_with(['_', '.']) || name.ends_with(".crc") {
                continue;
            }
            let is_part =
                name.starts_with("part") || Format::of_path(&path) == Some(Format::Parquet);
            let is_folder = path.is_dir();
            if is_folder && name.contains('=') {
                self.add(&path)?;
            } else if !is_folder && is_part {
                self.files.push(path);
            } else {
                self.skipped.push(path);
            }
        }
        Ok(())
    }
}
