//! Routing tables: which vertices of other partitions each partition's edges reach.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::column::Column;
use super::vertex_table::spans;
use crate::system::parallel;

/// One set of slots for each partition, in Roaring's portable format.
///
/// A vertex's value travels to a partition once if it is in that partition's set, however many
/// edges use it there, and otherwise not at all.
#[derive(Clone)]
pub struct Routing {
    pub(crate) offsets: Column<u64>,
    pub(crate) bytes: Column<u8>,
}

impl Routing {
    pub(crate) fn new(starts: &[u32], offsets: &[u64], ends: &[u32]) -> Self {
        let tables = Self::tables(starts, offsets, ends);
        let offsets = Self::offsets(tables.iter().map(Vec::len));
        Self { offsets: offsets.into(), bytes: tables.concat().into() }
    }

    /// Those of the partitions between `starts`. `offsets` are of all rows, and `ends` begin with those partitions'.
    pub(crate) fn tables(starts: &[u32], offsets: &[u64], ends: &[u32]) -> Vec<Vec<u8>> {
        let position = |slot: usize| (offsets[slot] - offsets[starts[0] as usize]) as usize;
        parallel::map(spans(starts), |own| {
            let mut table = RoutingTableBuilder::new(offsets.len() - 1);
            ends[position(own.start)..position(own.end)].iter().for_each(|&end| table.add(end));
            table.finish(own.start as u32..own.end as u32)
        })
    }

    /// Those between tables of these `lens`.
    pub(crate) fn offsets(lens: impl Iterator<Item = usize>) -> Vec<u64> {
        let mut offsets = vec![0];
        for len in lens {
            offsets.push(offsets[offsets.len() - 1] + len as u64);
        }
        offsets
    }
}

/// Collects one partition's table, in a plain bitset, which is far faster to fill.
pub(crate) struct RoutingTableBuilder(Vec<u8>);

impl RoutingTableBuilder {
    pub fn new(vertex_count: usize) -> Self {
        Self(vec![0; vertex_count.div_ceil(8)])
    }

    #[inline]
    pub fn add(&mut self, slot: u32) {
        self.0[slot as usize / 8] |= 1 << (slot % 8);
    }

    /// The slots added, less the partition's `own`, as they are stored. It starts again empty.
    pub fn finish(&mut self, own: Range<u32>) -> Vec<u8> {
        let mut table = RoaringBitmap::from_lsb0_bytes(0, &self.0);
        self.0.fill(0);
        table.remove_range(own);
        table.optimize();
        let mut bytes = Vec::with_capacity(table.serialized_size());
        table.serialize_into(&mut bytes).expect("writing to memory cannot fail");
        bytes
    }
}
