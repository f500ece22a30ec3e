//! What the master step can do between two supersteps.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::VertexProgram;

/// The state of a run between two supersteps, for [`VertexProgram::master`].
pub struct Master<'a, P: VertexProgram> {
    pub(crate) superstep: u64,
    pub(crate) aggregate: &'a P::Aggregate,
    pub(crate) is_quiet: bool,
    bucket: u64,
    /// Only then must a checkpoint hold the bucket of each superstep.
    pub(crate) reads_bucket: AtomicBool,
    pub(crate) wakes_all: bool,
    pub(crate) wakes_up_to: Option<u64>,
    pub(crate) stops: bool,
}

impl<'a, P: VertexProgram> Master<'a, P> {
    pub(crate) fn new(
        superstep: u64,
        aggregate: &'a P::Aggregate,
        is_quiet: bool,
        bucket: u64,
    ) -> Self {
        let reads_bucket = AtomicBool::new(false);
        Self {
            superstep,
            aggregate,
            is_quiet,
            bucket,
            reads_bucket,
            wakes_all: false,
            wakes_up_to: None,
            stops: false,
        }
    }

    /// The number of the superstep that just ended.
    pub fn superstep(&self) -> u64 {
        self.superstep
    }

    /// The [bucket](crate::Context::bucket) that its vertices saw.
    pub fn bucket(&self) -> u64 {
        self.reads_bucket.store(true, Relaxed);
        self.bucket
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

    /// Runs every vertex that [waits](crate::Context::sleep_until) for `bucket` or a lower one in the
    /// next superstep, even if others have not halted. The run moves on to `bucket`, unless it is past it.
    pub fn wake_up_to(&mut self, bucket: u64) {
        self.wakes_up_to = self.wakes_up_to.max(Some(bucket));
    }

    /// Ends the run. Messages under way are dropped.
    pub fn stop(&mut self) {
        self.stops = true;
    }
}
