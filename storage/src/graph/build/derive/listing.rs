//! A graph's ids and edges as lists, in an order that does not depend on its layout.

use std::ops::Range;

use super::Mask;
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::id::VertexId;
use crate::system::memory::{self, prefetch};
use crate::system::parallel;

/// Some edges, which one thread can work on.
#[derive(Default)]
pub struct EdgeBatch {
    /// The numbers of each one's source and target.
    pub ends: Vec<[u32; 2]>,
    /// Where each one's weight and value are, in arrays that the list's owner keeps.
    pub origins: Vec<u64>,
}

/// The ids, by index.
pub fn list_ids(graph: &Graph) -> Result<Vec<VertexId<'_>>> {
    let layout = &*graph.0;
    let slots = layout.slots().all()?;
    let of_slots = |slots: &[u32]| -> Result<Vec<_>> {
        slots.iter().map(|&slot| layout.id(slot as usize)).collect()
    };
    let pieces = parallel::map(slots.chunks(parallel::piece_len(slots.len())), of_slots);
    Ok(pieces.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

/// The edges whose entries by source are `kept`, in the order of [`Graph::edges`]. Their ends are indices,
/// and their origins are the positions of those entries. The edges of one source are in one batch.
pub fn list_edges(graph: &Graph, kept: Option<&Mask>) -> Result<Vec<EdgeBatch>> {
    let layout = &*graph.0;
    let offsets = layout.by_source.offsets.all()?;
    let ends = layout.by_source.ends.all()?;
    let slots = layout.slots().all()?;
    let indices = layout.indices().all()?;
    let span = |source: usize| {
        let slot = slots[source] as usize;
        offsets[slot] as usize..offsets[slot + 1] as usize
    };
    let of_sources = |sources: Range<usize>| {
        let entries: usize = sources.clone().map(|source| span(source).len()).sum();
        let mut batch = EdgeBatch {
            ends: memory::with_capacity(entries),
            origins: memory::with_capacity(entries),
        };
        // The target in the high half, and the place in the row in the low one.
        let mut keys: Vec<u64> = Vec::new();
        for source in sources {
            if let Some(&[near, .., far]) = slots.get(source + 4..source + 12) {
                prefetch(offsets, far as usize);
                prefetch(ends, offsets[near as usize] as usize);
            }
            let span = span(source);
            let least_target = if graph.is_directed() { 0 } else { source as u32 };
            keys.resize(span.len(), 0);
            let mut count = 0;
            for (place, &end) in ends[span.clone()].iter().enumerate() {
                let target = indices[end as usize];
                let is_kept = kept.is_none_or(|kept| kept.contains(span.start + place));
                keys[count] = u64::from(target) << 32 | place as u64;
                count += usize::from(is_kept & (target >= least_target));
            }
            let keys = &mut keys[..count];
            keys.sort_unstable();
            batch.ends.extend(keys.iter().map(|key| [source as u32, (key >> 32) as u32]));
            batch.origins.extend(keys.iter().map(|&key| span.start as u64 + u64::from(key as u32)));
        }
        batch
    };
    // Few enough for each to get huge pages.
    let piece_len = slots.len().div_ceil(8 * rayon::current_num_threads()).max(256);
    let pieces =
        (0..slots.len()).step_by(piece_len).map(|start| start..slots.len().min(start + piece_len));
    Ok(parallel::map(pieces, of_sources))
}
