//! The check of a whole file: every byte, and whether its sections agree with each other.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

use super::header::ALIGNMENT;
use super::save;
use crate::error::Result;
use crate::graph::id::{VertexId, by_value};
use crate::graph::layout::{Adjacency, Layout};
use crate::graph::vertex_table::spans;
use crate::system::parallel;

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
    for partition in 0..layout.vertices.partition_count() {
        for rows in layout.adjacencies() {
            rows.routing.needed_by(partition, layout)?;
        }
    }
    check_vertices(layout)?;
    if layout.vertices.partitioner.is_none() {
        check_id_order(layout)?;
    }
    check_edges(layout)
}

fn check_vertices(layout: &Layout) -> Result<()> {
    let (indices, slots) = (layout.indices().all()?, layout.slots().all()?);
    for (partition, own) in spans(layout.partition_starts()).enumerate() {
        for slot in own {
            let id = layout.id(slot)?;
            if slots[indices[slot] as usize] as usize != slot
                || layout.vertices.partitioner.is_some_and(|hash| hash.partition(id) != partition)
            {
                return Err(layout.damaged("a vertex is out of its place"));
            }
        }
    }
    Ok(())
}

/// Without a hash, ids are found by their order.
fn check_id_order(layout: &Layout) -> Result<()> {
    let mut as_stored = true;
    let mut as_numbers = true;
    for pair in layout.slots().all()?.windows(2) {
        match (layout.id(pair[0] as usize)?, layout.id(pair[1] as usize)?) {
            (VertexId::Text(a), VertexId::Text(b)) => {
                as_stored &= a < b;
                as_numbers &= by_value(a, b).is_lt();
            }
            (VertexId::Integer(a), VertexId::Integer(b)) if a < b => {}
            _ => return Err(layout.damaged("its ids are out of order")),
        }
    }
    if as_stored || as_numbers { Ok(()) } else { Err(layout.damaged("its ids are out of order")) }
}

/// The number of edges in some rows, and a sum of their hashes, which does not depend on order.
#[derive(Default, PartialEq)]
struct Digest {
    edges: u64,
    hash_sum: u64,
}

impl Digest {
    fn merge(self, other: Self) -> Self {
        Self {
            edges: self.edges + other.edges,
            hash_sum: self.hash_sum.wrapping_add(other.hash_sum),
        }
    }
}

/// Each edge must be in the rows of both its ends, so that the digests of both sides agree.
fn check_edges(layout: &Layout) -> Result<()> {
    let hasher = DefaultHashBuilder::default();
    let digest = |rows: &Adjacency, is_by_target: bool| -> Result<Digest> {
        let offsets = rows.offsets.all()?;
        let ends = rows.ends.all()?;
        let weights = rows.weights.range(0..ends.len())?;
        let of_row = |(slot, span): (usize, &[u64])| {
            let slot = slot as u32;
            let span = span[0] as usize..span[1] as usize;
            let row = &ends[span.clone()];
            let is_simple = || row.is_sorted_by(|a, b| a < b) && !row.contains(&slot);
            if !row.is_sorted() || (layout.is_simple && !is_simple()) {
                return Err(layout.damaged("a vertex's edges are out of order"));
            }
            let hashes = span.zip(row).map(|(position, &end)| {
                let pair = if is_by_target { (end, slot) } else { (slot, end) };
                hasher.hash_one((pair, weights.get(position).to_bits()))
            });
            // An undirected edge counts at its end with the lower slot.
            let edges = row.iter().filter(|&&end| layout.by_target.is_some() || slot <= end);
            Ok(Digest { edges: edges.count() as u64, hash_sum: hashes.fold(0, u64::wrapping_add) })
        };
        let of_rows = |mut slots: std::ops::Range<usize>| -> Result<Digest> {
            slots.try_fold(Digest::default(), |all, slot| {
                Ok(all.merge(of_row((slot, &offsets[slot..slot + 2]))?))
            })
        };
        let digests = parallel::map(parallel::pieces(offsets.len() - 1), of_rows);
        digests.into_iter().try_fold(Digest::default(), |all, more| Ok(all.merge(more?)))
    };
    let forward = digest(layout.by_source(), false)?;
    if forward.edges != layout.edge_count || forward != digest(layout.by_target(), true)? {
        return Err(layout.damaged("its lists of edges contradict each other"));
    }
    Ok(())
}
