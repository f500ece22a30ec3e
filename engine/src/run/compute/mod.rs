//! Everything that a run holds for this process's vertices, and the compute phase over it.

mod lane;
mod schedule;
mod zones;

use std::mem;

use lane::Lane;
pub(super) use schedule::Schedule;
pub(super) use zones::Zones;

use super::plan::Size;
use crate::program::{Counts, LaneOutput, Mail, SuperstepInput};
use crate::sets::{Frontier, WORD};
use crate::topology::Topology;
use crate::{Aggregate, Cancel, Result, Traversal, VertexProgram, parallel};

pub(super) struct State<P: VertexProgram> {
    pub values: Vec<P::Value>,
    pub schedule: Schedule,
    pub inbox: Frontier<Mail<P>>,
    /// Where a dense superstep puts its broadcasts.
    pub broadcasts: Frontier<P::Message>,
    /// One for each lane or zone.
    pub outputs: Vec<LaneOutput<P>>,
    /// How many of them the last superstep used.
    pub outputs_used: usize,
}

impl<P: VertexProgram> State<P> {
    /// The state before the first superstep.
    pub fn new(values: Vec<P::Value>, topology: &Topology, slots: usize) -> Self {
        let schedule = Schedule::new(topology, slots);
        let mut outputs = Vec::new();
        for _ in 0..schedule.lanes.len().max(schedule.zones.len()) {
            outputs.push(LaneOutput::new());
        }
        let inbox = Frontier::new(slots);
        let broadcasts = Frontier::new(slots);
        Self { values, schedule, inbox, broadcasts, outputs, outputs_used: 0 }
    }

    #[inline]
    pub fn used_outputs(&self) -> &[LaneOutput<P>] {
        &self.outputs[..self.outputs_used]
    }

    #[inline]
    pub fn forget_listed_broadcasts(&mut self) {
        for output in &mut self.outputs[..self.outputs_used] {
            output.broadcasts.clear();
        }
    }

    /// The lowest bucket for which a vertex that has not retired waits.
    pub fn next_bucket(&mut self) -> Option<u64> {
        let listening = &self.schedule.listening;
        loop {
            let bucket = self.outputs.iter().filter_map(|output| output.buckets.lowest()).min()?;
            if self.outputs.iter().any(|output| output.buckets.has_listener(bucket, listening)) {
                return Some(bucket);
            }
            for output in &mut self.outputs {
                output.buckets.forget(bucket);
            }
        }
    }

    /// Wakes those that wait for `bucket`, when none is awake.
    pub fn wake_bucket(&mut self, bucket: u64) {
        let Schedule { listening, awake, awake_count, .. } = &mut self.schedule;
        awake.clear();
        for output in &mut self.outputs {
            output.buckets.wake(bucket, listening, awake);
        }
        *awake_count = awake.list().map_or(0, |list| list.len() as u64);
    }

    /// Runs one superstep's vertices, in the way that suits their number.
    pub fn compute(
        &mut self,
        input: &SuperstepInput<P>,
        traversal: Traversal,
        cancel: &Cancel,
    ) -> Result<()> {
        let pulls = traversal == Traversal::Pull;
        let size = match self.inbox.list() {
            Some(receivers) if !pulls => {
                Size::of(receivers.len() as u64 + self.schedule.awake_count, self.values.len())
            }
            _ => Size::Dense,
        };
        if size == Size::Dense {
            return self.compute_dense(input, pulls, cancel);
        }
        self.compute_sparse(input, size == Size::Sparse);
        Ok(())
    }

    /// Scans the bitsets, on all threads.
    fn compute_dense(
        &mut self,
        input: &SuperstepInput<P>,
        pulls: bool,
        cancel: &Cancel,
    ) -> Result<()> {
        let Schedule { listening, awake, lanes, .. } = &mut self.schedule;
        let mut rest = Lane::<P> {
            words: 0..self.values.len().div_ceil(WORD),
            values: &mut self.values,
            listening: listening.as_mut(),
            awake: awake.dense().as_mut(),
            inbox: self.inbox.dense().as_mut(),
            broadcasts: self.broadcasts.dense().as_mut(),
        };
        self.outputs_used = lanes.len();
        let mut work = Vec::with_capacity(lanes.len());
        for (number, output) in self.outputs[..lanes.len()].iter_mut().enumerate() {
            work.push((rest.take_before(lanes[number].end), output));
        }
        parallel::try_for_each(work, |(mut lane, output)| {
            if pulls {
                lane.scan::<true>(input, output, cancel)
            } else {
                lane.scan::<false>(input, output, cancel)
            }
        })?;
        // Every inbox was emptied. This only tells the frontier so.
        self.inbox.clear();
        Ok(())
    }

    /// Follows the lists, touching nothing but the listed vertices' own state.
    fn compute_sparse(&mut self, input: &SuperstepInput<P>, in_parallel: bool) {
        let (inbox, due) = self.inbox.sparse();
        let any_awake = self.schedule.add_awake(due);
        let Schedule { listening, awake, zones, pool, .. } = &mut self.schedule;
        let (awake, awake_list) = awake.sparse();
        let words = self.values.len().div_ceil(WORD);
        let mut rest = Lane::<P> {
            words: 0..words,
            values: &mut self.values,
            listening: listening.as_mut(),
            awake,
            inbox,
            broadcasts: self.broadcasts.parts().0,
        };
        if in_parallel {
            self.outputs_used = zones.len();
            let due = zones.split(due);
            let work = self.outputs[..zones.len()].iter_mut().enumerate().map(|(zone, output)| {
                (rest.take_before(zones.stop(zone).min(words)), due[zone], output)
            });
            pool.for_each(work, |(mut lane, due, output)| {
                lane.follow(due, any_awake, input, output)
            });
        } else {
            self.outputs_used = 1;
            rest.follow(due, any_awake, input, &mut self.outputs[0]);
        }
        due.clear();
        for output in &mut self.outputs[..self.outputs_used] {
            awake_list.append(&mut output.awake);
        }
    }

    /// Takes the counts and aggregates out of the lanes' outputs.
    pub fn collect(&mut self) -> (Counts, P::Aggregate) {
        let mut counts = Counts::default();
        let mut aggregate = P::Aggregate::default();
        for output in &mut self.outputs[..self.outputs_used] {
            counts.add(mem::take(&mut output.counts));
            counts.sent += (output.sent.len() + output.extra_broadcasts.len()) as u64;
            aggregate.merge(mem::take(&mut output.aggregate));
        }
        self.schedule.awake_count = counts.awake;
        (counts, aggregate)
    }
}
