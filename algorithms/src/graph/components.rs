//! Weakly connected components.

use superstep_engine::{
    Context, Direction, Engine, Graph, Identity, Min, Result, Vertex, VertexIndex, VertexProgram,
    VertexValues,
};

use super::Algorithm;
use crate::connectivity::afforest;
use crate::names::named_choices;
use crate::results::{Output, ResultTable, Summary, totals, wording};

/// Which vertices are joined by paths, when edges may be walked either way.
///
/// A component is a largest set of vertices in which such a path joins every two. Its label is its
/// smallest vertex.
///
/// # Complexity
/// O(n) memory. Union-find takes nearly O(n + m) time, and on a cluster its rounds of messages grow
/// only with the logarithm of n. Label propagation takes up to O(d (n + m)) time in d supersteps,
/// where d is the greatest diameter of a component.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Components;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b) in [(1, 2), (3, 2), (8, 9)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let labels = Components::default().run(&Engine::new()?, &graph)?;
/// assert_eq!(labels.into_vec(), [0, 0, 0, 3, 3].map(VertexIndex::new));
/// assert_eq!(graph.id(VertexIndex::new(3))?, VertexId::Integer(8));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Components {
    /// How to find them. The result is the same.
    pub method: ComponentsMethod,
}

/// A way to find [`Components`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ComponentsMethod {
    /// Union-find in partition steps. Takes nearly linear time on any graph.
    #[default]
    UnionFind,
    /// A vertex program that passes on the smallest label it has heard, as GraphX does. Takes a
    /// superstep for each edge on the longest way that a label must go.
    LabelPropagation,
}

named_choices!(ComponentsMethod, "method", {
    UnionFind => "union-find",
    LabelPropagation => "label-propagation",
});

impl Components {
    /// The smallest vertex in each vertex's component.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
        match self.method {
            ComponentsMethod::LabelPropagation => Ok(engine.run(graph, SmallestLabel)?.values),
            ComponentsMethod::UnionFind => {
                let shard = engine.shard(graph)?;
                let components = afforest::connect(&shard, |_| true, |_, _| true)?;
                shard.map(|vertex| components.label(vertex.slot()))
            }
        }
    }
}

impl Algorithm for Components {
    type Found = VertexValues<VertexIndex>;

    fn identity(&self) -> Identity {
        Identity::new("components").with("method", &self.method.to_string())
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, labels: Self::Found) -> Result<Output<'static>> {
        output(engine, labels)
    }
}

/// The columns `id` and `component`, given the smallest vertex in each vertex's component.
pub(super) fn output(
    engine: &Engine,
    labels: VertexValues<VertexIndex>,
) -> Result<Output<'static>> {
    let count = totals::count(engine, &labels, |vertex, &label| vertex == label)?;
    let summary =
        Summary::new(wording::count(count, "component", "components")).figure("components", count);
    let columns = ResultTable::of_vertices(labels).column("component", |&label| label);
    Ok(Output::new(columns.finish(), summary))
}

#[derive(Debug)]
struct SmallestLabel;

impl VertexProgram for SmallestLabel {
    type Value = VertexIndex;
    type Message = VertexIndex;
    type Combiner = Min;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("components by label propagation")
    }

    fn init(&self, vertex: Vertex) -> VertexIndex {
        vertex.index()
    }

    fn direction(&self) -> Direction {
        Direction::Both
    }

    #[inline]
    fn ignores(&self, label: &VertexIndex, other: &VertexIndex) -> bool {
        other >= label
    }

    #[inline]
    fn compute(
        &self,
        vertex: &mut Context<Self>,
        label: &mut VertexIndex,
        heard: Option<VertexIndex>,
    ) {
        let best = heard.map_or(*label, |other| other.min(*label));
        if vertex.superstep() == 0 || best < *label {
            *label = best;
            vertex.broadcast(best);
        }
        vertex.vote_to_halt();
    }
}
