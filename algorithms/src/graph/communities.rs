//! Communities by label propagation (Raghavan, Albert and Kumara, 2007), in the synchronous form
//! that LDBC Graphalytics calls CDLP.

use hashbrown::HashMap;
use superstep_engine::{
    Context, Direction, Engine, Graph, Master, Messages, NoCombiner, Result, Total, Vertex,
    VertexIndex, VertexProgram, VertexValues,
};

/// In each iteration, every vertex takes the commonest label at the far ends of its edges, in both
/// directions. The smallest wins a tie. A vertex's first label is itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Communities {
    /// The number of iterations. Labels need not settle: they can swap for ever.
    pub iterations: u64,
}

impl Communities {
    /// That many iterations.
    pub fn new(iterations: u64) -> Self {
        Self { iterations }
    }

    /// Each vertex's label. An iteration takes linear time.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
        Ok(engine.run_at_most(graph, Vote, self.iterations.saturating_add(1))?.values)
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

    fn init(&self, vertex: Vertex) -> VertexIndex {
        vertex.index()
    }

    fn direction(&self) -> Direction {
        Direction::Both
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, label: &mut VertexIndex, heard: Messages<Self>) {
        let (own, all) = heard
            .clone()
            .fold((0, 0), |(own, all), vote| (own + usize::from(*vote == *label), all + 1));
        // Most vertices soon agree with most of their neighbours, and need no full count.
        if 2 * own <= all
            && let Some(winner) = vertex.scratch::<Ballot>().winner(heard.map(|vote| *vote), all)
        {
            vertex.aggregate().add(u64::from(winner != *label));
            *label = winner;
        }
        vertex.broadcast(*label);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        if master.superstep() > 0 && master.aggregated().0 == 0 {
            master.stop();
        }
    }
}

/// A table for each order of size, since clearing a hub's for every small vertex would be slow.
#[derive(Default)]
struct Ballot([HashMap<VertexIndex, u64>; 32]);

impl Ballot {
    #[inline]
    fn winner(
        &mut self,
        votes: impl Iterator<Item = VertexIndex>,
        count: usize,
    ) -> Option<VertexIndex> {
        let tally = &mut self.0[count.checked_ilog2()? as usize / 2];
        tally.clear();
        let mut best = (0, std::cmp::Reverse(VertexIndex::new(0)));
        for vote in votes {
            let count = tally.entry(vote).or_insert(0);
            *count += 1;
            best = best.max((*count, std::cmp::Reverse(vote)));
        }
        Some(best.1.0)
    }
}
