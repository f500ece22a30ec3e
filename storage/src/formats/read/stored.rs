//! Opens a stored graph in place of an edge list.

use super::ReadOptions;
use crate::error::{Result, StorageError};
use crate::formats::format::Format;
use crate::formats::text::Source;
use crate::graph::Graph;
use crate::graph::ssg::MAGIC;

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
