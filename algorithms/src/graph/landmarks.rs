//! Hops to landmarks: GraphX's `ShortestPaths`.

use superstep_engine::{Direction, Engine, Graph, Identity, Result, VertexIndex, VertexValues};

use super::{Algorithm, Bfs};
use crate::results::{Output, ResultTable, Summary, totals, wording};

/// The edges on a shortest path *from* each vertex *to* each of a few others.
///
/// It is one [`Bfs`] from each landmark, against the edges' directions.
///
/// # Complexity
/// For k landmarks, k times the time of a [`Bfs`], and O(k n) memory.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Landmarks;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b) in [(1, 2), (2, 3), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let landmark = graph.index_of(3)?.expect("3 is a vertex");
/// let hops = Landmarks::new(vec![landmark]).run(&Engine::new()?, &graph)?;
/// assert_eq!(hops.into_vec(), [[Some(2)], [Some(1)], [Some(0)], [None]]);
/// # Ok::<(), Error>(())
/// ```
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

    /// For each vertex, its hops to each landmark in turn, or `None` where no path leads.
    ///
    /// # Errors
    /// If a landmark is not a vertex of `graph`.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<Vec<Option<u32>>>> {
        let mut searches = Vec::new();
        for &source in &self.landmarks {
            searches.push(Bfs { source, direction: Direction::In }.run(engine, graph)?);
        }
        engine.shard(graph)?.map(|vertex| searches.iter().map(|hops| *hops.of(&vertex)).collect())
    }
}

impl Algorithm for Landmarks {
    type Found = VertexValues<Vec<Option<u32>>>;

    fn identity(&self) -> Identity {
        Identity::new("landmarks").with("landmarks", &self.landmarks)
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, hops: Self::Found) -> Result<Output<'static>> {
        let graph = hops.graph().clone();
        let reaching = totals::count(engine, &hops, |_, hops| hops.iter().any(Option::is_some))?;
        let reaching = wording::count(reaching, "vertex", "vertices");
        let mut columns = ResultTable::of_vertices(hops);
        for (position, &landmark) in self.landmarks.iter().enumerate() {
            let name = format!("hops_to_{}", graph.id(landmark)?);
            columns = columns.column(name, move |hops| hops.get(position).copied().flatten());
        }
        Ok(Output::new(columns.finish(), Summary::new(format!("{reaching} can reach a landmark"))))
    }
}
