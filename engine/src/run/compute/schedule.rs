//! Which vertices run, and how they are shared between threads.

use std::ops::Range;

use super::zones::Zones;
use crate::parallel::SpinPool;
use crate::sets::{Frontier, Slots, WORD, bit, first_bits};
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
    /// Ranges of words with about equal work, for dense supersteps.
    pub lanes: Vec<Range<usize>>,
    pub zones: Zones,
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
        let mut schedule = Self {
            owned: topology.owned,
            slots,
            listening,
            awake: Frontier::new(slots),
            awake_count: 0,
            lanes: lanes(topology),
            zones: Zones::new(topology.owned, slots),
            pool: SpinPool::default(),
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

    /// Moves the list of awake vertices to `due`, which lists those with mail, leaving none there
    /// twice. Returns whether any is awake.
    pub fn add_awake(&mut self, due: &mut Vec<u32>) -> bool {
        let (mut awake, list) = self.awake.sparse();
        if list.is_empty() {
            return false;
        }
        due.retain(|&slot| awake.word(slot as usize / WORD).bits() & bit(slot as usize) == 0);
        due.append(list);
        true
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
