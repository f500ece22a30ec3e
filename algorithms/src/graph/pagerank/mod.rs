//! PageRank (Brin and Page, 1998).

mod deltas;
mod odds;
mod power;

use std::collections::BTreeSet;
use std::fmt;

use superstep_engine::{
    Direction, Engine, Error, Graph, Identity, Result, Vertex, VertexIndex, VertexValues,
};

use super::Algorithm;
use super::checks::{require_vertex, require_weights};
use crate::names::named_choices;
use crate::results::{Output, ResultTable, Summary, totals, wording};
use deltas::Deltas;
use odds::{Odds, Unweighted};
use power::Ranks;

/// How often a random walk along the edges is at each vertex. Parallel edges count.
///
/// With damping d, each iteration gives every vertex the rank
///
/// ```text
/// r(v) = (1 − d + d s) j(v) + d Σ r(u) w(u, v) / W(u)
/// ```
///
/// where the sum is over the edges from u to v, w is an edge's weight or else 1, and W(u) is the total
/// of w over the edges that leave u. A vertex with W = 0 is a *sink*, and s is the rank of all sinks.
/// j(v) is the chance that a jump lands on v: 1/n, or with k sources 1/k at each and 0 elsewhere. Ranks
/// start at j. By [GraphX's convention](PageRankConvention::GraphX), s is 0 and 1/n becomes 1.
///
/// # Complexity
/// An iteration takes O(n + m) time and one superstep, and shrinks the error by a factor of d or
/// better. Memory is O(n).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::{PageRank, Until};
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b) in [(1, 2), (2, 1), (3, 1)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let mut pagerank = PageRank::default();
/// pagerank.until = Until::Tolerance(1e-9);
/// let ranks = pagerank.run(&Engine::new()?, &graph)?.into_vec();
/// assert!(ranks[0] > ranks[1]);
/// // Only jumps lead to vertex 3.
/// assert!((ranks[2] - 0.15 / 3.0).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub struct PageRank {
    /// The chance that the walk follows an edge, rather than jumping. 0.85 by default.
    pub damping: f64,
    /// When to stop. After 20 iterations by default.
    pub until: Until,
    /// If set, the walk starts here and always jumps here: personalised PageRank.
    pub source: Option<VertexIndex>,
    /// Further vertices to start at and jump to. All sources have the same chance.
    pub more_sources: Vec<VertexIndex>,
    /// Whether the walk picks edges in proportion to their weights.
    pub weighted: bool,
    /// What becomes of the rank of sinks, and what the ranks sum to.
    pub convention: PageRankConvention,
}

/// Checkpoints of version 1 know a run by this text, so it shows further sources only if there are any.
impl fmt::Debug for PageRank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PageRank");
        fields
            .field("damping", &self.damping)
            .field("until", &self.until)
            .field("source", &self.source);
        if !self.more_sources.is_empty() {
            fields.field("more_sources", &self.more_sources);
        }
        fields.field("weighted", &self.weighted).field("convention", &self.convention).finish()
    }
}

/// Ranks count as settled once an iteration moves less than this share of them.
const SETTLED: f64 = 1e-5;

/// What [`PageRank`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ranking {
    /// Each vertex's rank.
    pub ranks: VertexValues<f64>,
    /// After a fixed number of iterations, the share of all rank that the last one moved.
    pub last_move: Option<f64>,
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

named_choices!(PageRankConvention, "convention", { Standard => "standard", GraphX => "graphx" });

impl PageRankConvention {
    /// A few words on it, for a list of the choices.
    pub fn description(self) -> &'static str {
        match self {
            Self::Standard => "LDBC Graphalytics': ranks sum to 1",
            Self::GraphX => "Spark GraphX's: ranks sum to the number of vertices",
        }
    }
}

impl Default for PageRank {
    fn default() -> Self {
        Self {
            damping: 0.85,
            until: Until::Iterations(20),
            source: None,
            more_sources: Vec::new(),
            weighted: false,
            convention: PageRankConvention::Standard,
        }
    }
}

impl PageRank {
    /// Each vertex's rank.
    ///
    /// # Errors
    /// If the damping is not between 0 and 1 (and below 1, for a tolerance), the tolerance is not
    /// positive, the source is not a vertex, or weights are asked for and missing or negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        Ok(self.compute(engine, graph)?.ranks)
    }

    fn check(&self, engine: &Engine, graph: &Graph) -> Result<()> {
        let damping = self.damping;
        if !(0.0..=1.0).contains(&damping) {
            return Err(Error::Invalid(format!("damping {damping} is not between 0 and 1")));
        }
        if let Until::Tolerance(tolerance) = self.until {
            if tolerance.is_nan() || tolerance <= 0.0 {
                let mistake = format!("the tolerance must be above 0, not {tolerance}");
                return Err(Error::Invalid(mistake));
            }
            if damping == 1.0 {
                return Err(Error::Invalid("at damping 1, ranks may never settle".into()));
            }
        }
        for &source in self.source.iter().chain(&self.more_sources) {
            require_vertex(graph, source)?;
        }
        if self.weighted {
            require_weights(engine, graph, "PageRank")?;
        }
        Ok(())
    }

    fn walk(&self, engine: &Engine, graph: &Graph, odds: impl Odds) -> Result<Ranking> {
        let vertex_count = graph.vertex_count() as f64;
        let (starts, total) = match self.source {
            Some(_) => (1.0 + self.more_sources.len() as f64, 1.0),
            None => (vertex_count, vertex_count),
        };
        if self.convention == PageRankConvention::Standard {
            return Ranks::new(self, odds, 1.0 / starts).run(engine, graph);
        }
        let Ranking { ranks, last_move } = match self.until {
            Until::Iterations(_) => Ranks::new(self, odds, 1.0).run(engine, graph)?,
            Until::Tolerance(tolerance) => {
                let ranks = engine.run(graph, Deltas { settings: self, odds, tolerance })?.values;
                Ranking { ranks, last_move: None }
            }
        };
        let sum = totals::sum(engine, &ranks)?;
        let ranks = ranks.map(|rank| if sum > 0.0 { rank * total / sum } else { 0.0 });
        Ok(Ranking { ranks, last_move: last_move.filter(|_| sum > 0.0).map(|moved| moved / sum) })
    }

    /// Whether the walk starts at `vertex`, and jumps to it.
    #[inline(always)]
    fn starts_at(&self, vertex: &Vertex) -> bool {
        let Some(source) = self.source else { return true };
        let index = vertex.index();
        source == index || (!self.more_sources.is_empty() && self.is_further_source(index))
    }

    /// Inlined, this search makes plain PageRank up to half as slow again.
    #[cold]
    #[inline(never)]
    fn is_further_source(&self, index: VertexIndex) -> bool {
        self.more_sources.binary_search(&index).is_ok()
    }

    /// The same settings with each source once: the lowest in `source`, and the others in order.
    fn with_sources_in_order(&self) -> Self {
        let sources = BTreeSet::from_iter(self.source.iter().chain(&self.more_sources).copied());
        let mut sources = sources.into_iter();
        Self { source: sources.next(), more_sources: sources.collect(), ..*self }
    }
}

impl Algorithm for PageRank {
    type Found = Ranking;

    fn identity(&self) -> Identity {
        let identity = Identity::new("pagerank").with("damping", &self.damping);
        let identity = match self.until {
            Until::Iterations(count) => identity.with("iterations", &count),
            Until::Tolerance(tolerance) => identity.with("tolerance", &tolerance),
        };
        let mut identity = identity.with("source", &self.source.map(VertexIndex::get));
        if !self.more_sources.is_empty() {
            identity = identity.with("more_sources", &self.more_sources);
        }
        identity.with("weighted", &self.weighted).with("convention", &self.convention.to_string())
    }

    fn reads_weights(&self) -> bool {
        self.weighted
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.check(engine, graph)?;
        let settings = self.with_sources_in_order();
        if !self.weighted {
            return settings.walk(engine, graph, Unweighted);
        }
        let total_weights = engine
            .shard(graph)?
            .map(|vertex| vertex.edges(Direction::Out).map(|to| to.weight()).sum::<f64>())?;
        settings.walk(engine, graph, &total_weights)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let Ranking { ranks, last_move } = found;
        let mut summary = Summary::new(format!("ranked {}", wording::graph(ranks.graph())));
        if let Some(moved) = last_move.filter(|&moved| moved > SETTLED) {
            let advice =
                if self.damping < 1.0 { "; `tolerance = 1e-9` runs until they have" } else { "" };
            summary = summary.note(format!(
                "the ranks have not converged: the last iteration moved {moved:.1e} of their sum{advice}"
            ));
        }
        let columns = ResultTable::of_vertices(ranks).column("rank", |&rank| rank);
        Ok(Output::new(columns.finish(), summary))
    }
}
