//! PageRank (Brin and Page, 1998), as LDBC Graphalytics defines it.
//!
//! Every vertex starts at 1/n. In each iteration it keeps (1 - d)/n, and gets d times the shares
//! of its in-neighbours. The rank of vertices with no way out is spread evenly over all.

use superstep_engine::{
    Context, Engine, Error, Graph, Master, Result, Sum, Total, Vertex, VertexProgram, VertexValues,
};

/// How often a random walk along the edges is at each vertex. The ranks sum to 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageRank {
    /// The chance that the walk follows an edge, rather than jumping. 0.85 by default.
    pub damping: f64,
    /// The number of iterations. 20 by default.
    pub iterations: u64,
}

impl Default for PageRank {
    fn default() -> Self {
        Self { damping: 0.85, iterations: 20 }
    }
}

impl PageRank {
    /// Each vertex's rank. Parallel edges count. An iteration takes linear time.
    ///
    /// # Errors
    /// If the damping is not between 0 and 1.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        if !(0.0..=1.0).contains(&self.damping) {
            return Err(Error::Invalid(format!("damping {} is not between 0 and 1", self.damping)));
        }
        let even = 1.0 / graph.vertex_count() as f64;
        let program = Ranks { damping: self.damping, even, base: even };
        Ok(engine.run_at_most(graph, program, self.iterations.saturating_add(1))?.values)
    }
}

#[derive(Debug)]
struct Ranks {
    damping: f64,
    /// 1/n.
    even: f64,
    /// What each vertex gets in this superstep, apart from its in-neighbours' shares.
    base: f64,
}

impl VertexProgram for Ranks {
    type Value = f64;
    type Message = f64;
    type Combiner = Sum;
    /// The rank of the vertices with no way out.
    type Aggregate = Total<f64>;

    fn init(&self, _: Vertex) -> f64 {
        self.even
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, rank: &mut f64, shares: Option<f64>) {
        *rank = self.base + self.damping * shares.unwrap_or(0.0);
        match vertex.out_degree() {
            0 => vertex.aggregate().add(*rank),
            degree => vertex.broadcast(*rank / degree as f64),
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        self.base = (1.0 - self.damping + self.damping * master.aggregate().0) * self.even;
    }
}
