//! Betweenness centrality (Freeman, 1977), by the method of Brandes (2001).
//!
//! From each source, a pass outwards counts the shortest paths to every vertex. A pass back then gives
//! each vertex its *dependency*: its share of the paths from that source to all vertices beyond it.

mod lanes;
mod levels;
mod weighted;

use superstep_engine::{
    Engine, Error, Graph, Greatest, Identity, Random, Result, VertexIndex, VertexValues,
};

use super::checks::{refuse_weights, require_weights};
use super::{Algorithm, Bfs};
use crate::results::{Output, ResultTable, Summary, wording};

/// How many shortest paths pass through each vertex. If several paths between two vertices are shortest,
/// each counts for its share. Parallel edges make different paths.
///
/// It is not normalised, and in an undirected graph each pair counts once. That is as igraph has it.
///
/// # Complexity
/// O(n + m) time for each source, and the time of [`ShortestPaths`](super::ShortestPaths) if weighted.
/// Memory is O(n).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Betweenness;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let found = Betweenness::default().run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(found.into_vec(), [0.0, 2.0, 2.0, 0.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Betweenness {
    /// If set, paths start only at this many random vertices, and the result is scaled up to estimate
    /// that for all.
    pub sample: Option<usize>,
    /// Picks that sample. 1 by default.
    pub seed: u64,
    /// Whether weights are the lengths of the edges. Paths within 1e-10 of each other's length tie.
    pub weighted: bool,
}

impl Default for Betweenness {
    fn default() -> Self {
        Self { sample: None, seed: 1, weighted: false }
    }
}

const MOST_CHECKPOINTED_SOURCES: usize = 1000;

const TOO_MANY_PATHS: &str =
    "there are over 1e308 shortest paths between two vertices, too many to count";

impl Betweenness {
    /// Each vertex's betweenness.
    ///
    /// # Errors
    /// If the sample is empty, weights are asked for and are missing or not above 0, or there are more
    /// paths than a float can count, as across a very large grid.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        if self.sample == Some(0) {
            return Err(Error::Invalid("`sample` must be at least 1".into()));
        }
        let sources = self.sources(graph);
        if self.weighted && engine.takes_checkpoints() && sources.len() > MOST_CHECKPOINTED_SOURCES
        {
            return Err(Error::Invalid(format!(
                "weighted betweenness keeps checkpoints of each source, so with `checkpoint` it needs a `sample` of at most {MOST_CHECKPOINTED_SOURCES}"
            )));
        }
        let sums = if self.weighted {
            refuse_weights(
                engine,
                graph,
                |weight| weight <= 0.0,
                "betweenness needs weights above 0",
            )?;
            require_weights(engine, graph, "betweenness")?;
            weighted::dependencies(engine, graph, &sources)?
        } else if engine.processes() > 1 || (self.sample.is_none() && is_shallow(engine, graph)?) {
            // Lanes save barriers. They save work too if searches from neighbouring ids move in step.
            lanes::dependencies::<16>(engine, graph, &sources)?
        } else if engine.takes_checkpoints() {
            lanes::dependencies::<1>(engine, graph, &sources)?
        } else {
            levels::dependencies(engine, graph, &sources)?
        };
        let ways = if graph.is_directed() { 1.0 } else { 2.0 };
        let scale = graph.vertex_count() as f64 / sources.len() as f64 / ways;
        Ok(sums.map(|sum| sum * scale))
    }

    /// The vertices that paths start at, in id order.
    pub fn sources(&self, graph: &Graph) -> Vec<VertexIndex> {
        let count = graph.vertex_count();
        let mut wanted = self.sample.map_or(count, |sample| sample.min(count));
        let mut random = Random::new(self.seed);
        let mut sources = Vec::new();
        for index in 0..count {
            if random.below(count - index) < wanted {
                sources.push(VertexIndex::new(index as u32));
                wanted -= 1;
            }
        }
        sources
    }
}

/// Whether all that the greatest hub reaches is within a few hops. On email-Enron, lanes then take 30% off
/// the time. On a road network they take seven times as long.
fn is_shallow(engine: &Engine, graph: &Graph) -> Result<bool> {
    const FEW_HOPS: u32 = 10;
    let Greatest(hub) = engine.shard(graph)?.reduce(|partition| {
        Greatest(partition.map(|vertex| (vertex.out_degree(), vertex.index())).max())
    })?;
    let Some((_, hub)) = hub else { return Ok(true) };
    let depths = Bfs::new(hub).run(engine, graph)?;
    Ok(depths.iter().all(|(_, &depth)| depth <= Some(FEW_HOPS)))
}

impl Algorithm for Betweenness {
    type Found = VertexValues<f64>;

    fn identity(&self) -> Identity {
        Identity::new("betweenness")
            .with("sample", &self.sample)
            .with("seed", &self.seed)
            .with("weighted", &self.weighted)
    }

    fn reads_weights(&self) -> bool {
        self.weighted
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let all = found.graph().vertex_count();
        let sources = self.sample.map_or(all, |sample| sample.min(all));
        let how = if sources < all { "estimated" } else { "exact" };
        let text = format!(
            "{how} betweenness from {}",
            wording::count(sources as u64, "source", "sources")
        );
        let columns = ResultTable::of_vertices(found).column("betweenness", |&value| value);
        Ok(Output::new(columns.finish(), Summary::new(text).figure("sources", sources)))
    }
}
