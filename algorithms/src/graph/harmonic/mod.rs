//! Harmonic centrality (Marchiori and Latora, 2000; Boldi and Vigna, 2014).

mod exact;
mod hyperball;

use superstep_engine::{Engine, Graph, Identity, Result, VertexValues};

use super::Algorithm;
use crate::results::{Output, ResultTable, Summary, wording};

/// For each vertex, the sum of 1 / hops over the shortest paths *to* it from each other vertex. One that
/// cannot reach it adds 0. Weights do not count.
///
/// # Complexity
/// Exactly, O(n (n + m)) time, though 512 searches share each visit to an edge. Approximately, O(n + m)
/// for each hop of the diameter. Memory is O(n).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Harmonic;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// edges.add_edge(1, 2);
/// edges.add_edge(2, 3);
/// let found = Harmonic::default().run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(found.into_vec(), [0.0, 1.0, 1.5]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Harmonic {
    /// Whether to estimate it by HyperBall (Boldi and Vigna, 2013). Its counters have a standard error of
    /// 6.5%.
    pub approximate: bool,
    /// Picks the hash of those counters. 1 by default.
    pub seed: u64,
}

impl Default for Harmonic {
    fn default() -> Self {
        Self { approximate: false, seed: 1 }
    }
}

impl Harmonic {
    /// Each vertex's centrality.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        match self.approximate {
            true => hyperball::run(engine, graph, self.seed),
            false => exact::run(engine, graph),
        }
    }
}

impl Algorithm for Harmonic {
    type Found = VertexValues<f64>;

    fn identity(&self) -> Identity {
        Identity::new("harmonic").with("approximate", &self.approximate).with("seed", &self.seed)
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let how = if self.approximate { "estimated" } else { "exact" };
        let text = format!("{how} harmonic centrality of {}", wording::graph(found.graph()));
        let columns = ResultTable::of_vertices(found).column("harmonic", |&value| value);
        Ok(Output::new(columns.finish(), Summary::new(text)))
    }
}
