//! Numbers for ids of text, given out while a file is still being read.
//!
//! An edge list repeats each id many times. Once a batch holds numbers, its text is freed, so only
//! one copy of each id is kept. The numbers depend on which thread came first, and are later replaced
//! by ranks, which do not.
//!
//! The time goes to cache misses. So the table is a plain one with linear probing, whose places can be
//! loaded ahead of time, as those of `hashbrown` cannot.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use hashbrown::DefaultHashBuilder;

use crate::system::memory::{self, prefetch};

/// Enough that threads seldom want the same one, and few enough that each takes many ids of a round.
const SHARDS: usize = 8;

/// The ids that are sorted by shard at a time. Their text stays in the second cache meanwhile.
const ROUND: usize = 2048;

/// A place holds where an id's record starts, in this many bits, and above them some bits of its hash.
const START_BITS: u32 = 44;

/// A table from text to number that all threads share.
pub(crate) struct TextIds {
    shards: Vec<Mutex<Shard>>,
    count: AtomicUsize,
    hasher: DefaultHashBuilder,
}

/// The ids with some of the hashes.
#[derive(Default)]
struct Shard {
    /// A power of two, and at most half full. An empty place is 0.
    places: Vec<u64>,
    len: usize,
    /// For each id: its number and its length in four bytes each, and then its text.
    records: Vec<u8>,
}

/// One id of a batch.
#[derive(Clone, Copy)]
struct Query<'a> {
    hash: u64,
    id: &'a [u8],
    position: usize,
}

/// What a place keeps of a hash. It is never 0.
fn tag(hash: u64) -> u64 {
    (hash >> START_BITS | 1) << START_BITS
}

impl Shard {
    /// The number and the text of the record at `start`.
    #[inline]
    fn record(&self, start: usize) -> (u32, &[u8]) {
        let [number, len]: [u32; 2] = bytemuck::pod_read_unaligned(&self.records[start..][..8]);
        (number, &self.records[start + 8..][..len as usize])
    }

    /// Each record's start, number and text.
    fn records(&self) -> impl Iterator<Item = (usize, u32, &[u8])> {
        (0..self.len).scan(0, |next, _| {
            let start = *next;
            let (number, text) = self.record(start);
            *next += 8 + text.len();
            Some((start, number, text))
        })
    }

    /// Makes room for `more` ids.
    fn reserve(&mut self, more: usize, hasher: &DefaultHashBuilder) {
        if 2 * (self.len + more) <= self.places.len() {
            return;
        }
        let mut places = memory::zeroed((2 * (self.len + more)).next_power_of_two());
        let mask = places.len() - 1;
        for (start, _, text) in self.records() {
            let hash = hasher.hash_one(text);
            let mut place = hash as usize & mask;
            while places[place] != 0 {
                place = (place + 1) & mask;
            }
            places[place] = tag(hash) | start as u64;
        }
        self.places = places;
        // Far more room than it needs for now, since only whole huge pages are granted.
        let mut records = memory::with_capacity(8 * self.records.len());
        records.extend_from_slice(&self.records);
        self.records = records;
    }

    /// The first place from `place` on that is empty or has this hash's tag, and in that case the start
    /// of its record.
    #[inline]
    fn probe(&self, mut place: usize, hash: u64) -> (usize, Option<usize>) {
        loop {
            place &= self.places.len() - 1;
            let start = self.places[place] ^ tag(hash);
            if start >> START_BITS == 0 {
                return (place, Some(start as usize));
            }
            if self.places[place] == 0 {
                return (place, None);
            }
            place += 1;
        }
    }

    /// The number of an id. A new one, for which there must be room, takes the next from `count`.
    #[inline]
    fn number(&mut self, &Query { hash, id, .. }: &Query, count: &AtomicUsize) -> u32 {
        let mut place = hash as usize;
        loop {
            let start;
            (place, start) = self.probe(place, hash);
            match start.map(|start| self.record(start)) {
                Some((number, text)) if text == id => return number,
                Some(_) => place += 1,
                None => break,
            }
        }
        let number = count.fetch_add(1, Relaxed) as u32;
        self.places[place] = tag(hash) | self.records.len() as u64;
        self.records.extend_from_slice(bytemuck::bytes_of(&[number, id.len() as u32]));
        self.records.extend_from_slice(id);
        self.len += 1;
        number
    }

    /// Starts loading the places of `queries`, and then their records, so that the misses overlap.
    fn prefetch(&self, queries: &[Query]) {
        for query in queries {
            prefetch(&self.places, query.hash as usize & (self.places.len() - 1));
        }
        for query in queries {
            if let (_, Some(start)) = self.probe(query.hash as usize, query.hash) {
                prefetch(&self.records, start);
                prefetch(&self.records, start + 7 + query.id.len());
            }
        }
    }
}

impl TextIds {
    pub fn new() -> Self {
        let shards = (0..SHARDS).map(|_| Mutex::default()).collect();
        Self { shards, count: AtomicUsize::new(0), hasher: DefaultHashBuilder::default() }
    }

    /// How many ids there are. If they are too many for a graph, their numbers mean nothing.
    pub(super) fn len(&self) -> usize {
        self.count.load(Relaxed)
    }

    /// The number of each of `count` ids.
    pub(super) fn numbers<'a>(&self, ids: impl Iterator<Item = &'a str>, count: usize) -> Vec<u32> {
        let mut numbers = vec![0; count];
        let room = count.min(ROUND) / SHARDS * 3 / 2;
        let mut by_shard: [Vec<Query>; SHARDS] = std::array::from_fn(|_| Vec::with_capacity(room));
        // Threads start on different shards.
        let first =
            rayon::current_thread_index().unwrap_or(0) * SHARDS / rayon::current_num_threads();
        let mut ids = ids.map(str::as_bytes).enumerate();
        for _ in 0..count.div_ceil(ROUND) {
            for (position, id) in ids.by_ref().take(ROUND) {
                let hash = self.hasher.hash_one(id);
                // These bits are above those that pick a place, and below the tag.
                by_shard[(hash >> 36) as usize % SHARDS].push(Query { hash, id, position });
            }
            for number in (first..SHARDS).chain(0..first) {
                let queries = &mut by_shard[number];
                let mut shard = self.shards[number].lock().unwrap_or_else(PoisonError::into_inner);
                shard.reserve(queries.len(), &self.hasher);
                shard.prefetch(queries);
                for query in queries.drain(..) {
                    numbers[query.position] = shard.number(&query, &self.count);
                }
            }
        }
        numbers
    }

    /// Shows `visit` every id and its number, in any order.
    pub(super) fn with_all<R>(&self, visit: impl FnOnce(Vec<(&str, u32)>) -> R) -> R {
        let lock = |shard| Mutex::lock(shard).unwrap_or_else(PoisonError::into_inner);
        let shards = Vec::from_iter(self.shards.iter().map(lock));
        let mut all = Vec::with_capacity(self.len());
        for (_, number, text) in shards.iter().flat_map(|shard| shard.records()) {
            all.push((str::from_utf8(text).expect("it was copied from a string"), number));
        }
        visit(all)
    }
}
