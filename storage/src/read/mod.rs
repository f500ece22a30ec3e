//! Reads a graph from a file of any supported format.

mod edge_list;
mod foreign;
mod header;
mod layout;
mod options;
mod plain;
mod report;
mod stored;
mod vertex_list;

use std::path::Path;

pub use options::{Column, Format, ReadEvent, ReadOptions};

use crate::error::{Result, StorageError};
use crate::text::{Source, is_stdin};
use crate::{Graph, GraphBuilder};
use report::Reporter;

impl Graph {
    /// Reads a directed edge list or opens a stored graph, with the default [`ReadOptions`].
    ///
    /// # Errors
    ///
    /// As [`ReadOptions::read`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        ReadOptions::default().read(path)
    }
}

impl ReadOptions {
    /// Reads an edge list, which may be gzipped, or opens a stored graph. `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or an option does not fit it. If lines are malformed, the error
    /// names the first.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Graph> {
        self.read_reporting(path, |_| {})
    }

    /// As [`Self::read`], and tells `report` of its progress and of what it had to assume.
    ///
    /// ```no_run
    /// # use superstep_storage::{ReadEvent, ReadOptions};
    /// let graph = ReadOptions::default().read_reporting("edges.csv", |event| {
    ///     if let ReadEvent::Note(note) = event {
    ///         eprintln!("{note}");
    ///     }
    /// })?;
    /// # Ok::<(), superstep_storage::StorageError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::read`].
    pub fn read_reporting(
        &self,
        path: impl AsRef<Path>,
        mut report: impl FnMut(ReadEvent),
    ) -> Result<Graph> {
        let path = path.as_ref();
        self.check(path)?;
        let source = Source::open(path)?;
        if stored::is_stored(&source, self.format)? {
            return stored::open(&source, self);
        }

        let mut builder =
            if self.undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        if let Some(partitions) = self.partitions {
            builder = builder.partitions(partitions);
        }
        let mut reporter = Reporter::new(&source, &mut report);
        let edges = edge_list::read(source, self, &mut builder, &mut reporter)?;
        if let Some(vertices) = &self.vertices {
            let source = Source::open(vertices)?;
            let mut reporter = Reporter::new(&source, &mut report);
            vertex_list::read(source, self.header, &edges, &mut builder, &mut reporter)?;
        }
        builder.build()
    }

    /// Refuses options that contradict each other, before anything is read.
    fn check(&self, path: &Path) -> Result<()> {
        let conflict = if self.unweighted && self.weight_column.is_some() {
            "--unweighted contradicts --weight-column"
        } else if self.header == Some(false) && self.names_a_column() {
            "with --no-header, columns have no names: choose them by number"
        } else if is_stdin(path) && self.vertices.as_deref().is_some_and(is_stdin) {
            "the edges and --vertices cannot both come from standard input"
        } else {
            return Ok(());
        };
        Err(StorageError::Invalid(conflict.into()))
    }

    fn names_a_column(&self) -> bool {
        [&self.source_column, &self.target_column, &self.weight_column]
            .iter()
            .any(|column| matches!(column, Some(Column::Name(_))))
    }
}
