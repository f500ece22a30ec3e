//! Counts triangles straight from the stored rows, when all of them are short.
//!
//! A row lists a vertex's neighbours in slot order. Each triangle is found once, at the corner with
//! the last slot: for every two earlier neighbours of that corner, a scan of one's row says whether
//! they are joined.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use superstep_engine::{Direction, Result, Shard, Total, VertexValues};

/// If no vertex has more neighbours than this, ranking them costs more than it saves.
const SHORT: usize = 16;

/// Whether every row is here, is short, and lists each neighbour once.
pub(super) fn suits(shard: &Shard) -> Result<bool> {
    let graph = shard.graph();
    if shard.engine().processes() > 1 || !graph.is_simple() || graph.is_directed() {
        return Ok(false);
    }
    let Total(with_long_rows) = shard.reduce(|mut partition| {
        Total(u64::from(partition.any(|vertex| vertex.out_degree() > SHORT)))
    })?;
    Ok(with_long_rows == 0)
}

/// Each vertex's triangles, in a graph that this method [`suits`].
pub(super) fn triangles(shard: &Shard) -> Result<VertexValues<u64>> {
    let totals: Vec<AtomicU64> = bytemuck::zeroed_vec(shard.slot_count());
    shard.for_each(|partition| {
        for last in partition {
            let row_of = |slot: usize| last.at(slot).edges(Direction::Out).slots()[0];
            let row = row_of(last.slot());
            let earlier_count =
                row.iter().take_while(|&&slot| (slot as usize) < last.slot()).count();
            let earlier = &row[..earlier_count];
            for (place, &middle) in earlier.iter().enumerate().skip(1) {
                let is_joined =
                    |first: &&u32| row_of(middle as usize).iter().any(|slot| slot == *first);
                for &first in earlier[..place].iter().filter(is_joined) {
                    for corner in [first as usize, middle as usize, last.slot()] {
                        totals[corner].fetch_add(1, Relaxed);
                    }
                }
            }
        }
    })?;
    shard.collect_slots(totals.into_iter().map(AtomicU64::into_inner).collect(), |_, _| {})
}
