//! Which vertices run, and how they are shared between threads.

use std::ops::Range;

use crossbeam::utils::CachePadded;

use super::share::Roll;
use crate::parallel::SpinPool;
use crate::sets::{Alarms, Frontier, Slots, WORD, Zones, first_bits};
use crate::topology::Topology;

pub(in crate::run) struct Schedule {
    /// The number of vertices that this process owns.
    pub owned: usize,
    /// The same, with the mirrors.
    pub slots: usize,
    /// The vertices that have not retired, and all mirrors.
    pub listening: Slots<()>,
    /// The vertices that run next whether or not they hear anything.
    pub awake: Frontier<()>,
    /// How many they are, or more.
    pub awake_count: u64,
    pub alarms: Alarms,
    /// The vertices that wait for this bucket or a lower one are awake too, but not yet marked so.
    pub ringing: Option<u64>,
    /// Ranges of words with about equal work, for dense supersteps.
    pub lanes: Vec<Range<usize>>,
    pub zones: Zones,
    /// Each zone's list of vertices to run.
    pub due: Vec<CachePadded<Vec<u32>>>,
    pub pool: SpinPool,
}

impl Schedule {
    /// The schedule of the first superstep, with every vertex awake.
    pub fn new(topology: &Topology, slots: usize) -> Self {
        let mut listening = Slots::new(slots);
        let mut all = listening.as_mut();
        for word in 0..slots.div_ceil(WORD) {
            all.word(word).set_bits(u64::MAX);
        }
        let zones = Zones::new(topology.owned);
        let mut schedule = Self {
            owned: topology.owned,
            slots,
            listening,
            awake: Frontier::new(slots),
            awake_count: 0,
            alarms: Alarms::new(zones),
            ringing: None,
            lanes: lanes(topology),
            zones,
            due: vec![CachePadded::default(); zones.len()],
            pool: SpinPool::new(),
        };
        schedule.wake_all();
        schedule
    }

    pub fn wake_all(&mut self) {
        let mut awake = self.awake.dense().as_mut();
        self.awake_count = 0;
        for word in 0..self.owned.div_ceil(WORD) {
            let bits = self.listening.words()[word] & first_bits(self.owned - word * WORD);
            awake.word(word).set_bits(bits);
            self.awake_count += u64::from(bits.count_ones());
        }
    }

    /// Sets who listens and who is awake, from a checkpoint that may have had other mirrors.
    pub fn restore(&mut self, listening: &[u64], awake: &[u64]) {
        for (word, (&listening, &awake)) in listening.iter().zip(awake).enumerate() {
            let own = first_bits(self.owned - word * WORD);
            self.listening.as_mut().word(word).set_bits(listening | !own);
            self.awake.dense().as_mut().word(word).set_bits(awake & listening & own);
        }
    }

    /// The lowest bucket for which a vertex that has not retired waits.
    pub fn next_bucket(&self) -> Option<u64> {
        self.alarms.lowest(&self.listening)
    }

    /// At most how many alarms are ringing.
    pub fn ringing_count(&self) -> u64 {
        self.ringing.map_or(0, |bucket| self.alarms.count_up_to(bucket) as u64)
    }

    /// Marks the vertices whose alarms are ringing as awake.
    pub fn wake_sleepers(&mut self, in_parallel: bool) {
        self.awake_count += self.ringing_count();
        let Some(bucket) = self.ringing.take() else { return };
        let (awake, list) = self.awake.parts();
        let rolls = rolls(self.zones, in_parallel, &mut self.listening, awake, &mut self.due);
        self.pool.for_each(rolls, |mut roll| roll.add_sleepers(&self.alarms, bucket));
        move_lists(&mut self.due, list);
    }
}

/// The zones of the threads that take part: each its own, or all for one.
#[inline]
pub(super) fn threads(zones: Zones, in_parallel: bool) -> Zones {
    if in_parallel { zones } else { Zones::ONE }
}

/// A roll for each thread that takes part.
#[inline]
pub(super) fn rolls<'a>(
    zones: Zones,
    in_parallel: bool,
    listening: &'a mut Slots<()>,
    awake: &'a mut Slots<()>,
    due: &'a mut [CachePadded<Vec<u32>>],
) -> impl Iterator<Item = Roll<'a>> {
    let threads = threads(zones, in_parallel);
    let parts = listening.by_zone(threads).zip(awake.by_zone(threads)).zip(due);
    parts.enumerate().map(move |(number, ((listening, awake), due))| {
        let numbers = if in_parallel { number..number + 1 } else { 0..zones.len() };
        Roll { zone: threads.zone(number), numbers, listening, awake, due }
    })
}

/// Empties `lists`, into a frontier's list if it keeps one.
pub(super) fn move_lists(lists: &mut [CachePadded<Vec<u32>>], mut into: Option<&mut Vec<u32>>) {
    for list in lists {
        match &mut into {
            Some(into) => into.append(list),
            None => list.clear(),
        }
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

    let mut lanes = Vec::new();
    let mut start = 0;
    for number in 1..=count {
        let goal = cost_before(words) * number / count;
        let (mut low, mut high) = (start, words);
        while low < high {
            let middle = low.midpoint(high);
            if cost_before(middle) < goal { low = middle + 1 } else { high = middle }
        }
        lanes.push(start..low);
        start = low;
    }
    lanes
}
