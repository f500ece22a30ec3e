//! Coreness, by peeling in buckets (Dhulipala, Blelloch and Shun, 2017).
//!
//! In bucket k, every vertex with at most k neighbours left is removed, and its coreness is k.

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Context, Direction, Engine, Graph, Result, Sum, Vertex, VertexProgram, VertexValues,
};

/// The largest k for which each vertex is in a subgraph whose vertices all have k neighbours in
/// it. The graph is taken as simple and undirected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct KCore {}

impl KCore {
    /// Each vertex's coreness. Takes about linear time.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<u32>> {
        Ok(engine.run(graph, Peel)?.values.map(|vertex| vertex.alarm))
    }
}

#[derive(Debug)]
struct Peel;

#[derive(Clone, Serialize, Deserialize)]
struct Peeling {
    neighbors: u32,
    /// The bucket that it waits for, and in the end the one that removed it.
    alarm: u32,
}

impl VertexProgram for Peel {
    type Value = Peeling;
    type Message = u32;
    type Combiner = Sum;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> Peeling {
        Peeling { neighbors: vertex.edges(Direction::Neighbors).count() as u32, alarm: 0 }
    }

    fn direction(&self) -> Direction {
        Direction::Neighbors
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, own: &mut Peeling, removed: Option<u32>) {
        let k = vertex.bucket() as u32;
        own.neighbors -= removed.unwrap_or(0);
        if own.neighbors <= k {
            own.alarm = k;
            vertex.broadcast(1);
            vertex.retire();
        } else if own.alarm <= k || own.alarm > own.neighbors {
            // Waking halfway saves setting a new alarm for every neighbour that goes.
            own.alarm = k + (own.neighbors - k).div_ceil(2);
            vertex.sleep_until(own.alarm.into());
        }
        vertex.vote_to_halt();
    }
}
