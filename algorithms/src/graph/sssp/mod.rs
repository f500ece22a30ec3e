//! Shortest paths by weight.

mod buckets;
mod parents;
mod window;

use buckets::Distances;
use parents::Parents;
use superstep_engine::{Engine, Error, Graph, Identity, Result, VertexIndex, VertexValues};
use window::SlidingWindow;

use super::Algorithm;
use super::checks::{require_no_negative_weight, require_vertex};
use super::search::{self, Reached, WithParents};
use crate::results::{Output, ResultTable, totals};

/// The least total weight of a path from one vertex to each other, along edge directions.
///
/// The source's distance is 0. For any other vertex, d(v) is the least d(u) + w(u, v) over the edges
/// that arrive at it.
///
/// # Complexity
/// O(n) memory. Time is close to O(n + m) on most graphs, and O(n m) at worst.
/// There is at least one superstep for each edge on the longest shortest path.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::ShortestPaths;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b, weight) in [(1, 2, 2.0), (2, 3, 3.0), (1, 3, 9.0)] {
///     edges.add_weighted_edge(a, b, weight);
/// }
/// let graph = edges.build()?;
/// let source = graph.index_of(1)?.expect("1 is a vertex");
/// let distances = ShortestPaths::new(source).run(&Engine::new()?, &graph)?;
/// assert_eq!(distances.into_vec(), [0.0, 2.0, 5.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShortestPaths {
    /// Where the paths start.
    pub source: VertexIndex,
    /// Vertices pass their distances on in order, those within this width of each other together.
    /// By default the width adapts as the search goes. Setting it gives plain delta-stepping. The
    /// distances are the same.
    pub bucket_width: Option<f64>,
}

impl ShortestPaths {
    /// Paths from `source`.
    pub fn new(source: VertexIndex) -> Self {
        Self { source, bucket_width: None }
    }

    /// Each vertex's distance, which is infinite if no path leads to it. Without weights, each edge
    /// counts 1.
    ///
    /// # Errors
    /// If the source is not a vertex of `graph`, a weight is negative, or the bucket width is not
    /// a positive number.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        require_vertex(graph, self.source)?;
        require_no_negative_weight(engine, graph, "shortest paths")?;
        let in_buckets = match self.bucket_width {
            Some(width) if width > 0.0 => Distances::new(self.source, width),
            Some(width) => {
                return Err(Error::Invalid(format!("`bucket_width` must be above 0, not {width}")));
            }
            None => Distances::by_mean_weight(self.source, graph),
        };
        if self.bucket_width.is_some() || engine.has_checkpoint_of(&in_buckets)? {
            return Ok(engine.run(graph, in_buckets)?.values);
        }
        Ok(engine.run(graph, SlidingWindow::new(self.source, engine, graph))?.values)
    }

    /// Like [`run`](Self::run), with parents. Of the shortest paths, these have the fewest edges.
    pub fn run_with_parents(
        &self,
        engine: &Engine,
        graph: &Graph,
    ) -> Result<VertexValues<Option<Reached<f64>>>> {
        let distances = &self.run(engine, graph)?;
        Ok(engine.run(graph, Parents { source: self.source, distances })?.values)
    }
}

impl Algorithm for ShortestPaths {
    type Found = VertexValues<f64>;

    fn identity(&self) -> Identity {
        Identity::new("sssp")
            .with("source", &self.source.get())
            .with("bucket_width", &self.bucket_width)
    }

    fn reads_weights(&self) -> bool {
        true
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, distances: Self::Found) -> Result<Output<'static>> {
        let reached = totals::count(engine, &distances, |_, distance| distance.is_finite())?;
        let columns = ResultTable::of_vertices(distances)
            .column("distance", |&distance| distance.is_finite().then_some(distance));
        Ok(Output::new(columns.finish(), search::summary(reached)))
    }
}

impl Algorithm for WithParents<ShortestPaths> {
    type Found = VertexValues<Option<Reached<f64>>>;

    fn identity(&self) -> Identity {
        self.0.identity().with("parents", &true)
    }

    fn reads_weights(&self) -> bool {
        true
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.0.run_with_parents(engine, graph)
    }

    fn output(&self, engine: &Engine, tree: Self::Found) -> Result<Output<'static>> {
        search::tree_output(engine, tree, "distance")
    }
}
