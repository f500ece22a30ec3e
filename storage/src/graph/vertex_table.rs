//! The table between ids, indices and slots.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hashbrown::{DefaultHashBuilder, HashTable};

use super::column::Column;
use super::id::{VertexId, VertexIndex, by_value};
use crate::error::Result;

pub(crate) struct VertexTable {
    /// A layout by locality has none.
    pub partitioner: Option<Partitioner>,
    /// The first slot of each partition, and the vertex count.
    pub starts: Vec<u32>,
    /// By slot.
    pub ids: Ids,
    /// By slot.
    pub indices: Column<u32>,
    /// By index.
    pub slots: Column<u32>,
    /// Each partition's slots by id, built when an id is first looked up there. A layout by locality
    /// has one table for all.
    lookups: Vec<OnceLock<HashTable<u32>>>,
    /// How many ids were found without a table.
    searches: AtomicUsize,
    hasher: DefaultHashBuilder,
}

#[derive(Clone)]
pub(crate) enum Ids {
    Integer(Column<i64>),
    Text { offsets: Column<u64>, bytes: Column<u8> },
}

/// The hash from an id to its partition. It is part of the file format.
#[derive(Clone, Copy)]
pub(crate) struct Partitioner {
    pub count: u32,
    /// Integer ids that differ only in this many low bits stay together, since near ids are often
    /// near vertices.
    pub block_bits: u32,
}

impl Partitioner {
    pub fn partition(self, id: VertexId) -> usize {
        let key = match id {
            VertexId::Integer(number) => (number >> self.block_bits) as u64,
            VertexId::Text(text) => crc32fast::hash(text.as_bytes()).into(),
        };
        // Fibonacci hashing deals consecutive blocks out almost perfectly evenly.
        let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        ((hash * u64::from(self.count)) >> 32) as usize
    }
}

/// Clones share their arrays, and build their own tables to look ids up in.
impl Clone for VertexTable {
    fn clone(&self) -> Self {
        let Self { partitioner, starts, ids, indices, slots, .. } = self;
        Self::new(*partitioner, starts.clone(), ids.clone(), indices.clone(), slots.clone())
    }
}

impl VertexTable {
    pub fn new(
        partitioner: Option<Partitioner>,
        starts: Vec<u32>,
        ids: Ids,
        indices: Column<u32>,
        slots: Column<u32>,
    ) -> Self {
        let tables = partitioner.map_or(1, |partitioner| partitioner.count);
        let lookups = (0..tables).map(|_| OnceLock::new()).collect();
        let searches = AtomicUsize::new(0);
        let hasher = Default::default();
        Self { partitioner, starts, ids, indices, slots, lookups, searches, hasher }
    }

    pub fn partition_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    /// The bytes that text ids take.
    pub fn text_bytes(&self) -> usize {
        if let Ids::Text { bytes, .. } = &self.ids { bytes.all().map_or(0, <[u8]>::len) } else { 0 }
    }

    /// The id in `slot`, or nothing if its bytes are not text.
    pub fn id(&self, slot: usize) -> Result<Option<VertexId<'_>>> {
        Ok(match &self.ids {
            Ids::Integer(ids) => Some(VertexId::Integer(ids.get(slot)?)),
            Ids::Text { offsets, bytes } => {
                let span = offsets.range(slot..slot + 2)?;
                let text = bytes.range(span[0] as usize..span[1] as usize)?;
                str::from_utf8(text).ok().map(VertexId::Text)
            }
        })
    }

    pub fn index_of(&self, id: VertexId) -> Result<Option<VertexIndex>> {
        let mut digits = itoa::Buffer::new();
        let id = match (&self.ids, id) {
            (Ids::Integer(_), VertexId::Text(text)) => VertexId::parse(text),
            (Ids::Text { .. }, VertexId::Integer(number)) => VertexId::Text(digits.format(number)),
            _ => id,
        };
        let lookup = match self.partitioner {
            Some(partitioner) => {
                let partition = partitioner.partition(id);
                self.lookup(partition, self.starts[partition]..self.starts[partition + 1])?
            }
            None if self.is_searching_cheaper() => return self.search(id),
            None => self.lookup(0, 0..self.len() as u32)?,
        };
        let holds_id = |&slot: &u32| self.id(slot as usize).is_ok_and(|found| found == Some(id));
        let Some(&slot) = lookup.find(self.hasher.hash_one(Some(id)), holds_id) else {
            return Ok(None);
        };
        Ok(Some(VertexIndex::new(self.indices.get(slot as usize)?)))
    }

    /// Whether the searches so far have cost less than a table of all ids would. Counts one more.
    fn is_searching_cheaper(&self) -> bool {
        self.lookups[0].get().is_none() && self.searches.fetch_add(1, Relaxed) < self.len() / 32
    }

    /// A binary search over the indices, which are in id order.
    fn search(&self, wanted: VertexId) -> Result<Option<VertexIndex>> {
        // The table does not record which of the two orders its text is in.
        for text_order in [<str as Ord>::cmp, by_value] {
            let mut range = 0..self.len();
            while !range.is_empty() {
                let middle = range.start.midpoint(range.end);
                let order = match (self.id(self.slots.get(middle)? as usize)?, wanted) {
                    (Some(VertexId::Integer(id)), VertexId::Integer(wanted)) => id.cmp(&wanted),
                    (Some(VertexId::Text(id)), VertexId::Text(wanted)) => text_order(id, wanted),
                    _ => return Ok(None),
                };
                match order {
                    Ordering::Less => range.start = middle + 1,
                    Ordering::Greater => range.end = middle,
                    Ordering::Equal => return Ok(Some(VertexIndex::new(middle as u32))),
                }
            }
        }
        Ok(None)
    }

    fn lookup(&self, table: usize, slots: Range<u32>) -> Result<&HashTable<u32>> {
        if let Some(lookup) = self.lookups[table].get() {
            return Ok(lookup);
        }
        let mut lookup = HashTable::with_capacity(slots.len());
        let rehash = |&slot: &u32| self.hasher.hash_one(self.id(slot as usize).ok().flatten());
        for slot in slots {
            lookup.insert_unique(self.hasher.hash_one(self.id(slot as usize)?), slot, rehash);
        }
        Ok(self.lookups[table].get_or_init(|| lookup))
    }
}

/// The ranges between consecutive `starts`.
pub(crate) fn spans(starts: &[u32]) -> impl ExactSizeIterator<Item = Range<usize>> {
    starts.windows(2).map(|pair| pair[0] as usize..pair[1] as usize)
}
