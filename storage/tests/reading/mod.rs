//! Reads graphs from files that a test makes, and describes them.

use std::fs;

use superstep_storage::{Graph, ReadEvent, ReadOptions};

/// The graph and the notes, or the error.
pub type Outcome = Result<(Graph, String), String>;

pub fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

/// Reads `path` in a folder of `files`.
pub fn read_among(files: &[(&str, &[u8])], path: &str, options: &ReadOptions) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let file = folder.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, bytes).unwrap();
    }
    let mut notes = String::new();
    let graph = options.read_reporting(folder.path().join(path), |event| {
        if let ReadEvent::Note(note) = event {
            notes += &note;
        }
    });
    graph.map(|graph| (graph, notes)).map_err(|error| error.to_string())
}

pub fn read(name: &str, text: impl AsRef<[u8]>) -> Outcome {
    read_among(&[(name, text.as_ref())], name, &ReadOptions::default())
}

/// Edges such as `1>2` or `1-2:0.5`, and then the vertices without any.
pub fn describe(graph: &Graph) -> String {
    let id = |vertex| graph.id(vertex).unwrap().to_string();
    let link = if graph.is_directed() { '>' } else { '-' };
    let edges = graph.edges().unwrap().map(|edge| {
        let weight = if graph.is_weighted() { format!(":{}", edge.weight) } else { String::new() };
        format!("{}{link}{}{weight}", id(edge.source), id(edge.target))
    });
    let isolated = graph.isolated_vertices().unwrap().into_iter().map(id);
    edges.chain(isolated).collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_refused(outcome: Outcome, expected: &str) {
    let error = outcome.unwrap_err();
    assert!(error.contains(expected), "{error:?} should contain {expected:?}");
}

/// Checks the graph, and that there is a note with this text, or none if it is empty.
#[track_caller]
pub fn assert_read(outcome: Outcome, expected: &str, note: &str) {
    let (graph, notes) = outcome.unwrap_or_else(|error| panic!("{expected}: {error}"));
    assert_eq!(describe(&graph), expected, "{notes}");
    assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{expected}: {notes}");
}
