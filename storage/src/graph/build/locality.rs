//! The layout by locality: an order of the vertices in which neighbours lie close together.
//!
//! **Input.** A graph in the layout by hash. The order depends on nothing else, so any number of
//! threads and any memory cap give the same file.
//!
//! **Method.**
//!
//! 1. A breadth-first search grows a small *ball* of vertices. Further balls grow from its rim, until
//!    they fill a *window* of slots. The next window starts from the oldest rim that is left. Edges are
//!    followed in both directions.
//! 2. Each window is sorted by the length of its vertices' incoming rows.
//! 3. The order is cut into partitions of equal work.
//!
//! **Why.** One search over the whole graph would make long, thin levels, which a search from any
//! other vertex cuts across. A window is compact from every direction. Sorting it keeps it so, and gives
//! runs of rows of one length, whose loops the processor predicts. It takes O(n + m) time.
//!
//! The layout by hash keeps runs of ids together, and ids may already be in a better order than this.
//! So `auto` simulates a cache on both layouts.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use super::placement::{ids_by_slot, invert};
use super::rows::RowReader;
use crate::error::Result;
use crate::graph::id::VertexId;
use crate::graph::partitioning::Partitioning;
use crate::graph::vertex_table::{Ids, VertexTable, spans};
use crate::system::{memory, parallel};

/// The slots of a ball, and of a window of balls. With windows of 256, PageRank on road2000 takes a third
/// longer; with 16,384, so does that on com-dblp. Small balls take up to a tenth off searches on roads.
const BALL: usize = 256;
const WINDOW: usize = 2048;

/// With fewer vertices, all their values fit the first caches in any order.
const FEW_VERTICES: usize = 1 << 14;

/// A new place for each vertex.
pub(super) struct Order {
    /// By new slot.
    pub old_slots: Vec<u32>,
    /// By old slot.
    pub new_slots: Vec<u32>,
    /// The first new slot of each partition, and the vertex count.
    starts: Vec<u32>,
}

/// Whether the graph with this `table` may get a layout by locality.
pub(super) fn is_considered(partitioning: Partitioning, table: &VertexTable) -> bool {
    match partitioning {
        Partitioning::Auto => table.len() >= FEW_VERTICES,
        Partitioning::Hash => false,
        Partitioning::Locality => true,
    }
}

/// The order by locality, unless `partitioning` leaves the choice open and the layout that the graph
/// has is better. `sides` are its rows by source, and by target if it is directed. `slots` is by
/// index, and `starts` has the first slot of each partition.
pub(super) fn find(
    partitioning: Partitioning,
    sides: &mut [RowReader],
    slots: &[u32],
    starts: &[u32],
) -> io::Result<Option<Order>> {
    let mut old_slots = grow_balls(sides, slots)?;
    let costs = sort_windows(sides, &mut old_slots);
    let order = Order {
        starts: cut(sides, &old_slots, &costs, starts.len() - 1),
        new_slots: invert(&old_slots, memory::zeroed(old_slots.len())),
        old_slots,
    };
    if partitioning == Partitioning::Auto {
        let pulled = &mut sides[sides.len() - 1];
        let by_hash = miss_rate(pulled, starts, |slot| slot, |slot| slot)?;
        let old_slot = |slot: u32| order.old_slots[slot as usize];
        let new_slot = |slot: u32| order.new_slots[slot as usize];
        // A tie goes to locality, whose balls and runs help in ways that the simulation leaves out.
        let by_locality = miss_rate(pulled, &order.starts, old_slot, new_slot)?;
        if by_locality > 1.1 * by_hash + 0.02 {
            return Ok(None);
        }
    }
    Ok(Some(order))
}

impl Order {
    /// The vertices of `old`, in this order.
    pub fn table(&self, old: &VertexTable) -> Result<VertexTable> {
        let old_indices = old.indices.all()?;
        let old_slots = old.slots.all()?;
        let indices = parallel::fill(old.len(), |slot| old_indices[self.old_slots[slot] as usize]);
        let slots = parallel::fill(old.len(), |index| self.new_slots[old_slots[index] as usize]);
        // The caller has checked every id.
        let id = |&slot: &u32| old.id(slot as usize).ok().flatten().unwrap_or(VertexId::Text(""));
        let ids = ids_by_slot(&self.old_slots, id, matches!(old.ids, Ids::Text { .. }));
        Ok(VertexTable::new(None, self.starts.clone(), ids, indices.into(), slots.into()))
    }
}

/// All slots, ball after ball. A new component starts at its smallest id.
fn grow_balls(sides: &mut [RowReader], slots: &[u32]) -> io::Result<Vec<u32>> {
    let mut order: Vec<u32> = memory::zeroed(slots.len() + 1);
    let mut len = 0;
    let mut is_placed = vec![0u64; slots.len().div_ceil(64)];
    let mut place = |slot: u32, order: &mut [u32], len: &mut usize| {
        // Which slots are new is hard to predict, so one that is not is overwritten by the next.
        let word = &mut is_placed[slot as usize / 64];
        order[*len] = slot;
        *len += (!*word >> (slot % 64)) as usize & 1;
        *word |= 1 << (slot % 64);
    };
    let mut seeds = slots.iter();
    // Places in `order` whose vertices' edges have not been followed.
    let mut rims: VecDeque<Range<usize>> = VecDeque::new();
    // The same in the current window. These go first.
    let mut near_rims: VecDeque<Range<usize>> = VecDeque::new();
    let mut next = 0;
    let mut ball_end = BALL;
    while len < slots.len() {
        let from;
        if next < len {
            from = next;
            next += 1;
        } else if let Some(place) = take_first(&mut near_rims).or_else(|| take_first(&mut rims)) {
            from = place;
        } else {
            // Only a damaged table of slots runs out first.
            let seed = seeds.next().ok_or(io::ErrorKind::InvalidData)?;
            place(*seed, &mut order, &mut len);
            continue;
        }

        let before = len;
        for side in &mut *sides {
            if from + 4 < len {
                side.prefetch_row(order[from + 4]);
            }
            for &end in side.row(order[from])? {
                place(end, &mut order, &mut len);
            }
        }
        for &slot in &order[before..len] {
            sides.iter().for_each(|side| side.prefetch_offset(slot));
        }
        if len >= ball_end {
            if next < len {
                near_rims.push_back(next..len);
            }
            if len / WINDOW > (ball_end - BALL) / WINDOW {
                rims.append(&mut near_rims);
            }
            next = len;
            ball_end = (len / BALL + 1) * BALL;
        }
    }
    order.truncate(len);
    Ok(order)
}

fn take_first(ranges: &mut VecDeque<Range<usize>>) -> Option<usize> {
    let range = ranges.front_mut()?;
    let first = range.next();
    if range.start == range.end {
        ranges.pop_front();
    }
    first
}

/// The work of a vertex, counted in edges.
fn cost(sides: &[RowReader], slot: u32) -> u64 {
    4 + sides.iter().map(|side| side.degree(slot)).sum::<u64>()
}

/// Sorts each window from the longest incoming row to the shortest. Returns each one's cost.
fn sort_windows(sides: &[RowReader], order: &mut [u32]) -> Vec<u64> {
    let pulled = &sides[sides.len() - 1];
    let piece_len = parallel::piece_len(order.len()).next_multiple_of(WINDOW);
    let costs = parallel::map(order.chunks_mut(piece_len), |piece| {
        let mut costs = Vec::new();
        let mut keys = Vec::new();
        for slots in piece.chunks_mut(WINDOW) {
            // With few different degrees, each ball by itself has long runs, and can stay together.
            let has_short_rows = slots.iter().all(|&slot| pulled.degree(slot) <= 16);
            let key = |(place, &slot): (u64, &u32)| {
                let ball = if has_short_rows { place / BALL as u64 } else { 0 };
                let shortness = !pulled.degree(slot) & u64::from(u32::MAX);
                ball << 48 | shortness << 16 | place
            };
            keys.clear();
            keys.extend((0..).zip(&*slots).map(key));
            keys.sort_unstable();
            for key in &mut keys {
                *key = slots[usize::from(*key as u16)].into();
            }
            slots.iter_mut().zip(&keys).for_each(|(slot, &sorted)| *slot = sorted as u32);
            costs.push(slots.iter().map(|&slot| cost(sides, slot)).sum::<u64>());
        }
        costs
    });
    costs.concat()
}

/// The first slot of each of `count` partitions of equal cost, and then the vertex count.
fn cut(sides: &[RowReader], order: &[u32], costs: &[u64], count: usize) -> Vec<u32> {
    let total = u128::from(costs.iter().sum::<u64>());
    let mut starts = vec![0];
    let mut slot = 0;
    let mut spent = 0;
    for partition in 1..=count {
        let goal = (total * partition as u128 / count as u128) as u64;
        while spent < goal {
            if slot % WINDOW == 0 && spent + costs[slot / WINDOW] <= goal {
                spent += costs[slot / WINDOW];
                slot = order.len().min(slot + WINDOW);
            } else {
                spent += cost(sides, order[slot]);
                slot += 1;
            }
        }
        starts.push(slot as u32);
    }
    starts
}

/// The share of reads that miss a simulated cache, as a sample of a layout's partitions pull an
/// eight-byte message along each edge. The two functions go between its slots and those of `rows`.
fn miss_rate(
    rows: &mut RowReader,
    starts: &[u32],
    row_of: impl Fn(u32) -> u32,
    slot_of: impl Fn(u32) -> u32,
) -> io::Result<f64> {
    /// Lines of 64 bytes: half of a usual second-level cache.
    const LINES: usize = 1 << 13;
    let mut reads = 0u64;
    let mut misses = 0u64;
    for partition in spans(starts).skip(starts.len().min(16) / 2 - 1).step_by(16) {
        let mut cache = vec![u32::MAX; LINES];
        for slot in partition {
            for &end in rows.row(row_of(slot as u32))? {
                let line = slot_of(end) / 8;
                let held = &mut cache[line as usize % LINES];
                reads += 1;
                misses += u64::from(*held != line);
                *held = line;
            }
        }
    }
    Ok(misses as f64 / reads.max(1) as f64)
}
