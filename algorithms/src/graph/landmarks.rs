//! Hops to landmarks: GraphX's `ShortestPaths`.

use superstep_engine::{Direction, Engine, Graph, Result, VertexIndex, VertexValues};

use super::Bfs;

/// The edges on a shortest path *from* each vertex *to* each of a few others.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Landmarks {
    /// Where the paths end.
    pub landmarks: Vec<VertexIndex>,
}

impl Landmarks {
    /// Hops to each of `landmarks`.
    pub fn new(landmarks: Vec<VertexIndex>) -> Self {
        Self { landmarks }
    }

    /// For each vertex, its hops to each landmark in turn, or `None` where no path leads. Takes one
    /// backward search for each landmark.
    ///
    /// # Errors
    /// If a landmark is not a vertex of `graph`.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<Vec<Option<u32>>>> {
        let search =
            |&source: &VertexIndex| Bfs { source, direction: Direction::In }.run(engine, graph);
        let searches = self.landmarks.iter().map(search).collect::<Result<Vec<_>>>()?;
        engine.shard(graph)?.map(|vertex| searches.iter().map(|hops| *hops.of(&vertex)).collect())
    }
}
