//! Eigenvector centrality (Bonacich, 1972).

use superstep_engine::{
    Context, Crossing, Edge, Engine, Graph, Identity, Master, Result, Sum, Vertex, VertexProgram,
};

use super::{Convergence, Iterated, Matrix, Sums};
use crate::graph::Algorithm;
use crate::results::{Output, ResultTable};

/// Each vertex scores in proportion to the sum of the scores of those whose edges lead to it. The squares
/// of the scores sum to 1, as in NetworkX. Parallel edges each count, and a self-loop counts once.
///
/// If the graph is not strongly connected, most scores may be near 0. If it has no cycle, they do not
/// converge: [`Katz`](super::Katz) suits such graphs.
///
/// # Complexity
/// An iteration takes O(n + m) time and one superstep. Memory is O(n).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Eigenvector;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// edges.add_edge(1, 2);
/// edges.add_edge(2, 3);
/// let scores = Eigenvector::default().run(&Engine::new()?, &edges.build()?)?.scores.into_vec();
/// assert!((scores[0] - 0.5).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Eigenvector {
    /// Whether each edge counts by its weight.
    pub weighted: bool,
    /// When to stop.
    pub convergence: Convergence,
}

impl Eigenvector {
    /// Each vertex's centrality.
    ///
    /// # Errors
    /// If the convergence is out of range, or weights are asked for and missing or negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<Iterated<f64>> {
        Ok(self.with_eigenvalue(engine, graph)?.0)
    }

    /// The scores, and the greatest eigenvalue as far as they show it.
    pub(super) fn with_eigenvalue(
        &self,
        engine: &Engine,
        graph: &Graph,
    ) -> Result<(Iterated<f64>, f64)> {
        self.convergence.check(engine, graph, self.weighted, "eigenvector centrality")?;
        let matrix = Matrix::of(graph, self.weighted);
        let mean = graph.weights().filter(|weights| self.weighted && weights.mean > 0.0);
        let least_shift = mean.map_or(1.0, |weights| weights.mean / matrix.scale());
        let outcome = engine.run(
            graph,
            PowerIteration {
                settings: self,
                matrix,
                least_shift,
                shift: least_shift,
                eigenvalue: 0.0,
                iterations: 0,
            },
        )?;
        let sums = outcome.aggregate;
        let scores = outcome.values.map(|score| score / sums.squares.sqrt());
        let eigenvalue = outcome.program.eigenvalue * matrix.scale();
        Ok((self.convergence.result(scores, outcome.program.iterations, sums), eigenvalue))
    }
}

#[derive(Debug)]
struct PowerIteration<'a> {
    settings: &'a Eigenvector,
    matrix: Matrix,
    /// A vertex adds this many times its own score. Otherwise those of a bipartite graph would swing.
    /// It follows the eigenvalue, so that they settle quickly however large that is.
    shift: f64,
    /// The mean weight.
    least_shift: f64,
    /// By how much the last iteration multiplied the scores, without the shift.
    eigenvalue: f64,
    iterations: u64,
}

impl VertexProgram for PowerIteration<'_> {
    type Value = f64;
    type Message = f64;
    type Combiner = Sum;
    type Aggregate = Sums;

    fn identity(&self) -> Identity {
        self.settings.identity()
    }

    fn init(&self, _: Vertex) -> f64 {
        0.0
    }

    #[inline]
    fn along_edge(&self, score: &f64, edge: Edge) -> Crossing<f64> {
        self.matrix.times(*score, edge)
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, score: &mut f64, heard: Option<f64>) {
        let new = match vertex.superstep() {
            0 => 1.0 / vertex.vertex_count() as f64,
            _ => (heard.unwrap_or(0.0) + self.shift * *score) / vertex.aggregated().scores,
        };
        vertex.aggregate().update(score, new);
        vertex.broadcast(new);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        self.iterations = master.superstep();
        if self.iterations > 0 {
            self.eigenvalue = (master.aggregated().scores - self.shift).max(0.0);
            self.shift = self.least_shift.max(self.eigenvalue / 4.0);
        }
        if self.settings.convergence.is_over(self.iterations, *master.aggregated()) {
            master.stop();
        }
    }
}

impl Algorithm for Eigenvector {
    type Found = Iterated<f64>;

    fn identity(&self) -> Identity {
        self.convergence.add_to(Identity::new("eigenvector").with("weighted", &self.weighted))
    }

    fn reads_weights(&self) -> bool {
        self.weighted
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let summary = found.summary();
        let columns = ResultTable::of_vertices(found.scores).column("centrality", |&score| score);
        Ok(Output::new(columns.finish(), summary))
    }
}
