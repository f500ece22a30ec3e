//! The GRAPH argument, and the flags that say how to read it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::Result;
use clap::Args;
use superstep::{ColumnRef, Format, Graph, Partitioning, ReadEvent, ReadOptions, StorageError};

use crate::args::delimited::DelimitedArgs;
use crate::args::values;
use crate::job::Job;
use crate::job::compute::Compute;
use crate::job::files::{is_dash, is_stream};
use crate::job::output::GraphWriter;
use crate::report::stats::Phase;

type Report<'a> = &'a mut (dyn FnMut(ReadEvent) + Send);

/// Flatten this last: the flags declared after it would come under its heading.
#[derive(Args)]
pub(crate) struct GraphArgs {
    /// A graph in any --format, or a folder of part files; - reads stdin
    graph: PathBuf,
    #[command(flatten)]
    flags: ReadFlags,
    #[arg(skip)]
    files: OnceLock<Vec<PathBuf>>,
    #[arg(skip)]
    weight_name: OnceLock<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the graph")]
struct ReadFlags {
    /// Each edge joins its ends both ways
    #[arg(long)]
    undirected: bool,
    /// Each edge runs from its source to its target, even if the file says that it is undirected
    #[arg(long, conflicts_with = "undirected")]
    directed: bool,
    /// edgelist, ssg, parquet, graphml, gexf, gml, pajek, sif, lgl, matrix, mtx, metis, dimacs, konect,
    /// graphalytics or adjacency [default: told from the contents or the ending]
    #[arg(long)]
    format: Option<Format>,
    /// The column of sources: a name, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    source_column: Option<ColumnRef>,
    /// The column of targets
    #[arg(long, value_name = "COLUMN")]
    target_column: Option<ColumnRef>,
    /// The column of weights
    #[arg(long, value_name = "COLUMN")]
    weight_column: Option<ColumnRef>,
    /// Read no weights
    #[arg(long, conflicts_with = "weight_column")]
    unweighted: bool,
    /// Leave out the edges of a lower weight, and keep their ends
    #[arg(long, value_name = "W", value_parser = values::finite, allow_hyphen_values = true)]
    #[arg(conflicts_with = "unweighted")]
    min_weight: Option<f64>,
    /// Leave out the edges of a higher weight, and keep their ends
    #[arg(long, value_name = "W", value_parser = values::finite, allow_hyphen_values = true)]
    #[arg(conflicts_with = "unweighted")]
    max_weight: Option<f64>,
    #[command(flatten)]
    delimited: DelimitedArgs,
    /// A list or a table of ids that are vertices even if they have no edge
    #[arg(long, value_name = "FILE")]
    vertices: Option<PathBuf>,
    /// The column of --vertices that has the ids; or the attribute that names the vertices of GraphML,
    /// GML and the like
    #[arg(long, value_name = "COLUMN")]
    vertex_column: Option<ColumnRef>,
    /// Split the graph into this many partitions
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    partitions: Option<u32>,
}

impl GraphArgs {
    /// The files that [`Self::load`] reads, for [`Job::start`].
    pub(crate) fn files(&self) -> Vec<&Path> {
        let files = self.files.get_or_init(|| self.flags.options().files(&self.graph));
        files.iter().map(PathBuf::as_path).collect()
    }

    /// Whether the graph is known to be a file that other processes can map.
    pub(crate) fn is_stored(&self) -> bool {
        let is_whole = self.flags.min_weight.is_none() && self.flags.max_weight.is_none();
        is_whole && GraphWriter::suits(&self.graph)
    }

    /// Whether only one process could read it.
    pub(crate) fn has_stream(&self) -> bool {
        self.files().into_iter().any(|file| is_dash(file) || is_stream(file))
    }

    /// The name of the column that the weights came from, once this process has loaded them.
    pub(crate) fn weight_name(&self) -> Option<&str> {
        self.weight_name.get().map(String::as_str)
    }

    /// Reads the graph, and passes on the reader's notes, which may also explain a failure.
    pub(crate) fn load(&self, job: &mut Job) -> Result<Graph> {
        self.load_with(job, |options, path, report| options.read_reporting(path, report))
    }

    /// The same, by any way to `read` with these options.
    pub(crate) fn load_with(
        &self,
        job: &mut Job,
        read: impl FnOnce(ReadOptions, &Path, Report) -> Result<Graph, StorageError>,
    ) -> Result<Graph> {
        let graph = self.read(job, read)?;
        job.record_graph(&graph);
        Ok(graph)
    }

    /// Stores the graph as `output`, with the other processes.
    pub(crate) fn import(
        &self,
        compute: &mut Compute,
        partitioning: Option<Partitioning>,
        output: &Path,
    ) -> Result<()> {
        let engine = compute.engine;
        self.read(compute.job, |mut options, path, report| {
            options.partitioning = partitioning;
            engine.import(&options, path, output, report)
        })?;
        compute.job.pass_on_notes(engine)
    }

    fn read<T>(&self, job: &mut Job, read: impl FnOnce(ReadOptions, &Path, Report) -> T) -> T {
        let mut notes = Vec::new();
        let outcome = job.time(Phase::Load, "reading", |progress| {
            read(self.flags.options(), &self.graph, &mut |event| match event {
                ReadEvent::Progress { bytes, total, .. } => progress.bytes(bytes, total),
                ReadEvent::Note(note) => notes.push(note),
                ReadEvent::WeightName(name) => _ = self.weight_name.set(name),
                _ => {}
            })
        });
        notes.iter().for_each(|note| job.note(note));
        outcome
    }
}

impl ReadFlags {
    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.undirected = self.undirected;
        options.directed = self.directed;
        options.format = self.format;
        options.source_column = self.source_column.clone();
        options.target_column = self.target_column.clone();
        options.weight_column = self.weight_column.clone();
        options.unweighted = self.unweighted;
        options.min_weight = self.min_weight;
        options.max_weight = self.max_weight;
        options.header = self.delimited.header();
        options.delimiter = self.delimited.delimiter;
        options.encoding = self.delimited.encoding;
        options.comments = self.delimited.comments();
        options.backslash_escapes = self.delimited.backslash_escapes;
        options.vertices = self.vertices.clone();
        options.vertex_column = self.vertex_column.clone();
        options.partitions = self.partitions.map(|count| count as usize);
        options
    }
}
