//! Opens a stored graph in place of an edge list.

use super::ReadOptions;
use crate::error::{Result, StorageError};
use crate::formats::format::Format;
use crate::formats::text::Source;
use crate::graph::Graph;
use crate::graph::build::{Batch, GraphBuilder, check_weighted};
use crate::graph::id::VertexIndex;
use crate::graph::ssg::MAGIC;
use crate::system::parallel;

/// Whether `source` is a stored graph, or is meant to be one.
pub(super) fn is_stored(source: &Source, format: Option<Format>) -> Result<bool> {
    let has_magic = source.starts_with(&MAGIC[..]);
    let has_name = source.name().extension().is_some_and(|end| end.eq_ignore_ascii_case("ssg"));
    match format {
        None => Ok(has_magic || has_name),
        Some(Format::Ssg) => Ok(true),
        Some(_) if has_magic => {
            let cause =
                "this is a stored graph, not an edge list or other text; leave out `format`";
            Err(StorageError::unsuitable(source.name(), cause))
        }
        Some(_) => Ok(false),
    }
}

/// Opens it, unless an option asks for something other than what is stored.
pub(super) fn open(source: &Source, options: &ReadOptions) -> Result<Graph> {
    if !source.is_mappable() {
        let cause = "a stored graph is mapped into memory, so it cannot be read from a pipe or \
                     through gzip; give the path of the plain .ssg file";
        return Err(StorageError::unsuitable(source.name(), cause));
    }
    let graph = Graph::open(source.name())?;
    let changes = [
        ("`vertices`", options.vertices.is_some()),
        ("`undirected`", options.undirected && graph.is_directed()),
        ("`directed`", options.directed && !graph.is_directed()),
        ("`vertex_column`", options.vertex_column.is_some()),
        ("`unweighted`", options.unweighted && graph.is_weighted()),
        ("`partitions`", options.partitions.is_some_and(|count| count != graph.partition_count())),
    ];
    for (setting, is_given) in options.table_settings().into_iter().chain(changes) {
        if is_given {
            let cause = format!(
                "{setting} cannot change a stored graph; give it when importing the edge list"
            );
            return Err(StorageError::unsuitable(source.name(), cause));
        }
    }
    Ok(graph)
}

/// A copy of `graph` for the thresholds to choose from, unless they would keep every edge.
pub(super) fn copy_to_filter(graph: &Graph, options: &ReadOptions) -> Result<Option<GraphBuilder>> {
    let Some(kept) = options.weights_kept() else { return Ok(None) };
    check_weighted(graph.edge_count(), graph.is_weighted())?;
    if graph.weights().is_none_or(|all| kept.contains(&all.min) && kept.contains(&all.max)) {
        return Ok(None);
    }
    let options = ReadOptions { undirected: !graph.is_directed(), ..options.clone() };
    let mut builder = options.builder(false).partitions(graph.partition_count());
    let text_ids = builder.text_ids();
    let batches = parallel::map(parallel::pieces(graph.vertex_count()), |piece| -> Result<_> {
        let sources = piece.start as u32..piece.end as u32;
        let mut batch = Batch::default();
        for vertex in sources.clone() {
            batch.push_vertex(graph.id(VertexIndex::new(vertex))?);
        }
        for edge in graph.edges_from(sources)? {
            batch.push(graph.id(edge.source)?, graph.id(edge.target)?);
            batch.push_weight(edge.weight);
        }
        batch.number(text_ids.as_deref());
        Ok(batch)
    });
    for batch in batches {
        builder.append(batch?);
    }
    Ok(Some(builder))
}
