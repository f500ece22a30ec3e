//! Writes a graph in the format of another tool.

use std::path::{Path, PathBuf};

use super::exported::Exported;
use super::sink::Sink;
use super::style::{Dialect, Style};
use super::{Column, TableWriter, lines};
use crate::error::{Result, StorageError};
use crate::formats::format::{Format, graphalytics_pair};
use crate::graph::Graph;
use crate::graph::id::VertexIndex;

/// The destination of a graph, in any [`Format`] that is not only read. [`Graph::save`] writes
/// [`Format::Ssg`].
///
/// As with a [`TableWriter`], a file appears only once it is complete.
///
/// ```
/// # use superstep_storage::{GraphBuilder, write::Exporter};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("pair.graph");
/// let mut builder = GraphBuilder::undirected();
/// builder.add_edge("lemon", "lime");
/// let exported = Exporter::create(&path, None)?.write(&builder.build()?)?;
/// assert_eq!(std::fs::read_to_string(&path)?, "2 1\n2\n1\n");
/// assert!(exported.is_renumbered);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Exporter {
    format: Format,
    edges: TableWriter,
    /// The `.v` file of a Graphalytics graph.
    vertices: Option<TableWriter>,
}

impl Exporter {
    /// Writes to standard output. An edge list is CSV.
    ///
    /// # Errors
    /// If the format cannot be written to one stream.
    pub fn stdout(format: Format) -> Result<Self> {
        if format == Format::Graphalytics {
            let cause = "a Graphalytics graph is two files; give `output`";
            return Err(StorageError::Invalid(cause.into()));
        }
        let style = Style::of_graph(Path::new("standard output"), format)?;
        Ok(Self { format, edges: TableWriter { sink: Sink::stdout(), style }, vertices: None })
    }

    /// Writes to a file, in `format` or else the one that its ending stands for, or else as
    /// [`TableWriter::write_edges`] does. A further `.gz` compresses text.
    ///
    /// # Errors
    /// If a file cannot be created, or its ending or the format is not one that is written here.
    pub fn create(path: impl AsRef<Path>, format: Option<Format>) -> Result<Self> {
        let path = path.as_ref();
        let format = format.or(Format::of_path(path)).unwrap_or(Format::EdgeList);
        let style = Style::of_graph(path, format)?;
        let open = |path: &Path| Sink::file(path).map(|sink| TableWriter { sink, style });
        let (edges, vertices) = match &Self::files(path, Some(format))[..] {
            [edges, vertices] => (open(edges)?, Some(open(vertices)?)),
            _ => (open(path)?, None),
        };
        Ok(Self { format, edges, vertices })
    }

    /// See [`TableWriter::safe_csv`].
    #[must_use]
    pub fn safe_csv(self, is_safe: bool) -> Self {
        Self { edges: self.edges.safe_csv(is_safe), ..self }
    }

    /// The files that [`Self::create`] would write: two for Graphalytics, and otherwise `path`.
    pub fn files(path: &Path, format: Option<Format>) -> Vec<PathBuf> {
        match format.or(Format::of_path(path)) {
            Some(Format::Graphalytics) => graphalytics_pair(path).into(),
            _ => vec![path.into()],
        }
    }

    /// Writes the graph, and tells what the format could not hold.
    ///
    /// # Errors
    /// If a write fails, or the format cannot hold the edges: METIS has no direction, self-loops,
    /// parallel edges or fractional weights, and a list split by spaces has no ids with spaces.
    pub fn write(self, graph: &Graph) -> Result<Exported> {
        let mut exported = Exported::default();
        if let Some(vertices) = self.vertices {
            // First, as it meets every id that could be refused.
            let all: Vec<_> = (0..graph.vertex_count() as u32).map(VertexIndex::new).collect();
            vertices.write_vertices(graph, &all)?;
            self.edges.write_edges(graph)?;
        } else if self.format == Format::GraphMl {
            self.edges.write_vertex_rows(
                graph,
                &[Column::id("id", graph)],
                graph.vertex_count(),
                |vertex, row| {
                    row.id(graph.id(VertexIndex::new(vertex as u32))?);
                    Ok(())
                },
            )?;
        } else if self.edges.style.table == Dialect::Plain {
            lines::write(self.edges, self.format, graph, &mut exported)?;
        } else {
            exported.omits_isolated = true;
            self.edges.write_edges(graph)?;
        }
        Ok(exported)
    }
}
