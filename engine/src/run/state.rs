//! Everything that a run holds for this process's vertices, and the compute phase over it.

use std::mem;
use std::ops::Range;

use crossbeam::utils::CachePadded;
use rayon::prelude::*;

use super::crew::Crew;
use super::frontier::Frontier;
use super::slots::{Slots, WORD, bit, first_bits};
use super::sweep::{Counts, Lane, Output, Setting};
use super::zones::Zones;
use crate::combiner::Mail;
use crate::shard::Topology;
use crate::{Aggregate, Cancel, Result, VertexProgram};

pub(super) type Padded<P> = CachePadded<Output<P>>;

pub(super) struct State<P: VertexProgram> {
    pub values: Vec<P::Value>,
    /// The vertices that have not retired, and all mirrors.
    pub listening: Slots<()>,
    /// The vertices that run next whether or not they hear anything.
    pub awake: Frontier<()>,
    pub inbox: Frontier<Mail<P>>,
    /// Where a dense superstep puts its broadcasts.
    pub broadcasts: Frontier<P::Message>,
    /// Ranges of words with about equal work, for dense supersteps.
    pub lanes: Vec<Range<usize>>,
    pub zones: Zones,
    pub crew: Crew,
    /// One for each lane or zone.
    pub outputs: Vec<Padded<P>>,
    pub outputs_used: usize,
}

impl<P: VertexProgram> State<P> {
    /// The state before the first superstep, with every vertex awake.
    pub fn new(values: Vec<P::Value>, topology: &Topology, slots: usize) -> Self {
        let mut listening = Slots::new(slots);
        let mut all = listening.as_mut();
        for word in 0..slots.div_ceil(WORD) {
            all.word(word).set_bits(u64::MAX);
        }
        let (lanes, zones) = (lanes(topology), Zones::new(topology.owned, slots));
        let mut state = Self {
            values,
            listening,
            awake: Frontier::new(slots),
            inbox: Frontier::new(slots),
            broadcasts: Frontier::new(slots),
            outputs: (0..lanes.len().max(zones.len())).map(|_| Default::default()).collect(),
            outputs_used: 0,
            lanes,
            zones,
            crew: Crew::default(),
        };
        state.wake_all();
        state
    }

    /// Returns how many vertices are awake.
    pub fn wake_all(&mut self) -> u64 {
        let (mut awake, owned) = (self.awake.dense().as_mut(), self.values.len());
        let wake = |word: usize| {
            let bits = self.listening.words()[word] & first_bits(owned - word * WORD);
            awake.word(word).set_bits(bits);
            u64::from(bits.count_ones())
        };
        (0..owned.div_ceil(WORD)).map(wake).sum()
    }

    /// Sets who listens and who is awake, from a checkpoint that may have had other mirrors.
    pub fn restore(&mut self, listening: &[u64], awake: &[u64]) {
        for (word, (&listening, &awake)) in listening.iter().zip(awake).enumerate() {
            let own = first_bits(self.values.len() - word * WORD);
            self.listening.as_mut().word(word).set_bits(listening | !own);
            self.awake.dense().as_mut().word(word).set_bits(awake & listening & own);
        }
    }

    /// The lowest bucket for which a vertex that has not retired waits.
    pub fn next_bucket(&mut self) -> Option<u64> {
        loop {
            let bucket = self.outputs.iter().filter_map(|output| output.alarms.lowest()).min()?;
            let listens = |slot: u32| self.listening.contains(slot as usize);
            if self.outputs.iter().any(|output| output.alarms.waiting(bucket).any(listens)) {
                return Some(bucket);
            }
            self.outputs.iter_mut().for_each(|output| output.alarms.forget(bucket));
        }
    }

    /// Wakes those that wait for `bucket`, when none is awake. Returns how many they are.
    pub fn wake_bucket(&mut self, bucket: u64) -> u64 {
        self.awake.clear();
        for output in &mut self.outputs {
            output.alarms.waiting(bucket).for_each(|slot| {
                if self.listening.contains(slot as usize) {
                    self.awake.merge(slot as usize, (), |(), ()| ());
                }
            });
            output.alarms.forget(bucket);
        }
        self.awake.list().map_or(0, |list| list.len() as u64)
    }

    /// Runs one superstep's vertices on all threads.
    pub fn compute_dense(
        &mut self,
        setting: &Setting<P>,
        pulls: bool,
        cancel: &Cancel,
    ) -> Result<()> {
        let mut rest = Lane::<P> {
            words: 0..self.values.len().div_ceil(WORD),
            values: &mut self.values,
            listening: self.listening.as_mut(),
            awake: self.awake.dense().as_mut(),
            inbox: self.inbox.dense().as_mut(),
            broadcasts: self.broadcasts.dense().as_mut(),
        };
        let lanes: Vec<_> = self.lanes.iter().map(|lane| rest.take_before(lane.end)).collect();
        self.outputs_used = lanes.len();
        let work = lanes.into_par_iter().zip(&mut self.outputs).with_max_len(1);
        work.try_for_each(|(mut lane, output)| match pulls {
            true => lane.scan::<true>(setting, output, cancel),
            false => lane.scan::<false>(setting, output, cancel),
        })?;
        // Every inbox was emptied. This only tells the frontier so.
        self.inbox.clear();
        Ok(())
    }

    /// Runs one superstep's vertices from their lists, touching nothing but their own state.
    pub fn compute_sparse(&mut self, setting: &Setting<P>, in_parallel: bool) {
        let (mut awake, awake_list) = self.awake.sparse();
        let (inbox, due) = self.inbox.sparse();
        let broadcasts = self.broadcasts.parts().0;
        let any_awake = !awake_list.is_empty();
        if any_awake {
            due.retain(|&slot| awake.word(slot as usize / WORD).bits() & bit(slot as usize) == 0);
            due.append(awake_list);
        }

        let words = self.values.len().div_ceil(WORD);
        let listening = self.listening.as_mut();
        let mut rest = Lane::<P> {
            words: 0..words,
            values: &mut self.values,
            listening,
            awake,
            inbox,
            broadcasts,
        };
        if in_parallel {
            let stops = self.zones.stops().map(|stop| stop.min(words));
            let lanes: Vec<_> = stops.map(|stop| rest.take_before(stop)).collect();
            self.outputs_used = lanes.len();
            let work = lanes.into_iter().zip(self.zones.split(due)).zip(&mut self.outputs);
            self.crew
                .each(work, |((mut lane, due), out)| lane.follow(due, any_awake, setting, out));
        } else {
            self.outputs_used = 1;
            rest.follow(due, any_awake, setting, &mut self.outputs[0]);
        }
        due.clear();
        for output in &mut self.outputs[..self.outputs_used] {
            awake_list.append(&mut output.awake);
        }
    }

    /// Takes the counts and aggregates out of the lanes' outputs.
    pub fn collect(&mut self) -> (Counts, P::Aggregate) {
        let (mut counts, mut aggregate) = (Counts::default(), P::Aggregate::default());
        for output in &mut self.outputs[..self.outputs_used] {
            counts.add(mem::take(&mut output.counts));
            counts.sent += (output.sent.len() + output.echoes.len()) as u64;
            aggregate.merge(mem::take(&mut output.aggregate));
        }
        (counts, aggregate)
    }
}

/// Several lanes for each thread, so that one that finishes early finds more to do.
fn lanes(topology: &Topology) -> Vec<Range<usize>> {
    /// A vertex costs about as much as this many edges.
    const VERTEX_COST: u64 = 8;
    let cost_before = |word: usize| {
        let slot = topology.owned.min(word * WORD);
        let edges = topology.by_source.edges_before(slot) + topology.by_target.edges_before(slot);
        edges / 2 + VERTEX_COST * slot as u64
    };
    let words = topology.owned.div_ceil(WORD);
    let count = words.clamp(1, 16 * rayon::current_num_threads()) as u64;
    let mut start = 0;
    let lane = |number: u64| {
        let goal = cost_before(words) * number / count;
        let (mut low, mut high) = (start, words);
        while low < high {
            let middle = low.midpoint(high);
            if cost_before(middle) < goal { low = middle + 1 } else { high = middle }
        }
        mem::replace(&mut start, low)..low
    };
    (1..=count).map(lane).collect()
}
