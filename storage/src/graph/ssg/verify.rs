//! The check of a whole file: every byte, and whether its sections agree with each other.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;
use rayon::prelude::*;

use super::header::ALIGNMENT;
use super::save;
use crate::error::Result;
use crate::graph::layout::{Adjacency, Layout};
use crate::graph::vertex_table::spans;

pub(super) fn verify(layout: &Layout) -> Result<()> {
    let Some(file) = &layout.file else { return Ok(()) };
    let sections = save::sections(layout)?;
    let mut rest = file.bytes();
    for part in std::iter::once(&save::preamble(layout, &sections)[..]).chain(sections) {
        let (padded, after) = rest.split_at(part.len().next_multiple_of(ALIGNMENT));
        if padded[part.len()..].iter().any(|&byte| byte != 0) {
            return Err(file.damaged("stray bytes between sections"));
        }
        rest = after;
    }
    for partition in 0..layout.vertices.partitioner.count as usize {
        for rows in layout.adjacencies() {
            rows.routing.needed_by(partition, layout)?;
        }
    }
    check_vertices(layout)?;
    check_edges(layout)
}

fn check_vertices(layout: &Layout) -> Result<()> {
    let (indices, slots) = (layout.indices().all()?, layout.slots().all()?);
    for (partition, own) in spans(layout.partition_starts()).enumerate() {
        for slot in own {
            if slots[indices[slot] as usize] as usize != slot
                || layout.vertices.partitioner.partition(layout.id(slot)?) != partition
            {
                return Err(layout.damaged("a vertex is out of its place"));
            }
        }
    }
    Ok(())
}

/// Each edge must be in the rows of both its ends, so that sums of hashes over both sides agree.
fn check_edges(layout: &Layout) -> Result<()> {
    let hasher = DefaultHashBuilder::default();
    let tally = |rows: &Adjacency, is_turned: bool| -> Result<[u64; 2]> {
        let (offsets, ends) = (rows.offsets.all()?, rows.ends.all()?);
        let weights = rows.weights.range(0..ends.len())?;
        let row = |(slot, span): (usize, &[u64])| {
            let (slot, span) = (slot as u32, span[0] as usize..span[1] as usize);
            let own = &ends[span.clone()];
            let is_simple = || own.is_sorted_by(|a, b| a < b) && !own.contains(&slot);
            if !own.is_sorted() || (layout.is_simple && !is_simple()) {
                return Err(layout.damaged("a vertex's edges are out of order"));
            }
            let hashes = span.zip(own).map(|(position, &end)| {
                let pair = if is_turned { (end, slot) } else { (slot, end) };
                hasher.hash_one((pair, weights.get(position).to_bits()))
            });
            let edges = own.iter().filter(|&&end| layout.by_target.is_some() || slot <= end);
            Ok([edges.count() as u64, hashes.fold(0, u64::wrapping_add)])
        };
        let add = |a: [u64; 2], b: [u64; 2]| Ok([a[0] + b[0], a[1].wrapping_add(b[1])]);
        offsets.par_windows(2).enumerate().map(row).try_reduce(|| [0; 2], add)
    };
    let forward = tally(layout.by_source(), false)?;
    if forward[0] != layout.edge_count || forward != tally(layout.by_target(), true)? {
        return Err(layout.damaged("its lists of edges contradict each other"));
    }
    Ok(())
}
