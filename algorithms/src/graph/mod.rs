//! Graph algorithms.
//!
//! Each is a struct of settings with a `run` method, which takes an
//! [`Engine`](superstep_engine::Engine) and a graph and returns a value for each vertex.

mod bfs;
mod components;
mod pagerank;

pub use bfs::Bfs;
pub use components::{Components, ComponentsMethod};
pub use pagerank::PageRank;

use superstep_engine::{Error, Graph, Result, VertexIndex};

/// Refuses a vertex that `graph` lacks, which a program would silently never meet.
fn require_vertex(graph: &Graph, vertex: VertexIndex) -> Result<()> {
    graph.id(vertex).map(drop).map_err(Error::from)
}
