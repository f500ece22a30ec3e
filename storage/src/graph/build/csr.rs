//! From edges in any order to compressed sparse rows.
//!
//! One pass distributes the edges into buckets of rows, already in their final arrays. Each bucket
//! then fits the cache, where a radix sort finishes it. Both steps are stable, so parallel edges
//! keep their order and the result does not depend on the thread count.

use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;

use super::batch::WeightList;
use super::placement::{Placed, take_front};
use crate::graph::layout::{Adjacency, Routing, Weights};
use crate::system::{memory, parallel};

pub(super) struct SortedEdges {
    pub by_source: Adjacency,
    pub by_target: Option<Adjacency>,
    pub is_simple: bool,
}

/// Which end of an edge names its row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Source,
    Target,
    Both,
}

impl Side {
    /// Those that a graph stores.
    pub fn of_graph(directed: bool) -> &'static [Self] {
        if directed { &[Self::Source, Self::Target] } else { &[Self::Both] }
    }
}

/// The rows that edges are sorted into.
#[derive(Clone, Copy)]
pub(super) struct RowPlan<'a> {
    /// By slot: at least the length of its row.
    pub loads: &'a [u32],
    /// The first slot of each partition, and the vertex count.
    pub starts: &'a [u32],
    pub sides: &'a [Side],
}

impl<'a> RowPlan<'a> {
    pub fn new(placed: &'a Placed, directed: bool) -> Self {
        Self { loads: &placed.loads, starts: &placed.table.starts, sides: Side::of_graph(directed) }
    }
}

pub(super) fn sort(
    edges: &[Vec<[u32; 2]>],
    weights: Vec<WeightList>,
    plan: RowPlan,
) -> SortedEdges {
    if weights.iter().all(|list| list.len() == 0) {
        let weights: Vec<_> = edges.iter().map(|edges| vec![(); edges.len()]).collect();
        sort_with(edges, &weights, |_| Weights::None, plan)
    } else if weights.iter().all(|list| matches!(list, WeightList::Narrow(_))) {
        let narrow = |list| if let WeightList::Narrow(list) = list { list } else { Vec::new() };
        let weights: Vec<_> = weights.into_iter().map(narrow).collect();
        sort_with(edges, &weights, |all| Weights::Narrow(all.into()), plan)
    } else {
        let weights: Vec<_> = parallel::map(weights, |list| match list {
            WeightList::Wide(list) => list,
            narrow => narrow.iter().collect(),
        });
        sort_with(edges, &weights, |all| Weights::Wide(all.into()), plan)
    }
}

/// Each edge carries a `W`. `column` is given those of each side, in the order of its rows.
pub(super) fn sort_with<W: Pod + Send + Sync>(
    edges: &[Vec<[u32; 2]>],
    weights: &[Vec<W>],
    mut column: impl FnMut(Vec<W>) -> Weights,
    plan: RowPlan,
) -> SortedEdges {
    let buckets = Buckets::new(plan.loads);
    let mut adjacency = |side: Side| {
        let mut distributed = distribute(edges, weights, &buckets, side);
        let (offsets, is_simple) = distributed.finish(&buckets, plan.loads);
        let routing = Routing::new(plan.starts, &offsets, &distributed.ends);
        let weights = column(distributed.weights);
        let ends = distributed.ends.into();
        (Adjacency { offsets: offsets.into(), ends, weights, routing }, is_simple)
    };
    let (by_source, is_simple) = adjacency(plan.sides[0]);
    SortedEdges {
        by_source,
        by_target: plan.sides.get(1).map(|&side| adjacency(side).0),
        is_simple,
    }
}

/// Ranges of rows with about equally many edges.
struct Buckets {
    /// The first row of each bucket, and the row count.
    starts: Vec<usize>,
    /// The bucket of each group of rows. Small enough to stay in cache while edges stream by.
    of_group: Vec<u32>,
    group_bits: u32,
}

impl Buckets {
    fn new(loads: &[u32]) -> Self {
        let total: usize = loads.iter().map(|&load| load as usize).sum();
        // More buckets sort faster, but filling them slows down once their ends outgrow the cache.
        let target = (total / 2048).max(1 << 15);
        let group_bits = (loads.len() >> 16).next_power_of_two().ilog2().min(u16::BITS);
        let mut starts = vec![0];
        let mut of_group = Vec::new();
        let mut filled = 0;
        for (group, loads) in loads.chunks(1 << group_bits).enumerate() {
            let row = group << group_bits;
            if filled >= target || row - starts[starts.len() - 1] > usize::from(u16::MAX) {
                starts.push(row);
                filled = 0;
            }
            of_group.push(starts.len() as u32 - 1);
            filled += loads.iter().map(|&load| load as usize).sum::<usize>();
        }
        starts.push(loads.len());
        Self { starts, of_group, group_bits }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn of(&self, row: u32) -> usize {
        self.of_group[(row >> self.group_bits) as usize] as usize
    }
}

/// Edges grouped by bucket.
struct BucketedEdges<W> {
    /// The low bits of each edge's row, which tell the rows of one bucket apart.
    rows: Vec<u16>,
    ends: Vec<u32>,
    weights: Vec<W>,
    bucket_lens: Vec<usize>,
}

/// Calls `visit` with the row and the other end of each entry that `edge` makes.
#[inline]
pub(super) fn for_each_entry(
    [source, target]: [u32; 2],
    side: Side,
    mut visit: impl FnMut(u32, u32),
) {
    if side != Side::Target {
        visit(source, target);
    }
    if side == Side::Target || (side == Side::Both && source != target) {
        visit(target, source);
    }
}

fn distribute<W: Pod + Send + Sync>(
    edges: &[Vec<[u32; 2]>],
    weights: &[Vec<W>],
    buckets: &Buckets,
    side: Side,
) -> BucketedEdges<W> {
    let share = edges.len().div_ceil(2 * rayon::current_num_threads()).max(1);
    let count = |batches: &[Vec<[u32; 2]>]| {
        let mut counts = vec![0; buckets.len()];
        for &edge in batches.iter().flatten() {
            for_each_entry(edge, side, |row, _| counts[buckets.of(row)] += 1);
        }
        counts
    };
    let counts: Vec<Vec<usize>> = parallel::map(edges.chunks(share), count);
    let bucket_lens: Vec<usize> =
        (0..buckets.len()).map(|bucket| counts.iter().map(|counts| counts[bucket]).sum()).collect();
    let len = bucket_lens.iter().sum();
    let mut distributed = BucketedEdges {
        rows: memory::zeroed(len),
        ends: memory::zeroed(len),
        weights: memory::zeroed(len),
        bucket_lens,
    };

    // Each task fills its own stretch of each bucket.
    let mut rows_left = &mut distributed.rows[..];
    let mut ends_left = &mut distributed.ends[..];
    let mut weights_left = &mut distributed.weights[..];
    let mut stretches: Vec<Vec<_>> = counts.iter().map(|_| Vec::new()).collect();
    for bucket in 0..buckets.len() {
        for (stretches, counts) in stretches.iter_mut().zip(&counts) {
            let rows = take_front(&mut rows_left, counts[bucket]);
            let ends = take_front(&mut ends_left, counts[bucket]);
            let weights = take_front(&mut weights_left, counts[bucket]);
            stretches.push(rows.iter_mut().zip(ends).zip(weights));
        }
    }
    let tasks = edges.chunks(share).zip(weights.chunks(share)).zip(stretches);
    parallel::for_each(tasks, |((edges, weights), mut stretches)| {
        for (edges, weights) in edges.iter().zip(weights) {
            for (&edge, &weight) in edges.iter().zip(weights) {
                for_each_entry(edge, side, |row, end| {
                    if let Some(((rows, ends), weights)) = stretches[buckets.of(row)].next() {
                        *rows = row as u16;
                        *ends = end;
                        *weights = weight;
                    }
                });
            }
        }
    });
    distributed
}

impl<W: Pod + Send + Sync> BucketedEdges<W> {
    /// Sorts each bucket. Returns the row offsets, and whether no row repeats an end or names
    /// itself.
    fn finish(&mut self, buckets: &Buckets, loads: &[u32]) -> (Vec<u64>, bool) {
        let row_count = buckets.starts[buckets.len()];
        let mut offsets = memory::zeroed::<u64>(row_count + 1);
        let mut rows_left = &mut self.rows[..];
        let mut ends_left = &mut self.ends[..];
        let mut weights_left = &mut self.weights[..];
        let mut offsets_left = &mut offsets[1..];
        let mut position = 0;
        let mut work = Vec::new();
        for (rows, &len) in buckets.starts.windows(2).zip(&self.bucket_lens) {
            work.push(Bucket {
                first_row: rows[0] as u32,
                position,
                loads: &loads[rows[0]..rows[1]],
                row_stops: take_front(&mut offsets_left, rows[1] - rows[0]),
                rows: take_front(&mut rows_left, len),
                ends: take_front(&mut ends_left, len),
                weights: take_front(&mut weights_left, len),
            });
            position += len as u64;
        }
        let end_bits = row_count.next_power_of_two().ilog2();
        // Each thread keeps its scratch from one bucket to the next.
        let work = Mutex::new(work.into_iter());
        let next = || work.lock().unwrap_or_else(PoisonError::into_inner).next();
        let are_simple = parallel::map_numbers(rayon::current_num_threads(), &|_| {
            let mut scratch = Default::default();
            let mut is_simple = true;
            while let Some(bucket) = next() {
                is_simple &= bucket.sort(end_bits, &mut scratch);
            }
            is_simple
        });
        let is_simple = !are_simple.contains(&false);
        (offsets, is_simple)
    }
}

struct Bucket<'a, W> {
    first_row: u32,
    /// Where the bucket starts among all edges.
    position: u64,
    loads: &'a [u32],
    row_stops: &'a mut [u64],
    rows: &'a [u16],
    ends: &'a mut [u32],
    weights: &'a mut [W],
}

/// A bucket with no longer rows than this, as a road graph's are, needs no radix sort.
const SHORT_ROW: u32 = 8;

#[derive(Clone, Copy)]
struct Entry<W> {
    /// Counted from the first row of the bucket.
    row: u16,
    end: u32,
    weight: W,
}

impl<W: Pod> Bucket<'_, W> {
    /// Sorts by row, and each row by end. Returns whether the rows are simple.
    fn sort(mut self, end_bits: u32, scratch: &mut [Vec<Entry<W>>; 2]) -> bool {
        let rows = self.rows.iter().map(|row| row.wrapping_sub(self.first_row as u16));
        scratch[0].clear();
        let entries = rows.zip(&*self.ends).zip(&*self.weights);
        scratch[0].extend(entries.map(|((row, &end), &weight)| Entry { row, end, weight }));
        let is_short = self.loads.iter().fold(0, |most, &load| most.max(load)) <= SHORT_ROW;
        if !is_short {
            sort_by_end(scratch, end_bits);
        }
        let row = |entry: &Entry<W>| usize::from(entry.row);
        counting_sort(&scratch[0], self.row_stops, row, |place, entry| {
            self.ends[place] = entry.end;
            self.weights[place] = entry.weight;
        });
        if is_short {
            self.sort_each_row();
        }

        let mut start = 0;
        let mut is_simple = true;
        for (row, stop) in (self.first_row..).zip(self.row_stops) {
            let ends = &self.ends[start..*stop as usize];
            is_simple = is_simple && ends.is_sorted_by(|a, b| a < b) && !ends.contains(&row);
            start = *stop as usize;
            *stop += self.position;
        }
        is_simple
    }

    /// By insertion.
    fn sort_each_row(&mut self) {
        let mut start = 0;
        for stop in self.row_stops.iter().map(|&stop| stop as usize) {
            for mut place in start + 1..stop {
                while place > start && self.ends[place - 1] > self.ends[place] {
                    self.ends.swap(place - 1, place);
                    self.weights.swap(place - 1, place);
                    place -= 1;
                }
            }
            start = stop;
        }
    }
}

/// A radix sort of the first list, with the second for room.
fn sort_by_end<W: Pod>([sorted, spare]: &mut [Vec<Entry<W>>; 2], end_bits: u32) {
    spare.resize(sorted.len(), Entry { row: 0, end: 0, weight: W::zeroed() });
    let passes = end_bits.div_ceil(11).max(1);
    let digit_bits = end_bits.div_ceil(passes);
    let mut next = vec![0; 1 << digit_bits];
    for shift in (0..passes).map(|pass| pass * digit_bits) {
        let digit = |entry: &Entry<W>| (entry.end >> shift) as usize & ((1 << digit_bits) - 1);
        counting_sort(sorted, &mut next, digit, |place, entry| spare[place] = entry);
        std::mem::swap(sorted, spare);
    }
}

/// Calls `put` with each item and its place in order of `key`. Leaves in `next` where each key's
/// items stop.
#[inline]
fn counting_sort<T: Copy>(
    items: &[T],
    next: &mut [u64],
    key: impl Fn(&T) -> usize,
    mut put: impl FnMut(usize, T),
) {
    next.fill(0);
    for item in items {
        next[key(item)] += 1;
    }
    let mut start = 0;
    for place in next.iter_mut() {
        let count = *place;
        *place = start;
        start += count;
    }
    for item in items {
        let place = &mut next[key(item)];
        put(*place as usize, *item);
        *place += 1;
    }
}
