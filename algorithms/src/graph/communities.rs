//! Communities by label propagation (Raghavan, Albert and Kumara, 2007), in the synchronous form
//! that LDBC Graphalytics calls CDLP.

use std::cmp::Reverse;

use hashbrown::HashMap;
use superstep_engine::{
    Context, Direction, Engine, Graph, Identity, Master, Messages, NoCombiner, Result, Total,
    Vertex, VertexIndex, VertexProgram, VertexValues,
};

use super::Algorithm;
use crate::clusters::{ClusterLabels, ClusteringAlgorithm};
use crate::results::{Output, ResultTable, Summary, wording};

/// Groups of vertices that have many edges among them, by label propagation.
///
/// A vertex's first label is itself. In each iteration, all vertices at once take the commonest label
/// at the far ends of their edges, in both directions. The smallest wins a tie.
///
/// # Complexity
/// An iteration takes O(n + m) time and one superstep. The run ends early once no label changes.
/// Memory is O(n).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Communities;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let labels = Communities::new(10).run(&Engine::new()?, &graph)?.into_vec();
/// assert!(labels[0] == labels[2] && labels[2] != labels[3] && labels[3] == labels[5]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Communities {
    /// The number of iterations. Labels need not settle: they can swap for ever.
    pub iterations: u64,
}

/// What [`Communities`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Labelling {
    /// Each vertex's label.
    pub labels: VertexValues<VertexIndex>,
    /// How many of them the last iteration changed.
    pub changed: u64,
}

impl Communities {
    /// That many iterations.
    pub fn new(iterations: u64) -> Self {
        Self { iterations }
    }

    /// Each vertex's label.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
        Ok(self.compute(engine, graph)?.labels)
    }
}

impl Algorithm for Communities {
    type Found = Labelling;

    fn identity(&self) -> Identity {
        Identity::new("communities").with("iterations", &self.iterations)
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        let outcome = engine.run_at_most(graph, Vote, self.iterations.saturating_add(1))?;
        let Total(changed) = outcome.aggregate;
        Ok(Labelling { labels: outcome.values, changed })
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let Labelling { labels, changed } = found;
        let mut summary = Summary::new(format!("labelled {}", wording::graph(labels.graph())));
        if changed > 0 {
            summary = summary.warning(format!(
                "the labels still move: the last iteration changed {changed} of them. More `iterations` may \
                 settle them, but some labels swap for ever"
            ));
        }
        let columns = ResultTable::of_vertices(labels).column("community", |&label| label);
        Ok(Output::new(columns.finish(), summary))
    }
}

impl ClusteringAlgorithm for Communities {
    fn labels(&self, engine: &Engine, found: &Self::Found) -> Result<ClusterLabels> {
        ClusterLabels::named(engine, &found.labels)
    }
}

#[derive(Debug)]
struct Vote;

impl VertexProgram for Vote {
    type Value = VertexIndex;
    type Message = VertexIndex;
    type Combiner = NoCombiner;
    /// The labels that changed.
    type Aggregate = Total<u64>;

    fn identity(&self) -> Identity {
        Identity::new("communities")
    }

    fn init(&self, vertex: Vertex) -> VertexIndex {
        vertex.index()
    }

    fn direction(&self) -> Direction {
        Direction::Both
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, label: &mut VertexIndex, heard: Messages<Self>) {
        let (agreeing, votes) = heard.clone().fold((0, 0), |(agreeing, votes), vote| {
            (agreeing + usize::from(*vote == *label), votes + 1)
        });
        // Most vertices soon agree with most of their neighbours, and need no full count.
        if 2 * agreeing <= votes
            && let Some(winner) =
                vertex.scratch::<VoteCounts>().winner(heard.map(|vote| *vote), votes)
        {
            vertex.aggregate().add(u64::from(winner != *label));
            *label = winner;
        }
        vertex.broadcast(*label);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let &Total(changed) = master.aggregated();
        if master.superstep() > 0 && changed == 0 {
            master.stop();
        }
    }
}

/// A table of counts for each power of 4 of the number of votes. With only one, every small vertex
/// would have to clear a table as large as a hub's.
#[derive(Default)]
struct VoteCounts([HashMap<VertexIndex, u64>; 32]);

impl VoteCounts {
    #[inline]
    fn winner(
        &mut self,
        votes: impl Iterator<Item = VertexIndex>,
        count: usize,
    ) -> Option<VertexIndex> {
        let tally = &mut self.0[count.checked_ilog2()? as usize / 2];
        tally.clear();
        let mut best = (0, Reverse(VertexIndex::new(0)));
        for vote in votes {
            let count = tally.entry(vote).or_insert(0);
            *count += 1;
            best = best.max((*count, Reverse(vote)));
        }
        let (_, Reverse(winner)) = best;
        Some(winner)
    }
}
