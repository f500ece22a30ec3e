//! Which partition a vertex goes to, and where in it.

use rayon::prelude::*;

use super::codes::{Coded, Dictionary};
use crate::id::VertexId;
use crate::layout::spans;
use crate::memory;
use crate::vertex_table::{Ids, Partitioner, VertexTable};

pub(super) struct Placed {
    pub table: VertexTable,
    pub slot_of_code: Vec<u32>,
    /// By slot: about how many edge ends the vertex has.
    pub loads: Vec<u32>,
}

/// Codes with no load are not vertices.
pub(super) fn place(
    dictionary: &Dictionary,
    mut load_of_code: Vec<u32>,
    partitions: u32,
) -> Placed {
    let mut codes = Vec::with_capacity(load_of_code.iter().filter(|&&load| load > 0).count());
    codes.extend((0..load_of_code.len() as u32).filter(|&code| load_of_code[code as usize] > 0));
    let load = |code: u32| load_of_code[code as usize];
    let partitioner = choose_partitioner(&codes, dictionary, load, partitions);

    // Where a few vertices hold most edges, their values are most of what is read. Packing them
    // together keeps those values in cache. Elsewhere id order is the best guess at locality.
    let total: u64 = codes.iter().map(|&code| u64::from(load(code))).sum();
    let hub_load = 4 * total / codes.len().max(1) as u64;
    let on_hubs: u64 =
        codes.iter().map(|&code| u64::from(load(code))).filter(|&load| load > hub_load).sum();
    let classes = if on_hubs > total / 4 { LOAD_CLASSES } else { 1 };
    let keys: Vec<u32> = codes
        .par_iter()
        .map(|&code| {
            let class = if classes == 1 { 0 } else { classes - 1 - load_class(load(code)) };
            (partitioner.partition(dictionary.id(code)) * classes + class) as u32
        })
        .collect();

    // A counting sort: stable, so that each class stays in id order.
    let mut next = vec![0u32; partitions as usize * classes + 1];
    keys.iter().for_each(|&key| next[key as usize + 1] += 1);
    (1..next.len()).for_each(|key| next[key] += next[key - 1]);
    let starts: Vec<u32> = next.iter().copied().step_by(classes).collect();
    let mut indices = memory::zeroed::<u32>(codes.len());
    for (index, &key) in keys.iter().enumerate() {
        indices[next[key as usize] as usize] = index as u32;
        next[key as usize] += 1;
    }
    let code_in = |index: &u32| codes[*index as usize];
    if classes == 1 {
        for partition in spans(&starts) {
            indices[partition].par_chunks_mut(WINDOW).with_min_len(64).for_each(|window| {
                window.sort_by_cached_key(|index| load_class(load(code_in(index))));
            });
        }
    }
    let mut slots = keys;
    (0..).zip(&indices).for_each(|(slot, &index)| slots[index as usize] = slot);

    let loads = indices.par_iter().map(|index| load(code_in(index))).collect();
    let ids = ids(indices.iter().map(|index| dictionary.id(code_in(index))), dictionary);
    for (&code, &slot) in codes.iter().zip(&slots) {
        load_of_code[code as usize] = slot;
    }
    let table = VertexTable::new(partitioner, starts, ids, indices.into(), slots.into());
    Placed { table, slot_of_code: load_of_code, loads }
}

/// How often each code is used. A vertex without edges counts once.
pub(super) fn mentions(coded: &Coded) -> Vec<u32> {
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
        a.iter_mut().zip(b).for_each(|(a, b)| *a = a.saturating_add(b));
        a
    };
    let share = coded.edges.len().div_ceil(tasks).max(1);
    let mut counts = coded.edges.par_chunks(share).map(count).reduce_with(add).unwrap_or_default();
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
    load: impl Fn(u32) -> u32,
    count: u32,
) -> Partitioner {
    if matches!(ids, Dictionary::Text(..)) {
        return Partitioner { count, block_bits: 0 };
    }
    let run = codes.len().div_ceil(256 * count as usize).max(1);
    let sample: Vec<(VertexId, u64)> = codes
        .chunks(run)
        .map(|run| (ids.id(run[0]), run.iter().map(|&code| u64::from(load(code))).sum()))
        .collect();
    let heaviest = |block_bits: u32| {
        let mut loads = vec![0; count as usize];
        for &(id, load) in &sample {
            loads[Partitioner { count, block_bits }.partition(id)] += load;
        }
        loads.into_iter().max().unwrap_or(0)
    };
    let heaviest: Vec<u64> = (0..i64::BITS).into_par_iter().map(heaviest).collect();
    let best = heaviest.iter().copied().min().unwrap_or(0);
    let block_bits = heaviest.iter().rposition(|&load| load <= best + best / 3).unwrap_or(0);
    Partitioner { count, block_bits: block_bits as u32 }
}

fn ids<'a>(in_slot_order: impl Iterator<Item = VertexId<'a>>, kind: &Dictionary) -> Ids {
    let (mut integers, mut bytes, mut offsets) = (Vec::new(), Vec::new(), vec![0]);
    if !matches!(kind, Dictionary::Text(..)) {
        integers.reserve_exact(in_slot_order.size_hint().0);
    }
    for id in in_slot_order {
        match id {
            VertexId::Integer(number) => integers.push(number),
            VertexId::Text(text) => {
                bytes.extend_from_slice(text.as_bytes());
                offsets.push(bytes.len() as u64);
            }
        }
    }
    match kind {
        Dictionary::Text(..) => Ids::Text { offsets: offsets.into(), bytes: bytes.into() },
        _ => Ids::Integer(integers.into()),
    }
}
