//! How to read a graph.

use std::path::{Path, PathBuf};

use crate::error::{Result, StorageError};
use crate::formats::columns::ColumnRef;
use crate::formats::format::Format;
use crate::formats::text::{Delimiter, is_stdin};
use crate::graph::build::{Budget, GraphBuilder};
use crate::graph::partitioning::Partitioning;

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
    /// The column of an edge's weight: by default the one named like a weight, or the last of
    /// three.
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
    /// The layout to give the graph. Unless this is set, an edge list is laid out by hash, and a
    /// stored graph stays as it is.
    pub partitioning: Option<Partitioning>,
    pub(crate) budget: Option<Budget>,
}

impl ReadOptions {
    /// An empty graph, which is undirected if the options say so or the file `is_symmetric`.
    pub(super) fn builder(&self, is_symmetric: bool) -> GraphBuilder {
        let is_undirected = self.undirected || is_symmetric;
        let mut builder =
            if is_undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        if let Some(budget) = &self.budget {
            builder = builder.within(budget.clone());
        }
        if let Some(count) = self.partitions {
            builder = builder.partitions(count);
        }
        builder
    }

    /// The settings that say how to read a table, and whether each is given.
    pub(super) fn table_settings(&self) -> [(&'static str, bool); 6] {
        [
            ("`source_column`", self.source_column.is_some()),
            ("`target_column`", self.target_column.is_some()),
            ("`weight_column`", self.weight_column.is_some()),
            ("`header = true`", self.header == Some(true)),
            ("`header = false`", self.header == Some(false)),
            ("`delimiter`", self.delimiter.is_some()),
        ]
    }

    /// Refuses options that contradict each other, before anything is read.
    pub(super) fn check(&self, path: &Path) -> Result<()> {
        let conflict = if self.unweighted && self.weight_column.is_some() {
            "`unweighted` contradicts `weight_column`"
        } else if self.header == Some(false) && self.names_a_column() {
            "with `header = false`, columns have no names: choose them by number"
        } else if is_stdin(path) && self.vertices.as_deref().is_some_and(is_stdin) {
            "the edges and `vertices` cannot both come from standard input"
        } else {
            return Ok(());
        };
        Err(StorageError::Invalid(conflict.into()))
    }

    pub(super) fn names_a_column(&self) -> bool {
        [&self.source_column, &self.target_column, &self.weight_column]
            .iter()
            .any(|column| matches!(column, Some(ColumnRef::Name(_))))
    }
}
