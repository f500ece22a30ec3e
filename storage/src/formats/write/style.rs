//! What the ending of a file's name asks for.

use std::path::Path;

use crate::error::{Result, StorageError};
use crate::formats::format::Format;

/// Endings that promise something that is not written here.
const FOREIGN: [&str; 17] = [
    "ssg", "npy", "arff", "json", "jsonl", "xls", "xlsx", "ods", "gml", "gexf", "dot", "png",
    "svg", "zst", "bz2", "xz", "zip",
];

/// How cells are set apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Csv,
    Tsv,
    /// Spaces, with no header and no quoting: what other graph tools read.
    Plain,
    /// For Parquet and GraphML: each cell is its length, and then its bytes.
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
    pub is_graphml: bool,
    pub gzip: bool,
    pub defuses_formulas: bool,
}

impl Style {
    pub(super) const CSV: Self = Self {
        table: Dialect::Csv,
        list: Dialect::Csv,
        is_graphml: false,
        gzip: false,
        defuses_formulas: false,
    };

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
        let refused = |cause| Err(StorageError::unsuitable(path, cause));
        if FOREIGN.contains(&&*ending) {
            return Err(unwritable(path, &ending));
        }
        match format {
            Format::Ssg => refused("a stored graph is written by `superstep import`"),
            Format::Gexf
            | Format::Gml
            | Format::Pajek
            | Format::Sif
            | Format::Lgl
            | Format::Matrix => Err(StorageError::unsuitable(
                path,
                format!("the format {format} is only read; graphml holds as much"),
            )),
            Format::GraphMl => all(Dialect::Packed).map(|style| Self { is_graphml: true, ..style }),
            Format::EdgeList if ending == "graphml" => Err(unwritable(path, &ending)),
            Format::Parquet => {
                if !cfg!(feature = "parquet") {
                    return refused("writing .parquet needs the cargo feature `parquet`");
                }
                if gzip {
                    return refused("Parquet is compressed already; drop the .gz");
                }
                all(Dialect::Packed)
            }
            Format::EdgeList => match &*ending {
                "tsv" | "tab" => all(Dialect::Tsv),
                "txt" | "el" | "wel" | "edges" => {
                    Ok(Self { list: Dialect::Plain, gzip, ..Self::CSV })
                }
                _ => all(Dialect::Csv),
            },
            _ => all(Dialect::Plain),
        }
    }
}

/// The ending in lower case, and whether `.gz` follows it.
fn ending(path: &Path) -> (String, bool) {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let plain = name.strip_suffix(".gz").unwrap_or(&name);
    let ending = plain.rsplit_once('.').map_or("", |(_, ending)| ending);
    (ending.into(), name.ends_with(".gz"))
}

fn unwritable(path: &Path, ending: &str) -> StorageError {
    let advice = "use .csv or .tsv, with .gz to compress, or .parquet";
    StorageError::unsuitable(path, format!("cannot write this as .{ending}; {advice}"))
}
