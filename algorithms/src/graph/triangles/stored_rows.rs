//! Counts triangles straight from the stored rows, when no vertex has very many neighbours.
//!
//! A row lists a vertex's neighbours in slot order. Each triangle is found once, at the corner with
//! the *last* slot: each of that corner's earlier neighbours is a *middle* corner, and any earlier
//! neighbour of both is the *first*. The work is up to the sum of the squared degrees. Ranking the
//! vertices by degree cuts that only where there are hubs, and elsewhere takes longer than this does.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use superstep_engine::{Direction, Greatest, Result, Shard, Total, Vertex, VertexValues, memory};

/// The most that the mean edge's end may have for a degree. It is 22 in com-dblp.
const MEAN_DEGREE_AT_ENDS: u64 = 64;

/// Up to this many earlier neighbours are compared one by one, and not marked.
const FEW: usize = 4;

/// Whether every row is here, lists each neighbour once, and is short enough.
pub(super) fn suits(shard: &Shard) -> Result<bool> {
    let graph = shard.graph();
    if shard.engine().processes() > 1 || !graph.is_simple() || graph.is_directed() {
        return Ok(false);
    }
    let (Total(squares), Greatest(longest)) = shard.reduce(|partition| {
        let add = |(squares, longest): (u64, u64), vertex: Vertex| {
            let degree = vertex.out_degree().min(u16::MAX.into()) as u64;
            (squares + degree * degree, longest.max(degree))
        };
        let (squares, longest) = partition.fold((0, 0), add);
        (Total(squares), Greatest(Some(longest)))
    })?;
    Ok(longest < Some(u16::MAX.into()) && squares <= MEAN_DEGREE_AT_ENDS * 2 * graph.edge_count())
}

/// Each vertex's triangles, in a graph that this method [`suits`].
pub(super) fn triangles(shard: &Shard) -> Result<VertexValues<u64>> {
    let totals: Vec<AtomicU64> = memory::zeroed(shard.slot_count());
    // A partition borrows an idle counter, so there are only as many as there are threads.
    let counters = Mutex::new(Vec::new());
    let idle_counters = || counters.lock().expect("nothing panics while it holds the lock");
    shard.for_each_piece(|partition| {
        let mut counter: Counter = idle_counters().pop().unwrap_or_default();
        for last in partition {
            let row = row_of(last);
            if row.get(1).is_none_or(|&second| second as usize > last.slot()) {
                continue;
            }
            let earlier = row.iter().take_while(|&&slot| (slot as usize) < last.slot()).count();
            if earlier <= FEW {
                compare(last, &row[..earlier], &totals);
            } else {
                counter.count(last, &row[..earlier], &totals);
            }
        }
        idle_counters().push(counter);
    })?;
    shard.collect_slots(totals.into_iter().map(AtomicU64::into_inner).collect(), |_, _| {})
}

#[inline(always)]
fn row_of(vertex: Vertex<'_>) -> &[u32] {
    vertex.edges(Direction::Out).slots()[0]
}

/// Adds the triangles whose last corner is `last`, given its `earlier` neighbours.
#[inline(always)]
fn compare(last: Vertex, earlier: &[u32], totals: &[AtomicU64]) {
    for (place, &middle) in earlier.iter().enumerate().skip(1) {
        let row = row_of(last.at(middle as usize));
        let is_joined = |first: &&u32| row.iter().find(|&slot| slot >= *first) == Some(*first);
        for &first in earlier[..place].iter().filter(is_joined) {
            for corner in [first as usize, middle as usize, last.slot()] {
                totals[corner].fetch_add(1, Relaxed);
            }
        }
    }
}

/// One thread's room to work.
#[derive(Default)]
struct Counter {
    /// By slot: its place among the earlier neighbours, from 1, or 0 if it is not among them.
    places: Vec<u16>,
    /// By place: the triangles found with that neighbour.
    found: Vec<u32>,
}

impl Counter {
    /// The same as [`compare`], with no branch on whether two vertices are joined.
    fn count(&mut self, last: Vertex, earlier: &[u32], totals: &[AtomicU64]) {
        if self.places.is_empty() {
            self.places = vec![0; totals.len()];
        }
        self.found.clear();
        self.found.resize(earlier.len() + 1, 0);
        let places = &mut self.places[..];
        let found = &mut self.found[..];
        for (place, &slot) in (1..).zip(earlier) {
            places[slot as usize] = place;
            memory::prefetch(row_of(last.at(slot as usize)), 0);
        }

        let mut all = 0;
        for (place, &middle) in (1..).zip(earlier).skip(1) {
            let mut count = 0;
            for &first in
                row_of(last.at(middle as usize)).iter().take_while(|&&first| first < middle)
            {
                let first_place = usize::from(places[first as usize]);
                found[first_place] = found[first_place].wrapping_add(1);
                count += u32::from(first_place != 0);
            }
            found[place] += count;
            all += u64::from(count);
        }

        for (&slot, &count) in earlier.iter().zip(&found[1..]) {
            places[slot as usize] = 0;
            if count > 0 {
                totals[slot as usize].fetch_add(count.into(), Relaxed);
            }
        }
        totals[last.slot()].fetch_add(all, Relaxed);
    }
}
