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
    /// The XML that Gephi, yEd, NetworkX and igraph share: `graphml`.
    GraphMl,
    /// Gephi's own XML: `gexf`. It is only read.
    Gexf,
    /// Under a comment that names a vertex, a line for each neighbour: `lgl`. It is only read.
    Lgl,
    /// Nested lists of keys and values, in the Graph Modelling Language: `gml`. It is only read.
    Gml,
    /// Sections such as `*Vertices` and `*Arcs`: `pajek`. It is only read.
    Pajek,
    /// Cytoscape's lines of a vertex, a kind of edge, and neighbours: `sif`. It is only read.
    Sif,
    /// An adjacency matrix as delimited text: `matrix`. It is only read.
    Matrix,
}

/// What a format is called.
struct Names {
    format: Format,
    name: &'static str,
    /// The endings of a file's name that stand for it.
    endings: &'static [&'static str],
}

const FORMATS: [Names; 16] = [
    Names { format: Format::EdgeList, name: "edgelist", endings: &["edges", "csv", "tsv"] },
    Names { format: Format::Ssg, name: "ssg", endings: &["ssg"] },
    Names { format: Format::MatrixMarket, name: "mtx", endings: &["mtx"] },
    Names { format: Format::Metis, name: "metis", endings: &["metis", "graph"] },
    Names { format: Format::Dimacs, name: "dimacs", endings: &["dimacs", "gr", "col", "clq"] },
    Names { format: Format::Konect, name: "konect", endings: &["konect"] },
    Names { format: Format::Graphalytics, name: "graphalytics", endings: &["e", "v"] },
    Names {
        format: Format::Adjacency,
        name: "adjacency",
        endings: &["adj", "adjacency", "adjlist"],
    },
    Names { format: Format::Parquet, name: "parquet", endings: &["parquet", "pq"] },
    Names { format: Format::GraphMl, name: "graphml", endings: &["graphml"] },
    Names { format: Format::Gexf, name: "gexf", endings: &["gexf"] },
    Names { format: Format::Lgl, name: "lgl", endings: &["lgl"] },
    Names { format: Format::Gml, name: "gml", endings: &["gml"] },
    // Plain edge lists are named `.net` as well, so only the content tells.
    Names { format: Format::Pajek, name: "pajek", endings: &[] },
    Names { format: Format::Sif, name: "sif", endings: &["sif"] },
    Names { format: Format::Matrix, name: "matrix", endings: &[] },
];

impl Format {
    /// The format that the ending of `path` stands for, under one such as `.gz` or `.zst`.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        let (plain, _) = split_compression(path.as_ref());
        Self::of_ending(&plain.extension()?.to_str()?.to_lowercase())
    }

    fn of_ending(ending: &str) -> Option<Self> {
        FORMATS.iter().find(|names| names.endings.contains(&ending)).map(|names| names.format)
    }
}

impl FromStr for Format {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        let wanted = text.to_ascii_lowercase().replace('-', "");
        let named = FORMATS.iter().find(|names| names.name == wanted).map(|names| names.format);
        let spelled_out = (wanted == "matrixmarket").then_some(Self::MatrixMarket);
        named.or(spelled_out).or(Self::of_ending(&wanted)).ok_or_else(|| {
            let names = FORMATS.map(|names| names.name).join(", ");
            StorageError::Invalid(format!("{text:?} is not a format: the formats are {names}"))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = FORMATS.iter().find(|names| names.format == *self);
        f.write_str(names.map_or("", |names| names.name))
    }
}

/// The path without the ending that says it is compressed, and that ending.
fn split_compression(path: &Path) -> (PathBuf, &str) {
    match path.extension().and_then(|ending| ending.to_str()) {
        Some(ending) if ["gz", "zst", "bz2", "xz", "zip"].contains(&&*ending.to_lowercase()) => {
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
