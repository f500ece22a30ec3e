//! Reads a graph from a file of any supported format.

mod adjacency;
mod attributed;
mod columns;
mod detect;
mod dimacs;
mod edge_list;
mod findings;
mod first_rows;
mod konect;
mod load;
mod matrix;
mod matrix_market;
mod metis;
mod numbered;
mod options;
#[cfg_attr(not(feature = "parquet"), path = "without_parquet.rs")]
mod parquet;
mod portion;
mod stored;
mod vertex_list;

use std::path::{Path, PathBuf};

pub(crate) use columns::sample::whole_float;
pub use options::ReadOptions;

use super::format::{Format, graphalytics_pair};
use super::parts::Parts;
use super::report::ReadEvent;
use crate::error::{Result, StorageError};
use crate::graph::Graph;
use crate::graph::build::Budget;
use crate::graph::partitioning::Partitioning;
use crate::graph::team::Team;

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
    /// Reads a file in any [`Format`], or a folder of part files. `-` is standard input. Text may
    /// be compressed with gzip, zstd, bzip2 or xz, or be the one file in a zip archive.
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
        let graph = load::graph(path, self, &mut report)?;
        match self.partitioning {
            Some(partitioning) if self.budget.is_none() => graph.partitioned(partitioning),
            _ => Ok(graph),
        }
    }

    /// Stores the graph in `path` as the `.ssg` file `output`, in at most `memory` bytes, and opens
    /// it. The file is the same as [`Graph::save`] would write.
    ///
    /// Edges are sorted in temporary files beside `output`, of up to 64 bytes an edge. Vertices
    /// stay in memory, at about 52 bytes each and three times the text of their ids.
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
        let path = path.as_ref();
        let bytes = memory as usize;
        let partitioning = self.partitioning.unwrap_or(Partitioning::Hash);
        let budget = Budget { bytes, output: output.as_ref().into(), partitioning };
        let options = Self { budget: Some(budget), ..self.clone() };
        // Each thread holds the edges of some blocks of text, which the budget counts only once.
        // So the work goes to a pool of one thread for each 512 MiB, and no more than the caller's.
        let threads = (bytes >> 29).clamp(1, rayon::current_num_threads());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| StorageError::Invalid(error.to_string()))?;
        pool.install(|| options.read_reporting(path, &mut report))
    }

    /// What the engine's `import` does.
    #[doc(hidden)]
    pub fn import_by(
        &self,
        team: &dyn Team,
        path: &Path,
        output: &Path,
        report: &mut dyn FnMut(ReadEvent),
    ) -> Result<()> {
        self.check(path)?;
        if !team.is_alone()
            && team.any("the input", team.is_first() && load::can_be_shared(path, self)?)
        {
            let partitioning = self.partitioning.unwrap_or(Partitioning::Hash);
            let budget = Budget { bytes: usize::MAX, output: output.into(), partitioning };
            return load::together(team, path, self, &budget, report);
        }
        if team.is_first() {
            self.read_reporting(path, report)?.save(output)?;
        }
        Ok(())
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
        files.extend(parts.into_iter().flat_map(|parts| parts.files).map(|part| part.path));
        files
    }
}
