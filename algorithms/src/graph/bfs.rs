//! Breadth-first search.
//!
//! The program says only that any one message is enough and that a visited vertex is done. From
//! that the engine makes the direction-optimising search of Beamer, Asanović and Patterson (2012).

use superstep_engine::{
    Any, Context, Engine, Graph, Result, Vertex, VertexIndex, VertexProgram, VertexValues,
};

/// The number of edges on a shortest path from one vertex to each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bfs {
    /// Where the search starts.
    pub source: VertexIndex,
}

impl Bfs {
    /// A search from `source`.
    pub fn new(source: VertexIndex) -> Self {
        Self { source }
    }

    /// Each vertex's depth, or `None` if no path leads to it. Takes linear time.
    ///
    /// # Errors
    /// If the source is not a vertex of `graph`.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<Option<u32>>> {
        super::require_vertex(graph, self.source)?;
        Ok(engine.run(graph, Depths { source: self.source })?.values)
    }
}

#[derive(Debug)]
struct Depths {
    source: VertexIndex,
}

impl VertexProgram for Depths {
    type Value = Option<u32>;
    type Message = ();
    type Combiner = Any;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> Option<u32> {
        None
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, depth: &mut Option<u32>, heard: Option<()>) {
        if heard.is_some() || vertex.index() == self.source {
            *depth = Some(vertex.superstep() as u32);
            vertex.broadcast(());
            vertex.retire();
        }
        vertex.vote_to_halt();
    }
}
