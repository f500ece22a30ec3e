//! How far a run has come, and the choices that follow from that.

use serde::{Deserialize, Serialize};

use crate::peers::Peers;
use crate::program::Counts;
use crate::{Result, Stop, Traversal};

/// How much there is to do in a phase of a superstep.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Size {
    /// Less than it costs to wake other threads: one thread follows lists.
    Tiny,
    /// Less than it costs to scan the bitsets: all threads follow lists.
    Sparse,
    /// All threads scan bitsets.
    Dense,
}

impl Size {
    /// The fewest vertices that are worth sharing between threads.
    pub const SHARED: u64 = 128;

    /// The best way to do the work of this many `vertices`, whose mail is an `M`, in a process that owns
    /// `owned`.
    #[inline]
    pub fn of<M>(vertices: u64, owned: usize) -> Self {
        let owned = owned as u64;
        // Lists keep mail out of the inbox, which pays until they outgrow the second cache.
        let most_listed = match size_of::<M>() {
            0 => owned / 64,
            _ => (owned / 4).min(40_000 + owned / 32),
        };
        if vertices < Self::SHARED {
            Self::Tiny
        } else if vertices < most_listed {
            Self::Sparse
        } else {
            Self::Dense
        }
    }

    /// The same for delivering `messages`, which are counted over all processes. Four of them cost
    /// about as much as one vertex.
    #[inline]
    pub fn of_messages<M>(messages: u64, owned: usize, peers: &Peers) -> Self {
        Self::of::<M>(messages / (4 * peers.count as u64), owned)
    }
}

/// How far a run has come. It is the same on every process.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Position {
    /// The number of supersteps done.
    pub superstep: u64,
    pub bucket: u64,
    /// Of the last superstep.
    pub counts: Counts,
    /// Over the whole run.
    pub retired: u64,
    pub retired_edges: u64,
    pub stop: Option<Stop>,
}

impl Position {
    /// A push costs `edge_cost` times as much for each edge as a pull, but visits only the senders' edges. A pull
    /// visits every listener, and each of its edges unless the first message is enough.
    #[inline]
    pub fn cheaper_traversal(
        &self,
        vertices: u64,
        edges: u64,
        stops_at_first: bool,
        edge_cost: u64,
    ) -> Traversal {
        let listeners = vertices.saturating_sub(self.retired);
        let their_edges = edges.saturating_sub(self.retired_edges);
        let edges_visited = if stops_at_first { their_edges / 4 } else { their_edges };
        let pull_cost = edges_visited + 2 * listeners + vertices / 32;
        let push_cost = edge_cost * self.counts.broadcast_edges;
        if pull_cost < push_cost { Traversal::Pull } else { Traversal::Push }
    }

    /// Whether its counts are far from overflowing.
    pub fn is_possible(&self) -> bool {
        let Counts { active, awake, broadcast_edges, sent, retired, retired_edges } = self.counts;
        let all = [active, awake, broadcast_edges, sent, retired, retired_edges];
        all.iter().chain(&[self.retired, self.retired_edges]).all(|count| count >> 56 == 0)
    }
}

/// The end of a superstep, in one process or over all.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub counts: Counts,
    /// The lowest bucket that a vertex waits for. Only a process that is idle looks.
    pub next_bucket: Option<u64>,
}

impl Tally {
    /// Adds up the tallies of all processes, and returns their encoded aggregates with the sum.
    pub fn over_all(self, peers: &Peers, aggregate: Vec<u8>) -> Result<(Self, Vec<Vec<u8>>)> {
        let mut sum = Self::default();
        let mut aggregates = Vec::new();
        for (tally, aggregate) in peers.all_gather("the end of a superstep", (self, aggregate))? {
            sum.counts.add(tally.counts);
            sum.next_bucket = sum.next_bucket.into_iter().chain(tally.next_bucket).min();
            aggregates.push(aggregate);
        }
        if !sum.counts.is_idle() {
            sum.next_bucket = None;
        }
        Ok((sum, aggregates))
    }
}
