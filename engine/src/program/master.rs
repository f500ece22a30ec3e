//! What the master step can do between two supersteps.

use super::VertexProgram;

/// The state of a run between two supersteps, for [`VertexProgram::master`].
pub struct Master<'a, P: VertexProgram> {
    pub(crate) superstep: u64,
    pub(crate) aggregate: &'a P::Aggregate,
    pub(crate) is_quiet: bool,
    pub(crate) wakes_all: bool,
    pub(crate) stops: bool,
}

impl<'a, P: VertexProgram> Master<'a, P> {
    pub(crate) fn new(superstep: u64, aggregate: &'a P::Aggregate, is_quiet: bool) -> Self {
        Self { superstep, aggregate, is_quiet, wakes_all: false, stops: false }
    }

    /// The number of the superstep that just ended.
    pub fn superstep(&self) -> u64 {
        self.superstep
    }

    /// That superstep's aggregate.
    pub fn aggregated(&self) -> &P::Aggregate {
        self.aggregate
    }

    /// Whether the run ends here unless [`wake_all`](Self::wake_all) is called: every vertex has
    /// halted, none waits for a bucket, and no message is under way.
    pub fn is_quiet(&self) -> bool {
        self.is_quiet
    }

    /// Runs every vertex that has not retired in the next superstep, as a new phase needs.
    pub fn wake_all(&mut self) {
        self.wakes_all = true;
    }

    /// Ends the run. Messages under way are dropped.
    pub fn stop(&mut self) {
        self.stops = true;
    }
}
