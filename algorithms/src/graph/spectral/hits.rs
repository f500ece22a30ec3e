//! Hubs and authorities (Kleinberg, 1999).

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Context, Crossing, Direction, Edge, Engine, Graph, Identity, Master, Result, Sum, Vertex,
    VertexProgram,
};

use super::{Convergence, Iterated, Matrix, Sums};
use crate::graph::Algorithm;
use crate::results::{Output, ResultTable};

/// A good *hub* has edges to good authorities, and a good *authority* has edges from good hubs. Each of
/// the two scores sums to 1, as in NetworkX, or is 0 if there are no edges. Parallel edges each count.
///
/// # Complexity
/// An iteration takes O(n + m) time and two supersteps. Memory is O(n).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Hits;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// edges.add_edge(1, 2);
/// edges.add_edge(1, 3);
/// let scores = Hits::default().run(&Engine::new()?, &edges.build()?)?.scores.into_vec();
/// assert_eq!((scores[0].hub, scores[1].authority), (1.0, 0.5));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hits {
    /// Whether each edge counts by its weight.
    pub weighted: bool,
    /// When to stop. It is judged by the hub scores.
    pub convergence: Convergence,
}

/// A vertex's two scores in [`Hits`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HubAndAuthority {
    /// For the edges that leave it.
    pub hub: f64,
    /// For those that arrive.
    pub authority: f64,
}

impl Hits {
    /// Each vertex's scores.
    ///
    /// # Errors
    /// If the convergence is out of range, or weights are asked for and missing or negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<Iterated<HubAndAuthority>> {
        self.convergence.check(engine, graph, self.weighted, "HITS")?;
        let matrix = Matrix::of(graph, self.weighted);
        let program =
            Turns { settings: self, matrix, scores_hubs: true, authorities: 0.0, iterations: 0 };
        let outcome = engine.run(graph, program)?;
        let Turns { authorities, iterations, .. } = outcome.program;
        let sums = outcome.aggregate;
        let scores = outcome.values.map(|own| HubAndAuthority {
            hub: share(own.hub, sums.scores),
            authority: share(own.authority, authorities),
        });
        Ok(self.convergence.result(scores, iterations, sums))
    }
}

#[inline]
fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

/// Supersteps take turns to score the hubs and the authorities.
#[derive(Debug)]
struct Turns<'a> {
    settings: &'a Hits,
    matrix: Matrix,
    scores_hubs: bool,
    /// The sum of the last authority scores.
    authorities: f64,
    iterations: u64,
}

impl VertexProgram for Turns<'_> {
    type Value = HubAndAuthority;
    type Message = f64;
    type Combiner = Sum;
    type Aggregate = Sums;

    fn identity(&self) -> Identity {
        self.settings.identity()
    }

    fn init(&self, _: Vertex) -> HubAndAuthority {
        HubAndAuthority::default()
    }

    fn direction(&self) -> Direction {
        if self.scores_hubs { Direction::Out } else { Direction::In }
    }

    #[inline]
    fn along_edge(&self, score: &f64, edge: Edge) -> Crossing<f64> {
        self.matrix.times(*score, edge)
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, own: &mut HubAndAuthority, heard: Option<f64>) {
        let new = match vertex.superstep() {
            0 => 1.0 / vertex.vertex_count() as f64,
            _ => share(heard.unwrap_or(0.0), vertex.aggregated().scores),
        };
        let score = if self.scores_hubs { &mut own.hub } else { &mut own.authority };
        vertex.aggregate().update(score, new);
        vertex.broadcast(new);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let sums = *master.aggregated();
        self.iterations = master.superstep() / 2;
        if !self.scores_hubs {
            self.authorities = sums.scores;
        } else if self.settings.convergence.is_over(self.iterations, sums) {
            master.stop();
        }
        self.scores_hubs = !self.scores_hubs;
    }
}

impl Algorithm for Hits {
    type Found = Iterated<HubAndAuthority>;

    fn identity(&self) -> Identity {
        self.convergence.add_to(Identity::new("hits").with("weighted", &self.weighted))
    }

    fn reads_weights(&self) -> bool {
        self.weighted
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let summary = found.summary();
        let columns = ResultTable::of_vertices(found.scores)
            .column("hub", |own| own.hub)
            .column("authority", |own| own.authority);
        Ok(Output::new(columns.finish(), summary))
    }
}
