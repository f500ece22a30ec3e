//! Breadth-first search.
//!
//! The program says only that any one message is enough and that a visited vertex is done. From
//! that the engine makes the direction-optimising search of Beamer, Asanović and Patterson (2012).

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Any, Context, Direction, Engine, Graph, Min, Result, Vertex, VertexIndex, VertexProgram,
    VertexValues,
};

/// The number of edges on a shortest path from one vertex to each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bfs {
    /// Where the search starts.
    pub source: VertexIndex,
    /// The edges that it follows: [`Direction::Out`] by default.
    pub direction: Direction,
}

/// How a search reached a vertex. Following parents back gives a shortest path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reached<D> {
    /// The length of the path.
    pub distance: D,
    /// The vertex before this one on it. The source has none.
    pub parent: Option<VertexIndex>,
}

impl Bfs {
    /// A search from `source`.
    pub fn new(source: VertexIndex) -> Self {
        Self { source, direction: Direction::Out }
    }

    /// Each vertex's depth, or `None` if no path leads to it. Takes linear time.
    ///
    /// # Errors
    /// If the source is not a vertex of `graph`.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<Option<u32>>> {
        super::require_vertex(graph, self.source)?;
        Ok(engine.run(graph, Depths(self))?.values)
    }

    /// Like [`run`](Self::run), with the smallest vertex that could be each one's parent.
    pub fn run_with_parents(
        &self,
        engine: &Engine,
        graph: &Graph,
    ) -> Result<VertexValues<Option<Reached<u32>>>> {
        super::require_vertex(graph, self.source)?;
        Ok(engine.run(graph, Parents(self))?.values)
    }
}

#[derive(Debug)]
struct Depths<'a>(&'a Bfs);

impl VertexProgram for Depths<'_> {
    type Value = Option<u32>;
    type Message = ();
    type Combiner = Any;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> Option<u32> {
        None
    }

    fn direction(&self) -> Direction {
        self.0.direction
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, depth: &mut Option<u32>, heard: Option<()>) {
        if heard.is_some() || vertex.index() == self.0.source {
            *depth = Some(vertex.superstep() as u32);
            vertex.broadcast(());
            vertex.retire();
        }
        vertex.vote_to_halt();
    }
}

#[derive(Debug)]
struct Parents<'a>(&'a Bfs);

impl VertexProgram for Parents<'_> {
    type Value = Option<Reached<u32>>;
    type Message = VertexIndex;
    type Combiner = Min;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> Self::Value {
        None
    }

    fn direction(&self) -> Direction {
        self.0.direction
    }

    #[inline]
    fn compute(
        &self,
        vertex: &mut Context<Self>,
        reached: &mut Self::Value,
        parent: Option<VertexIndex>,
    ) {
        if parent.is_some() || vertex.index() == self.0.source {
            *reached = Some(Reached { distance: vertex.superstep() as u32, parent });
            vertex.broadcast(vertex.index());
            vertex.retire();
        }
        vertex.vote_to_halt();
    }
}
