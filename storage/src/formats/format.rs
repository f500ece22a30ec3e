//! The formats of a graph, by name and by the ending of a file's name.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::error::StorageError;

/// A file format for graphs. It parses from its name, such as `metis`, or from a usual ending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text with one edge a line: `edgelist`.
    EdgeList,
    /// A stored graph: `ssg`.
    Ssg,
    /// A sparse matrix in Matrix Market's coordinate form: `mtx`.
    MatrixMarket,
    /// Counts, then the neighbours of each vertex in turn: `metis`.
    Metis,
    /// A problem line, then arcs or edges: `dimacs`.
    Dimacs,
    /// An edge list under a comment that says what kind of graph it is: `konect`.
    Konect,
    /// A `.v` file of vertices beside an `.e` file of edges: `graphalytics`.
    Graphalytics,
    /// On each line, a vertex and then its neighbours: `adjacency`.
    Adjacency,
    /// A Parquet table with one edge a row: `parquet`.
    Parquet,
}

/// Each format, with its name and the endings that stand for it.
const FORMATS: [(Format, &str, &[&str]); 9] = [
    (Format::EdgeList, "edgelist", &["edges", "csv", "tsv"]),
    (Format::Ssg, "ssg", &["ssg"]),
    (Format::MatrixMarket, "mtx", &["mtx"]),
    (Format::Metis, "metis", &["metis", "graph"]),
    (Format::Dimacs, "dimacs", &["dimacs", "gr", "col", "clq"]),
    (Format::Konect, "konect", &["konect"]),
    (Format::Graphalytics, "graphalytics", &["e", "v"]),
    (Format::Adjacency, "adjacency", &["adj", "adjacency"]),
    (Format::Parquet, "parquet", &["parquet", "pq"]),
];

impl Format {
    /// The format that the ending of `path` stands for, under any `.gz` or `.zst`.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        Self::of_ending(&split_compression(path.as_ref()).0.extension()?.to_str()?.to_lowercase())
    }

    fn of_ending(ending: &str) -> Option<Self> {
        FORMATS.iter().find(|(.., endings)| endings.contains(&ending)).map(|&(format, ..)| format)
    }
}

impl FromStr for Format {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        let wanted = text.to_ascii_lowercase().replace('-', "");
        let named = FORMATS.iter().find(|&&(_, name, _)| name == wanted).map(|entry| entry.0);
        let spelled_out = (wanted == "matrixmarket").then_some(Self::MatrixMarket);
        named.or(spelled_out).or(Self::of_ending(&wanted)).ok_or_else(|| {
            let names = FORMATS.map(|(_, name, _)| name).join(", ");
            StorageError::Invalid(format!("{text:?} is not a format: the formats are {names}"))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        FORMATS.iter().filter(|entry| entry.0 == *self).try_for_each(|entry| f.write_str(entry.1))
    }
}

/// The path without the ending that says it is compressed, and that ending.
fn split_compression(path: &Path) -> (PathBuf, &str) {
    match path.extension().and_then(|ending| ending.to_str()) {
        Some(ending) if ["gz", "zst"].contains(&&*ending.to_lowercase()) => {
            (path.with_extension(""), ending)
        }
        _ => (path.into(), ""),
    }
}

/// The `.e` and `.v` files of the Graphalytics graph that `path` is one of.
pub(crate) fn graphalytics_pair(path: &Path) -> [PathBuf; 2] {
    let (plain, compression) = split_compression(path);
    let sibling = |ending| match compression {
        "" => plain.with_extension(ending),
        _ => plain.with_extension(format!("{ending}.{compression}")),
    };
    if plain.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("v")) {
        [sibling("e"), path.into()]
    } else {
        [path.into(), sibling("v")]
    }
}
