//! Degrees.

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Graph, Result, VertexValues};

/// How many edges each vertex has. Parallel edges and self-loops count.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Degrees {}

/// The edges of one vertex. In an undirected graph, each is both incoming and outgoing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Degree {
    /// Those that arrive.
    pub incoming: u64,
    /// Those that leave.
    pub outgoing: u64,
}

impl Degrees {
    /// Each vertex's degrees. No edge is read.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<Degree>> {
        engine.shard(graph)?.map(|vertex| Degree {
            incoming: vertex.in_degree() as u64,
            outgoing: vertex.out_degree() as u64,
        })
    }
}
