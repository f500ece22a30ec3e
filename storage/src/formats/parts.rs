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

/// How Hive and its heirs write a key that is null.
const NULL_KEY: &str = "__HIVE_DEFAULT_PARTITION__";

/// A column that the name of a folder holds, as `day=2` does. A null is empty.
#[derive(Clone)]
pub(crate) struct Key {
    pub(crate) name: String,
    pub(crate) value: String,
}

pub(crate) struct Part {
    pub(crate) path: PathBuf,
    /// Of the folders that it lies in, from the outermost.
    pub(crate) keys: Vec<Key>,
}

#[derive(Default)]
pub(crate) struct Parts {
    /// In order of name.
    pub(crate) files: Vec<Part>,
    /// What is neither a part nor hidden by a leading `_` or `.`.
    pub(crate) skipped: Vec<PathBuf>,
}

impl Parts {
    /// The files that are named like parts in `folder`, and in its `key=value` folders.
    pub(crate) fn of(folder: &Path) -> Result<Self> {
        let mut parts = Self::default();
        parts.add(folder, &[])?;
        if parts.files.is_empty() {
            let cause = "the folder has no files named part*, data_N or *.parquet";
            return Err(StorageError::damaged(folder, cause));
        }
        Ok(parts)
    }

    fn add(&mut self, folder: &Path, keys: &[Key]) -> Result<()> {
        let mut paths: Vec<_> = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .map_err(StorageError::io(folder))?;
        paths.sort();
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if let Some((_, cause)) = WARNING_SIGNS.iter().find(|(sign, _)| *sign == name) {
                return Err(StorageError::damaged(&path, *cause));
            }
            let is_folder = path.is_dir();
            let key = name.split_once('=').filter(|_| is_folder && !name.starts_with('.'));
            if let Some((name, value)) = key {
                let value = if value == NULL_KEY { String::new() } else { unescape(value) };
                self.add(&path, &[keys, &[Key { name: unescape(name), value }]].concat())?;
            } else if name.starts_with(['_', '.']) || name.ends_with(".crc") {
                continue;
            } else if !is_folder && is_part(&name) {
                self.files.push(Part { path, keys: keys.to_vec() });
            } else {
                self.skipped.push(path);
            }
        }
        Ok(())
    }
}

/// Spark's `part-00000`, DuckDB's `data_0.csv`, Hive's `000000_0`, and any Parquet file.
fn is_part(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name);
    let is_number = |text: &str| text.parse::<u64>().is_ok();
    let is_numbered = stem.split_once('_').is_some_and(|(prefix, number)| {
        is_number(number) && (prefix == "data" || (prefix.len() == 6 && is_number(prefix)))
    });
    name.starts_with("part") || is_numbered || Format::of_path(name) == Some(Format::Parquet)
}

/// Turns `%2F` back into `/`.
fn unescape(text: &str) -> String {
    let mut bytes = Vec::new();
    let mut pieces = text.split('%');
    bytes.extend(pieces.next().unwrap_or_default().bytes());
    for piece in pieces {
        let digits = piece.get(..2).filter(|digits| digits.bytes().all(|d| d.is_ascii_hexdigit()));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
