//! Coreness, by peeling in buckets (Dhulipala, Blelloch and Shun, 2017).
//!
//! In bucket k, every vertex with at most k neighbours left is removed, and its coreness is k.

use std::fmt;

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Context, Direction, Engine, Graph, Greatest, Identity, Master, Result, Sum, Vertex,
    VertexProgram, VertexValues,
};

use super::Algorithm;
use crate::results::{Output, ResultTable, Summary};

/// The deepest k-core that each vertex is in.
///
/// The k-core is the largest subgraph in which every vertex has at least k neighbours. A vertex's
/// coreness is the largest k whose k-core holds it. The graph is taken as simple and undirected.
///
/// # Complexity
/// About O(n + m) time, since each edge carries one message each way, and O(n) memory. There is a
/// superstep for each wave of removals.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::KCore;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let coreness = KCore::default().run(&Engine::new()?, &graph)?;
/// assert_eq!(coreness.into_vec(), [2, 2, 2, 1]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct KCore {}

impl KCore {
    /// Each vertex's coreness.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<u32>> {
        Ok(engine.run(graph, Peel::default())?.values.map(|vertex| vertex.alarm))
    }
}

impl Algorithm for KCore {
    type Found = VertexValues<u32>;

    fn identity(&self) -> Identity {
        Identity::new("kcore")
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, coreness: Self::Found) -> Result<Output<'static>> {
        let Greatest(greatest) = engine
            .shard(coreness.graph())?
            .reduce(|partition| Greatest(partition.map(|vertex| *coreness.of(&vertex)).max()))?;
        let summary = Summary::new(format!("greatest coreness {}", greatest.unwrap_or(0)));
        let columns = ResultTable::of_vertices(coreness).column("coreness", |&k| k);
        Ok(Output::new(columns.finish(), summary))
    }
}

/// Up to this bucket, the master wakes every vertex that is left. In a sparse graph those buckets take
/// nearly all vertices, and a scan for each costs less than an alarm for each vertex.
const LAST_SCANNED: u32 = 4;

#[derive(Default)]
struct Peel {
    /// The last bucket for which the master woke everyone.
    scanned: u32,
}

/// Version 1 checkpoints know the program by this text.
impl fmt::Debug for Peel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Peel")
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Peeling {
    /// Those that have not been removed.
    neighbors: u32,
    /// The bucket that it waits for, if it has set an alarm, and in the end the one that removed it.
    alarm: u32,
}

impl VertexProgram for Peel {
    type Value = Peeling;
    type Message = u32;
    type Combiner = Sum;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("kcore")
    }

    fn init(&self, vertex: Vertex) -> Peeling {
        Peeling { neighbors: vertex.edges(Direction::Neighbors).count() as u32, alarm: 0 }
    }

    fn direction(&self) -> Direction {
        Direction::Neighbors
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, own: &mut Peeling, removed: Option<u32>) {
        let k = vertex.bucket() as u32;
        own.neighbors -= removed.unwrap_or(0);
        let is_woken_by_master = own.alarm == 0 && k < LAST_SCANNED;
        if own.neighbors <= k {
            own.alarm = k;
            vertex.broadcast(1);
            vertex.retire();
        } else if !is_woken_by_master && (own.alarm <= k || own.alarm > own.neighbors) {
            // Waking halfway saves setting a new alarm for every neighbour that goes.
            own.alarm = k + (own.neighbors - k).div_ceil(2);
            vertex.sleep_until(own.alarm.into());
        }
        vertex.vote_to_halt();
    }

    fn master(&mut self, master: &mut Master<Self>) {
        if master.is_quiet() && self.scanned < LAST_SCANNED {
            self.scanned += 1;
            master.wake_up_to(self.scanned.into());
            master.wake_all();
        }
    }
}
