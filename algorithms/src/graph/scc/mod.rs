//! Strongly connected components.

mod coloring;
mod condensation;
mod tarjan;

use superstep_engine::{Engine, Graph, Identity, Result, VertexIndex, VertexValues};

use super::Algorithm;
use super::components::{self, Components};
use crate::names::named_choices;
use crate::results::Output;

/// Which vertices can each reach the other along edge directions.
///
/// A strong component is a largest set of vertices with a directed path from each to every other. Its
/// label is its smallest vertex.
///
/// # Complexity
/// O(n) memory. Tarjan's search takes O(n + m) time. Colouring works in rounds, each of which is a few
/// searches of the vertices that are left. Real graphs need few rounds, but there can be one for each
/// component.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::StrongComponents;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b) in [(1, 2), (2, 1), (2, 3)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let labels = StrongComponents::default().run(&Engine::new()?, &graph)?;
/// assert_eq!(labels.into_vec(), [0, 0, 2].map(VertexIndex::new));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StrongComponents {
    /// How to find them. The result is the same.
    pub method: StrongComponentsMethod,
}

/// A way to find [`StrongComponents`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StrongComponentsMethod {
    /// In one process, Tarjan's depth-first search, which takes linear time on one thread. On a
    /// cluster, that search in each process and then on what joins them. Colouring, if that would be much, or
    /// the cluster takes checkpoints.
    #[default]
    Auto,
    /// Vertex programs that trim and colour the graph, in rounds.
    Coloring,
}

named_choices!(StrongComponentsMethod, "method", { Auto => "auto", Coloring => "coloring" });

impl StrongComponents {
    /// The smallest vertex in each vertex's component.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
        if self.method == StrongComponentsMethod::Auto {
            if !graph.is_directed() {
                return Components::default().run(engine, graph);
            }
            if engine.processes() == 1 {
                return tarjan::components(engine, graph);
            }
            if !engine.takes_checkpoints()
                && let Some(labels) = condensation::components(engine, graph)?
            {
                return Ok(labels);
            }
        }
        coloring::components(engine, graph)
    }
}

impl Algorithm for StrongComponents {
    type Found = VertexValues<VertexIndex>;

    fn identity(&self) -> Identity {
        Identity::new("scc").with("method", &self.method.to_string())
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, labels: Self::Found) -> Result<Output<'static>> {
        components::output(engine, labels)
    }
}
