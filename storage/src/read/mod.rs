//! Reads a graph from a file of any supported format.

mod adjacency;
mod dimacs;
mod edge_list;
#[cfg(feature = "parquet")]
mod edge_table;
mod foreign;
mod format;
mod header;
mod konect;
mod layout;
mod load;
mod matrix_market;
mod metis;
mod numbered;
mod options;
mod parts;
mod plain;
mod report;
mod stored;
mod vertex_list;

use std::path::{Path, PathBuf};

pub use format::Format;
pub(crate) use format::graphalytics_pair;
pub use options::{ColumnRef, ReadEvent, ReadOptions};
pub(crate) use parts::Parts;
pub(crate) use report::Reporter;

use crate::build::Budget;
use crate::error::{Result, StorageError};
use crate::text::is_stdin;
use crate::{Graph, GraphBuilder};

impl Graph {
    /// Reads a graph in any [`Format`], with the default [`ReadOptions`].
    ///
    /// # Errors
    ///
    /// As [`ReadOptions::read`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        ReadOptions::default().read(path)
    }
}

impl ReadOptions {
    /// Reads a file in any [`Format`], or a folder of part files. `-` is standard input. Text may be
    /// compressed with gzip or zstd.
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
        load::graph(path, self, &mut report)
    }

    /// Stores the graph in `path` as the `.ssg` file `output`, in at most `memory` bytes, and opens
    /// it. The file is the same as [`Graph::save`] would write.
    ///
    /// Edges are sorted in temporary files beside `output`, of up to 64 bytes an edge. Vertices stay
    /// in memory, at about 52 bytes each and three times the text of their ids.
    ///
    /// # Errors
    ///
    /// As [`Self::read`], and if the vertices do not fit or the input is not a text edge list.
    pub fn import_within(
        &self,
        memory: u64,
        path: impl AsRef<Path>,
        output: impl AsRef<Path>,
        mut report: impl FnMut(ReadEvent) + Send,
    ) -> Result<Graph> {
        let (path, bytes) = (path.as_ref(), memory as usize);
        let options =
            Self { budget: Some(Budget { bytes, output: output.as_ref().into() }), ..self.clone() };
        // Each thread holds the edges of some blocks of text, which the budget counts only once.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads((bytes >> 29).clamp(1, rayon::current_num_threads()));
        let pool = pool.build().map_err(|error| StorageError::Invalid(error.to_string()))?;
        pool.install(|| options.read_reporting(path, &mut report))
    }

    /// The files that reading `path` may open: the parts of a folder, a `.v` beside an `.e`, and
    /// [`Self::vertices`].
    pub fn files(&self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let path = path.as_ref();
        let mut files = match self.format.or(Format::of_path(path)) {
            Some(Format::Graphalytics) => graphalytics_pair(path).into(),
            _ => vec![path.to_owned()],
        };
        files.extend(self.vertices.clone());
        let folders = files.iter().filter(|file| file.is_dir());
        let parts: Vec<_> = folders.flat_map(|folder| Parts::of(folder)).collect();
        files.extend(parts.into_iter().flat_map(|parts| parts.files));
        files
    }

    /// An empty graph, which is undirected if the options say so or the file `is_symmetric`.
    fn builder(&self, is_symmetric: bool) -> GraphBuilder {
        let is_undirected = self.undirected || is_symmetric;
        let builder =
            if is_undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        let builder = self.budget.clone().into_iter().fold(builder, GraphBuilder::within);
        self.partitions.into_iter().fold(builder, GraphBuilder::partitions)
    }

    /// The settings that say how to read a table, and whether each is given.
    fn table_settings(&self) -> [(&'static str, bool); 6] {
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
    fn check(&self, path: &Path) -> Result<()> {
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

    fn names_a_column(&self) -> bool {
        [&self.source_column, &self.target_column, &self.weight_column]
            .iter()
            .any(|column| matches!(column, Some(ColumnRef::Name(_))))
    }
}
