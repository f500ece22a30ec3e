//! Breadth-first search.
//!
//! The program says only that any one message is enough and that a visited vertex is done. From
//! that the engine makes the direction-optimising search of Beamer, Asanović and Patterson (2012).

use superstep_engine::{
    Any, Context, Direction, Engine, Graph, Identity, Min, Result, Vertex, VertexIndex,
    VertexProgram, VertexValues,
};

use super::Algorithm;
use super::checks::require_vertex;
use super::search::{self, Reached, WithParents};
use crate::results::{Output, ResultTable, totals};

/// The number of edges on a shortest path from one vertex to each other.
///
/// The source has depth 0, and any other vertex has one more than the least depth of a vertex with an
/// edge to it. Weights do not count.
///
/// # Complexity
/// O(n) memory, and one superstep for each depth. Pushing along the frontier's edges takes O(n + m)
/// time in all. The engine pulls instead where it expects that to read fewer edges.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Bfs;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b) in [(1, 2), (2, 3), (4, 3)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let source = graph.index_of(1)?.expect("1 is a vertex");
/// let depths = Bfs::new(source).run(&Engine::new()?, &graph)?;
/// assert_eq!(depths.into_vec(), [Some(0), Some(1), Some(2), None]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bfs {
    /// Where the search starts.
    pub source: VertexIndex,
    /// The edges that it follows: [`Direction::Out`] by default.
    pub direction: Direction,
}

impl Bfs {
    /// A search from `source`.
    pub fn new(source: VertexIndex) -> Self {
        Self { source, direction: Direction::Out }
    }

    /// Each vertex's depth, or `None` if no path leads to it.
    ///
    /// # Errors
    /// If the source is not a vertex of `graph`.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<Option<u32>>> {
        require_vertex(graph, self.source)?;
        Ok(engine.run(graph, Depths(self))?.values)
    }

    /// Like [`run`](Self::run), with the smallest vertex that could be each one's parent.
    pub fn run_with_parents(
        &self,
        engine: &Engine,
        graph: &Graph,
    ) -> Result<VertexValues<Option<Reached<u32>>>> {
        require_vertex(graph, self.source)?;
        Ok(engine.run(graph, Parents(self))?.values)
    }
}

impl Algorithm for Bfs {
    type Found = VertexValues<Option<u32>>;

    fn identity(&self) -> Identity {
        Identity::new("bfs").with("source", &self.source.get()).with("direction", &self.direction)
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, depths: Self::Found) -> Result<Output<'static>> {
        let reached = totals::count(engine, &depths, |_, depth| depth.is_some())?;
        let columns = ResultTable::of_vertices(depths).column("depth", |&depth| depth);
        Ok(Output::new(columns.finish(), search::summary(reached)))
    }
}

impl Algorithm for WithParents<Bfs> {
    type Found = VertexValues<Option<Reached<u32>>>;

    fn identity(&self) -> Identity {
        self.0.identity().with("parents", &true)
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.0.run_with_parents(engine, graph)
    }

    fn output(&self, engine: &Engine, tree: Self::Found) -> Result<Output<'static>> {
        search::tree_output(engine, tree, "depth")
    }
}

#[derive(Debug)]
struct Depths<'a>(&'a Bfs);

impl VertexProgram for Depths<'_> {
    type Value = Option<u32>;
    type Message = ();
    type Combiner = Any;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        self.0.identity()
    }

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

    fn identity(&self) -> Identity {
        self.0.identity().with("parents", &true)
    }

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
