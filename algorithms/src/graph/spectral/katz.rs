//! Katz centrality (Katz, 1953).

use superstep_engine::{
    Context, Crossing, Edge, Engine, Error, Graph, Identity, Master, Result, Sum, Vertex,
    VertexProgram,
};

use super::{Convergence, Eigenvector, Iterated, Matrix, Sums};
use crate::graph::Algorithm;
use crate::results::{Output, ResultTable, wording};

/// NetworkX's default.
const USUAL_ALPHA: f64 = 0.1;

/// Beyond this sum of scores, their squares would soon overflow.
const DIVERGED: f64 = 1e140;

/// The walks that end at each vertex, where one of k edges counts alphaᵏ. The squares of the scores sum to
/// 1, as in NetworkX. Parallel edges each count.
///
/// # Complexity
/// An iteration takes O(n + m) time and one superstep. Memory is O(n).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Katz;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// edges.add_edge(1, 2);
/// let scores = Katz::default().run(&Engine::new()?, &edges.build()?)?.iterated.scores.into_vec();
/// assert!((scores[1] / scores[0] - 1.1).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Katz {
    /// It must be below 1/λ, where λ is the greatest eigenvalue of the graph. By default it is 0.1, or
    /// about 0.85/λ if 0.1 is above 0.95/λ.
    pub alpha: Option<f64>,
    /// Whether each edge counts by its weight.
    pub weighted: bool,
    /// When to stop.
    pub convergence: Convergence,
}

/// What [`Katz`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct KatzScores {
    /// The scores.
    pub iterated: Iterated<f64>,
    /// The alpha that they are for.
    pub alpha: f64,
}

impl Katz {
    /// Each vertex's centrality.
    ///
    /// # Errors
    /// If alpha is not above 0 or is too large for the graph, the convergence is out of range, or weights
    /// are asked for and missing or negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<KatzScores> {
        self.convergence.check(engine, graph, self.weighted, "Katz centrality")?;
        let alpha = match self.alpha {
            Some(alpha) if alpha > 0.0 && alpha.is_finite() => alpha,
            Some(alpha) => {
                return Err(Error::Invalid(format!("`alpha` must be above 0, not {alpha}")));
            }
            None => match self.greatest_alpha(engine, graph)? {
                limit if USUAL_ALPHA <= 0.95 * limit => USUAL_ALPHA,
                limit => wording::brief(0.85 * limit),
            },
        };
        let matrix = Matrix::of(graph, self.weighted);
        let program =
            Walks { settings: self, matrix, factor: alpha * matrix.scale(), iterations: 0 };
        let outcome = engine.run(graph, program)?;
        let sums = outcome.aggregate;
        let scores = outcome.values.map(|score| score / sums.squares.sqrt());
        let iterated = self.convergence.result(scores, outcome.program.iterations, sums);
        if !iterated.has_converged {
            let limit = self.greatest_alpha(engine, graph)?;
            if alpha >= limit || sums.scores >= DIVERGED {
                let limit = wording::brief(limit);
                return Err(Error::Invalid(format!(
                    "the scores grow without end at `alpha = {alpha}`; on this graph it must be below about {limit}"
                )));
            }
        }
        Ok(KatzScores { iterated, alpha })
    }

    /// An estimate of 1/λ.
    fn greatest_alpha(&self, engine: &Engine, graph: &Graph) -> Result<f64> {
        let convergence = Convergence { tolerance: 1e-5, max_iterations: 200 };
        let eigenvector = Eigenvector { weighted: self.weighted, convergence };
        Ok(1.0 / eigenvector.with_eigenvalue(engine, graph)?.1)
    }
}

#[derive(Debug)]
struct Walks<'a> {
    settings: &'a Katz,
    matrix: Matrix,
    /// Alpha, for the scaled matrix.
    factor: f64,
    iterations: u64,
}

impl VertexProgram for Walks<'_> {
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
        let new = (1.0 + self.factor * heard.unwrap_or(0.0)).min(DIVERGED);
        vertex.aggregate().update(score, new);
        vertex.broadcast(new);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        self.iterations = master.superstep();
        let sums = *master.aggregated();
        if self.settings.convergence.is_over(self.iterations, sums) || sums.scores >= DIVERGED {
            master.stop();
        }
    }
}

impl Algorithm for Katz {
    type Found = KatzScores;

    fn identity(&self) -> Identity {
        self.convergence.add_to(
            Identity::new("katz").with("alpha", &self.alpha).with("weighted", &self.weighted),
        )
    }

    fn reads_weights(&self) -> bool {
        self.weighted
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let KatzScores { iterated, alpha } = found;
        let mut summary = iterated.summary().figure("alpha", alpha);
        if self.alpha.is_none() && alpha != USUAL_ALPHA {
            summary = summary.note(format!(
                "took `alpha = {alpha}`, since {USUAL_ALPHA} is too large for this graph"
            ));
        }
        let columns =
            ResultTable::of_vertices(iterated.scores).column("centrality", |&score| score);
        Ok(Output::new(columns.finish(), summary))
    }
}
