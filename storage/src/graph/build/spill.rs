//! The first half of a build that does not fit in memory: edges go to disk as they are read.
//!
//! Temporary files have no names, so the system removes them however the process ends.

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::PathBuf;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::batch::{Batch, IdList, WeightList};
use super::codes;
use super::weights::WeightTotals;
use crate::error::{Result, StorageError};
use crate::graph::id::VertexId;
use crate::graph::partitioning::Partitioning;

/// What the process, the reader's blocks and the write buffers take.
pub(super) const FIXED_BYTES: usize = 24 << 20;
/// What a vertex takes at the peak, apart from the text of its id.
const VERTEX_BYTES: usize = 52;

/// How much memory a build may take, and the file that it makes.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    pub bytes: usize,
    pub output: PathBuf,
    pub partitioning: Partitioning,
}

impl Budget {
    /// Beside the output, since the usual folder for such files may itself be memory.
    pub(super) fn temporary_file(&self) -> io::Result<File> {
        tempfile::tempfile_in(std::path::absolute(&self.output)?.with_file_name(""))
    }

    pub(super) fn too_small(&self, purpose: &str, needed: usize) -> StorageError {
        let [given, needed] = [self.bytes, needed].map(|bytes| bytes.div_ceil(1 << 20));
        StorageError::Invalid(format!(
            "`memory = {given}M` is too little: {purpose} needs at least {needed}M"
        ))
    }
}

/// An edge on disk.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct DiskEdge {
    pub ends: [u32; 2],
    pub weight: f64,
}

pub(super) struct Spill {
    pub budget: Budget,
    /// Edges whose ends are numbers in `ids`, once there are any.
    pub edges: Option<File>,
    pub edge_count: u64,
    pub weight_totals: WeightTotals,
    pub has_wide_weights: bool,
    /// Each distinct id, in the order first met, and how many edge ends it has.
    pub ids: IdList,
    pub loads: Vec<u32>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// Readers cannot be told of a failure, so it waits for the end. Nothing more is kept
    /// meanwhile.
    failure: Option<StorageError>,
}

impl Spill {
    pub fn new(budget: Budget) -> Self {
        Self {
            budget,
            edges: None,
            edge_count: 0,
            weight_totals: WeightTotals::default(),
            has_wide_weights: false,
            ids: IdList::default(),
            loads: Vec::new(),
            numbers: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            failure: None,
        }
    }

    pub fn append(&mut self, batch: Batch) {
        if self.failure.is_none() {
            self.failure = self.write(batch).err();
        }
    }

    /// Frees the table of ids, and reports any failure so far.
    pub fn close(&mut self) -> Result<()> {
        self.numbers = HashTable::new();
        self.failure.take().map_or(Ok(()), Err)
    }

    fn write(&mut self, batch: Batch) -> Result<()> {
        let (ends, weights) = batch.split();
        for lone in 0..ends.vertices.len() {
            self.number(ends.vertices.get(lone));
        }
        let mut all_weights = weights.iter();
        let mut records = Vec::with_capacity(ends.edges.len() / 2);
        for first in (0..ends.edges.len()).step_by(2) {
            let ends = [first, first + 1].map(|end| self.number(ends.edges.get(end)));
            for end in ends {
                let load = &mut self.loads[end as usize];
                *load = load.saturating_add(1);
            }
            records.push(DiskEdge { ends, weight: all_weights.next().unwrap_or(1.0) });
        }
        self.edge_count += records.len() as u64;
        self.weight_totals = self.weight_totals.merge(WeightTotals::of([&weights]));
        self.has_wide_weights |= matches!(weights, WeightList::Wide(_));

        self.check_vertices_fit()?;
        self.write_edges(&records).map_err(StorageError::io(&self.budget.output))
    }

    fn check_vertices_fit(&self) -> Result<()> {
        let vertices = self.loads.len();
        let text_bytes = match &self.ids {
            IdList::Text(all, stops) => 3 * (all.len() + 8 * stops.len()),
            _ => 0,
        };
        let needed = FIXED_BYTES + VERTEX_BYTES * vertices + text_bytes;
        if needed > self.budget.bytes {
            let purpose = format!("holding the first {vertices} vertices");
            return Err(self.budget.too_small(&purpose, needed));
        }
        codes::check_count(vertices)
    }

    fn write_edges(&mut self, edges: &[DiskEdge]) -> io::Result<()> {
        let file = match &mut self.edges {
            Some(file) => file,
            None => self.edges.insert(self.budget.temporary_file()?),
        };
        file.write_all(bytemuck::cast_slice(edges))
    }

    /// The number of `id`. A new id gets the next one.
    fn number(&mut self, id: VertexId) -> u32 {
        // As text, 12 is still the vertex that it was before the first id of text came.
        fn plain(id: VertexId) -> VertexId {
            if let VertexId::Text(text) = id { VertexId::parse(text) } else { id }
        }
        let Self { ids, hasher, .. } = self;
        let known = |number: &u32| plain(ids.get(*number as usize));
        let hash = hasher.hash_one(plain(id));
        if let Some(&number) = self.numbers.find(hash, |number| known(number) == plain(id)) {
            return number;
        }
        let number = self.loads.len() as u32;
        self.numbers.insert_unique(hash, number, |number| hasher.hash_one(known(number)));
        self.ids.push(id);
        self.loads.push(0);
        number
    }
}
