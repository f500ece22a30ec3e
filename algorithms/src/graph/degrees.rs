//! Degrees.

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Graph, Identity, Result, VertexValues};

use super::Algorithm;
use crate::results::{Output, ResultTable, Summary, wording};

/// How many edges each vertex has. Parallel edges and self-loops count.
///
/// # Complexity
/// O(n) time and memory.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Degrees;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b) in [(1, 2), (1, 3), (3, 1)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let degrees = Degrees::default().run(&Engine::new()?, &graph)?.into_vec();
/// assert_eq!((degrees[0].incoming, degrees[0].outgoing), (1, 2));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Degrees {}

/// The edges of one vertex. In an undirected graph, each is both incoming and outgoing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Degree {
    /// Those that arrive.
    pub incoming: u64,
    /// Those that leave.
    pub outgoing: u64,
}

impl Degrees {
    /// Each vertex's degrees. No edge is read.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<Degree>> {
        engine.shard(graph)?.map(|vertex| Degree {
            incoming: vertex.in_degree() as u64,
            outgoing: vertex.out_degree() as u64,
        })
    }
}

impl Algorithm for Degrees {
    type Found = VertexValues<Degree>;

    fn identity(&self) -> Identity {
        Identity::new("degrees")
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, degrees: Self::Found) -> Result<Output<'static>> {
        let summary = Summary::new(wording::graph(degrees.graph()));
        let columns = ResultTable::of_vertices(degrees)
            .column("in", |degree| degree.incoming)
            .column("out", |degree| degree.outgoing);
        Ok(Output::new(columns.finish(), summary))
    }
}
