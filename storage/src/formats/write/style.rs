//! What the ending of a file's name asks for.

use std::path::Path;

use crate::error::{Result, StorageError};
use crate::formats::format::Format;

/// Endings that promise something that is not written here.
const FOREIGN: [&str; 18] = [
    "ssg", "npy", "arff", "json", "jsonl", "xls", "xlsx", "ods", "graphml", "gml", "gexf", "dot",
    "png", "svg", "zst", "bz2", "xz", "zip",
];

/// How cells are set apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Csv,
    Tsv,
    /// Spaces, with no header and no quoting: what other graph tools read.
    Plain,
    /// For Parquet: each cell is its length, and then its bytes.
    Packed,
}

impl Dialect {
    pub(super) fn delimiter(self) -> u8 {
        match self {
            Self::Csv => b',',
            Self::Tsv => b'\t',
            Self::Plain | Self::Packed => b' ',
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    /// For results, which always have a header and may have empty cells.
    pub table: Dialect,
    /// For lists of edges or vertices.
    pub list: Dialect,
    pub gzip: bool,
    pub defuses_formulas: bool,
}

impl Style {
    pub(super) const CSV: Self =
        Self { table: Dialect::Csv, list: Dialect::Csv, gzip: false, defuses_formulas: false };

    pub(super) fn of_table(path: &Path) -> Result<Self> {
        match Format::of_path(path) {
            None | Some(Format::EdgeList) => Self::of_graph(path, Format::EdgeList),
            Some(Format::Parquet) => Self::of_graph(path, Format::Parquet),
            Some(_) => Err(unwritable(path, &ending(path).0)),
        }
    }

    pub(super) fn of_graph(path: &Path, format: Format) -> Result<Self> {
        let (ending, gzip) = ending(path);
        let all = |dialect| Ok(Self { table: dialect, list: dialect, gzip, ..Self::CSV });
        let refused = |cause| Err(StorageError::Invalid(format!("{}: {cause}", path.display())));
        match (format, &*ending) {
            (_, ending) if FOREIGN.contains(&ending) => Err(unwritable(path, ending)),
            (Format::Ssg, _) => refused("a stored graph is written by `superstep import`"),
            (Format::Parquet, _) if !cfg!(feature = "parquet") => {
                refused("writing .parquet needs the cargo feature `parquet`")
            }
            (Format::Parquet, _) if gzip => refused("Parquet is compressed already; drop the .gz"),
            (Format::Parquet, _) => all(Dialect::Packed),
            (Format::EdgeList, "tsv" | "tab") => all(Dialect::Tsv),
            (Format::EdgeList, "txt" | "el" | "wel" | "edges") => {
                Ok(Self { list: Dialect::Plain, gzip, ..Self::CSV })
            }
            (Format::EdgeList, _) => all(Dialect::Csv),
            _ => all(Dialect::Plain),
        }
    }
}

/// The ending in lower case, and whether `.gz` follows it.
fn ending(path: &Path) -> (String, bool) {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = name.strip_suffix(".gz");
    (stem.unwrap_or(&name).rsplit_once('.').map_or("", |(_, ending)| ending).into(), stem.is_some())
}

fn unwritable(path: &Path, ending: &str) -> StorageError {
    StorageError::Invalid(format!(
        "{}: cannot write this as .{ending}; use .csv or .tsv, with .gz to compress, or .parquet",
        path.display()
    ))
}
