//! How to read a graph.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::error::{Result, StorageError};
use crate::formats::columns::ColumnRef;
use crate::formats::format::Format;
use crate::formats::text::{Delimiter, Encoding, Quirks, is_stdin};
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
    /// Whether each edge runs only from its source to its target, even if the file says otherwise.
    pub directed: bool,
    /// The format of the file.
    pub format: Option<Format>,
    /// The column of an edge's source. By default the names and the contents of the columns tell.
    pub source_column: Option<ColumnRef>,
    /// The column of an edge's target.
    pub target_column: Option<ColumnRef>,
    /// The column or the attribute of an edge's weight: by default the one named like a weight, or
    /// the last of three.
    pub weight_column: Option<ColumnRef>,
    /// Whether to ignore every column but the source and the target.
    pub unweighted: bool,
    /// Leaves out the edges of a lower weight. Their ends stay as vertices.
    pub min_weight: Option<f64>,
    /// Leaves out the edges of a higher weight. Their ends stay as vertices.
    pub max_weight: Option<f64>,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// What separates the fields of a line.
    pub delimiter: Option<Delimiter>,
    /// Whether a line such as `#rust,#go` is a comment. With a space after its `#` or `%`, it always is.
    pub comments: Option<bool>,
    /// Whether `\"` in quotes is a quote, even if the first lines do not show it.
    pub backslash_escapes: bool,
    /// The encoding of text that has no byte-order mark.
    pub encoding: Option<Encoding>,
    /// A list or a table of ids that are vertices even if they have no edge.
    pub vertices: Option<PathBuf>,
    /// The column of [`Self::vertices`] that has the ids. Without that file, the attribute that names
    /// the vertices of GraphML, GEXF, GML or Pajek, where `id` stands for the file's own ids.
    pub vertex_column: Option<ColumnRef>,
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
        let is_symmetric = is_symmetric && !self.directed;
        let is_undirected = self.undirected || is_symmetric;
        let mut builder =
            if is_undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        if let Some(budget) = &self.budget {
            builder = builder.within(budget.clone());
        }
        if let Some(count) = self.partitions {
            builder = builder.partitions(count);
        }
        builder.edits.weights = self.weights_kept();
        builder.edits.merges_both_ways = is_symmetric;
        builder
    }

    pub(super) fn weights_kept(&self) -> Option<RangeInclusive<f64>> {
        let least = self.min_weight.unwrap_or(f64::NEG_INFINITY);
        self.has_threshold().then_some(least..=self.max_weight.unwrap_or(f64::INFINITY))
    }

    pub(super) fn has_threshold(&self) -> bool {
        self.min_weight.is_some() || self.max_weight.is_some()
    }

    pub(super) fn chooses_weight(&self) -> bool {
        self.unweighted || self.weight_column.is_some()
    }

    pub(super) fn chooses_columns(&self) -> bool {
        self.chooses_weight() || self.source_column.is_some() || self.target_column.is_some()
    }

    pub(super) fn quirks(&self) -> Quirks {
        let Self { delimiter, comments, backslash_escapes, .. } = *self;
        Quirks { delimiter, comments, backslash_escapes }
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
        } else if self.directed && self.undirected {
            "`directed` contradicts `undirected`"
        } else if self.unweighted && self.has_threshold() {
            "`unweighted` leaves nothing for `min_weight` and `max_weight` to choose by"
        } else if self.weights_kept().is_some_and(|range| range.is_empty()) {
            "no weight is at least `min_weight` and at most `max_weight`"
        } else if self.header == Some(false)
            && self.column_names().next().is_some()
            && !path.is_dir()
        {
            "with `header = false`, columns have no names: choose them by number"
        } else if is_stdin(path) && self.vertices.as_deref().is_some_and(is_stdin) {
            "the edges and `vertices` cannot both come from standard input"
        } else {
            return Ok(());
        };
        Err(StorageError::Invalid(conflict.into()))
    }

    /// The names by which columns of the edges are chosen.
    pub(super) fn column_names(&self) -> impl Iterator<Item = &str> {
        let chosen = [&self.source_column, &self.target_column, &self.weight_column];
        chosen.into_iter().filter_map(|column| match column {
            Some(ColumnRef::Name(name)) => Some(name.as_str()),
            _ => None,
        })
    }
}
