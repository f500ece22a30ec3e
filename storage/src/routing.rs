//! Routing tables: which vertices of other partitions each partition's edges reach.

use rayon::prelude::*;
use roaring::RoaringBitmap;

use crate::column::Column;
use crate::error::Result;
use crate::layout::{Layout, spans};

/// One set of slots for each partition, in Roaring's portable format.
///
/// A vertex's value travels to a partition once if it is in that partition's set, however many
/// edges use it there, and otherwise not at all.
pub struct Routing {
    pub(crate) offsets: Column<u64>,
    pub(crate) bytes: Column<u8>,
}

impl Routing {
    pub(crate) fn new(starts: &[u32], offsets: &[u64], ends: &[u32]) -> Self {
        let partitions: Vec<_> = spans(starts).collect();
        let tables: Vec<Vec<u8>> = partitions
            .into_par_iter()
            .map(|own| {
                let ends = &ends[offsets[own.start] as usize..offsets[own.end] as usize];
                let mut reached = distinct(ends, offsets.len() - 1);
                reached.remove_range(own.start as u32..own.end as u32);
                serialize(reached)
            })
            .collect();
        Self::from_tables(&tables)
    }

    pub(crate) fn from_tables(tables: &[Vec<u8>]) -> Self {
        let mut offsets = vec![0];
        for table in tables {
            offsets.push(offsets[offsets.len() - 1] + table.len() as u64);
        }
        Self { offsets: offsets.into(), bytes: tables.concat().into() }
    }

    /// The slots outside `partition` that its rows name.
    pub fn needed_by(&self, partition: usize, layout: &Layout) -> Result<RoaringBitmap> {
        let span = self.offsets.range(partition..partition + 2)?;
        RoaringBitmap::deserialize_from(self.bytes.range(span[0] as usize..span[1] as usize)?)
            .ok()
            .filter(|slots| slots.max().is_none_or(|last| (last as usize) < layout.vertices.len()))
            .ok_or_else(|| layout.damaged("a routing table cannot be read"))
    }
}

fn distinct(slots: &[u32], vertex_count: usize) -> RoaringBitmap {
    // A plain bitset is far faster to fill, but only pays if there is enough to fill it with.
    if slots.len() < vertex_count / 1024 {
        return slots.iter().collect();
    }
    let mut bits = vec![0u8; vertex_count.div_ceil(8)];
    for &slot in slots {
        bits[slot as usize / 8] |= 1 << (slot % 8);
    }
    RoaringBitmap::from_lsb0_bytes(0, &bits)
}

fn serialize(mut table: RoaringBitmap) -> Vec<u8> {
    table.optimize();
    let mut bytes = Vec::with_capacity(table.serialized_size());
    table.serialize_into(&mut bytes).expect("writing to memory cannot fail");
    bytes
}
