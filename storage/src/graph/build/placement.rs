//! The layout by hash: which partition a vertex goes to, and where in it.
//!
//! A vertex's *load* is the number of edge ends that it has: about its degree. Its id picks its
//! partition, and its load and its id pick its slot there.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::codes::{Coded, Dictionary, join_texts};
use crate::graph::id::VertexId;
use crate::graph::vertex_table::{Ids, Partitioner, VertexTable, spans};
use crate::system::{memory, parallel};

pub(super) struct Placed {
    pub table: VertexTable,
    pub slot_of_code: Vec<u32>,
    /// By slot: about how many edge ends the vertex has.
    pub loads: Vec<u32>,
}

/// Codes with no load are not vertices.
pub(super) fn place(dictionary: &Dictionary, load_of_code: Vec<u32>, partitions: u32) -> Placed {
    let vertex_count = load_of_code.iter().filter(|&&load| load > 0).count();
    // The code of each index.
    let mut codes = memory::with_capacity(vertex_count);
    codes.extend((0..load_of_code.len() as u32).filter(|&code| load_of_code[code as usize] > 0));
    let load = |code: u32| load_of_code[code as usize];
    let partitioner = choose_partitioner(&codes, dictionary, load, partitions);

    // Where a few vertices hold most edges, their values are most of what is read. Packing them
    // together keeps those values in cache. Elsewhere id order is the best guess at locality.
    let classes = if has_hubs(&load_of_code, codes.len()) { LOAD_CLASSES } else { 1 };
    // These start as sort keys: the partition, and then the class, with the heaviest first.
    let mut slots = parallel::fill(codes.len(), |index| {
        let code = codes[index];
        let class = if classes == 1 { 0 } else { classes - 1 - load_class(load(code)) };
        (partitioner.partition(dictionary.id(code)) * classes + class) as u32
    });
    let starts = turn_keys_to_places(&mut slots, partitions as usize * classes);
    let starts: Vec<u32> = starts.into_iter().step_by(classes).collect();
    let mut indices = invert(&slots, memory::zeroed(codes.len()));
    let code_in = |index: &u32| codes[*index as usize];
    if classes == 1 {
        let mut rest = &mut indices[..];
        let partitions = Vec::from_iter(spans(&starts).map(|own| take_front(&mut rest, own.len())));
        let piece_len = parallel::piece_len(codes.len()).next_multiple_of(WINDOW);
        parallel::for_each(
            partitions.into_iter().flat_map(|own| own.chunks_mut(piece_len)),
            |piece| {
                for window in piece.chunks_mut(WINDOW) {
                    sort_window(window, |index| load_class(load(code_in(&index))));
                }
            },
        );
        slots = invert(&indices, slots);
    }

    let loads = parallel::fill(indices.len(), |slot| load(code_in(&indices[slot])));
    let is_text = matches!(dictionary, Dictionary::Text(..));
    let ids = ids_by_slot(&indices, |index| dictionary.id(code_in(index)), is_text);
    let slot_of_code = scatter(load_of_code, codes.len(), |index| (codes[index], slots[index]));
    let table = VertexTable::new(Some(partitioner), starts, ids, indices.into(), slots.into());
    Placed { table, slot_of_code, loads }
}

/// Whether vertices of over four times the mean load hold over a quarter of all load.
fn has_hubs(loads: &[u32], vertices: usize) -> bool {
    let sum_above = |limit: u64| -> u64 {
        let sum = |piece: &[u32]| {
            piece.iter().map(|&load| u64::from(load)).filter(|&load| load > limit).sum::<u64>()
        };
        parallel::map(loads.chunks(parallel::piece_len(loads.len())), sum).into_iter().sum()
    };
    let total = sum_above(0);
    sum_above(4 * total / vertices.max(1) as u64) > total / 4
}

/// Replaces each key with its item's place in a stable sort. Returns where each of the `count` keys
/// starts, and then the number of items.
fn turn_keys_to_places(keys: &mut [u32], count: usize) -> Vec<u32> {
    let share = keys.len().div_ceil(rayon::current_num_threads()).max(count);
    let count_keys = |keys: &[u32]| {
        let mut counts = vec![0u32; count];
        for &key in keys {
            counts[key as usize] += 1;
        }
        counts
    };
    // Each task's count of a key becomes the place of its first item with that key.
    let mut next_places = parallel::map(keys.chunks(share), count_keys);
    let mut starts = vec![0];
    let mut place = 0;
    for key in 0..count {
        for next in &mut next_places {
            let items = next[key];
            next[key] = place;
            place += items;
        }
        starts.push(place);
    }
    parallel::for_each(keys.chunks_mut(share).zip(next_places), |(keys, mut next)| {
        for key in keys {
            let place = &mut next[*key as usize];
            *key = *place;
            *place += 1;
        }
    });
    starts
}

/// Writes the inverse of `permutation` over `into`.
pub(super) fn invert(permutation: &[u32], into: Vec<u32>) -> Vec<u32> {
    scatter(into, permutation.len(), |position| (permutation[position], position as u32))
}

/// Makes `count` writes, each a position and its value.
fn scatter(into: Vec<u32>, count: usize, write: impl Fn(usize) -> (u32, u32) + Sync) -> Vec<u32> {
    let into: Vec<_> = into.into_iter().map(AtomicU32::new).collect();
    parallel::for_each(parallel::pieces(count), |piece| {
        for (position, value) in piece.map(&write) {
            into[position as usize].store(value, Relaxed);
        }
    });
    into.into_iter().map(AtomicU32::into_inner).collect()
}

/// A stable counting sort.
fn sort_window(window: &mut [u32], class: impl Fn(u32) -> usize) {
    let mut items = [(0, 0); WINDOW];
    let mut next = [0u8; LOAD_CLASSES];
    for (item, &index) in items.iter_mut().zip(&*window) {
        let class = class(index);
        *item = (index, class);
        next[class] += 1;
    }
    let mut start = 0;
    for place in &mut next {
        let count = *place;
        *place = start;
        start += count;
    }
    for &(index, class) in &items[..window.len()] {
        window[usize::from(next[class])] = index;
        next[class] += 1;
    }
}

/// How often each code is used. A vertex without edges counts once.
pub(super) fn count_loads(coded: &Coded) -> Vec<u32> {
    // Each task counts into its own table, and the tables together stay smaller than the edges.
    let ends: usize = coded.edges.iter().map(|edges| 2 * edges.len()).sum();
    let tasks = (ends / coded.code_count.max(1)).clamp(1, rayon::current_num_threads());
    let count = |batches: &[Vec<[u32; 2]>]| {
        let mut counts = memory::zeroed::<u32>(coded.code_count);
        for edges in batches {
            for &code in edges.as_flattened() {
                counts[code as usize] = counts[code as usize].saturating_add(1);
            }
        }
        counts
    };
    let add = |mut a: Vec<u32>, b: Vec<u32>| {
        let piece_len = parallel::piece_len(a.len());
        parallel::for_each(a.chunks_mut(piece_len).zip(b.chunks(piece_len)), |(a, b)| {
            a.iter_mut().zip(b).for_each(|(a, &b)| *a = a.saturating_add(b));
        });
        a
    };
    let share = coded.edges.len().div_ceil(tasks).max(1);
    let mut counts =
        parallel::map(coded.edges.chunks(share), count).into_iter().reduce(add).unwrap_or_default();
    for &code in coded.vertices.iter().flatten() {
        counts[code as usize] = counts[code as usize].max(1);
    }
    counts
}

const LOAD_CLASSES: usize = 64;

/// Where id order is kept, runs of this many vertices are still sorted by load class. On a road
/// graph that takes a third off PageRank; longer runs cost a search more locality than they gain.
const WINDOW: usize = 128;

/// Small loads each have a class, so that the loops over a class's rows are equally long and the
/// processor predicts them. Larger ones share by powers of two.
fn load_class(load: u32) -> usize {
    if load < 32 { load as usize } else { 27 + load.ilog2() as usize }
}

/// Takes the largest blocks of ids that leave the partitions nearly as even as any blocks do.
fn choose_partitioner(
    codes: &[u32],
    ids: &Dictionary,
    load: impl Fn(u32) -> u32 + Sync,
    count: u32,
) -> Partitioner {
    if matches!(ids, Dictionary::Text(..)) {
        return Partitioner { count, block_bits: 0 };
    }
    // Each run of ids counts as its first id, with the load of them all.
    let run = codes.len().div_ceil(256 * count as usize).max(1);
    let sample: Vec<(VertexId, u64)> = parallel::fill(codes.len().div_ceil(run), |number| {
        let run = &codes[number * run..codes.len().min((number + 1) * run)];
        (ids.id(run[0]), run.iter().map(|&code| u64::from(load(code))).sum())
    });
    let heaviest_partition = |block_bits: u32| {
        let mut loads = vec![0; count as usize];
        for &(id, load) in &sample {
            loads[Partitioner { count, block_bits }.partition(id)] += load;
        }
        loads.into_iter().max().unwrap_or(0)
    };
    let heaviest: Vec<u64> = parallel::map(0..i64::BITS, heaviest_partition);
    let best = heaviest.iter().copied().min().unwrap_or(0);
    let block_bits = heaviest.iter().rposition(|&load| load <= best + best / 3).unwrap_or(0);
    Partitioner { count, block_bits: block_bits as u32 }
}

/// The ids of the vertices that are given, in some form, by slot.
pub(super) fn ids_by_slot<'a>(
    vertices: &[u32],
    id: impl Fn(&u32) -> VertexId<'a> + Sync,
    is_text: bool,
) -> Ids {
    if !is_text {
        let integer = |vertex| if let VertexId::Integer(number) = id(vertex) { number } else { 0 };
        return Ids::Integer(
            parallel::fill(vertices.len(), |slot| integer(&vertices[slot])).into(),
        );
    }
    let text = |vertex| if let VertexId::Text(text) = id(vertex) { text } else { "" };
    let (all, offsets) = join_texts(vertices.len(), &|slot| text(&vertices[slot]));
    let offsets: Vec<u64> = offsets.into_iter().map(|offset| offset as u64).collect();
    Ids::Text { offsets: offsets.into(), bytes: all.into_bytes().into() }
}

/// Takes the first `len` items off `rest`.
pub(super) fn take_front<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    rest.split_off_mut(..len).expect("the lengths add up to the whole")
}
