//! Counts triangles by the forward method (Schank and Wagner, 2005).
//!
//! **Input.** Any graph, on any number of processes. Self-loops and repeated edges do not count. If
//! `DIRECTED`, two vertices with an edge each way are joined in two *ways*, and both count.
//!
//! **Method.** Vertices are ranked by degree. Rank 0 has the most edges, and a vertex is *higher*
//! than another if its rank is a smaller number. So each triangle has a low, a middle and a high
//! corner, and it is found once, at the middle one:
//!
//! 1. Each vertex lists its higher neighbours, highest first.
//! 2. A middle vertex marks those on its own list, in an array with a byte for each rank.
//! 3. For each of its lower neighbours, it reads that neighbour's list as far as its own rank. Every
//!    marked entry is the high corner of a triangle.
//! 4. Each corner is credited with the edge opposite it, in an array that belongs to the thread.
//!    The arrays are summed at the end.
//!
//! **Why.** A vertex has at most about √(2m) neighbours with as many edges as itself, so no list is
//! long, and a hub's is the shortest. Testing a mark takes no branch, where merging two sorted lists
//! takes one that is hard to predict for each entry. Most marks and credits go to hubs, whose ranks
//! are next to each other and so stay in the cache.

use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use superstep_engine::{Direction, Neighbor, Result, Shard, Vertex, VertexValues, memory};

use super::degree_order;

/// How many lists ahead a middle vertex starts to load those of its lower neighbours.
const AHEAD: usize = 12;

/// A vertex's higher neighbours, highest first.
#[derive(Clone, Serialize, Deserialize)]
struct HigherNeighbors {
    ranks: Box<[u32]>,
    /// How many ways join the vertex to each. Empty if directions do not count.
    ways: Box<[u8]>,
}

#[derive(Clone, Copy, Default)]
struct LowerNeighbor {
    rank: u32,
    slot: u32,
    ways: u8,
}

/// For each vertex, the edges between its neighbours. If `DIRECTED`, a mutual pair is two.
pub(super) fn opposite_edges<const DIRECTED: bool>(shard: &Shard) -> Result<VertexValues<u64>> {
    let ranks = degree_order::ranks(shard)?;
    let ranks = &shard.by_slot(&ranks)?[..];
    let lists = shard.map(|vertex| higher_neighbors::<DIRECTED>(vertex, ranks))?;
    let lists = &shard.by_slot(&lists)?[..];

    // A partition borrows an idle tally, so there are only as many as there are threads.
    let tallies = Mutex::new(Vec::new());
    let idle_tallies = || tallies.lock().expect("nothing panics while it holds the lock");
    shard.for_each(|partition| {
        let idle = idle_tallies().pop();
        let mut tally = idle.unwrap_or_else(|| Tally::new(shard.graph().vertex_count()));
        let middles = partition.filter(|vertex| !lists[vertex.slot()].ranks.is_empty());
        middles.for_each(|middle| tally.add_triangles_at::<DIRECTED>(middle, ranks, lists));
        idle_tallies().push(tally);
    })?;

    let tallies = idle_tallies();
    let total = |&rank: &u32| tallies.iter().map(|tally| tally.opposite[rank as usize]).sum();
    shard.collect_slots(ranks.iter().map(total).collect(), |all: &mut u64, more| *all += more)
}

#[inline(always)]
fn higher_neighbors<const DIRECTED: bool>(vertex: Vertex, ranks: &[u32]) -> HigherNeighbors {
    let rank_and_ways = |to: Neighbor| (ranks[to.slot()], ways::<DIRECTED>(&to));
    let mut higher = select(vertex, rank_and_ways, |&(rank, _)| rank < ranks[vertex.slot()]);
    higher.sort_unstable_by_key(|&(rank, _)| rank);
    HigherNeighbors {
        ranks: higher.iter().map(|&(rank, _)| rank).collect(),
        ways: higher.iter().filter(|_| DIRECTED).map(|&(_, ways)| ways).collect(),
    }
}

fn ways<const DIRECTED: bool>(to: &Neighbor) -> u8 {
    1 + u8::from(DIRECTED && to.is_mutual())
}

/// What `describe` makes of each neighbour, if it passes `test`. That is hard to predict, so every
/// item is written, and one that fails is overwritten by the next.
#[inline(always)]
fn select<T: Copy + Default>(
    vertex: Vertex,
    describe: impl Fn(Neighbor) -> T,
    test: impl Fn(&T) -> bool,
) -> Vec<T> {
    let mut chosen = vec![T::default(); vertex.edges(Direction::Both).count()];
    let count = vertex.edges(Direction::Neighbors).map(describe).fold(0, |count, item| {
        chosen[count] = item;
        count + usize::from(test(&item))
    });
    chosen.truncate(count);
    chosen
}

/// One thread's counts, and its room to work.
struct Tally {
    /// By rank: the opposite edges that were found so far.
    opposite: Vec<u64>,
    /// By rank: the ways that join the middle vertex to a higher neighbour, and 0 for all others.
    marks: Vec<u8>,
    /// The entries of one list that close a triangle: their places in it if directions count, and
    /// otherwise their ranks.
    closing: Vec<u32>,
}

impl Tally {
    fn new(vertices: usize) -> Self {
        Self { opposite: memory::zeroed(vertices), marks: vec![0; vertices], closing: Vec::new() }
    }

    /// Counts the triangles whose middle corner is `middle`. `ranks` and `lists` are by slot.
    fn add_triangles_at<const DIRECTED: bool>(
        &mut self,
        middle: Vertex,
        ranks: &[u32],
        lists: &[HigherNeighbors],
    ) {
        let middle_rank = ranks[middle.slot()];
        let higher = &lists[middle.slot()];
        let ways_at =
            |list: &HigherNeighbors, place: usize| if DIRECTED { list.ways[place] } else { 1 };
        self.closing.resize(higher.ranks.len() + 1, 0);
        // As slices, their addresses and lengths stay in registers.
        let opposite = &mut self.opposite[..];
        let marks = &mut self.marks[..];
        let closing = &mut self.closing[..];

        for (place, &high) in higher.ranks.iter().enumerate() {
            marks[high as usize] = ways_at(higher, place);
        }

        let describe = |to: Neighbor| LowerNeighbor {
            rank: ranks[to.slot()],
            slot: to.slot() as u32,
            ways: ways::<DIRECTED>(&to),
        };
        let lower = select(middle, describe, |to| to.rank > middle_rank);
        let list_of_lower = |place: usize| lower.get(place).map(|low| &lists[low.slot as usize]);
        for list in (0..AHEAD).filter_map(list_of_lower) {
            memory::prefetch(&list.ranks, 0);
        }
        for (place, &low) in lower.iter().enumerate() {
            if let Some(list) = list_of_lower(place + AHEAD) {
                memory::prefetch(&list.ranks, 0);
            }

            // As in `select`, an entry that is not marked is overwritten by the next.
            let list = &lists[low.slot as usize];
            let mut count = 0;
            for (place, &high) in
                (0..).zip(&list.ranks).take_while(|&(_, &high)| high < middle_rank)
            {
                closing[count] = if DIRECTED { place } else { high };
                count += usize::from(marks[high as usize] != 0);
            }
            if count == 0 {
                continue;
            }

            let mut opposite_low = 0;
            let mut opposite_middle = 0;
            for found in closing[..count].iter().map(|&found| found as usize) {
                let high = if DIRECTED { list.ranks[found] as usize } else { found };
                opposite[high] += if DIRECTED { low.ways.into() } else { 1 };
                opposite_low += if DIRECTED { marks[high].into() } else { 1 };
                opposite_middle += u64::from(ways_at(list, found));
            }
            opposite[low.rank as usize] += opposite_low;
            opposite[middle_rank as usize] += opposite_middle;
        }

        for &high in &higher.ranks {
            marks[high as usize] = 0;
        }
    }
}
