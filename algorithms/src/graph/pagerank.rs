//! PageRank (Brin and Page, 1998), by power iteration.

use superstep_engine::{
    Context, Crossing, Direction, Edge, Engine, Error, Graph, Master, Result, Sum, Total, Vertex,
    VertexIndex, VertexProgram, VertexValues,
};

use super::pagerank_deltas::Deltas;

/// How often a random walk along the edges is at each vertex. Parallel edges count.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageRank {
    /// The chance that the walk follows an edge, rather than jumping. 0.85 by default.
    pub damping: f64,
    /// When to stop. After 20 iterations by default.
    pub until: Until,
    /// If set, the walk starts here and always jumps here: personalised PageRank.
    pub source: Option<VertexIndex>,
    /// Whether the walk picks edges in proportion to their weights.
    pub weighted: bool,
    /// What becomes of the rank of sinks, and what the ranks sum to.
    pub convention: PageRankConvention,
}

/// When [`PageRank`] stops.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Until {
    /// After this many iterations.
    Iterations(u64),
    /// By the standard convention, once an iteration moves less than this much rank in all. By
    /// GraphX's, a vertex passes a change on only if it is greater than this.
    Tolerance(f64),
}

/// Whose numbers [`PageRank`] gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PageRankConvention {
    /// LDBC Graphalytics': a walk at a sink jumps, and ranks sum to 1.
    #[default]
    Standard,
    /// Spark GraphX's: a sink's rank is lost, and at the end ranks are scaled to sum to the number
    /// of vertices, or with a source to 1.
    GraphX,
}

impl Default for PageRank {
    fn default() -> Self {
        let (until, convention) = (Until::Iterations(20), PageRankConvention::Standard);
        Self { damping: 0.85, until, source: None, weighted: false, convention }
    }
}

impl PageRank {
    /// Each vertex's rank. An iteration takes linear time.
    ///
    /// # Errors
    /// If the damping is not between 0 and 1 (and below 1, for a tolerance), the tolerance is not
    /// positive, the source is not a vertex, or weights are asked for and missing or negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        self.check(engine, graph)?;
        if !self.weighted {
            return self.walk(engine, graph, Unweighted);
        }
        let sum = |vertex: Vertex| vertex.edges(Direction::Out).map(|to| to.weight()).sum::<f64>();
        self.walk(engine, graph, &engine.shard(graph)?.map(sum)?)
    }

    fn check(&self, engine: &Engine, graph: &Graph) -> Result<()> {
        let damping = self.damping;
        let mistake = match self.until {
            _ if !(0.0..=1.0).contains(&damping) => {
                format!("damping {damping} is not between 0 and 1")
            }
            Until::Tolerance(tolerance) if tolerance.is_nan() || tolerance <= 0.0 => {
                format!("the tolerance must be above 0, not {tolerance}")
            }
            Until::Tolerance(_) if damping == 1.0 => "at damping 1, ranks may never settle".into(),
            _ if self.weighted && !graph.is_weighted() && graph.edge_count() > 0 => {
                "weighted PageRank needs weights, but these edges have none".into()
            }
            _ => {
                self.source.iter().try_for_each(|&source| super::require_vertex(graph, source))?;
                let check = || super::require_no_negative_weight(engine, graph, "PageRank");
                return if self.weighted { check() } else { Ok(()) };
            }
        };
        Err(Error::Invalid(mistake))
    }

    fn walk(&self, engine: &Engine, graph: &Graph, odds: impl Odds) -> Result<VertexValues<f64>> {
        let starts = if self.source.is_some() { 1.0 } else { graph.vertex_count() as f64 };
        let is_standard = self.convention == PageRankConvention::Standard;
        let share = if is_standard { 1.0 / starts } else { 1.0 };
        let (iterations, tolerance) = match self.until {
            Until::Iterations(count) => (count, None),
            Until::Tolerance(tolerance) => (u64::MAX, Some(tolerance)),
        };
        let ranks = match tolerance {
            Some(tolerance) if !is_standard => {
                engine.run(graph, Deltas { settings: self, odds, tolerance })?.values
            }
            _ => {
                let program =
                    Ranks { settings: self, odds, share, jumps: share, moved: f64::INFINITY };
                engine.run_at_most(graph, program, iterations.saturating_add(1))?.values
            }
        };
        if is_standard {
            return Ok(ranks);
        }
        let Total(sum) =
            engine.shard(graph)?.reduce(|part| Total(part.map(|v| ranks.of(&v)).sum::<f64>()))?;
        Ok(ranks.map(|rank| if sum > 0.0 { rank * starts / sum } else { 0.0 }))
    }

    /// Whether the walk starts at `vertex`, and jumps to it.
    #[inline]
    pub(super) fn starts_at(&self, vertex: &Vertex) -> bool {
        self.source.is_none_or(|source| source == vertex.index())
    }
}

/// How a walk picks an edge.
pub(super) trait Odds: std::fmt::Debug + Send + Sync {
    /// The odds of all edges that leave `vertex`.
    fn total(&self, vertex: &Vertex) -> f64;

    /// What `edge` gets of a rank that was divided by the total.
    fn portion(&self, share: f64, edge: Edge) -> Crossing<f64>;
}

#[derive(Debug)]
struct Unweighted;

impl Odds for Unweighted {
    #[inline]
    fn total(&self, vertex: &Vertex) -> f64 {
        vertex.out_degree() as f64
    }

    #[inline]
    fn portion(&self, _: f64, _: Edge) -> Crossing<f64> {
        Crossing::Unchanged
    }
}

/// Each vertex's total outgoing weight.
impl Odds for &VertexValues<f64> {
    #[inline]
    fn total(&self, vertex: &Vertex) -> f64 {
        *self.of(vertex)
    }

    #[inline]
    fn portion(&self, share: f64, edge: Edge) -> Crossing<f64> {
        Crossing::Changed(share * edge.weight())
    }
}

#[derive(Debug)]
struct Ranks<'a, O> {
    settings: &'a PageRank,
    odds: O,
    /// The first rank of a vertex where the walk starts.
    share: f64,
    /// What such a vertex gets from jumps in this superstep.
    jumps: f64,
    /// The rank that the last iteration moved.
    moved: f64,
}

impl<O: Odds> VertexProgram for Ranks<'_, O> {
    type Value = f64;
    type Message = f64;
    type Combiner = Sum;
    /// The rank at sinks, and the rank that moved.
    type Aggregate = (Total<f64>, Total<f64>);

    fn init(&self, _: Vertex) -> f64 {
        0.0
    }

    #[inline]
    fn along_edge(&self, share: &f64, edge: Edge) -> Crossing<f64> {
        self.odds.portion(*share, edge)
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, rank: &mut f64, shares: Option<f64>) {
        let jumps = if self.settings.starts_at(vertex) { self.jumps } else { 0.0 };
        let new = jumps + self.settings.damping * shares.unwrap_or(0.0);
        if let Until::Tolerance(_) = self.settings.until {
            vertex.aggregate().1.add((new - *rank).abs());
        }
        *rank = new;
        match self.odds.total(vertex) {
            0.0 => vertex.aggregate().0.add(new),
            total => vertex.broadcast(new / total),
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let (&(Total(sunk), Total(moved)), damping) = (master.aggregated(), self.settings.damping);
        let sunk =
            if self.settings.convention == PageRankConvention::Standard { sunk } else { 0.0 };
        self.jumps = (1.0 - damping + damping * sunk) * self.share;
        if let (Until::Tolerance(tolerance), 1..) = (self.settings.until, master.superstep()) {
            // Each iteration moves less than the last, until only rounding is left.
            if moved < tolerance || moved >= std::mem::replace(&mut self.moved, moved) {
                master.stop();
            }
        }
    }
}
