//! A minimum spanning forest, by the method of Borůvka (1926).
//!
//! In each round every vertex picks its lightest edge, and the trees that those edges make are contracted
//! to single vertices. That at least halves the vertices that still have an edge to another.

use serde::{Deserialize, Serialize};
use superstep_engine::operators::PropertyGraph;
use superstep_engine::{Engine, Graph, Identity, Result, VertexIndex};

use super::{Algorithm, EdgeList};
use crate::results::{Output, Summary, wording};

/// The lightest set of edges that connects all that the graph connects. Directions are ignored, and
/// weights may be negative. Of edges that weigh the same, the one with the lower ids comes first, so the
/// forest is the one that Kruskal's method finds in that order.
///
/// # Complexity
/// O((n + m) log n) time at worst, and O(n + m) memory.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::SpanningForest;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b, weight) in [(1, 2, 2.0), (2, 3, 3.0), (1, 3, 9.0)] {
///     edges.add_weighted_edge(a, b, weight);
/// }
/// let forest = SpanningForest::default().run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(forest.edges.iter().map(|edge| edge.weight).sum::<f64>(), 5.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SpanningForest {}

/// An edge of a [`SpanningForest`]. Edges compare by weight, and then by their ends.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ForestEdge {
    /// 1 in an unweighted graph.
    pub weight: f64,
    /// In an undirected graph, the end with the smaller id.
    pub source: VertexIndex,
    /// The other end.
    pub target: VertexIndex,
}

impl SpanningForest {
    /// The forest's edges.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<EdgeList<ForestEdge>> {
        let trees = PropertyGraph::new(engine, graph)?.map_triplets(|edge| ForestEdge {
            weight: *edge.edge,
            source: edge.source,
            target: edge.target,
        })?;
        let mut edges = lightest_forest(engine, trees)?;
        edges.sort_unstable_by_key(|edge| (edge.source, edge.target));
        Ok(EdgeList { graph: graph.clone(), edges })
    }
}

/// The forest of a graph whose edges describe themselves, in no order.
pub(crate) fn lightest_forest(
    engine: &Engine,
    mut trees: PropertyGraph<(), ForestEdge>,
) -> Result<Vec<ForestEdge>> {
    let mut edges = Vec::new();
    loop {
        let picks = lightest_edges(engine, &trees)?;
        if picks.is_empty() {
            return Ok(edges);
        }
        let roots = join(trees.graph().vertex_count(), &picks, &mut edges);
        let labels = engine.shard(trees.graph())?.map(|tree| roots[tree.index().get() as usize])?;
        trees = trees.contract_and_merge(&labels, |(), ()| (), |a, b| lighter(*a, *b))?;
    }
}

/// A vertex's lightest edge to another.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pick {
    edge: ForestEdge,
    near: VertexIndex,
    far: VertexIndex,
}

#[inline]
fn lighter<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

/// Those of all processes.
fn lightest_edges(engine: &Engine, trees: &PropertyGraph<(), ForestEdge>) -> Result<Vec<Pick>> {
    let lightest = trees.aggregate_messages(
        |link, out| {
            if link.source != link.target {
                out.to_source((*link.edge, link.target));
                out.to_target((*link.edge, link.source));
            }
        },
        lighter,
    )?;
    engine.shard(trees.graph())?.reduce(|partition| {
        let pick =
            |tree| lightest.of(&tree).map(|(edge, far)| Pick { edge, near: tree.index(), far });
        partition.filter_map(pick).collect()
    })
}

/// Adds the picked edges to `forest`, each once, and returns the root of each vertex's tree.
fn join(vertex_count: usize, picks: &[Pick], forest: &mut Vec<ForestEdge>) -> Vec<VertexIndex> {
    let mut parents = Vec::from_iter(0..vertex_count as u32);
    for Pick { edge, near, far } in picks {
        // The only cycles are two vertices that pick each other. The later one becomes the root.
        if parents[far.get() as usize] != near.get() {
            parents[near.get() as usize] = far.get();
            forest.push(*edge);
        }
    }
    let root = |mut vertex: usize| {
        while parents[vertex] as usize != vertex {
            parents[vertex] = parents[parents[vertex] as usize];
            vertex = parents[vertex] as usize;
        }
        VertexIndex::new(vertex as u32)
    };
    (0..vertex_count).map(root).collect()
}

impl Algorithm for SpanningForest {
    type Found = EdgeList<ForestEdge>;

    fn identity(&self) -> Identity {
        Identity::new("msf")
    }

    fn reads_weights(&self) -> bool {
        true
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, forest: Self::Found) -> Result<Output<'static>> {
        let trees = (forest.graph.vertex_count() - forest.edges.len()) as u64;
        let weight = forest.edges.iter().fold(0.0, |sum, edge| sum + edge.weight);
        let text = format!("{} of total weight {weight}", wording::count(trees, "tree", "trees"));
        let summary = Summary::new(text).figure("trees", trees).figure("total_weight", weight);
        Ok(Output::new(
            forest.into_table(|edge| [edge.source, edge.target], "weight", |edge| edge.weight),
            summary,
        ))
    }
}
