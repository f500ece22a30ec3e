//! One level of the hierarchy, and the order in which its vertices take their turns.
//!
//! Vertices are dealt into *batches* by a hash of the seed and their index. Those of one batch decide at
//! once, from the state that the batch before left. So no result depends on which thread comes first.

use std::sync::{Mutex, PoisonError};

use superstep_engine::operators::CoarseGraph;
use superstep_engine::{Engine, Result, memory};

/// Each batch passes over all arrays. On real graphs, 16 gave no higher modularity than 4.
const BATCHES: usize = 4;

/// About the edges in one task.
const TASK_EDGES: usize = 1 << 12;

pub(super) struct Level<'a> {
    pub engine: &'a Engine,
    pub graph: &'a CoarseGraph<'a>,
    /// The resolution over the sum of all degrees.
    pub penalty: f64,
    seed: u64,
    /// The owned vertices that have edges, batch after batch, and where each batch stops.
    order: Vec<u32>,
    stops: Vec<usize>,
    task_len: usize,
    idle_tallies: &'a Mutex<Vec<Tally>>,
}

impl<'a> Level<'a> {
    pub fn new(
        engine: &'a Engine,
        graph: &'a CoarseGraph<'a>,
        penalty: f64,
        seed: u64,
        idle_tallies: &'a Mutex<Vec<Tally>>,
    ) -> Self {
        let mut level = Self {
            engine,
            graph,
            penalty,
            seed,
            order: Vec::new(),
            stops: Vec::new(),
            task_len: 1,
            idle_tallies,
        };
        let owned = graph.owned().map(|vertex| vertex as u32);
        let linked = owned.filter(|&vertex| !graph.neighbors(vertex).is_empty());
        if graph.is_small() {
            // Each is a batch of its own, since here one move changes much.
            let mut order = Vec::from_iter(linked.map(|vertex| (level.rank(vertex), vertex)));
            order.sort_unstable();
            level.order = order.into_iter().map(|(_, vertex)| vertex).collect();
            level.stops = (1..=level.order.len()).collect();
            return level;
        }
        let mut batches = vec![Vec::new(); BATCHES];
        let mut entries = 1;
        for vertex in linked {
            batches[level.batch_of(vertex)].push(vertex);
            entries += graph.neighbors(vertex).len();
        }
        for batch in batches {
            level.order.extend(batch);
            level.stops.push(level.order.len());
        }
        level.task_len = (TASK_EDGES * level.order.len() / entries).max(1);
        level
    }

    /// A vertex's place in a random order, which breaks all ties.
    #[inline]
    pub fn rank(&self, vertex: u32) -> u64 {
        // Each step can be undone, so no two vertices tie.
        let index = u64::from(self.graph.indices()[vertex as usize].get());
        let bits = (index ^ self.seed).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (bits ^ bits >> 32).wrapping_mul(0xBF58_476D_1CE4_E5B9)
    }

    #[inline]
    fn batch_of(&self, vertex: u32) -> usize {
        (self.rank(vertex) >> 48) as usize % BATCHES
    }

    /// Whether two vertices decide at once.
    #[inline]
    pub fn share_a_batch(&self, a: u32, b: u32) -> bool {
        !self.graph.is_small() && self.batch_of(a) == self.batch_of(b)
    }

    pub fn batches(&self) -> impl Iterator<Item = &[u32]> {
        let starts = [0].into_iter().chain(self.stops.iter().copied());
        starts.zip(&self.stops).map(|(start, &stop)| &self.order[start..stop])
    }

    /// Lets each of `vertices` decide, on all threads, and returns the decisions of all processes.
    pub fn decide(
        &self,
        vertices: &[u32],
        decide: impl Fn(u32, &mut Tally, &mut Vec<Move>) + Sync,
    ) -> Result<Vec<Move>> {
        let idle_tallies = || self.idle_tallies.lock().unwrap_or_else(PoisonError::into_inner);
        let task = |some: &[u32]| {
            let mut tally = idle_tallies().pop().unwrap_or_default();
            if tally.weights.len() < self.graph.vertex_count() {
                tally.weights = memory::zeroed(self.graph.vertex_count());
            }
            let mut moves = Vec::new();
            for (place, &vertex) in some.iter().enumerate() {
                self.graph.prefetch(&some[place..]);
                decide(vertex, &mut tally, &mut moves);
            }
            idle_tallies().push(tally);
            moves
        };
        let own = if vertices.len() <= self.task_len {
            task(vertices)
        } else {
            self.engine.each(vertices.chunks(self.task_len), task)?.concat()
        };
        self.graph.gather(own)
    }

    /// Of the groups in `tally`, the one whose `gain` is greatest, if that beats `floor`. A gain is
    /// worked out from a group and the weight of the edges to it. This clears the tally.
    #[inline(always)]
    pub fn best(
        &self,
        tally: &mut Tally,
        floor: f64,
        gain: impl Fn(u32, f64) -> f64,
    ) -> Option<u32> {
        let mut best = None;
        let mut most = floor;
        for &group in &tally.groups[..tally.count] {
            let weight = std::mem::take(&mut tally.weights[group as usize]);
            let gain = gain(group, weight);
            if gain >= most
                && weight > 0.0
                && (gain > most || best.is_some_and(|best| self.rank(group) < self.rank(best)))
            {
                best = Some(group);
                most = gain;
            }
        }
        best
    }
}

/// A vertex, and the group that it goes to.
pub(super) type Move = [u32; 2];

/// The weight of one vertex's edges to each group.
#[derive(Default)]
pub(super) struct Tally {
    /// By group. All are 0 between two vertices.
    weights: Vec<f64>,
    /// The first `count` are the groups that it has edges to.
    groups: Vec<u32>,
    count: usize,
}

impl Tally {
    /// Adds up the edges of `vertex`. `group_of` gives the group of a far end.
    #[inline(always)]
    pub fn fill(&mut self, graph: &CoarseGraph, vertex: u32, group_of: impl Fn(u32) -> u32) {
        let degree = graph.neighbors(vertex).len();
        if self.groups.len() < degree {
            self.groups.resize(degree, 0);
        }
        let weights = &mut self.weights[..];
        let groups = &mut self.groups[..];
        let mut count = 0;
        graph.for_each_edge(
            vertex,
            #[inline(always)]
            |far, weight| {
                // Whether a group is new is hard to predict, so one that is not is overwritten.
                let group = group_of(far);
                let sum = &mut weights[group as usize];
                groups[count] = group;
                count += usize::from(sum.to_bits() == 0);
                *sum += weight;
            },
        );
        self.count = count;
    }

    /// Takes the edges to `group` out, and returns their weight.
    #[inline(always)]
    pub fn take(&mut self, group: u32) -> f64 {
        std::mem::take(&mut self.weights[group as usize])
    }
}
