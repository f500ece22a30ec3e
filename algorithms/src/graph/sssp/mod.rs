//! Shortest paths by weight: delta-stepping (Meyer and Sanders, 2003).
//!
//! It is Bellman-Ford, but a vertex holds its news back until the run reaches its distance's
//! bucket. By then it is seldom improved again.

use superstep_engine::{
    Context, Crossing, Edge, Engine, Graph, Identity, Min, Result, Vertex, VertexIndex,
    VertexProgram, VertexValues,
};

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
/// O(n) memory. Time is close to O(n + m) on most graphs, and O(n m) at worst, when all distances fall
/// into one bucket. There is at least one superstep for each edge on the longest shortest path.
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
}

impl ShortestPaths {
    /// Paths from `source`.
    pub fn new(source: VertexIndex) -> Self {
        Self { source }
    }

    /// Each vertex's distance, which is infinite if no path leads to it. Without weights, each edge
    /// counts 1.
    ///
    /// # Errors
    /// If the source is not a vertex of `graph`, or a weight is negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        require_vertex(graph, self.source)?;
        require_no_negative_weight(engine, graph, "shortest paths")?;
        let buckets_per_unit = 1.0 / bucket_width(graph);
        let program = Distances { source: self.source, buckets_per_unit };
        Ok(engine.run(graph, program)?.values)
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
        Identity::new("sssp").with("source", &self.source.get())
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

/// Narrow buckets waste supersteps, and wide ones messages. This is within a factor of two of the
/// best width on both a road graph and a Kronecker graph.
fn bucket_width(graph: &Graph) -> f64 {
    let mean_degree = graph.edge_count() as f64 / graph.vertex_count() as f64;
    let mean_weight = graph.weights().map_or(1.0, |weights| weights.mean);
    (10.0 * mean_weight / (mean_degree * mean_degree)).clamp(1e-300, 1e300)
}

#[derive(Debug)]
struct Distances {
    source: VertexIndex,
    buckets_per_unit: f64,
}

impl VertexProgram for Distances {
    type Value = f64;
    type Message = f64;
    type Combiner = Min;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("sssp")
            .with("source", &self.source.get())
            .with("buckets_per_unit", &self.buckets_per_unit)
    }

    fn init(&self, vertex: Vertex) -> f64 {
        if vertex.index() == self.source { 0.0 } else { f64::INFINITY }
    }

    #[inline]
    fn along_edge(&self, distance: &f64, edge: Edge) -> Crossing<f64> {
        Crossing::Changed(distance + edge.weight())
    }

    #[inline]
    fn ignores(&self, distance: &f64, offer: &f64) -> bool {
        offer >= distance
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, distance: &mut f64, heard: Option<f64>) {
        let is_better = heard.is_some_and(|offer| offer < *distance);
        *distance = heard.filter(|_| is_better).unwrap_or(*distance);
        let bucket = (*distance * self.buckets_per_unit).min(1e18) as u64;
        if bucket < vertex.bucket() {
            vertex.retire();
        } else if bucket > vertex.bucket() && is_better {
            vertex.sleep_until(bucket);
        } else if bucket == vertex.bucket() && (is_better || heard.is_none()) {
            // With nothing heard, it is the bucket that woke this vertex.
            vertex.broadcast(*distance);
            if vertex.out_degree() >= 16 {
                // One more visit, to retire, saves all its neighbours from looking at its distance.
                vertex.sleep_until(bucket + 1);
            }
        }
        vertex.vote_to_halt();
    }
}

/// A breadth-first search along the edges that lie on shortest paths. Taking any such edge would
/// not do: edges of weight 0 could make two vertices each other's parent.
#[derive(Debug)]
struct Parents<'a> {
    source: VertexIndex,
    distances: &'a VertexValues<f64>,
}

impl VertexProgram for Parents<'_> {
    type Value = Option<Reached<f64>>;
    type Message = (f64, VertexIndex);
    type Combiner = Min;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("sssp parents")
            .with("source", &self.source.get())
            .reading("distances", self.distances)
    }

    fn init(&self, _: Vertex) -> Self::Value {
        None
    }

    #[inline]
    fn along_edge(&self, &(distance, from): &Self::Message, edge: Edge) -> Crossing<Self::Message> {
        Crossing::Changed((distance + edge.weight(), from))
    }

    #[inline]
    fn compute(
        &self,
        vertex: &mut Context<Self>,
        reached: &mut Self::Value,
        heard: Option<Self::Message>,
    ) {
        let distance = *self.distances.of(vertex);
        let parent = heard.filter(|&(offer, _)| offer == distance).map(|(_, from)| from);
        if parent.is_some() || vertex.index() == self.source {
            *reached = Some(Reached { distance, parent });
            vertex.broadcast((distance, vertex.index()));
            vertex.retire();
        }
        vertex.vote_to_halt();
    }
}
