//! Triangles and clustering coefficients, by the forward method (Schank and Wagner, 2005).
//!
//! Vertices are ranked by degree, and each lists only its neighbours of higher rank, so that no
//! list is long. Each triangle is then found once, at its middle vertex.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Direction, Engine, Graph, Neighbor, Result, Shard, Total, Vertex, VertexValues, memory,
};

use super::degree_order;

/// The number of triangles that each vertex is in, in the simple undirected graph.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Triangles {}

/// The share of the possible edges among each vertex's distinct neighbours that exist, as LDBC
/// Graphalytics defines it: in a directed graph, each direction counts by itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClusteringCoefficient {}

impl Triangles {
    /// Each vertex's triangles. Takes time of the order of edges^1.5 at worst.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<u64>> {
        opposite_edges::<false>(&engine.shard(graph)?)
    }
}

impl ClusteringCoefficient {
    /// Each vertex's coefficient, which is 0 with fewer than two neighbours.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
        let shard = engine.shard(graph)?;
        let (edges, ways) = match graph.is_directed() {
            true => (opposite_edges::<true>(&shard)?, 1.0),
            false => (opposite_edges::<false>(&shard)?, 2.0),
        };
        shard.map(|vertex| match *edges.of(&vertex) {
            0 => 0.0,
            edges => {
                let neighbors = vertex.edges(Direction::Neighbors).count() as f64;
                ways * edges as f64 / (neighbors * (neighbors - 1.0))
            }
        })
    }
}

/// If no vertex has more neighbours than this, ranking them costs more than it saves.
const SHORT: usize = 16;

/// How many lists ahead a middle vertex starts to load those of its lower neighbours.
const AHEAD: usize = 12;

/// Finds each triangle at its last slot, straight from the rows of a simple undirected graph.
fn in_short_rows(shard: &Shard) -> Result<VertexValues<u64>> {
    let totals: Vec<AtomicU64> = bytemuck::zeroed_vec(shard.slot_count());
    shard.for_each(|partition| {
        for last in partition {
            let row = |slot: usize| last.at(slot).edges(Direction::Out).slots()[0];
            let own = row(last.slot());
            let earlier =
                &own[..own.iter().take_while(|&&slot| (slot as usize) < last.slot()).count()];
            for (place, &middle) in earlier.iter().enumerate().skip(1) {
                for &first in earlier[..place]
                    .iter()
                    .filter(|first| row(middle as usize).iter().any(|slot| slot == *first))
                {
                    for corner in [first as usize, middle as usize, last.slot()] {
                        totals[corner].fetch_add(1, Relaxed);
                    }
                }
            }
        }
    })?;
    shard.collect_slots(totals.into_iter().map(AtomicU64::into_inner).collect(), |_, _| {})
}

/// The ranks of a vertex's neighbours of higher rank, highest first.
#[derive(Clone, Serialize, Deserialize)]
struct Higher {
    ranks: Box<[u32]>,
    /// How many directions join it to each. Empty if directions do not count.
    ways: Box<[u8]>,
}

fn ways<const DIRECTED: bool>(to: &Neighbor) -> u8 {
    1 + u8::from(DIRECTED && to.is_mutual())
}

/// For each vertex, the edges between its neighbours. If `DIRECTED`, a mutual pair is two.
fn opposite_edges<const DIRECTED: bool>(shard: &Shard) -> Result<VertexValues<u64>> {
    let (graph, is_short) = (shard.graph(), |vertex: Vertex| vertex.out_degree() <= SHORT);
    if shard.engine().processes() == 1
        && graph.is_simple()
        && !graph.is_directed()
        && shard.reduce(|mut partition| Total(u64::from(!partition.all(is_short))))?.0 == 0
    {
        return in_short_rows(shard);
    }
    let ranks = degree_order::ranks(shard)?;
    let ranks = &shard.by_slot(&ranks)?[..];
    let lists = shard.map(|vertex| {
        let rank_of = |to: Neighbor| (ranks[to.slot()], ways::<DIRECTED>(&to));
        let mut higher = select(vertex, rank_of, |to| to.0 < ranks[vertex.slot()]);
        higher.sort_unstable_by_key(|to| to.0);
        Higher {
            ranks: higher.iter().map(|to| to.0).collect(),
            ways: higher.iter().filter(|_| DIRECTED).map(|to| to.1).collect(),
        }
    })?;
    let lists = &shard.by_slot(&lists)?[..];

    let tallies = Mutex::new(Vec::new());
    let spares = || tallies.lock().expect("nothing panics while it holds the lock");
    shard.for_each(|partition| {
        let spare = spares().pop();
        let mut tally = spare.unwrap_or_else(|| Tally::new(graph.vertex_count()));
        let middles = partition.filter(|vertex| !lists[vertex.slot()].ranks.is_empty());
        middles.for_each(|middle| tally.add_triangles_at::<DIRECTED>(middle, ranks, lists));
        spares().push(tally);
    })?;
    let tallies = spares();
    let total = |&rank: &u32| tallies.iter().map(|tally| tally.opposite[rank as usize]).sum();
    shard.collect_slots(ranks.iter().map(total).collect(), |all: &mut u64, more| *all += more)
}

/// What `describe` makes of each neighbour, if it passes `test`. That is hard to predict, so this
/// takes no branch on it.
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

/// One thread's counts. Both arrays are by rank, so that the hubs' entries share cache lines.
struct Tally {
    opposite: Vec<u64>,
    /// The ways that join the middle vertex to each of its higher neighbours, and 0 for all others.
    marks: Vec<u8>,
    /// Room for the places in a list that close a triangle.
    closing: Vec<u32>,
}

impl Tally {
    fn new(vertices: usize) -> Self {
        Self { opposite: memory::zeroed(vertices), marks: vec![0; vertices], closing: Vec::new() }
    }

    fn add_triangles_at<const DIRECTED: bool>(
        &mut self,
        middle: Vertex,
        ranks: &[u32],
        lists: &[Higher],
    ) {
        let (own, higher) = (ranks[middle.slot()], &lists[middle.slot()]);
        let ways_at = |list: &Higher, place: usize| if DIRECTED { list.ways[place] } else { 1 };
        self.closing.resize(higher.ranks.len() + 1, 0);
        let (opposite, marks, closing) =
            (&mut self.opposite[..], &mut self.marks[..], &mut self.closing[..]);
        for (place, &high) in higher.ranks.iter().enumerate() {
            marks[high as usize] = ways_at(higher, place);
        }

        let describe = |to: Neighbor| (ranks[to.slot()], to.slot() as u32, ways::<DIRECTED>(&to));
        let lower = select(middle, describe, |to| to.0 > own);
        let list_at = |place: usize| lower.get(place).map(|low| &lists[low.1 as usize]);
        (0..AHEAD).filter_map(list_at).for_each(|list| memory::prefetch(&list.ranks, 0));
        for (place, &(low, slot, ways_to_low)) in lower.iter().enumerate() {
            list_at(place + AHEAD).inspect(|list| memory::prefetch(&list.ranks, 0));
            let (list, mut count) = (&lists[slot as usize], 0);
            for (place, &high) in (0..).zip(&list.ranks).take_while(|&(_, &high)| high < own) {
                closing[count] = if DIRECTED { place } else { high };
                count += usize::from(marks[high as usize] != 0);
            }
            if count == 0 {
                continue;
            }
            let (mut opposite_low, mut opposite_middle) = (0, 0);
            for found in closing[..count].iter().map(|&found| found as usize) {
                let high = if DIRECTED { list.ranks[found] as usize } else { found };
                opposite[high] += if DIRECTED { ways_to_low.into() } else { 1 };
                opposite_low += if DIRECTED { marks[high].into() } else { 1 };
                opposite_middle += u64::from(ways_at(list, found));
            }
            opposite[low as usize] += opposite_low;
            opposite[own as usize] += opposite_middle;
        }
        higher.ranks.iter().for_each(|&high| marks[high as usize] = 0);
    }
}
