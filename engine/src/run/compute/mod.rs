//! Everything that a run holds for this process's vertices, and the compute phase over it.

mod lane;
mod schedule;
mod share;
mod vertex;

use std::mem;

use crossbeam::utils::CachePadded;
use lane::Lane;
pub(super) use schedule::Schedule;
use schedule::{move_lists, rolls, threads};
use share::{Share, Visit};

use super::plan::Size;
use crate::program::{Counts, LaneOutput, Mail, SuperstepInput};
use crate::sets::{Bins, Frontier, WORD};
use crate::topology::Topology;
use crate::{Aggregate, Cancel, Result, Traversal, VertexProgram};

pub(super) struct State<P: VertexProgram> {
    pub values: Vec<P::Value>,
    pub schedule: Schedule,
    pub inbox: Frontier<Mail<P>>,
    /// Mail that has not reached the inbox yet.
    pub bins: Bins<Mail<P>>,
    /// Each zone's list for a sparse superstep.
    visits: Vec<CachePadded<Vec<Visit<Mail<P>>>>>,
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
        let bins = Bins::new(schedule.zones);
        let mut visits = Vec::new();
        visits.resize_with(schedule.zones.len(), CachePadded::default);
        Self { values, schedule, inbox, bins, visits, broadcasts, outputs, outputs_used: 0 }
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

    /// Moves the mail in the bins to the inbox.
    pub fn empty_bins(&mut self, size: Size) {
        if self.bins.is_empty() {
            return;
        }
        let Schedule { listening, awake, zones, due, pool, .. } = &mut self.schedule;
        let in_parallel = size != Size::Tiny;
        let threads = threads(*zones, in_parallel);
        let (inbox, receivers) = self.inbox.parts();
        let shares = rolls(*zones, in_parallel, listening, awake.parts().0, due)
            .zip(threads.split(&mut self.values))
            .zip(inbox.by_zone(threads))
            .map(|((roll, values), inbox)| Share::<P> { roll, values, inbox });
        pool.for_each(shares, |mut share| share.fill_inbox(&self.bins));
        self.bins.mark_empty();
        move_lists(due, receivers);
    }

    /// Runs one superstep's vertices, in the way that suits their number. About `receivers` of them
    /// have mail in the bins.
    pub fn compute(
        &mut self,
        input: &SuperstepInput<P>,
        traversal: Traversal,
        receivers: u64,
        cancel: &Cancel,
    ) -> Result<()> {
        let pulls = traversal == Traversal::Pull;
        let size = match self.inbox.list() {
            Some(listed) if !pulls => {
                let due = receivers + listed.len() as u64 + self.schedule.awake_count;
                match Size::of::<Mail<P>>(due, self.values.len()) {
                    // Counting alarms reads other threads' cache lines, and matters only here.
                    Size::Tiny if due + self.schedule.ringing_count() >= Size::SHARED => {
                        Size::Sparse
                    }
                    size => size,
                }
            }
            _ => Size::Dense,
        };
        if size != Size::Dense {
            self.compute_sparse(input, size == Size::Sparse);
            return Ok(());
        }
        self.inbox.dense();
        self.schedule.awake.dense();
        self.empty_bins(size);
        self.schedule.wake_sleepers(true);
        self.compute_dense(input, pulls, cancel)
    }

    /// Scans the bitsets, on all threads.
    fn compute_dense(
        &mut self,
        input: &SuperstepInput<P>,
        pulls: bool,
        cancel: &Cancel,
    ) -> Result<()> {
        let Schedule { listening, awake, alarms, lanes, pool, .. } = &mut self.schedule;
        let mut rest = Lane::<P> {
            words: 0..self.values.len().div_ceil(WORD),
            values: &mut self.values,
            listening: listening.as_mut(),
            awake: awake.dense().as_mut(),
            inbox: self.inbox.dense().as_mut(),
            broadcasts: self.broadcasts.dense().as_mut(),
        };
        self.outputs_used = lanes.len();
        let work = lanes.iter().map(|words| rest.take_before(words.end)).zip(&mut self.outputs);
        pool.try_for_each(work, |(mut lane, output)| {
            lane.scan(input, output, pulls, alarms, cancel)
        })?;
        // Every inbox was emptied. This only tells the frontier so.
        self.inbox.clear();
        Ok(())
    }

    /// Each thread lists those of its vertices that have work, and runs them, with no barrier between.
    fn compute_sparse(&mut self, input: &SuperstepInput<P>, in_parallel: bool) {
        let Schedule { listening, awake, alarms, ringing, zones, due, pool, .. } =
            &mut self.schedule;
        let threads = threads(*zones, in_parallel);
        let (inbox, with_mail) = self.inbox.sparse();
        let (awake, awake_list) = awake.sparse();
        let ringing = ringing.take();
        let shares = rolls(*zones, in_parallel, listening, awake, due)
            .zip(threads.split(&mut self.values))
            .zip(inbox.by_zone(threads))
            .map(|((roll, values), inbox)| Share::<P> { roll, values, inbox });
        let work = shares.zip(&mut self.visits).zip(&mut self.outputs);
        pool.for_each(work, |((mut share, visits), output)| {
            share.roll.add_awake(awake_list);
            if let Some(bucket) = ringing {
                share.roll.add_sleepers(alarms, bucket);
            }
            share.plan(with_mail, &self.bins, visits);
            share.follow(visits, input, output, alarms);
        });
        self.bins.mark_empty();
        self.outputs_used = threads.len();
        with_mail.clear();
        awake_list.clear();
        for output in &mut self.outputs[..self.outputs_used] {
            if !output.awake.is_empty() {
                awake_list.append(&mut output.awake);
            }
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
