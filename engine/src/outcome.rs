//! What a run reports.

use std::time::Duration;

use crate::{VertexProgram, VertexValues};

/// The end of a run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome<P: VertexProgram> {
    /// Each vertex's last value.
    pub values: VertexValues<P::Value>,
    /// The program, as its master step left it.
    pub program: P,
    /// The aggregate of the last superstep.
    pub aggregate: P::Aggregate,
    /// Why the run ended.
    pub stop: Stop,
    /// One entry for each superstep, apart from those that a checkpoint saved it from running.
    pub stats: Vec<SuperstepStats>,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// Every vertex had halted, and no message was under way.
    Quiet,
    /// The master step [stopped](crate::Master::stop) it.
    Master,
    /// It reached its [superstep limit](crate::Engine::run_at_most).
    Limit,
}

/// How broadcasts reach their receivers. The results are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Traversal {
    /// Each sender visits its edges. Best when few vertices broadcast.
    Push,
    /// Each receiver looks at its neighbours. Best when many do.
    Pull,
}

/// What happened in one superstep, over all processes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SuperstepStats {
    /// Its number, from 0.
    pub superstep: u64,
    /// The vertices that ran.
    pub active: u64,
    /// The messages they sent, before combining. A broadcast counts once for each edge.
    pub messages: u64,
    /// How the broadcasts of the superstep before arrived.
    pub traversal: Traversal,
    /// The time it took in this process.
    pub elapsed: Duration,
}
