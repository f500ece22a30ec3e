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
//! 4. What is counted is up to a [`Tally`]. One is here: each corner is credited with the edge opposite it,
//!    in an array that belongs to the thread. `similarity.rs` credits the edges.
//!
//! **Why.** A vertex has at most about √(2m) neighbours with as many edges as itself, so no list is
//! long, and a hub's is the shortest. Testing a mark takes no branch, where merging two sorted lists
//! takes one that is hard to predict for each entry. Most marks and credits go to hubs, whose ranks
//! are next to each other and so stay in the cache.
//!
//! **On a cluster**, a process needs the lists of its mirrors, which can be nearly all lists. So it works in
//! rounds, each with only some of the vertices as low corners.

use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Direction, Identity, Neighbor, Result, Shard, Vertex, VertexValues, memory,
};

use super::degree_order;

/// How many lists ahead a middle vertex starts to load those of its lower neighbours.
const AHEAD: usize = 12;

/// Each round passes over all edges again, so more than this would cost too much time.
const MOST_ROUNDS: usize = 16;

/// A vertex's higher neighbours, highest first.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct HigherNeighbors {
    pub ranks: Box<[u32]>,
    /// How many ways join the vertex to each. Empty if directions do not count.
    ways: Box<[u8]>,
}

/// The list of a vertex, if it is to be a low corner.
pub(super) trait LowList: Sync {
    fn get(&self) -> Option<&HigherNeighbors>;
}

impl LowList for HigherNeighbors {
    #[inline(always)]
    fn get(&self) -> Option<&HigherNeighbors> {
        Some(self)
    }
}

impl LowList for Option<Box<HigherNeighbors>> {
    #[inline(always)]
    fn get(&self) -> Option<&HigherNeighbors> {
        self.as_deref()
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Corner {
    pub rank: u32,
    pub slot: u32,
    /// How many ways join a low corner to the middle one.
    ways: u8,
}

/// What one thread does with the triangles that it finds.
pub(super) trait Tally: Send {
    /// Whether two vertices with an edge each way count twice.
    const DIRECTED: bool;
    /// Whether a high corner is given as its place in the low corner's list, and not as its rank.
    const BY_PLACE: bool;

    /// Comes before the triangles of a middle corner with these `higher` neighbours.
    fn start(&mut self, _higher: &HigherNeighbors) {}

    /// Takes the triangles that have the same middle and low corners.
    fn add(&mut self, found: Triangles);
}

/// The triangles on one edge, whose third corners are higher than both of its ends.
pub(super) struct Triangles<'a> {
    pub middle: Corner,
    pub low: Corner,
    /// The low corner's higher neighbours, and the middle corner's place among them.
    pub list: &'a HigherNeighbors,
    pub middle_place: usize,
    pub highs: &'a [u32],
    /// By rank: the ways that join the middle corner to a higher neighbour, and 0 for all others.
    marks: &'a [u8],
}

/// Each vertex's higher neighbours, given the `ranks` by slot.
pub(super) fn lists<const DIRECTED: bool>(
    shard: &Shard,
    ranks: &[u32],
) -> Result<VertexValues<HigherNeighbors>> {
    shard.map(|vertex| higher_neighbors::<DIRECTED>(vertex, ranks))
}

/// Finds every triangle whose middle corner is here, and returns the threads' tallies. `ranks` and `lists`
/// are by slot.
pub(super) fn find<T: Tally>(
    shard: &Shard,
    ranks: &[u32],
    own: &VertexValues<HigherNeighbors>,
    lists: &[impl LowList],
    new_tally: impl Fn() -> T + Sync,
) -> Result<Vec<T>> {
    // A partition borrows an idle finder, so there are only as many as there are threads.
    let finders = Mutex::new(Vec::new());
    let idle_finders = || finders.lock().expect("nothing panics while it holds the lock");
    shard.for_each_piece(|partition| {
        let idle = idle_finders().pop();
        let mut finder = idle.unwrap_or_else(|| Finder {
            tally: new_tally(),
            marks: vec![0; shard.graph().vertex_count()],
            closing: Vec::new(),
        });
        let middles = partition.filter(|vertex| !own.of(vertex).ranks.is_empty());
        middles.for_each(|middle| finder.find_at(middle, own.of(&middle), ranks, lists));
        idle_finders().push(finder);
    })?;
    Ok(idle_finders().drain(..).map(|finder| finder.tally).collect())
}

/// For each vertex, the edges between its neighbours. If `DIRECTED`, a mutual pair is two.
pub(super) fn opposite_edges<const DIRECTED: bool>(shard: &Shard) -> Result<VertexValues<u64>> {
    let ranks = degree_order::ranks(shard)?;
    let ranks = &shard.by_slot(&ranks)?[..];
    let own = lists::<DIRECTED>(shard, ranks)?;
    let engine = shard.engine();
    let rounds =
        if engine.takes_checkpoints() { MOST_ROUNDS } else { engine.processes().min(MOST_ROUNDS) };
    let identity = || {
        Ok(Identity::new("triangles")
            .with("directed", &DIRECTED)
            .with("graph", &shard.graph().checksum()?))
    };
    let totals = engine.rounds(rounds, identity, vec![0; ranks.len()], |round, totals| {
        let new_tally = || Opposite::<DIRECTED>(memory::zeroed(shard.graph().vertex_count()));
        let tallies = if rounds == 1 {
            find(shard, ranks, &own, &shard.by_slot(&own)?, new_tally)?
        } else {
            let is_low = |vertex: Vertex| {
                ranks[vertex.slot()] as usize % rounds == round && own.of(&vertex).ranks.len() > 1
            };
            let lows =
                shard.map(|vertex| is_low(vertex).then(|| Box::new(own.of(&vertex).clone())))?;
            find(shard, ranks, &own, &shard.by_slot(&lows)?, new_tally)?
        };
        for Opposite(by_rank) in tallies {
            totals
                .iter_mut()
                .zip(ranks)
                .for_each(|(total, &rank)| *total += by_rank[rank as usize]);
        }
        Ok(())
    })?;
    drop(own);
    memory::trim();
    shard.collect_slots(totals, |all: &mut u64, more| *all += more)
}

/// By rank: the opposite edges that were found so far.
struct Opposite<const DIRECTED: bool>(Vec<u64>);

impl<const DIRECTED: bool> Tally for Opposite<DIRECTED> {
    const DIRECTED: bool = DIRECTED;
    const BY_PLACE: bool = DIRECTED;

    #[inline(always)]
    fn add(&mut self, Triangles { middle, low, list, highs, marks, .. }: Triangles) {
        let opposite = &mut self.0[..];
        let mut opposite_low = 0;
        let mut opposite_middle = 0;
        for found in highs.iter().map(|&found| found as usize) {
            let high = if DIRECTED { list.ranks[found] as usize } else { found };
            opposite[high] += if DIRECTED { low.ways.into() } else { 1 };
            opposite_low += if DIRECTED { marks[high].into() } else { 1 };
            opposite_middle += if DIRECTED { list.ways[found].into() } else { 1 };
        }
        opposite[low.rank as usize] += opposite_low;
        opposite[middle.rank as usize] += opposite_middle;
    }
}

#[inline(always)]
fn higher_neighbors<const DIRECTED: bool>(vertex: Vertex, ranks: &[u32]) -> HigherNeighbors {
    let rank_and_ways = |to: Neighbor| (ranks[to.slot()], ways(DIRECTED, &to));
    let mut higher = select(vertex, rank_and_ways, |&(rank, _)| rank < ranks[vertex.slot()]);
    higher.sort_unstable_by_key(|&(rank, _)| rank);
    HigherNeighbors {
        ranks: higher.iter().map(|&(rank, _)| rank).collect(),
        ways: higher.iter().filter(|_| DIRECTED).map(|&(_, ways)| ways).collect(),
    }
}

#[inline(always)]
fn ways(is_directed: bool, to: &Neighbor) -> u8 {
    1 + u8::from(is_directed && to.is_mutual())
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

/// One thread's tally, and its room to work.
struct Finder<T> {
    tally: T,
    /// See [`Triangles::marks`].
    marks: Vec<u8>,
    /// The entries of one list that close a triangle.
    closing: Vec<u32>,
}

impl<T: Tally> Finder<T> {
    /// Finds the triangles whose middle corner is `vertex`.
    fn find_at(
        &mut self,
        vertex: Vertex,
        higher: &HigherNeighbors,
        ranks: &[u32],
        lists: &[impl LowList],
    ) {
        let middle = Corner { rank: ranks[vertex.slot()], slot: vertex.slot() as u32, ways: 0 };
        self.tally.start(higher);
        self.closing.resize(higher.ranks.len() + 1, 0);
        // As slices, their addresses and lengths stay in registers.
        let marks = &mut self.marks[..];
        let closing = &mut self.closing[..];

        for (place, &high) in higher.ranks.iter().enumerate() {
            marks[high as usize] = if T::DIRECTED { higher.ways[place] } else { 1 };
        }

        let describe = |to: Neighbor| Corner {
            rank: ranks[to.slot()],
            slot: to.slot() as u32,
            ways: ways(T::DIRECTED, &to),
        };
        let lower = select(vertex, describe, |to| {
            (to.rank > middle.rank) & lists[to.slot as usize].get().is_some()
        });
        let list_of_lower = |place: usize| lists[lower.get(place)?.slot as usize].get();
        for list in (0..AHEAD).filter_map(list_of_lower) {
            memory::prefetch(&list.ranks, 0);
        }
        for (place, &low) in lower.iter().enumerate() {
            if let Some(list) = list_of_lower(place + AHEAD) {
                memory::prefetch(&list.ranks, 0);
            }

            // As in `select`, an entry that is not marked is overwritten by the next.
            let Some(list) = list_of_lower(place) else { continue };
            let mut count = 0;
            let mut place = 0;
            for &high in list.ranks.iter().take_while(|&&high| high < middle.rank) {
                closing[count] = if T::BY_PLACE { place as u32 } else { high };
                count += usize::from(marks[high as usize] != 0);
                place += 1;
            }
            if count > 0 {
                self.tally.add(Triangles {
                    middle,
                    low,
                    list,
                    middle_place: place,
                    highs: &closing[..count],
                    marks,
                });
            }
        }

        for &high in &higher.ranks {
            marks[high as usize] = 0;
        }
    }
}
