//! Triangles and clustering coefficients, by the forward method (Schank and Wagner, 2005).
//!
//! Vertices are ranked by degree, and each lists only its neighbours of higher rank, so that no
//! list is long. Each triangle is then found once, at its middle vertex.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Direction, Engine, Graph, Neighbor, Result, Shard, Total, Vertex, VertexIndex, VertexValues,
};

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

/// Finds each triangle at its last slot, straight from the graph's rows.
fn in_short_rows(shard: &Shard) -> Result<VertexValues<u64>> {
    let totals: Vec<AtomicU64> = bytemuck::zeroed_vec(shard.slot_count());
    shard.for_each(|partition| {
        for last in partition {
            let row = |slot: usize| last.at(slot).neighbor_slots().unwrap_or_default();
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

/// A vertex's neighbours of higher rank, highest first.
#[derive(Clone, Serialize, Deserialize)]
struct Higher {
    vertices: Box<[VertexIndex]>,
    /// How many directions join it to each. Empty if directions do not count.
    ways: Box<[u8]>,
}

/// For each vertex, the edges between its neighbours. If `DIRECTED`, a mutual pair is two.
fn opposite_edges<const DIRECTED: bool>(shard: &Shard) -> Result<VertexValues<u64>> {
    let is_short = |vertex: Vertex| vertex.neighbor_slots().is_some_and(|row| row.len() <= SHORT);
    if shard.reduce(|mut partition| Total(u64::from(!partition.all(is_short))))?.0 == 0 {
        return in_short_rows(shard);
    }
    let degrees = shard
        .map(|vertex| u32::try_from(vertex.edges(Direction::Both).count()).unwrap_or(u32::MAX))?;
    let (degrees, indices) = (&shard.by_slot(&degrees)?[..], shard.indices());
    let rank = |slot: usize| u64::from(degrees[slot]) << 32 | u64::from(indices[slot].get());
    let ways = |to: &Neighbor| 1 + u8::from(DIRECTED && to.is_mutual());

    let lists = shard.map(|vertex| {
        let (edges, own) = (vertex.edges(Direction::Neighbors), rank(vertex.slot()));
        let mut higher: Vec<_> =
            edges.map(|to| (rank(to.slot()), ways(&to))).filter(|to| to.0 > own).collect();
        higher.sort_unstable_by_key(|to| std::cmp::Reverse(to.0));
        Higher {
            vertices: higher.iter().map(|to| VertexIndex::new(to.0 as u32)).collect(),
            ways: higher.iter().filter(|_| DIRECTED).map(|to| to.1).collect(),
        }
    })?;
    let lists = &shard.by_slot(&lists)?[..];

    let totals: Vec<AtomicU64> = bytemuck::zeroed_vec(indices.len());
    let credit =
        |slot: usize, edges: u64| (edges > 0).then(|| totals[slot].fetch_add(edges, Relaxed));
    // By index. For a higher neighbour of the middle vertex: the ways that join them in the low two
    // bits, and its credit so far above. For all others, 0.
    let at_middle = |middle: Vertex, marks: &mut [u64]| {
        let (own, index, mut opposite) = (rank(middle.slot()), middle.index(), 0);
        let [higher, lower] = [true, false].map(|side| {
            middle.edges(Direction::Neighbors).filter(move |to| (rank(to.slot()) > own) == side)
        });
        higher.clone().for_each(|high| marks[high.index().get() as usize] = ways(&high).into());
        for low in lower {
            let (list, mut opposite_low) = (&lists[low.slot()], 0);
            for (place, high) in list.vertices.iter().take_while(|&&high| high != index).enumerate()
            {
                let mark = &mut marks[high.get() as usize];
                let is_closed = u64::from(*mark != 0);
                opposite_low += *mark & 3;
                opposite += is_closed * if DIRECTED { list.ways[place].into() } else { 1 };
                *mark += (is_closed * u64::from(ways(&low))) << 2;
            }
            credit(low.slot(), opposite_low);
        }
        for high in higher {
            credit(high.slot(), std::mem::take(&mut marks[high.index().get() as usize]) >> 2);
        }
        credit(middle.slot(), opposite);
    };

    let spare_marks = Mutex::new(Vec::new());
    let spares = || spare_marks.lock().expect("nothing panics while it holds the lock");
    shard.for_each(|partition| {
        let spare = spares().pop();
        let mut marks = spare.unwrap_or_else(|| vec![0; shard.graph().vertex_count()]);
        let middles = partition.filter(|vertex| !lists[vertex.slot()].vertices.is_empty());
        middles.for_each(|middle| at_middle(middle, &mut marks));
        spares().push(marks);
    })?;
    shard.collect_slots(totals.into_iter().map(AtomicU64::into_inner).collect(), |all, more| {
        *all += more
    })
}
