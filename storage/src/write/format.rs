//! What the ending of a file's name asks for.

use std::path::Path;

use crate::error::{Result, StorageError};

/// How cells are set apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Csv,
    Tsv,
    /// Spaces, with no header and no quoting: what other graph tools read.
    Plain,
}

impl Dialect {
    pub(super) fn delimiter(self) -> u8 {
        match self {
            Self::Csv => b',',
            Self::Tsv => b'\t',
            Self::Plain => b' ',
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Format {
    /// For results, which always have a header and may have empty cells.
    pub table: Dialect,
    /// For lists of edges or vertices.
    pub list: Dialect,
    pub gzip: bool,
}

impl Format {
    pub(super) const CSV: Self = Self { table: Dialect::Csv, list: Dialect::Csv, gzip: false };

    pub(super) fn of(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let stem = name.strip_suffix(".gz");
        let gzip = stem.is_some();
        let ending = stem.unwrap_or(&name).rsplit_once('.').map_or("", |(_, ending)| ending);
        match ending {
            "tsv" | "tab" => Ok(Self { table: Dialect::Tsv, list: Dialect::Tsv, gzip }),
            "txt" | "el" | "wel" | "edges" => Ok(Self { list: Dialect::Plain, gzip, ..Self::CSV }),
            "parquet" | "pq" | "ssg" | "npy" | "mtx" | "json" | "xlsx" | "zst" | "bz2" | "xz"
            | "zip" => Err(StorageError::Invalid(format!(
                "{}: cannot write this as .{ending}; use .csv or .tsv, with .gz to compress",
                path.display()
            ))),
            _ => Ok(Self { gzip, ..Self::CSV }),
        }
    }
}
