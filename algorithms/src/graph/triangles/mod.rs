//! Triangles, clustering coefficients and structural similarity.
//!
//! The first two come from one count: the edges between a vertex's neighbours, each of which is the side of
//! a triangle that is *opposite* that vertex. `forward.rs` counts them on any graph, and
//! `stored_rows.rs` on a graph without large hubs, such as a road map or a network of co-authors.
//! `similarity.rs` counts the triangles on each edge, with the kernel of `forward.rs`.

mod degree_order;
mod forward;
mod similarity;
mod stored_rows;

pub use similarity::{SimilarEdge, Similarity, SimilarityMeasure};
use superstep_engine::{Direction, Engine, Graph, Identity, Result, Shard, VertexValues};

use super::Algorithm;
use crate::results::{Output, ResultTable, Summary, totals, wording};

/// The number of triangles that each vertex is in, in the simple undirected graph.
///
/// A triangle is three vertices of which each is a neighbour of the other two. The graph's number of
/// triangles is a third of the sum over its vertices.
///
/// # Complexity
/// O(m √m) time at worst, and far less on most real graphs. Memory is O(m), and O(n) for each thread.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Triangles;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let triangles = Triangles::default().run(&Engine::new()?, &graph)?;
/// assert_eq!(triangles.into_vec(), [1, 1, 1, 0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Triangles {}

impl Triangles {
    /// Each vertex's triangles.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<u64>> {
        count_triangles(&engine.shard(graph)?)
    }
}

impl Algorithm for Triangles {
    type Found = VertexValues<u64>;

    fn identity(&self) -> Identity {
        Identity::new("triangles")
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, counts: Self::Found) -> Result<Output<'static>> {
        let triangles = totals::sum(engine, &counts)? / 3;
        let summary = Summary::new(wording::count(triangles, "triangle", "triangles"))
            .figure("triangles", triangles);
        let columns = ResultTable::of_vertices(counts).column("triangles", |&count| count);
        Ok(Output::new(columns.finish(), summary))
    }
}

/// The share of the possible edges among each vertex's neighbours that exist.
///
/// As LDBC Graphalytics defines it, that is e / (d (d − 1)) for a vertex with d distinct neighbours,
/// where e is the number of ordered pairs of them with an edge from the first to the second. So in a
/// directed graph each direction counts by itself, and an undirected edge counts twice.
///
/// # Complexity
/// That of [`Triangles`].
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::ClusteringCoefficient;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let coefficients = ClusteringCoefficient::default().run(&Engine::new()?, &graph)?;
/// assert_eq!(coefficients.into_vec(), [1.0, 1.0, 1.0 / 3.0, 0.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClusteringCoefficient {}

impl ClusteringCoefficient {
    /// Each vertex's coefficient, which is 0 with fewer than two neighbours.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        let shard = engine.shard(graph)?;
        let opposite = if graph.is_directed() {
            forward::opposite_edges::<true>(&shard)?
        } else {
            count_triangles(&shard)?
        };
        let pairs_per_edge = if graph.is_directed() { 1.0 } else { 2.0 };
        shard.map(|vertex| match *opposite.of(&vertex) {
            0 => 0.0,
            edges => {
                let neighbors = vertex.edges(Direction::Neighbors).count() as f64;
                pairs_per_edge * edges as f64 / (neighbors * (neighbors - 1.0))
            }
        })
    }
}

impl Algorithm for ClusteringCoefficient {
    type Found = VertexValues<f64>;

    fn identity(&self) -> Identity {
        Identity::new("lcc")
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, coefficients: Self::Found) -> Result<Output<'static>> {
        let vertices = coefficients.graph().vertex_count().max(1);
        let mean = totals::sum(engine, &coefficients)? / vertices as f64;
        let columns = ResultTable::of_vertices(coefficients).column("coefficient", |&share| share);
        Ok(Output::new(columns.finish(), Summary::new(format!("mean coefficient {mean:.4}"))))
    }
}

fn count_triangles(shard: &Shard) -> Result<VertexValues<u64>> {
    if stored_rows::suits(shard)? {
        stored_rows::triangles(shard)
    } else {
        forward::opposite_edges::<false>(shard)
    }
}
