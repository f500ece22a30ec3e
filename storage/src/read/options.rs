//! How to read a graph, and what the reader reports back.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use super::Format;
use crate::error::StorageError;
use crate::text::Delimiter;

/// How to read a graph. Whatever is left unset is worked out from the file.
///
/// ```no_run
/// # use superstep_storage::ReadOptions;
/// let mut options = ReadOptions::default();
/// options.undirected = true;
/// options.weight_column = Some("distance".parse()?);
/// let graph = options.read("roads.csv.gz")?;
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Whether each edge joins its ends both ways.
    pub undirected: bool,
    /// The format of the file.
    pub format: Option<Format>,
    /// The column of an edge's source: by default the one named like a source, or the first.
    pub source_column: Option<ColumnRef>,
    /// The column of an edge's target: by default the one named like a target, or the second.
    pub target_column: Option<ColumnRef>,
    /// The column of an edge's weight: by default the one named like a weight, or the last of three.
    pub weight_column: Option<ColumnRef>,
    /// Whether to ignore every column but the source and the target.
    pub unweighted: bool,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// What separates the fields of a line.
    pub delimiter: Option<Delimiter>,
    /// A file of ids, one a line, that are vertices even if they have no edge.
    pub vertices: Option<PathBuf>,
    /// The number of partitions to store the graph in.
    pub partitions: Option<usize>,
    pub(crate) budget: Option<crate::build::Budget>,
}

/// A column of a table. Digits parse as a number, and anything else as a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnRef {
    /// Its position, counted from 1.
    Number(usize),
    /// Its name in the header, in any letter case.
    Name(String),
}

impl FromStr for ColumnRef {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        let text = text.trim();
        match text.parse() {
            Ok(0) => Err(StorageError::Invalid("columns are numbered from 1".into())),
            Ok(number) => Ok(Self::Number(number)),
            Err(_) if text.is_empty() => {
                Err(StorageError::Invalid("a column needs a name or a number".into()))
            }
            Err(_) => Ok(Self::Name(text.into())),
        }
    }
}

impl fmt::Display for ColumnRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// What [`ReadOptions::read_reporting`] tells its caller as it goes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadEvent {
    /// More of a file has been parsed.
    #[non_exhaustive]
    Progress {
        /// The bytes read so far, before any decompression.
        bytes: u64,
        /// The size of the file. A pipe has none.
        total: Option<u64>,
    },
    /// Something was assumed that the user should hear of. The text names the file and the line.
    Note(String),
}
